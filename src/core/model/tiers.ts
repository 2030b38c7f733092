import { countBelow, roundTo, sum } from "../numbers.js";
import { toFixedPoint, UNIT } from "./features.js";
import type { Spec, Tier } from "./spec.js";

/** The default cut-offs are for a score out of 100, and stretch with `max_score`. */
export function defaultTiers(maxScore: number): Record<string, Tier> {
  const [c, b, a] = [15, 35, 60].map((cutoff) => roundTo((cutoff * maxScore) / 100, 6));
  return { A: { min: a, max: maxScore + 1 }, B: { min: b, max: a }, C: { min: c, max: b }, D: { min: 0, max: c } };
}

/** The tiers from the lowest up. `cutoffs[i]`, in millionths, is the least score of `names[i + 1]`. */
export interface Ladder {
  names: string[];
  cutoffs: number[];
}

export function ladderOf(tiers: Record<string, Tier>): Ladder {
  const rising = Object.entries(tiers).sort(([, a], [, b]) => a.min - b.min);
  return { names: rising.map(([name]) => name), cutoffs: rising.slice(1).map(([, tier]) => toFixedPoint(tier.min)) };
}

export function tiersFromTop(tiers: Record<string, Tier>): string[] {
  return ladderOf(tiers).names.reverse();
}

/** The position in the ladder of a score in millionths. */
export function rungOf(ladder: Ladder, score: number): number {
  let rung = 0;
  while (rung < ladder.cutoffs.length && score >= ladder.cutoffs[rung]) rung++;
  return rung;
}

/** A rounder cut-off may miss the closest possible share by this much. */
const SHARE_SLACK = 0.01;

/**
 * The roundest cut-off above `floor` that leaves about `target` of the scores below it, and at most `most`.
 * A whole number will also do if it misses by no more than the share `wholeSlack`.
 */
function roundCutoff(sorted: Int32Array, target: number, floor: number, most: number, wholeSlack: number): number {
  const least = countBelow(sorted, floor) + 1;
  const miss = (cutoff: number): number => {
    const below = countBelow(sorted, cutoff);
    return below < least || below > most ? Infinity : Math.abs(below - target);
  };
  const score = sorted[Math.max(0, Math.min(Math.max(Math.round(target), least - 1), most, sorted.length - 1))];
  const closest = Math.min(miss(score), miss(score + 1));
  for (let step = UNIT; step >= 1 && closest < Infinity; step /= 10) {
    const under = Math.floor(score / step) * step;
    const cutoff = miss(under) <= miss(under + step) ? under : under + step;
    const allowed = Math.max(closest + SHARE_SLACK * sorted.length, step === UNIT ? wholeSlack * sorted.length : 0);
    if (miss(cutoff) <= allowed) return cutoff;
  }
  // There are fewer different scores than tiers, so this tier stays empty.
  return (Math.floor(floor / UNIT) + 1) * UNIT;
}

export function hasShares(spec: Spec): boolean {
  return Object.values(spec.tiers).every((tier) => tier.share !== undefined);
}

/** Moves the cut-offs so that each tier holds its share of the scores, as nearly as ties allow. `wanted` outranks the tiers' own shares. */
export function fitTiers(
  spec: Spec,
  scores: Float64Array,
  wanted?: Record<string, number>,
  wholeSlack = 0,
): Record<string, Tier> {
  // Scores are whole and fit 32 bits, which sort in about half the time.
  const sorted = new Int32Array(scores).sort();
  const { names } = ladderOf(spec.tiers);
  const shares = names.map((name) => wanted?.[name] ?? spec.tiers[name].share ?? 0);
  const total = sum(shares);
  // Each tier above a cut-off needs one score of its own, so the k-th cut-off from the top has a highest place.
  const mostBelow: number[] = [];
  for (let end = sorted.length; mostBelow.length < names.length - 1; mostBelow.unshift(end)) {
    end = countBelow(sorted, sorted[end - 1]) || end;
  }
  const edges = [0];
  let target = 0;
  for (let rung = 0; rung < names.length - 1; rung++) {
    target += (shares[rung] / total) * sorted.length;
    edges.push(roundCutoff(sorted, target, edges[rung], Math.min(mostBelow[rung], sorted.length - 1), wholeSlack));
  }
  const fitted = Object.entries(spec.tiers).map(([name, tier]): [string, Tier] => {
    const rung = names.indexOf(name);
    const max =
      rung === names.length - 1 ? Math.max(tier.max, spec.max_score + 1, edges[rung] / UNIT) : edges[rung + 1] / UNIT;
    return [name, { ...tier, min: edges[rung] / UNIT, max }];
  });
  return Object.fromEntries(fitted);
}
