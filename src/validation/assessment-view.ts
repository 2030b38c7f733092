// The assessment in plain words, for the terminal, the report and the head of a saved spec.

import { isAuc } from "../core/evaluator/metrics.js";
import { roundTo, sum } from "../core/numbers.js";
import type { Verdict } from "../core/stats/verdict.js";
import { count, grouped, quote } from "../core/words.js";
import type { LoadedSpec } from "../data/spec-file.js";
import type { OutcomeDefinition } from "../schema/snapshot-columns.js";
import type { Block, Tone } from "../text/blocks.js";
import type { Outcome } from "../text/figures.js";
import { besideMarks, NO_VALUE, wholePercent } from "../text/figures.js";
import { TONES, verdictSentence } from "../text/verdict-text.js";
import type { Assessment, Concern } from "./assessment.js";
import { WEAK } from "./assessment.js";
import type { TierOutcome } from "./tier-health.js";

export const STATUS_TONES: Record<Assessment["status"], Tone> = { ready: "good", check: "unsure", not_ready: "bad" };
export const STATUS_WORDS: Record<Assessment["status"], string> = {
  ready: "Ready",
  check: "Check first",
  not_ready: "Not ready",
};

const DECIDING_SHARE = 0.25;

/** What follows the status word. */
export function statusReason({ status, reasons, concerns, objective }: Assessment): string {
  if (status === "not_ready") return reasons.join("; ");
  if (status === "ready") return "this score works on accounts that it never saw";
  if ((objective.value ?? Infinity) < objective.chance * WEAK) return "this score is only a little better than chance";
  return `this score beats chance, but ${concerns.length === 1 ? "one concern needs" : `${concerns.length} concerns need`} a look`;
}

export function statusSentence(assessment: Assessment): string {
  return `${STATUS_WORDS[assessment.status]}: ${statusReason(assessment)}.`;
}

function howGood(
  { objective: { metric, value, ci_low, ci_high, chance }, accounts, tiers, folds, definition }: Assessment,
  outcome: Outcome,
): string[] {
  if (value === null) return [];
  const show = (figure: number): string =>
    metric === "revenue_capture_at_20" ? wholePercent(figure) : besideMarks(figure, chance);
  const interval = ci_low === null || ci_high === null ? "" : ` (95% interval ${show(ci_low)} to ${show(ci_high)})`;
  const rows = isAuc(metric) ? sum(tiers.map((tier) => tier.accounts)) : accounts;
  const stacked = rows > accounts * 1.05 ? ` (${count(rows, "row")})` : "";
  const on = folds
    ? `On ${count(accounts, "account")}${definition ? ", past and present" : stacked}, each judged by a score that was made without it,`
    : `On ${count(accounts, "account")} that had no part in making it${stacked},`;
  if (metric === "revenue_capture_at_20")
    return [`${on} its top fifth holds ${show(value)} of the MRR${interval}; chance gives 20%.`];
  if (metric === "tier_separation")
    return [`${on} its top quarter is worth ${show(value)} times its bottom quarter${interval}; chance gives 1.`];
  const pair =
    outcome === "conversion"
      ? "one that converted outscores one that did not"
      : "an account that stayed outscores one that left";
  return [
    `${on} its AUC is ${show(value)}${interval}: ${pair} ${Math.round(value * 100)} times in 100, where a coin toss gives 50.`,
  ];
}

function whatItMeans(
  { lowest_tier: lowest, tiers, objective, largest_loss_share: largest }: Assessment,
  outcome: Outcome,
): string[] {
  if (objective.value === null || lowest.lost_share === null || !isAuc(objective.metric)) return [];
  if (outcome === "conversion") {
    const [all, won] = [
      sum(tiers.map(({ accounts }) => accounts)),
      tiers.map(({ accounts, lost }) => accounts - (lost ?? 0)),
    ];
    return [
      `The top tier holds ${wholePercent(tiers[0].accounts / all)} of accounts, and ${wholePercent(won[0] / sum(won) || 0)} of those that converted.`,
    ];
  }
  const caught =
    lowest.lost_mrr_share === null
      ? `${wholePercent(lowest.lost_share)} of those that left`
      : `${wholePercent(lowest.lost_mrr_share)} of the MRR that was lost`;
  const isBelowChance = lowest.lost_mrr_share !== null && lowest.lost_mrr_share < lowest.account_share;
  return [
    `The lowest tier holds ${wholePercent(lowest.account_share)} of accounts, and ${caught}${isBelowChance ? ", which is less than as many accounts drawn by lot would hold" : ""}.`,
    ...((largest ?? 0) >= DECIDING_SHARE
      ? [`One account is ${wholePercent(largest as number)} of that MRR, so it decides the figures in money.`]
      : []),
  ];
}

function whatItAdds({ single_rule: rule }: Assessment): string[] {
  if (!rule) return [];
  // Of the figures as they are shown, so that they add up.
  const gain = roundTo(rule.auc + rule.gain, 2) - roundTo(rule.auc, 2);
  const alone = `Sorting by ${quote(rule.label)} alone gives ${rule.auc.toFixed(2)}`;
  if (gain < 0.005) return [`${alone}, so this score adds nothing to that.`];
  return [`${alone}, so this score adds ${gain.toFixed(2)}${(rule.ci_low ?? 0) > 0 ? "" : ", which may be luck"}.`];
}

function whatWouldTell({ more_needed: more, status }: Assessment, outcome: Outcome): string[] {
  return more && status !== "ready"
    ? [
        `If it is as good as it looks, about ${grouped(more)} more ${outcome === "conversion" ? "conversions" : "losses"} would settle that.`,
      ]
    : [];
}

