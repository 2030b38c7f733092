import { countBelow, sum } from "../numbers.js";
import { upperTail } from "./normal.js";

/** As in SciPy: exact where there are no ties and one sample has at most this many values. */
const MOST_FOR_EXACT = 8;

/** P(U <= u) with no ties, from the coefficients of the Gaussian binomial. */
function exactLowerTail(u: number, small: number, large: number): number {
  if (u < 0) return 0;
  if (u > (small * large) / 2) return 1 - exactLowerTail(small * large - u - 1, small, large);
  const ways = new Float64Array(u + 1);
  ways[0] = 1;
  let arrangements = 1;
  for (let i = 1; i <= small; i++) {
    for (let k = u; k >= large + i; k--) ways[k] -= ways[k - large - i];
    for (let k = i; k <= u; k++) ways[k] += ways[k - i];
    arrangements *= (large + i) / i;
  }
  return sum(ways) / arrangements;
}

/**
 * The one-sided p-value of the Mann-Whitney U test that `higher` tends to exceed `lower`. Beyond the exact case it is
 * the normal approximation, corrected for ties and for continuity.
 */
export function mannWhitney(higher: readonly number[], lower: readonly number[]): number {
  const [m, n] = [higher.length, lower.length];
  const all = Float64Array.from([...higher, ...lower]).sort();
  const others = Float64Array.from(lower).sort();
  let u = 0;
  let tieTerm = 0;
  for (let from = 0, to = 0; from < all.length; from = to) {
    while (to < all.length && all[to] === all[from]) to++;
    const below = countBelow(others, all[from]);
    const tiedLower = (to < all.length ? countBelow(others, all[to]) : n) - below;
    u += (to - from - tiedLower) * (below + tiedLower / 2);
    tieTerm += (to - from) ** 3 - (to - from);
  }
  if (tieTerm === 0 && Math.min(m, n) <= MOST_FOR_EXACT)
    return exactLowerTail(m * n - u, Math.min(m, n), Math.max(m, n));
  const variance = ((m * n) / 12) * (m + n + 1 - tieTerm / ((m + n) * (m + n - 1)));
  return variance > 0 ? upperTail((u - (m * n) / 2 - 0.5) / Math.sqrt(variance)) : 1;
}
