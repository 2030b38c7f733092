import { type Spec, weightVector } from "../model/spec.js";
import { hasShares } from "../model/tiers.js";
import type { Proposal, Space } from "./proposals.js";

/**
 * Where the outcome is nearly certain, clipping costs the objective nothing, and a search drifts until many accounts
 * share `max_score`. So vectors are preferred whose highest possible sum is no more than `max_score`, the best's so far or
 * an opening proposal's, which was scaled to the real accounts. A spec with fixed tiers that clips by design is exempt.
 */
export function headroomTest(
  spec: Spec,
  ranges: readonly [number, number][],
  openings: readonly Proposal[],
): Space["fits"] {
  const lows = ranges.map(([low]) => low);
  const highs = ranges.map(([, high]) => high);
  const ceiling = (weights: readonly number[]): number => {
    let sum = spec.intercept;
    for (let i = 0; i < weights.length; i++) sum += weights[i] * (weights[i] > 0 ? highs[i] : lows[i]);
    return sum;
  };
  if (ceiling(weightVector(spec)) > spec.max_score && !hasShares(spec)) return undefined;
  const limit = Math.max(spec.max_score, ...openings.map(({ weights }) => ceiling(weights)));
  return (weights, best) => ceiling(weights) <= limit || ceiling(weights) <= ceiling(best);
}
