// Large accounts often leave less than small ones of the same score. These factors on the chance of loss allow for that.

import type { Sample } from "../evaluator/freeze.js";
import { probabilityOf, scoreRows } from "../model/score.js";
import type { Spec } from "../model/spec.js";
import { keepRows, moments, pick, quantileOfSorted, roundTo, sum } from "../numbers.js";
import { dot } from "./matrix.js";
import { evenlySpaced, rowWeight } from "./target.js";

/** The prior standard deviation of the power of MRR. */
const SLOPE_SD = 0.25;
const PLACES = [0.02, 0.25, 0.5, 0.75, 0.9, 0.98];

/** [MRR, factor] knots, from a Poisson fit of the losses on log MRR with each chance as the exposure. Undefined where size makes no difference. */
export function fitSizeFactors(
  { table, outcomes, rows: all, groups }: Sample,
  spec: Spec,
  calibration: [number, number][],
): Spec["size_factors"] {
  const { start, retained } = outcomes;
  if (!start || !retained) return undefined;
  const rows = evenlySpaced(
    keepRows(all, (row) => start[row] > 0 && !Number.isNaN(retained[row])),
    50_000,
  );
  const [amounts, losses] = [pick(start, rows), pick(retained, rows).map((each) => 1 - each)];
  const chances = scoreRows(table, spec, rows).map((score) => 1 - probabilityOf(calibration, score));
  const centre = moments(amounts.map(Math.log)).mean;
  const sizes = amounts.map((amount) => Math.log(amount) - centre);
  const weight = rowWeight(groups, rows, retained);
  let [slope, level] = [0, 1];
  for (let step = 0; step < 10; step++) {
    const raw = chances.map((chance, i) => chance * Math.exp(slope * sizes[i]));
    level = sum(losses) / sum(raw);
    const mean = dot(raw, sizes) / sum(raw);
    const information =
      level *
      dot(
        raw,
        sizes.map((size) => (size - mean) ** 2),
      );
    slope +=
      (weight * (dot(losses, sizes) - mean * sum(losses)) - slope / SLOPE_SD ** 2) /
      (weight * information + SLOPE_SD ** -2);
  }
  const sorted = amounts.slice().sort();
  const knots = [...new Set(PLACES.map((share) => Number(quantileOfSorted(sorted, share).toPrecision(2))))];
  if (!(Math.abs(slope) >= 0.03) || knots.length < 2) return undefined;
  return knots.map((amount) => [amount, roundTo(level * Math.exp(slope * (Math.log(amount) - centre)), 2)]);
}
