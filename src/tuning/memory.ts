// What a journal remembers that bears on a new run.

import { type Weights, weightsOf, weightVector } from "../core/model/spec.js";
import { clamp } from "../core/numbers.js";
import { fingerprint, Tried } from "../core/search/tried.js";
import type { SplitRecord } from "../validation/split.js";
import { keptApart } from "../validation/split.js";
import type { History, RunHistory } from "./journal/history.js";
import type { RunLine } from "./journal/records.js";

/** What makes two runs one search. */
export type Identity = Pick<RunLine, "evaluator_version" | "metric" | "spec" | "data" | "split" | "fresh">;

export interface Memory {
  lastRun: number;
  lastExperiment: number;
  /** The last run of the same search, and what that search has done. */
  previous?: string;
  trials: number;
  tried: Tried;
  /** Its best weights, and those of people's own changes that won. */
  bests: { id: string; weights: Weights }[];
  /** The best weights of runs on other data, the latest first. */
  carried: number[][];
  /** How many verdicts this holdout has given. */
  looks: number;
  warnings: string[];
}

const MOST_CARRIED = 5;

export function emptyMemory(): Memory {
  return {
    lastRun: 0,
    lastExperiment: 0,
    trials: 0,
    tried: new Tried(),
    bests: [],
    carried: [],
    looks: 0,
    warnings: [],
  };
}

/** JSON with its keys sorted, so that the order in which a spec was written does not matter. */
function canonical(value: unknown): string {
  return JSON.stringify(value, (_, each) =>
    each?.constructor === Object ? Object.fromEntries(Object.entries(each).sort(([a], [b]) => (a < b ? -1 : 1))) : each,
  );
}

function searchKey({ evaluator_version, metric, spec, data, split }: Identity): string {
  return canonical([
    evaluator_version,
    metric,
    spec,
    data.sha256,
    data.columns,
    data.read,
    { ...split, name: undefined },
  ]);
}

/** Holdouts of different shares of one file overlap, so they count as one. */
function holdoutKey(sha256: string, split: SplitRecord): string {
  return split.kind === "file" ? split.sha256 : `${sha256} ${split.kind}`;
}

function carriedWeights(runs: readonly RunHistory[], { spec, data, split }: Identity, warnings: string[]): number[][] {
  const names = Object.keys(weightsOf(spec)).sort().join("\n");
  const alike = runs.filter(
    ({ header, bestId, bestWeights }) =>
      header && bestId && header.data.sha256 !== data.sha256 && Object.keys(bestWeights).sort().join("\n") === names,
  );
  const safe = alike.filter(({ header }) => keptApart((header as RunLine).split, split));
  if (safe.length < alike.length) {
    const ids = alike.filter((run) => !safe.includes(run)).map(({ id }) => id);
    warnings.push(
      `The best weights of ${ids.slice(-3).join(", ")} are not tried first: they may have been tuned on accounts now in the holdout.`,
    );
  }
  const features = Object.values(spec.features);
  return safe
    .slice(-MOST_CARRIED)
    .reverse()
    .map(({ bestWeights }) =>
      weightVector(spec, bestWeights).map((weight, i) => clamp(weight, features[i].min, features[i].max)),
    );
}

/** `remembersTrials` is false where the caller goes on from nothing, and needs only the ids and the looks. */
export async function recall(path: string, identity: Identity, remembersTrials: boolean): Promise<Memory> {
  const { readHistory } = await import("./journal/history.js");
  const key = searchKey(identity);
  const names = Object.keys(identity.spec.features);
  let tried = new Tried();
  let search: RunHistory[] = [];
  const history: History = readHistory(
    path,
    remembersTrials
      ? {
          run(run) {
            if (searchKey(run.header as RunLine) !== key) return;
            if (run.header?.fresh) [tried, search] = [new Tried(), []];
            search.push(run);
          },
          trial({ weights_snapshot }, run) {
            if (run === search.at(-1)) tried.add(fingerprint(names.map((name) => weights_snapshot[name])));
          },
        }
      : {},
  );
  const { runs, lastRun, lastExperiment, warnings } = history;
  const searches = search.filter(({ header }) => header?.command === "run");
  const latest = searches.at(-1);
  const contenders = search.filter((run) => run === latest || run.header?.command === "try");
  const startedFresh = !remembersTrials || searches[0]?.header?.fresh;
  const sameHoldout = ({ header, result }: RunHistory): boolean =>
    Boolean(header && result?.verdict) &&
    holdoutKey((header as RunLine).data.sha256, (header as RunLine).split) ===
      holdoutKey(identity.data.sha256, identity.split);
  return {
    lastRun,
    lastExperiment,
    previous: (latest ?? search.at(-1))?.id,
    trials: searches.reduce((sum, { trials }) => sum + trials, 0),
    tried,
    bests: contenders.flatMap(({ bestId, bestWeights }) =>
      bestId === null ? [] : { id: bestId, weights: bestWeights },
    ),
    carried: startedFresh ? [] : carriedWeights(runs, identity, latest ? [] : warnings),
    looks: runs.filter(sameHoldout).length,
    warnings,
  };
}
