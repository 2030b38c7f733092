// The verdict on one spec against another.

import type { Sample } from "../core/evaluator/freeze.js";
import { isAuc, type Metrics, type Objective } from "../core/evaluator/metrics.js";
import { countedRows, objectiveColumn } from "../core/fit/target.js";
import { scoreRows } from "../core/model/score.js";
import type { Spec } from "../core/model/spec.js";
import { numberGroups, pick } from "../core/numbers.js";
import { describeBroken } from "../core/search/guardrails.js";
import type { PairedGain } from "../core/stats/paired-gain.js";
import { pairedGain, rarerOutcome } from "../core/stats/paired-gain.js";
import type { Evidence } from "../core/stats/verdict.js";
import { decide, type Verdict } from "../core/stats/verdict.js";

export const DEFAULT_SEED = 42;

export interface Case extends Pick<Evidence, "minGain" | "unchanged" | "look" | "unfit"> {
  sample: Sample;
  objective: Objective;
  before: Spec;
  after: Spec;
  /** The new spec's metrics on the sample. */
  metrics: Metrics;
  seed: number;
  /** By how much the interval is widened. */
  widening?: number;
}

export interface MeasuredGain extends PairedGain {
  /** The rows that count toward the objective, and the accounts that they make up. */
  rows: number;
  accounts: number;
  /** For an AUC: how many accounts have the rarer outcome. */
  rarer: number | undefined;
}

export function gainOn(
  sample: Sample,
  objective: Objective,
  before: Spec,
  after: Spec,
  seed: number,
  widening = 1,
): MeasuredGain {
  const column = objectiveColumn(sample.outcomes, objective);
  const rows = countedRows(sample.rows, column, objective);
  const [old, fresh] = [before, after].map((spec) => scoreRows(sample.table, spec, rows));
  const outcome = pick(column, rows);
  const groups = sample.groups && numberGroups(pick(sample.groups, rows));
  const { gain, interval } = pairedGain(objective, old, fresh, outcome, seed, groups);
  return {
    gain,
    interval:
      interval && widening !== 1
        ? (interval.map((end) => (gain ?? 0) + (end - (gain ?? 0)) * widening) as [number, number])
        : interval,
    rows: rows.length,
    accounts: groups?.count ?? rows.length,
    rarer: isAuc(objective) ? rarerOutcome(outcome, groups) : undefined,
  };
}

export function verdictOn({ sample, objective, before, after, metrics, seed, widening, ...evidence }: Case): Verdict {
  return decide({
    ...gainOn(sample, objective, before, after, seed, widening),
    ...evidence,
    broken: describeBroken(after, metrics),
  });
}
