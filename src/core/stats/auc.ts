import { countBelow, moments, pick, rowsWhere } from "../numbers.js";

function byLabel(scores: Float64Array, labels: Float64Array, label: number): Float64Array {
  return pick(
    scores,
    rowsWhere(scores.length, (row) => labels[row] === label && !Number.isNaN(scores[row])),
  );
}

/** The share of the ascending values that are below `value`, a tie counting half. */
function placement(sorted: Float64Array, value: number): number {
  const below = countBelow(sorted, value);
  const upTo =
    sorted[below] === value
      ? countBelow(sorted, value + Math.max(Math.abs(value) * Number.EPSILON, Number.MIN_VALUE))
      : below;
  return (below + upTo) / 2 / sorted.length;
}

/** The chance that a row labelled 1 outscores one labelled 0. Rows with a NaN in either array are left out. */
export function aucOf(scores: Float64Array, labels: Float64Array): { auc: number; good: number; bad: number } {
  const good = byLabel(scores, labels, 1);
  const bad = byLabel(scores, labels, 0).sort();
  return {
    auc: good.reduce((sum, score) => sum + placement(bad, score), 0) / good.length,
    good: good.length,
    bad: bad.length,
  };
}

/** The gain in AUC from one score to another on the same rows, and its variance (DeLong, DeLong and Clarke-Pearson, 1988). */
export function pairedAucGain(
  before: Float64Array,
  after: Float64Array,
  labels: Float64Array,
): { gain: number; variance: number } {
  let gain = 0;
  let variance = 0;
  for (const label of [0, 1]) {
    const [old, fresh] = [before, after].map((scores) => {
      const others = byLabel(scores, labels, 1 - label).sort();
      return byLabel(scores, labels, label).map((score) => placement(others, score));
    });
    const changes = fresh.map((value, i) => value - old[i]);
    const { n, mean, deviation } = moments(changes);
    variance += deviation ** 2 / (n - 1);
    gain = mean;
  }
  return { gain, variance };
}