export function definitionSentence({
  lost_means: means,
  first_day: first,
  last_day: last,
  horizon,
}: OutcomeDefinition): string {
  return `An account counts as lost if, in the ${count(horizon, "day")} after ${first === last ? last : `an as-of day (from ${first} to ${last})`}, it ${means}.`;
}

function whatItRestsOn({ rests_on: rests }: Assessment): string[] {
  return rests
    ? [
        `Much of it rests on ${quote(rests.column)}, without whose points the AUC is ${rests.auc_without.toFixed(2)}: make sure that this column was known before the outcome.`,
      ]
    : [];
}

/** How good the score is, and what that means. */
export function findings(assessment: Assessment, outcome: Outcome): string[] {
  return [
    ...howGood(assessment, outcome),
    ...whatItAdds(assessment),
    ...whatItMeans(assessment, outcome),
    ...whatItRestsOn(assessment),
    ...whatWouldTell(assessment, outcome),
    ...(assessment.definition ? [definitionSentence(assessment.definition)] : []),
  ];
}

/** Whether it beats the score in use; undefined where there is none, or these accounts cannot say. */
export function comparison(
  { incumbent, objective }: Assessment,
  verdict: Verdict | null,
  outcome: Outcome,
): { text: string; tone: Tone } | undefined {
  if (!incumbent || !verdict || objective.value === null) return undefined;
  const context = { metric: objective.metric, outcome, subject: "the new score", against: incumbent.name };
  return { text: verdictSentence(verdict, context, incumbent.value), tone: TONES[verdict.decision] };
}

export function nextStep({ status, incumbent, objective, concerns }: Assessment, verdict: Verdict | null): string {
  if (objective.value === null && concerns.some(({ kind }) => kind === "reused_accounts"))
    return "Judge it on a later period, or on accounts that did not tune it.";
  if (status === "not_ready") {
    if ((objective.ci_low ?? 0) <= objective.chance)
      return "Do not ship it. Add columns on what accounts did before the outcome, or more accounts, and run again.";
    return incumbent
      ? `Do not ship it. Keep ${incumbent.name} for now.`
      : "Do not ship it until it meets its guardrails.";
  }
  const isNoBetter = incumbent && verdict && verdict.decision !== "adopt";
  if (isNoBetter) return `Keep ${incumbent.name} for now: this score has not shown that it is better.`;
  if (status === "check")
    return "Settle each concern, or accept it knowingly, before you ship. A column can be left out with --exclude.";
  return incumbent
    ? `Put it to work in place of ${incumbent.name}.`
    : "Put it to work, and check it again on a later period.";
}

/** One row for each tier: its accounts, how they fared, and the MRR that was lost. */
export function outcomeTable(tiers: readonly TierOutcome[], outcome: Outcome): string[][] {
  const converts = outcome === "conversion";
  const total = (key: "accounts" | "mrr" | "lost_mrr"): number => sum(tiers.map((tier) => tier[key] ?? 0));
  const withShare = (value: number, whole: number): string => `${grouped(value)} (${wholePercent(value / whole || 0)})`;
  const columns: [string, (tier: TierOutcome) => string][] = [
    ["Tier", ({ tier }) => tier],
    ["Accounts", ({ accounts }) => withShare(accounts, total("accounts"))],
  ];
  const events = ({ accounts, lost }: TierOutcome): number => (converts ? accounts - (lost ?? 0) : (lost ?? 0));
  if (tiers[0].lost !== null)
    columns.push(
      [converts ? "Converted" : "Lost", (tier) => grouped(events(tier))],
      ["Rate", (tier) => (tier.accounts > 0 ? wholePercent(events(tier) / tier.accounts) : NO_VALUE)],
    );
  const money = tiers[0].lost_mrr !== null && !converts ? "lost_mrr" : "mrr";
  if (tiers[0].mrr !== null)
    columns.push([money === "mrr" ? "MRR" : "MRR lost", (tier) => withShare(tier[money] ?? 0, total(money))]);
  return [columns.map(([name]) => name), ...tiers.map((tier) => columns.map(([, cell]) => cell(tier)))];
}

export function concernBlocks(concerns: readonly Concern[]): Block[] {
  return concerns.length === 0
    ? []
    : [{ text: "Concerns:" }, { list: concerns.map(({ message }) => message), bullets: true }];
}

export function assessmentBlocks(assessment: Assessment, verdict: Verdict | null, outcome: Outcome): Block[] {
  const compared = comparison(assessment, verdict, outcome);
  const said = findings(assessment, outcome);
  return [
    { text: statusSentence(assessment), tone: STATUS_TONES[assessment.status] },
    ...(said.length > 0 ? [{ text: said.join(" ") }] : []),
    ...(compared ? [compared] : []),
    ...(assessment.objective.value === null
      ? []
      : [{ table: outcomeTable(assessment.tiers, outcome) }, ...concernBlocks(assessment.concerns)]),
  ];
}

/** Lines for the head of a file that holds the score. */
export function assessmentLines(
  assessment: Assessment | null,
  verdict: Verdict | null,
  concerns: readonly Concern[],
  outcome: Outcome,
): string[] {
  const lines = assessment
    ? [
        statusSentence(assessment),
        ...findings(assessment, outcome),
        comparison(assessment, verdict, outcome)?.text ?? [],
      ].flat()
    : ["Not tested: no accounts have judged this score."];
  return [...lines, ...concerns.map(({ kind, message }) => `Concern (${kind}): ${message}`)];
}

/** For a job that puts a spec to work: `assessmentLines` may have marked its file. */
export function headWarnings({ path, head }: LoadedSpec): string[] {
  return head.some((line) => line.startsWith(`${STATUS_WORDS.not_ready}:`))
    ? [
        `${path} was judged "${STATUS_WORDS.not_ready}", and its first lines say why. Delete them if that no longer holds.`,
      ]
    : [];
}
