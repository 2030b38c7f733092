// A week on the terminal, and as a digest to paste into a chat.

import { isCard, withoutIdle } from "../core/model/spec.js";
import { count, grouped } from "../core/words.js";
import { monthEndBlocks, questionBlocks } from "../snapshot/view.js";
import type { Block } from "../text/blocks.js";
import { cardBlocks } from "../text/card.js";
import { concernBlocks, findings, STATUS_TONES, statusSentence } from "../validation/assessment-view.js";
import { exportWords } from "./sources.js";
import type { HealthResult, ScoredAccount } from "./types.js";
import {
  alertsOf,
  callsSentence,
  incumbentSentences,
  LATE_RENEWALS,
  lapsedSentences,
  NO_SHORTFALL,
  reasonsOf,
  refitRemark,
  renewalDate,
  trackTable,
} from "./words.js";

const ON_SCREEN = 5;
const IN_DIGEST = 10;

const nameOf = ({ name, account_id }: ScoredAccount): string => name ?? account_id;

function whyOf(account: ScoredAccount, { plain_rule: rule }: HealthResult, most: number): string {
  return reasonsOf(account).slice(0, most).join("; ") || (rule === null ? NO_SHORTFALL : "");
}

function accountsTable(accounts: readonly ScoredAccount[], result: HealthResult): Block {
  const money = result.plain_rule === null && accounts[0].mrr_at_risk !== null ? "mrr_at_risk" : "mrr";
  const all: [string, (account: ScoredAccount) => string][] = [
    ["Account", nameOf],
    ["Owner", ({ owner }) => owner ?? ""],
    ["Renews", (account) => renewalDate(account, result.list_as_of)],
    [money === "mrr" ? "MRR" : "MRR at risk", (account) => (account[money] === null ? "" : grouped(account[money]))],
    ["Why", (account) => whyOf(account, result, 2)],
  ];
  const columns = all.filter(([, cell]) => accounts.some((account) => cell(account) !== ""));
  return {
    table: [columns.map(([name]) => name), ...accounts.map((account) => columns.map(([, cell]) => cell(account)))],
    left: [...columns.keys()].filter((i) => columns[i] !== all[3]),
  };
}

function answerBlocks({ assessment, card, plain_rule: rule }: HealthResult): Block[] {
  const said = findings(assessment, "retention");
  return [
    ...(rule === null ? [{ text: statusSentence(assessment), tone: STATUS_TONES[assessment.status] }] : []),
    ...(said.length > 0 ? [{ text: said.join(" ") }] : []),
    ...incumbentSentences(assessment).map((text) => ({ text })),
    ...concernBlocks(assessment.concerns),
    ...(card && rule === null && isCard(withoutIdle(card)) ? cardBlocks(card) : []),
  ];
}

/** The run that made the card shows it, with its evidence. */
export function healthView(result: HealthResult): Block[] {
  const { is_new_card: isNew, assessment, calls, newly_at_risk: newly, track_record: track, files } = result;
  return [
    ...alertsOf(result),
    { heading: `${count(result.accounts, "account")} as of ${result.list_as_of}` },
    { table: [["File", "Read as"], ...result.exports.map(exportWords)], left: [0, 1] },
    ...monthEndBlocks(result.month_ends.slice(-3), result.questions.length > 0),
    ...questionBlocks(result.questions, files.sources),
    ...(result.refit ? [refitRemark(result.refit)] : []),
    ...(isNew
      ? answerBlocks(result)
      : result.plain_rule === null && track.broken.length === 0
        ? [
            { text: statusSentence(assessment), tone: STATUS_TONES[assessment.status] },
            ...concernBlocks(assessment.concerns),
          ]
        : []),
    { heading: "The first calls" },
    accountsTable(calls.slice(0, ON_SCREEN), result),
    ...(newly.length > 0
      ? [
          {
            heading: `Newly at risk: ${count(newly.length, "account")}${newly.length > ON_SCREEN ? `, of which the first ${ON_SCREEN}` : ""}`,
          },
          accountsTable(newly.slice(0, ON_SCREEN), result),
        ]
      : isNew || result.plain_rule !== null || track.broken.length > 0
        ? []
        : [{ text: "No account is newly at risk." }]),
    ...lapsedSentences(result).map((text) => ({ text })),
    ...(track.lists.length > 0
      ? [
          { heading: "The track record" },
          { table: trackTable(track.lists) },
          { text: LATE_RENEWALS, tone: "quiet" as const },
        ]
      : []),
    {
      text: `Open ${files.page} for all ${count(calls.length, "call")}. Every account is in ${files.scores}${result.card ? ', where "probability" is its chance of staying' : ""}.`,
    },
  ];
}

/** Lists, since a chat shows no tables. */
export function healthDigest(result: HealthResult): Block[] {
  const { calls, newly_at_risk: newly, plain_rule: rule, assessment, questions } = result;
  const lines = (accounts: readonly ScoredAccount[]): Block[] => [
    {
      list: accounts.slice(0, IN_DIGEST).map((account) => {
        const { owner, mrr, mrr_at_risk: atRisk } = account;
        const renews = renewalDate(account, result.list_as_of);
        const money =
          mrr !== null &&
          `${rule === null && atRisk !== null ? `${grouped(atRisk)} of ` : ""}${grouped(mrr)} MRR${rule === null && atRisk !== null ? " at risk" : ""}`;
        const facts = [owner, money, renews && `renews ${renews}`].filter(Boolean).join(", ");
        return [`${nameOf(account)}${facts && ` (${facts})`}`, whyOf(account, result, 2)].filter(Boolean).join(". ");
      }),
    },
    ...(accounts.length > IN_DIGEST ? [{ text: `And ${grouped(accounts.length - IN_DIGEST)} more on the page.` }] : []),
  ];
  return [
    { heading: `Calls for ${result.list_as_of}` },
    ...alertsOf(result),
    ...(assessment.status === "check" ? [{ text: statusSentence(assessment) }] : []),
    ...(questions.length > 0
      ? [{ text: `${count(questions.length, "question")} about the exports must still be answered.` }]
      : []),
    { text: callsSentence(result) },
    ...lines(calls),
    ...(newly.length > 0 ? [{ heading: "Newly at risk" }, ...lines(newly)] : []),
    ...lapsedSentences(result).map((text) => ({ text })),
  ];
}
