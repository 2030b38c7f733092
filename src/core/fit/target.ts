import type { Sample } from "../evaluator/freeze.js";
import { isAuc, type Objective } from "../evaluator/metrics.js";
import type { Outcomes } from "../model/outcomes.js";
import { countDistinct, keepRows, moments, pick } from "../numbers.js";

/** What a fit aims at, on the rows where it is known. Higher is better. */
export interface Target {
  rows: Uint32Array;
  /** 1 or 0; or, for an amount, its logarithm scaled to a deviation of 1. */
  values: Float64Array;
  isBinary: boolean;
  /** How many rows there were before sampling. */
  available: number;
  /** What a row counts for, where it is less than 1. */
  weight?: number;
}

/** The column that an objective is measured on. For an AUC, 1 is the good outcome. */
export function objectiveColumn(outcomes: Outcomes, objective: Objective): Float64Array {
  if (objective === "auc_roc_churn" && outcomes.churned) return outcomes.churned.map((label) => 1 - label);
  return (
    isAuc(objective) ? outcomes.retained : objective === "tier_separation" ? outcomes.ltv : outcomes.start
  ) as Float64Array;
}

/** The rows that count toward an objective: those with a label, or with an amount above 0. */
export function countedRows(rows: Uint32Array, column: Float64Array, objective: Objective): Uint32Array {
  return isAuc(objective)
    ? keepRows(rows, (row) => !Number.isNaN(column[row]))
    : keepRows(rows, (row) => column[row] > 0);
}

export function evenlySpaced(rows: Uint32Array, most: number): Uint32Array {
  return rows.length <= most
    ? rows
    : Uint32Array.from({ length: most }, (_, i) => rows[Math.floor((i * rows.length) / most)]);
}

/** One loss that is seen from six days is one loss, so each row of a stack counts for the accounts over the rows of the rarer outcome. */
export function rowWeight(groups: Uint32Array | undefined, rows: Uint32Array, labels: Float64Array): number {
  if (!groups) return 1;
  const [rare] = [0, 1]
    .map((label) => keepRows(rows, (row) => labels[row] === label))
    .sort((a, b) => a.length - b.length);
  return countDistinct(pick(groups, rare)) / rare.length || 1;
}

/** At most `most` rows. The rarer label may fill half of them: that moves a logistic fit's intercept and nothing else. */
export function targetOf({ outcomes, rows: all, groups }: Sample, objective: Objective, most: number): Target {
  const column = objectiveColumn(outcomes, objective);
  let rows = countedRows(all, column, objective);
  const available = rows.length;
  if (!isAuc(objective)) {
    rows = evenlySpaced(rows, most);
    const logs = pick(column, rows).map(Math.log);
    const { mean, deviation } = moments(logs);
    return {
      rows,
      values: logs.map((value) => (deviation > 1e-9 ? (value - mean) / deviation : 0)),
      isBinary: false,
      available,
    };
  }
  if (rows.length > most) {
    const [rare, common] = [0, 1]
      .map((label) => keepRows(rows, (row) => column[row] === label))
      .sort((a, b) => a.length - b.length);
    const kept = evenlySpaced(rare, Math.floor(most / 2));
    rows = Uint32Array.from([...kept, ...evenlySpaced(common, most - kept.length)]).sort();
  }
  return { rows, values: pick(column, rows), isBinary: true, available, weight: rowWeight(groups, rows, column) };
}
