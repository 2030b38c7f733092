// What the terminal, the digest and the page all say of a week.

import { dayOfIso, isoOfDay } from "../core/calendar.js";
import { sum } from "../core/numbers.js";
import { count, grouped } from "../core/words.js";
import type { Tone } from "../text/blocks.js";
import { NO_VALUE, wholePercent } from "../text/figures.js";
import type { Assessment } from "../validation/assessment.js";
import { STATUS_TONES, statusSentence } from "../validation/assessment-view.js";
import type { HealthResult, PastList, ScoredAccount } from "./types.js";

export interface Remark {
  text: string;
  tone: Tone;
}

/** What must be read before the calls. */
export function alertsOf({
  track_record: { broken, fading },
  assessment,
  plain_rule: rule,
  as_of,
  list_as_of,
}: HealthResult): Remark[] {
  const stands =
    list_as_of === as_of ? "Mend it before you trust this list." : `So this is still the list of ${list_as_of}.`;
  return [
    ...(broken.length > 0
      ? [{ text: `An export looks broken. ${broken.join(" ")} ${stands}`, tone: "bad" as const }]
      : []),
    ...(rule === null
      ? []
      : [
          {
            text: `${statusSentence(assessment)} The calls go by a plain rule: ${rule}.`,
            tone: STATUS_TONES[assessment.status],
          },
        ]),
    ...(fading ? [{ text: fading, tone: "unsure" as const }] : []),
  ];
}

export function refitRemark({ kept, verdict }: NonNullable<HealthResult["refit"]>): Remark {
  const { gain, ci_low: low, ci_high: high, accounts } = verdict;
  const how =
    gain === null || low === null || high === null
      ? "too few accounts have left since the card in use was made to compare the two. Try again in two or three months"
      : `on what ${count(accounts, "account")} did since the card in use was made, its AUC is ${Math.abs(gain).toFixed(3)} ${gain < 0 ? "lower" : "higher"} (95% interval ${low.toFixed(3)} to ${high.toFixed(3)})${kept ? "" : ", so it has not shown that it is better"}`;
  return {
    text: `The challenger is ${kept ? "kept, and is now the card" : "reverted, and the card in use stays"}: ${how}.`,
    tone: kept ? "good" : "unsure",
  };
}

export function callsSentence({ calls, accounts, plain_rule: rule, horizon }: HealthResult): string {
  const of = `${grouped(calls.length)} of ${count(accounts, "account")}`;
  if (rule !== null) return `${of}, by ${rule}.`;
  if (calls[0].mrr_at_risk === null) return `The ${of} that are likeliest to leave within ${horizon} days.`;
  return `The ${of} with the most MRR at risk, which adds up to ${grouped(sum(calls.map(({ mrr_at_risk }) => mrr_at_risk ?? 0)))} a month. That is each one's MRR times its chance of leaving within ${horizon} days.`;
}

const LAPSED_NAMED = 5;

export function lapsedSentences({ lapsed }: HealthResult): string[] {
  if (lapsed.length === 0) return [];
  const named = lapsed
    .slice(0, LAPSED_NAMED)
    .map(
      ({ name, account_id, mrr, since }) =>
        `${name ?? account_id} (${mrr === null ? "" : `MRR ${grouped(mrr)}, `}since ${since})`,
    );
  const more = lapsed.length > named.length ? `, and ${grouped(lapsed.length - named.length)} more` : "";
  return [
    `Stopped paying lately, and so not in the list: ${named.join(", ")}${more}. If a renewal is only late, that is a call too.`,
  ];
}

export const LATE_RENEWALS = "An account whose renewal is only late counts as lost until it comes in.";

export function renewalDate({ days_to_renewal: days }: ScoredAccount, asOf: string): string {
  return days === null ? "" : isoOfDay(dayOfIso(asOf) + days);
}

export function reasonsOf({ reason_1, reason_2, reason_3 }: ScoredAccount): string[] {
  return [reason_1, reason_2, reason_3].flatMap((reason) => reason ?? []);
}

export const NO_SHORTFALL = "Nothing stands out: it is here for its size";

export function trackTable(lists: readonly PastList[]): string[][] {
  const tiers = [...new Set(lists.flatMap((list) => list.tiers.map(({ tier }) => tier)))];
  const cell = (list: PastList, name: string): string => {
    const own = list.tiers.find(({ tier }) => tier === name);
    return own?.accounts
      ? `${grouped(own.lost)} of ${grouped(own.accounts)} (${wholePercent(own.lost / own.accounts)})`
      : NO_VALUE;
  };
  return [
    ["List of", "Followed for", ...tiers.map((tier) => `Lost from ${tier}`), "AUC"],
    ...lists.map((list) => [
      list.as_of,
      `${count(list.days, "day")}${list.is_complete ? "" : " so far"}`,
      ...tiers.map((tier) => cell(list, tier)),
      list.auc?.toFixed(2) ?? NO_VALUE,
    ]),
  ];
}

export function incumbentSentences({ incumbent, auc }: Assessment): string[] {
  return typeof incumbent?.value === "number" && auc !== null
    ? [`On the same accounts, ${incumbent.name} has an AUC of ${incumbent.value.toFixed(2)}.`]
    : [];
}
