// From a score to the chance of the good outcome: a logistic curve, bent where the accounts plainly bend it.

import type { Sample } from "../evaluator/freeze.js";
import type { Objective } from "../evaluator/metrics.js";
import { isAuc } from "../evaluator/metrics.js";
import { curveAt, UNIT } from "../model/features.js";
import { scoreRows } from "../model/score.js";
import type { Spec } from "../model/spec.js";
import { clamp, moments, pick, quantileOfSorted, roundTo, sum } from "../numbers.js";
import { rarerOutcome } from "../stats/paired-gain.js";
import { type Design, fitGlm } from "./glm.js";
import { dot } from "./matrix.js";
import { rising } from "./shapes.js";
import { countedRows, evenlySpaced, objectiveColumn, rowWeight } from "./target.js";

/** The bend is a step of this prior standard deviation, in log-odds, at each of these quantiles. */
const BENDS = { at: [0.1, 0.3, 0.5, 0.7, 0.9], sd: 0.3 };
/** Straight pieces between the knots stay within about this much of the curve. */
const TOLERANCE = 0.002;
const STEPS = 100;
/** However weak the evidence, a higher score keeps a slightly higher chance, so that MRR at risk still follows the score. */
const LEAST_SLOPE = 0.15;

/** Keeps the ends, and the point farthest from the straight line between them, and so on down (Douglas and Peucker). */
function simplified(points: [number, number][]): [number, number][] {
  const ends = [points[0], points[points.length - 1]];
  const misses = points.map(([x, y]) => Math.abs(y - curveAt(ends, x)));
  const worst = misses.indexOf(Math.max(...misses));
  if (misses[worst] <= TOLERANCE) return ends;
  return [...simplified(points.slice(0, worst + 1)), ...simplified(points.slice(worst)).slice(1)];
}

/** What must be added to these log-odds for the mean chance to be the real rate. */
function levelFor(logOdds: Float64Array, rate: number): number {
  let level = Math.log(rate / (1 - rate)) - moments(logOdds).mean;
  for (let step = 0; step < 8; step++) {
    const chances = logOdds.map((each) => 1 / (1 + Math.exp(-each - level)));
    level += clamp((rate * chances.length - sum(chances)) / sum(chances.map((chance) => chance * (1 - chance))), -1, 1);
  }
  return level;
}

/** For each score: 1, the standardised score, and how far it has come through each piece between two edges. */
function designOf(scores: ArrayLike<number>, edges: readonly number[], mean: number, deviation: number): Design {
  const size = edges.length + 1;
  const [positions, values] = [new Uint16Array(scores.length * size), new Float64Array(scores.length * size)];
  for (let row = 0, at = 0; row < scores.length; row++, at += size) {
    for (let column = 0; column < size; column++) positions[at + column] = column;
    values[at] = 1;
    values[at + 1] = (scores[row] - mean) / deviation;
    for (let i = 1; i < edges.length; i++)
      values[at + 1 + i] = clamp((scores[row] - edges[i - 1]) / (edges[i] - edges[i - 1]), 0, 1);
  }
  return { size, width: size, positions, values };
}

/**
 * On the rows that tuned it a score looks surer than it is. So the curve is flattened by van Houwelingen and le Cessie's
 * factor, 1 - df / chi-square, where `freedom` is about how many numbers were tuned. Undefined where there is no label.
 */
export function fitCalibration(sample: Sample, spec: Spec, objective: Objective, freedom: number): Spec["calibration"] {
  const metric = isAuc(objective) ? objective : "auc_roc_retain";
  if (!sample.outcomes.retained) return undefined;
  const column = objectiveColumn(sample.outcomes, metric);
  const rows = evenlySpaced(countedRows(sample.rows, column, metric), 50_000);
  const values = pick(column, rows);
  const scores = scoreRows(sample.table, spec, rows).map((score) => score / UNIT);
  const { mean, deviation } = moments(scores);
  if (rarerOutcome(values) < 5 || deviation === 0) return undefined;

  const weight = rowWeight(sample.groups, rows, column);
  const sorted = scores.slice().sort();
  const edges = [...new Set([0, ...BENDS.at, 1].map((share) => quantileOfSorted(sorted, share)))];
  const size = edges.length + 1;
  const design = designOf(scores, edges, mean, deviation);
  const penalty = new Float64Array(size * size);
  for (let at = 1; at < size; at++) penalty[at * size + at] = at === 1 ? 0.05 : BENDS.sd ** -2;
  const { coefficients, predictions } = fitGlm(
    design,
    { rows, values, isBinary: true, available: rows.length, weight },
    penalty,
  );

  const rate = sum(values) / values.length;
  const chiSquare =
    2 *
    sum(
      predictions.map(
        (logOdds, row) =>
          values[row] * logOdds - Math.log1p(Math.exp(logOdds)) - Math.log(values[row] ? rate : 1 - rate),
      ),
    );
  const shrinkage = clamp(1 - freedom / Math.max(weight * chiSquare, 1e-9), LEAST_SLOPE, 1);
  const level = levelFor(
    predictions.map((each) => shrinkage * each),
    rate,
  );
  const [low, high] = [Math.floor(sorted[0]), Math.ceil(sorted[sorted.length - 1])];
  const places = [
    ...new Set(
      Array.from({ length: STEPS + 1 }, (_, i) => roundTo(low + ((high - low) * i) / STEPS, high - low >= 25 ? 0 : 2)),
    ),
  ];
  // A higher score never means a lower chance.
  const atPlaces = designOf(places, edges, mean, deviation).values;
  const logOdds = rising(
    places.map((_, i) => dot(atPlaces.subarray(i * size, (i + 1) * size), coefficients)),
    places.map(() => 1),
  );
  const chances = logOdds.map((each) => 1 / (1 + Math.exp(-(level + shrinkage * each))));
  return simplified(places.map((score, i) => [score, chances[i]])).map(([score, chance]) => [
    score,
    roundTo(chance, 4),
  ]);
}
