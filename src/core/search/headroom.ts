import { type Spec, weightVector } from "../model/spec.js";
import { hasShares } from "../model/tiers.js";
import type { Proposal, Space } from "./proposals.js";

/** A search may shrink the score's span to this part of the first opening's. */
const LEAST_SPAN = 0.8;

/**
 * The objectives see only the ranking, so a search drifts: until many accounts share 0 or `max_score`, or the whole
 * score fits in a few points. This prefers vectors whose lowest and highest possible sums stay about where the opening
 * proposals have them, since those were scaled to the real accounts, or get no worse than the best's so far.
 * A spec with fixed tiers that clips by design is exempt.
 */
export function headroomTest(
  spec: Spec,
  ranges: readonly [number, number][],
  openings: readonly Proposal[],
  cutoffsMove: boolean,
): Space["fits"] {
  const lows = Float64Array.from(ranges, ([low]) => low);
  const highs = Float64Array.from(ranges, ([, high]) => high);
  const extreme = (weights: readonly number[], ofPositive: Float64Array, ofNegative: Float64Array): number => {
    let sum = spec.intercept;
    for (let i = 0; i < weights.length; i++) sum += weights[i] * (weights[i] > 0 ? ofPositive[i] : ofNegative[i]);
    return sum;
  };
  const ceilingOf = (weights: readonly number[]): number => extreme(weights, highs, lows);
  const floorOf = (weights: readonly number[]): number => extreme(weights, lows, highs);
  if (ceilingOf(weightVector(spec)) > spec.max_score && !hasShares(spec)) return undefined;

  const vectors = openings.map(({ weights }) => weights);
  const highest = Math.max(spec.max_score, ...vectors.map(ceilingOf));
  // Fixed tiers leave the floor to the spec's author. With no intercept, a weight needs room to cross 0.
  const lowest = hasShares(spec)
    ? Math.min(spec.intercept > 0 ? 0 : -spec.max_score / 20, ...vectors.map(floorOf))
    : -Infinity;
  const narrowest = cutoffsMove && vectors.length > 0 ? LEAST_SPAN * (ceilingOf(vectors[0]) - floorOf(vectors[0])) : 0;
  return (weights, best) => {
    const floor = floorOf(weights);
    const ceiling = ceilingOf(weights);
    if (ceiling > highest && ceiling > ceilingOf(best)) return false;
    if (floor < lowest && floor < floorOf(best)) return false;
    return ceiling - floor >= narrowest || ceiling - floor >= ceilingOf(best) - floorOf(best);
  };
}
