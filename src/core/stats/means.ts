import { moments, sum } from "../numbers.js";
import { upperTail } from "./normal.js";
import { proportionTest } from "./proportions.js";

/** The mean, its variance, and how many degrees of freedom that variance has: few where a few large values make up most of it. */
function summary(values: readonly number[]): { mean: number; variance: number; freedom: number } {
  const { n, mean } = moments(values);
  const squares = values.map((value) => (value - mean) ** 2);
  const spread = sum(squares);
  const kurtosis = n * sum(squares.map((square) => (square / spread) ** 2)) || 1;
  return { mean, variance: spread / (n - 1) / n, freedom: Math.min(n - 1, (2 * n) / Math.max(kurtosis - 1, 1e-9)) };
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
