// From each variant's samples to a status. No files and no clock, so the simulation in bench/ runs this very code.
import { quantileOfSorted, sum } from "../core/numbers.js";
import { Random } from "../core/random.js";
import { mannWhitney } from "../core/stats/mann-whitney.js";
import { type Proportion, proportionTest, resampledRate } from "../core/stats/proportions.js";
import { adjustForLooks } from "../core/stats/repeated-looks.js";
import type { Status, VariantScore } from "./records.js";
import type { Thresholds } from "./settings.js";

export type Rule = "sequential" | "single-look";

/** One variant's values, or its counts where the metric is a rate. */
export type Arm = number[] | Proportion;

export interface Evidence {
  /** The baseline first. */
  arms: readonly (readonly [variant: string, arm: Arm])[];
  direction: "higher" | "lower";
  minSamples: number;
  /** The smallest variant's sample at the first look that counted, if there has been one. */
  firstLook: number | undefined;
  rule: Rule;
}

export interface Judgement {
  status: Status;
  winner: string | null;
  variants: VariantScore[];
  look: number | null;
}

const LEAST_FOR_TREND = 15;
const SEED = 42;

function sizeOf(arm: Arm): number {
  return Array.isArray(arm) ? arm.length : arm.trials;
}

function meanOf(arm: Arm): number {
  return (Array.isArray(arm) ? sum(arm) : arm.hits) / sizeOf(arm);
}

function resampledMean(arm: Arm, random: Random): number {
  if (!Array.isArray(arm)) return resampledRate(arm, random);
  let total = 0;
  for (let draw = 0; draw < arm.length; draw++) total += arm[random.below(arm.length)];
  return total / arm.length;
}

/** The one-sided p-value that `higher` exceeds `lower`. */
function pValue(higher: Arm, lower: Arm): number {
  return Array.isArray(higher) ? mannWhitney(higher, lower as number[]) : proportionTest(higher, lower as Proportion);
}

/** The percentile interval; null where the baseline is so often 0 that the lift has no upper end. */
function liftInterval(
  baseline: Arm,
  arm: Arm,
  lift: (from: number, to: number) => number,
  resamples: number,
): [number, number] | null {
  // Every resample of no hits has no hits, which is no evidence that the rate is 0.
  if ([baseline, arm].some((each) => !Array.isArray(each) && each.hits === 0)) return null;
  const random = new Random(SEED);
  // Sorted, so that the order of logging does not matter.
  const [from, to] = [baseline, arm].map((each) => (Array.isArray(each) ? each.toSorted((a, b) => a - b) : each));
  const lifts = new Float64Array(resamples)
    .map(() => lift(resampledMean(from, random), resampledMean(to, random)) || 0)
    .sort();
  const interval: [number, number] = [quantileOfSorted(lifts, 0.025), quantileOfSorted(lifts, 0.975)];
  return interval.every(Number.isFinite) ? interval : null;
}

export function judge(
  { arms, direction, minSamples, firstLook, rule }: Evidence,
  { pWinner, pTrend, liftWin, resamples }: Thresholds,
): Judgement {
  const [[, baseline], ...others] = arms;
  const smallest = Math.min(...arms.map(([, arm]) => sizeOf(arm)));
  const isReady = smallest >= minSamples;
  const adjust = (p: number): number =>
    rule === "single-look" ? p : adjustForLooks(p, isReady ? smallest / (firstLook ?? smallest) : 1, others.length);
  // A lift is an improvement, so it is positive for a fall where lower is better.
  const lift = (from: number, to: number): number =>
    (100 * (direction === "higher" ? to - from : from - to)) / Math.abs(from);
  const untested = ([variant, arm]: Evidence["arms"][number]): VariantScore => ({
    variant,
    n: sizeOf(arm),
    mean: sizeOf(arm) > 0 ? meanOf(arm) : null,
    lift_pct: null,
    p_value: null,
    p_adjusted: null,
    ci_95: null,
  });

  const tested = others.map(([variant, arm]) => {
    if (sizeOf(arm) === 0 || sizeOf(baseline) === 0)
      return { score: untested([variant, arm]), gain: 0, wins: false, loses: false, trends: false };
    const [better, worse] = direction === "higher" ? [arm, baseline] : [baseline, arm];
    const gain = lift(meanOf(baseline), meanOf(arm));
    const p = pValue(better, worse);
    const tests = {
      lift_pct: Number.isFinite(gain) ? gain : null,
      p_value: p,
      p_adjusted: adjust(p),
      ci_95: resamples > 0 ? liftInterval(baseline, arm, lift, resamples) : null,
    };
    return {
      score: { ...untested([variant, arm]), ...tests },
      gain,
      wins: tests.p_adjusted < pWinner && gain >= liftWin - 1e-9,
      loses: gain < 0 && adjust(pValue(worse, better)) < pWinner,
      trends: p < pTrend && gain > 0 && Math.min(sizeOf(arm), sizeOf(baseline)) >= LEAST_FOR_TREND,
    };
  });

  const [winner] = tested
    .filter(({ wins }) => wins && isReady)
    .sort((a, b) => b.gain - a.gain || (a.score.p_value as number) - (b.score.p_value as number));
  let status: Status = "running";
  if (winner) status = "keep";
  else if (isReady && tested.every(({ loses }) => loses)) status = "discard";
  else if (tested.some(({ trends }) => trends)) status = "trending";
  else if (isReady && tested.every(({ score }) => score.ci_95 !== null && score.ci_95[1] < liftWin))
    status = "inconclusive";
  return {
    status,
    winner: winner?.score.variant ?? null,
    variants: [untested(arms[0]), ...tested.map(({ score }) => score)],
    look: isReady ? smallest : null,
  };
}
