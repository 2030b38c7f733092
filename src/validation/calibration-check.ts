import type { Sample } from "../core/evaluator/freeze.js";
import type { Objective } from "../core/evaluator/metrics.js";
import { isAuc } from "../core/evaluator/metrics.js";
import { countedRows, objectiveColumn } from "../core/fit/target.js";
import { probabilityOf, scoreRows } from "../core/model/score.js";
import type { Spec } from "../core/model/spec.js";
import { roundTo } from "../core/numbers.js";
import { MidRanks } from "../core/stats/mid-ranks.js";

/** About a fifth of the accounts by score: their mean chance of the good outcome, and how many had it. */
export interface CalibrationBin {
  accounts: number;
  predicted: number;
  actual: number;
}

const BINS = 5;

/** From the lowest scores up. Accounts with one score stay together. Undefined for a spec with no calibration. */
export function calibrationCheck(sample: Sample, spec: Spec, objective: Objective): CalibrationBin[] | undefined {
  const { calibration } = spec;
  if (!calibration || !sample.outcomes.retained) return undefined;
  const metric = isAuc(objective) ? objective : "auc_roc_retain";
  const labels = objectiveColumn(sample.outcomes, metric);
  const rows = countedRows(sample.rows, labels, metric);
  const scores = scoreRows(sample.table, spec, rows);
  const ranks = new MidRanks(scores.slice());
  const sums = Array.from({ length: BINS }, () => ({ accounts: 0, predicted: 0, actual: 0 }));
  for (let i = 0; i < scores.length; i++) {
    const bin = sums[Math.floor((ranks.of(scores[i]) * BINS) / rows.length)];
    bin.accounts++;
    bin.predicted += probabilityOf(calibration, scores[i]);
    bin.actual += labels[rows[i]];
  }
  return sums.flatMap(({ accounts, predicted, actual }) =>
    accounts === 0
      ? []
      : { accounts, predicted: roundTo(predicted / accounts, 4), actual: roundTo(actual / accounts, 4) },
  );
}
