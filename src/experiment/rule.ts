// From each variant's samples to a status. No files and no clock, so the simulation in bench/ runs this very code.

import { quantileOfSorted, sum } from "../core/numbers.js";
import { Random } from "../core/random.js";
import { mannWhitney } from "../core/stats/mann-whitney.js";
import { meanTest } from "../core/stats/means.js";
import { type Proportion, proportionTest, resampledRate } from "../core/stats/proportions.js";
import { adjustForLooks } from "../core/stats/repeated-looks.js";
import type { Status, VariantScore } from "./records.js";
import type { Thresholds } from "./settings.js";

export const RULES = ["sequential", "single-look"] as const;
export type Rule = (typeof RULES)[number];

/** One variant's values, or its counts where the metric is a rate. */
export type Arm = number[] | Rate;

/** Where each user has several trials, which are not independent: one value for each user, whose mean and spread are the rate's. */
type Rate = Proportion & { users?: number[] };

/** The delta method: a user's value is the rate, plus how far their own hits are from what it predicts. */
export function rateOfUsers(hits: readonly number[], trials: readonly number[]): Rate {
  const [rate, usual] = [sum(hits) / sum(trials), sum(trials) / trials.length];
  const users = sum(trials) > 0 ? hits.map((own, i) => rate + (own - rate * trials[i]) / usual) : [];
  return { hits: sum(hits), trials: sum(trials), users };
}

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

export function sizeOf(arm: Arm): number {
  return Array.isArray(arm) ? arm.length : (arm.users?.length ?? arm.trials);
}

function meanOf(arm: Arm): number {
  return Array.isArray(arm) ? sum(arm) / arm.length : arm.hits / arm.trials;
}

function resampledMean(arm: Arm, random: Random): number {
  if (!Array.isArray(arm)) return arm.users ? resampledMean(arm.users, random) : resampledRate(arm, random);
  let total = 0;
  for (let draw = 0; draw < arm.length; draw++) total += arm[random.below(arm.length)];
  return total / arm.length;
}

/** The one-sided p-value that `higher` exceeds `lower`. */
function pValue(higher: Arm, lower: Arm): number {
  if (Array.isArray(higher)) return mannWhitney(higher, lower as number[]);
  const { users } = lower as Rate;
  // With few hits the users' spread is understated, and the test of counts is then the stricter.
  return Math.max(proportionTest(higher, lower as Rate), (higher.users && users && meanTest(higher.users, users)) ?? 0);
}

/** The same for the mean, which is what the lift is of, and so what a decision rests on. */
function pOfMean(higher: Arm, lower: Arm): number {
  return (Array.isArray(higher) ? meanTest(higher, lower as number[]) : undefined) ?? pValue(higher, lower);
}

/** The improvement in percent, so it is positive for a fall where lower is better. */
function liftOf(from: number, to: number, direction: Evidence["direction"]): number {
  return (100 * (direction === "higher" ? to - from : from - to)) / Math.abs(from);
}

/** The percentile interval; null where the baseline is so often 0 that the lift has no upper end. */
function liftInterval(
  baseline: Arm,
  arm: Arm,
  direction: Evidence["direction"],
  resamples: number,
): [number, number] | null {
  // Every resample of no hits has no hits, which is no evidence that the rate is 0.
  if (resamples === 0 || [baseline, arm].some((each) => !Array.isArray(each) && each.hits === 0)) return null;
  const random = new Random(SEED);
  // Sorted, so that the order of logging does not matter.
  const [from, to] = [baseline, arm].map((each) =>
    Array.isArray(each) ? each.toSorted((a, b) => a - b) : { ...each, users: each.users?.toSorted((a, b) => a - b) },
  );
  const lifts = new Float64Array(resamples)
    .map(() => liftOf(resampledMean(from, random), resampledMean(to, random), direction) || 0)
    .sort();
  const interval: [number, number] = [quantileOfSorted(lifts, 0.025), quantileOfSorted(lifts, 0.975)];
  return interval.every(Number.isFinite) ? interval : null;
}

/** The smallest variant's sample, if every variant has its minimum: only such a look can decide anything. */
function lookOf({ arms, minSamples }: Evidence): number | null {
  const smallest = Math.min(...arms.map(([, arm]) => sizeOf(arm)));
  return smallest >= minSamples ? smallest : null;
}

function adjusted(p: number, evidence: Evidence): number {
  if (evidence.rule === "single-look") return p;
  const look = lookOf(evidence);
  return adjustForLooks(
    p,
    look === null ? 1 : Math.max(1, look / (evidence.firstLook ?? look)),
    evidence.arms.length - 1,
  );
}

function untested(variant: string, arm: Arm): VariantScore {
  const mean = sizeOf(arm) > 0 ? meanOf(arm) : null;
  return { variant, n: sizeOf(arm), mean, lift_pct: null, p_value: null, p_mean: null, p_adjusted: null, ci_95: null };
}

/** One variant against the baseline. */
interface Comparison {
  score: VariantScore;
  lift: number;
  wins: boolean;
  loses: boolean;
  trends: boolean;
}

function compareWithBaseline(variant: string, arm: Arm, evidence: Evidence, thresholds: Thresholds): Comparison {
  const { arms, direction } = evidence;
  const baseline = arms[0][1];
  const smaller = Math.min(sizeOf(arm), sizeOf(baseline));
  if (smaller === 0) return { score: untested(variant, arm), lift: 0, wins: false, loses: false, trends: false };
  const [better, worse] = direction === "higher" ? [arm, baseline] : [baseline, arm];
  const lift = liftOf(meanOf(baseline), meanOf(arm), direction);
  const p = pOfMean(better, worse);
  const score = {
    ...untested(variant, arm),
    lift_pct: Number.isFinite(lift) ? lift : null,
    p_value: pValue(better, worse),
    p_mean: p,
    p_adjusted: adjusted(p, evidence),
    ci_95: liftInterval(baseline, arm, direction, thresholds.resamples),
  };
  return {
    score,
    lift,
    wins: score.p_adjusted < thresholds.pWinner && lift >= thresholds.liftWin - 1e-9,
    loses: lift < 0 && adjusted(pOfMean(worse, better), evidence) < thresholds.pWinner,
    trends: p < thresholds.pTrend && lift > 0 && smaller >= LEAST_FOR_TREND,
  };
}

function statusFrom(comparisons: readonly Comparison[], isReady: boolean, liftWin: number): Status {
  if (isReady && comparisons.some(({ wins }) => wins)) return "keep";
  if (isReady && comparisons.every(({ loses }) => loses)) return "discard";
  if (comparisons.some(({ trends }) => trends)) return "trending";
  const isOutOfReach = comparisons.every(({ score }) => score.ci_95 !== null && score.ci_95[1] < liftWin);
  return isReady && isOutOfReach ? "inconclusive" : "running";
}

export function judge(evidence: Evidence, thresholds: Thresholds): Judgement {
  const [baseline, ...others] = evidence.arms;
  const comparisons = others.map(([variant, arm]) => compareWithBaseline(variant, arm, evidence, thresholds));
  const look = lookOf(evidence);
  const status = statusFrom(comparisons, look !== null, thresholds.liftWin);
  const [best] = comparisons
    .filter(({ wins }) => wins)
    .sort((a, b) => b.lift - a.lift || (a.score.p_value as number) - (b.score.p_value as number));
  return {
    status,
    winner: status === "keep" ? best.score.variant : null,
    variants: [untested(...baseline), ...comparisons.map(({ score }) => score)],
    look,
  };
}
