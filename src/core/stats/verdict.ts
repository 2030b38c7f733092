import { grouped } from "../words.js";
import { zOfTail } from "./normal.js";
import type { PairedGain } from "./paired-gain.js";
import { Z_95 } from "./paired-gain.js";

export type Decision = "adopt" | "keep_incumbent" | "inconclusive";

export interface Verdict {
  decision: Decision;
  /** The new spec's objective less the old one's, with its 95% interval. Null where it cannot be computed. */
  gain: number | null;
  ci_low: number | null;
  ci_high: number | null;
  reasons: string[];
  min_gain: number;
  /** How many accounts the verdict rests on. */
  accounts: number;
  /** For an inconclusive verdict: about how many would settle it. */
  accounts_needed: number | null;
}

export interface Evidence extends PairedGain {
  accounts: number;
  minGain: number;
  /** Why there is nothing new to judge, if there is not. */
  unchanged?: string;
  /** A phrase for each guardrail that the new spec breaks. */
  broken: readonly string[];
  /** Which different question this is that these accounts have been asked; the first by default. */
  look?: number;
  /** Why these accounts cannot judge, if they cannot. */
  unfit?: string;
}

/** An interval of 1.96 standard errors clears its mark four times in five when the gain is 2.8 of them away. */
const POWER_FACTOR = 2.8 / 1.96;
const MOST_NEEDED = 1e9;

function accountsNeeded(gain: number, [low, high]: [number, number], accounts: number, minGain: number): number {
  const distance = gain < 0 ? -gain : Math.abs(gain - minGain);
  const needed = accounts * ((POWER_FACTOR * (high - low)) / 2 / distance) ** 2;
  return Number(Math.min(MOST_NEEDED, Math.max(needed || MOST_NEEDED, accounts * 1.2)).toPrecision(2));
}

/**
 * The interval's lower end once repeated looks are paid for. Look k may be wrong with a chance of 2.5% / k^1.5, so the
 * first is a plain 95% interval, and all the looks that will ever be taken add up to 6.5%.
 */
export function lowEndAtLook(value: number, low: number, look: number): number {
  return look <= 1 ? low : value - ((value - low) * zOfTail(0.025 / look ** 1.5)) / Z_95;
}

export function decide({ gain, interval, accounts, minGain, unchanged, broken, look = 1, unfit }: Evidence): Verdict {
  const verdict = (decision: Decision, reasons: string[], needed: number | null = null): Verdict => ({
    decision,
    gain,
    ci_low: interval?.[0] ?? null,
    ci_high: interval?.[1] ?? null,
    reasons,
    min_gain: minGain,
    accounts,
    accounts_needed: needed,
  });
  const breaches = broken.map((phrase) => `a guardrail is broken: ${phrase}`);
  if (unchanged !== undefined) return verdict("keep_incumbent", [unchanged, ...breaches]);
  if (breaches.length > 0) return verdict("keep_incumbent", breaches);
  if (unfit !== undefined) return verdict("inconclusive", [unfit]);
  if (gain === null || interval === null)
    return verdict("inconclusive", [
      "there are too few accounts of each outcome for an interval; a few hundred would give one",
    ]);
  const mark = minGain === 0 ? "0" : `the minimum gain of ${minGain}`;
  if (lowEndAtLook(gain, interval[0], look) > minGain)
    return verdict("adopt", [`the whole interval lies above ${mark}`]);
  if (interval[0] > minGain)
    return verdict("inconclusive", [
      `these accounts have now judged ${look} different changes, and among so many a gain of this size can be luck`,
      "a later period would settle it",
    ]);
  if (interval[1] < 0) return verdict("keep_incumbent", ["the whole interval lies below 0"]);
  if (interval[0] === interval[1] && gain === 0)
    return verdict("inconclusive", ["the two specs rank these accounts alike, so more accounts would not settle it"]);
  if (interval[1] <= minGain)
    return verdict("inconclusive", [
      `the whole interval lies below ${mark}, so more accounts are unlikely to change that`,
    ]);
  const needed = accountsNeeded(gain, interval, accounts, minGain);
  return verdict(
    "inconclusive",
    [
      `the interval includes ${mark}`,
      `judging on ${needed === MOST_NEEDED ? "over" : "about"} ${grouped(needed)} accounts would settle it`,
    ],
    needed,
  );
}
