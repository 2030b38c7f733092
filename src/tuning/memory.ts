// What a journal remembers that bears on a new run.

import { EVALUATOR_VERSION } from "../core/evaluator/evaluator.js";
import type { Spec } from "../core/model/spec.js";
import { featureColumns, type Weights, weightsOf, weightVector } from "../core/model/spec.js";
import { clamp } from "../core/numbers.js";
import { fingerprint, Tried } from "../core/search/tried.js";
import { footprintOf } from "../validation/footprint.js";
import type { Jury } from "../validation/seen.js";
import { hasJudgedBefore, keptApart, unseenRows } from "../validation/seen.js";
import type { History, RunHistory } from "./journal/history.js";
import type { RunLine } from "./journal/records.js";
import type { Setup } from "./setup.js";

/** What makes two runs one search. */
export type Identity = Pick<
  RunLine,
  "evaluator_version" | "metric" | "spec" | "data" | "split" | "fresh" | "fitted" | "footprints"
>;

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
  /** What this holdout has been asked: one `questionKey` for each verdict that it has given. */
  asked: string[];
  warnings: string[];
}

const MOST_CARRIED = 5;

export function identityOf(
  { dataset, objective, spec, split, search, later, points, jury: held }: Setup,
  fresh: boolean,
  jury: Jury | undefined = held,
): Identity {
  const { name, sha256, table, roles } = dataset;
  const { sheet, decimal, dateOrder } = table.reading.options;
  const columns = featureColumns(spec);
  return {
    evaluator_version: EVALUATOR_VERSION,
    metric: objective,
    spec,
    fitted: points !== undefined,
    fresh,
    data: { name, sha256, rows: table.rows, columns: roles, read: { sheet, decimal, dateOrder } },
    split,
    footprints: {
      search: footprintOf(dataset, search.rows, objective, []),
      holdout: jury ? footprintOf(later ?? dataset, jury.sample.rows, objective, columns) : null,
    },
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
    { ...spec, tuned_on: undefined, calibration: undefined },
    data.sha256,
    data.columns,
    data.read,
    { ...split, name: undefined, columns: undefined },
  ]);
}

/** Two verdicts with the same key set the same two rankings against each other. */
export function questionKey(metric: string, rival: Spec, spec: Spec): string {
  return canonical([metric, ...[rival, spec].map(({ features, intercept }) => [features, intercept])]);
}

/** The count follows the accounts. A run with no footprints is known by its file, of which any two holdouts overlap. */
function sharesHoldout({ footprints, data, split }: RunLine, { dataset, later, jury, split: now }: Setup): boolean {
  if (!jury) return false;
  if (footprints?.holdout && hasJudgedBefore(footprints.holdout, later ?? dataset, jury.sample.rows)) return true;
  return (
    split.kind === now.kind && (split.kind === "file" ? split.sha256 === later?.sha256 : data.sha256 === dataset.sha256)
  );
}

function carriedWeights(
  runs: readonly RunHistory[],
  { spec, dataset, later, jury, split }: Setup,
  warnings: string[],
): number[][] {
  const names = Object.keys(weightsOf(spec)).sort().join("\n");
  const alike = runs.filter(
    ({ header, bestId, bestWeights }) =>
      header && bestId && header.data.sha256 !== dataset.sha256 && Object.keys(bestWeights).sort().join("\n") === names,
  );
  const safe = alike.filter(
    ({ header }) =>
      header &&
      keptApart(header.split, split, { dataset, searched: header.footprints?.search }) &&
      // That run's own start may have come from yet other accounts.
      (!jury || unseenRows(later ?? dataset, jury.sample.rows, [header.spec]).length === jury.sample.rows.length),
  );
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
export async function recall(
  path: string | undefined,
  setup: Setup,
  identity: Identity,
  remembersTrials: boolean,
): Promise<Memory> {
  if (path === undefined)
    return {
      lastRun: 0,
      lastExperiment: 0,
      trials: 0,
      tried: new Tried(),
      bests: [],
      carried: [],
      asked: [],
      warnings: [],
    };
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
  const older = runs.at(-1);
  const isOfEarlierRelease = older?.header?.command === "run" && !older.header.footprints;
  if (remembersTrials && !latest && isOfEarlierRelease && older.header?.data.sha256 === identity.data.sha256)
    warnings.push(
      `This run starts over, and does not go on from ${older.id}: its fit or its settings differ. To tune that run's score further, export it and pass it as --spec.`,
    );
  const contenders = search.filter((run) => run === latest || run.header?.command === "try");
  const startedFresh = !remembersTrials || searches[0]?.header?.fresh;
  const asked = runs.flatMap(({ header, result }) =>
    header && result?.verdict && sharesHoldout(header, setup)
      ? questionKey(header.metric, result.incumbent?.spec ?? header.spec, result.spec)
      : [],
  );
  return {
    lastRun,
    lastExperiment,
    previous: (latest ?? search.at(-1))?.id,
    trials: searches.reduce((sum, { trials }) => sum + trials, 0),
    tried,
    bests: contenders.flatMap(({ bestId, bestWeights }) =>
      bestId === null ? [] : { id: bestId, weights: bestWeights },
    ),
    carried: startedFresh ? [] : carriedWeights(runs, setup, latest ? [] : warnings),
    asked,
    warnings,
  };
}
