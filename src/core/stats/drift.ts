import { countBelow } from "../numbers.js";

const BINS = 10;

/**
 * The population stability index of whole-number values, over the reference's deciles. A value that fills a decile
 * alone has a bin to itself, so that flags and levels show their shifts.
 */
export function stabilityIndex(reference: Float64Array, current: Float64Array): number {
  const [old, fresh] = [reference.slice().sort(), current.slice().sort()];
  const distinct = old.filter((value, i) => i === 0 || old[i - 1] !== value);
  const deciles = Array.from({ length: BINS - 1 }, (_, i) => old[Math.floor(((i + 1) * old.length) / BINS)]);
  const isCommon = (value: number): boolean => countBelow(old, value + 1) - countBelow(old, value) >= old.length / BINS;
  const edges = (distinct.length <= BINS ? [...distinct] : deciles).flatMap((value) =>
    distinct.length <= BINS || isCommon(value) ? [value, value + 1] : [value],
  );
  const bounds = [-Infinity, ...new Set(edges.sort((a, b) => a - b)), Infinity];
  let index = 0;
  for (let bin = 1; bin < bounds.length; bin++) {
    const counts = [old, fresh].map((sorted) => countBelow(sorted, bounds[bin]) - countBelow(sorted, bounds[bin - 1]));
    if (counts[0] + counts[1] === 0) continue;
    // An empty bin counts as half a row, which keeps the logarithm finite.
    const [expected, actual] = [old, fresh].map((sorted, i) => (counts[i] || 0.5) / sorted.length);
    index += (actual - expected) * Math.log(actual / expected);
  }
  return index;
}
