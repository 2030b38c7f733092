import { moments, sum } from "../numbers.js";
import { upperTail } from "./normal.js";
import { proportionTest } from "./proportions.js";

function summary(values: readonly number[]): { mean: number; variance: number; freedom: number } {
  const { n, mean } = moments(values);
  // Where most values are 0, it is the others that say how large the spread is.
  const informative = Math.max(2, values.filter((value) => value !== 0).length);
  return { mean, variance: sum(values.map((value) => (value - mean) ** 2)) / (n - 1) / n, freedom: informative - 1 };
}

/** The one-sided p-value that `higher` has the greater mean: Welch's test, or for 0 and 1 that of two rates. Undefined where nothing varies. */
export function meanTest(higher: readonly number[], lower: readonly number[]): number | undefined {
  if ([higher, lower].every((values) => values.every((value) => value === 0 || value === 1)))
    return proportionTest({ hits: sum(higher), trials: higher.length }, { hits: sum(lower), trials: lower.length });
  if (Math.min(higher.length, lower.length) < 2) return 1;
  const [a, b] = [summary(higher), summary(lower)];
  const variance = a.variance + b.variance;
  if (!(variance > 0)) return undefined;
  const t = (a.mean - b.mean) / Math.sqrt(variance);
  const freedom = 1 / ((a.variance / variance) ** 2 / a.freedom + (b.variance / variance) ** 2 / b.freedom);
  // Wallace's (1959) normal form of Student's t.
  return upperTail(
    (Math.sign(t) * Math.sqrt(freedom * Math.log1p((t * t) / freedom)) * (8 * freedom + 1)) / (8 * freedom + 3),
  );
}
