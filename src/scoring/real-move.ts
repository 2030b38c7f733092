import { UNIT } from "../core/model/features.js";
import { probabilityOf } from "../core/model/score.js";
import type { Spec } from "../core/model/spec.js";

/** A count that crosses a threshold and comes back moves a score by a line's points, and seldom by more than this. */
const LEAST = { shareOfScale: 0.15, timesTheChance: 1.5 };

/** Whether a change of score is more than noise: large on the scale, and where the spec gives chances, in the chance too. */
export function isRealMove({ max_score, calibration }: Spec, from: number, to: number): boolean {
  if (Math.abs(to - from) < LEAST.shareOfScale * max_score) return false;
  if (!calibration) return true;
  const [low, high] = [Math.min(from, to), Math.max(from, to)].map((score) => probabilityOf(calibration, score * UNIT));
  return high * (1 - low) >= LEAST.timesTheChance * low * (1 - high);
}
