// Adjusts a p-value for being looked at again and again, and for being one of several.
import { normalDensity, zOfTail } from "./normal.js";

/** A stage lasts until the sample is this many times what it was at the stage's start. */
const STAGE_GROWTH = 10;
/** The first stage's share of the allowed error. Each later stage has half of what is left, so it never runs out. */
const FIRST_SHARE = 0.9;

/**
 * The chance that, with no real effect, the p-value dips this low at any moment of a stage, however often it is
 * computed (Siegmund, Sequential Analysis, 1985: a random walk crossing a square-root boundary).
 */
function chanceInStage(p: number): number {
  if (p > 0.1) return 1;
  const z = zOfTail(p);
  return normalDensity(z) * (((z - 1 / z) / 2) * Math.log(STAGE_GROWTH) + 2 / z);
}

/** `growth` is the sample's size over its size at the first look. `comparisons` get Bonferroni's correction. */
export function adjustForLooks(p: number, growth: number, comparisons: number): number {
  const stage = Math.max(0, Math.floor(Math.log(growth) / Math.log(STAGE_GROWTH) - 1e-9));
  const share = stage === 0 ? FIRST_SHARE : (1 - FIRST_SHARE) / 2 ** stage;
  return Math.min(1, (chanceInStage(p) * comparisons) / share);
}
