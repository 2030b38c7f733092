import { isAuc } from "../core/evaluator/metrics.js";
import type { Decision, Verdict } from "../core/stats/verdict.js";
import { count } from "../core/words.js";
import type { Block, Tone } from "./blocks.js";
import type { Outcome } from "./figures.js";
import { metricLabel, signed } from "./figures.js";
export interface VerdictContext {
  metric: string;
  outcome: Outcome;
  /** What is judged, and against what: "this change", "the starting spec". */
  subject: string;
  against: string;
}

export const TONES: Record<Decision, Tone> = { adopt: "good", keep_incumbent: "bad", inconclusive: "unsure" };
/** A verdict says only which of two scores is the better. Whether one may be shipped is the assessment's to say. */
export const VERDICT_WORDS: Record<Decision, string> = {
  adopt: "Better",
  keep_incumbent: "Not better",
  inconclusive: "Not clearly better",
};

/** `from` is the value of the score that it is set against, where that is worth saying. */
export function verdictSentence(
  { decision, gain, ci_low, ci_high, reasons, accounts }: Verdict,
  { metric, outcome, subject, against }: VerdictContext,
  from: number | null = null,
): string {
  const label = isAuc(metric) ? "the AUC" : metricLabel(metric, outcome).replace(/^Revenue/, "revenue");
  const interval = ci_low === null ? "" : ` (95% interval ${signed(ci_low)} to ${signed(ci_high)})`;
  const start = from === null ? "" : ` from ${from.toFixed(2)},`;
  const move =
    gain === null
      ? `cannot be measured by ${label}`
      : gain === 0
        ? `leaves ${label} as it is`
        : `${gain > 0 ? "raises" : "lowers"} ${label}${start} by ${Math.abs(gain).toFixed(4)}${interval}`;
  const counted = isAuc(metric) ? "" : metric === "tier_separation" ? " with an LTV" : " that pay";
  const why = decision === "adopt" ? "" : `; ${reasons.join(", and ")}`;
  return `${VERDICT_WORDS[decision]} than ${against}: on ${count(accounts, "account")}${counted}, ${subject} ${move}${why}.`;
}

export function verdictBlock(verdict: Verdict | null, context: VerdictContext, whyNone: string): Block {
  return verdict ? { text: verdictSentence(verdict, context), tone: TONES[verdict.decision] } : untestedBlock(whyNone);
}

export function untestedBlock(why: string): Block {
  return { text: `Not tested: ${why}.`, tone: "unsure" };
}

export const NO_HOLDOUT = "nothing was held out, and a search always gains on the rows that it saw";
