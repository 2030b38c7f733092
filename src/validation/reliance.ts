// A column that was measured afterwards and a very good one look alike in the figures, so a person has to tell them apart.

import type { Sample } from "../core/evaluator/freeze.js";
import type { Objective } from "../core/evaluator/metrics.js";
import { isAuc } from "../core/evaluator/metrics.js";
import { countedRows, evenlySpaced, objectiveColumn } from "../core/fit/target.js";
import { scoreRows } from "../core/model/score.js";
import type { Spec } from "../core/model/spec.js";
import { columnsOfFeature, withoutIdle } from "../core/model/spec.js";
import { moments, pick } from "../core/numbers.js";
import { aucOf } from "../core/stats/auc.js";

/** The one column on which much of a strong score rests. */
export interface Reliance {
  column: string;
  /** The AUC of the points that do not read that column. */
  auc_without: number;
}

/** Scores of what accounts did beforehand seldom pass this AUC. */
const STRONG = 0.85;
const LEAST_FALL = 0.1;
const MOST_ROWS = 20_000;

export function relianceOf(sample: Sample, stated: Spec, objective: Objective, auc: number | null): Reliance | null {
  if (!isAuc(objective) || (auc ?? 0) < STRONG) return null;
  const spec = withoutIdle(stated);
  const outcome = objectiveColumn(sample.outcomes, objective);
  const rows = evenlySpaced(countedRows(sample.rows, outcome, objective), MOST_ROWS);
  const features = Object.entries(spec.features);
  const total = new Float64Array(rows.length);
  const byColumn = new Map<string, Float64Array>();
  scoreRows(sample.table, spec, rows, (values, index) => {
    const [name, feature] = features[index];
    const columns = [...new Set(columnsOfFeature(name, feature))];
    for (const column of columns) if (!byColumn.has(column)) byColumn.set(column, new Float64Array(rows.length));
    for (const points of [total, ...columns.map((column) => byColumn.get(column) as Float64Array)])
      for (let i = 0; i < rows.length; i++) points[i] += feature.weight * values[i];
  });
  if (byColumn.size < 2) return null;
  const [{ column, points }] = [...byColumn]
    .map(([name, own]) => ({ column: name, points: own, spread: moments(own).deviation }))
    .sort((a, b) => b.spread - a.spread);
  const rest = total.map((sum, i) => sum - points[i]);
  const without = aucOf(rest, pick(outcome, rows)).auc;
  return (auc as number) - without >= LEAST_FALL ? { column, auc_without: without } : null;
}
