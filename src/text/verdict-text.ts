import { isAuc } from "../core/evaluator/metrics.js";
import type { Decision, Verdict } from "../core/stats/verdict.js";
import { grouped } from "../core/words.js";
import type { Block, Tone } from "./blocks.js";
import { metricLabel, type Outcome, signed } from "./figures.js";

export interface VerdictContext {
  metric: string;
  outcome: Outcome;
  /** What is judged, and against what: "the new weights", "equal weights". */
  subject: string;
  against: string;
  /** What the accounts are: "held-out accounts". */
  accounts: string;
}

export const TONES: Record<Decision, Tone> = { adopt: "good", keep_incumbent: "bad", inconclusive: "unsure" };
const OPENINGS: Record<Decision, string> = {
  adopt: "Adopt",
  keep_incumbent: "Keep the incumbent",
  inconclusive: "Inconclusive",
};

export function runContext(
  metric: string,
  outcome: Outcome | undefined,
  comparedWith: "spec" | "equal_weights",
  command = "run",
): VerdictContext {
  const against = comparedWith === "equal_weights" ? "equal weights" : "the starting spec";
  return {
    metric,
    outcome: outcome ?? "retention",
    subject: command === "try" ? "this change" : "the best spec",
    against,
    accounts: "held-out accounts",
  };
}

export function verdictSentence(
  { decision, gain, ci_low, ci_high, reasons, accounts }: Verdict,
  context: VerdictContext,
): string {
  const label = metricLabel(context.metric, context.outcome).replace(/^Revenue/, "revenue");
  const interval = ci_low === null ? "" : ` (95% interval ${signed(ci_low)} to ${signed(ci_high)})`;
  const move =
    gain === null
      ? `cannot be measured by ${label}`
      : gain === 0
        ? `leaves ${label} as it is`
        : `${gain > 0 ? "raises" : "lowers"} ${label} by ${Math.abs(gain).toFixed(4)}${interval}`;
  const counted = isAuc(context.metric) ? "" : context.metric === "tier_separation" ? " with an LTV" : " that pay";
  const finding = `on ${grouped(accounts)} ${context.accounts}${counted}, compared with ${context.against}, ${context.subject} ${move}`;
  return `${OPENINGS[decision]}: ${finding}${decision === "adopt" ? "" : `; ${reasons.join(", and ")}`}.`;
}

export function verdictBlock(verdict: Verdict | null, context: VerdictContext, whyNone: string): Block {
  return verdict
    ? { text: verdictSentence(verdict, context), tone: TONES[verdict.decision] }
    : { text: `No verdict: ${whyNone}.`, tone: "unsure" };
}

export const NO_HOLDOUT = "nothing was held out, and a search always gains on the rows that it saw";
