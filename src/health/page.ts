// The page that a customer-success manager opens. Without scripts it shows the calls; with them, every account.

import { forTable } from "../core/model/score.js";
import { isCard, withoutIdle } from "../core/model/spec.js";
import { count, grouped } from "../core/words.js";
import type { DataTable } from "../data/cells/table.js";
import { html, Markup, section, table } from "../report/markup.js";
import { page } from "../report/page.js";
import { bandsTable } from "../report/scorecard-section.js";
import { snapshotLabel } from "../schema/labels.js";
import { pointsByColumn } from "../scoring/by-column.js";
import { Explained } from "../scoring/reasons.js";
import { printable } from "../text/blocks.js";
import { howToAddUp, tiersSentence } from "../text/card.js";
import { wholePercent } from "../text/figures.js";
import { findings, outcomeTable, STATUS_TONES, statusSentence } from "../validation/assessment-view.js";
import { PAGE_SCRIPT } from "./page-script.js";
import { PAGE_STYLE } from "./page-style.js";
import { exportWords } from "./sources.js";
import type { Trends } from "./trends.js";
import type { HealthResult, ScoredAccount } from "./types.js";
import {
  alertsOf,
  callsSentence,
  incumbentSentences,
  LATE_RENEWALS,
  lapsedSentences,
  NO_SHORTFALL,
  reasonsOf,
  renewalDate,
  trackTable,
} from "./words.js";

/** Past these the file would be too large to email, and slow to open. */
const MOST_ACCOUNTS = 5000;
const MOST_WITHOUT_SCRIPTS = 200;

export interface Details {
  /** Today's snapshot, and each of its rows' account. */
  table: DataTable;
  ids: readonly string[];
  trends: Trends;
  /** The column that counts the main log's events. */
  usage: string | undefined;
}

interface PageColumn {
  title: string;
  isNumber: boolean;
  text(account: ScoredAccount): string;
  /** What it is sorted by. */
  key: keyof ScoredAccount;
}

/** As in the MRR at risk, which allows for the account's size. */
function chanceOfLeaving({ probability, mrr, mrr_at_risk: atRisk }: ScoredAccount): number {
  return mrr && atRisk !== null ? atRisk / mrr : 1 - (probability ?? 1);
}

function columnsFor(result: HealthResult, accounts: readonly ScoredAccount[]): PageColumn[] {
  const isScored = result.plain_rule === null;
  const money = (key: "mrr" | "mrr_at_risk") => (account: ScoredAccount) =>
    account[key] === null ? "" : grouped(account[key]);
  const all: (PageColumn | false)[] = [
    { title: "Account", key: "name", isNumber: false, text: ({ name, account_id }) => name ?? account_id },
    { title: "Owner", key: "owner", isNumber: false, text: ({ owner }) => owner ?? "" },
    {
      title: "Renews",
      key: "days_to_renewal",
      isNumber: true,
      text: (account) => renewalDate(account, result.list_as_of),
    },
    isScored && { title: "Tier", key: "score", isNumber: true, text: ({ tier }) => tier ?? "" },
    isScored && {
      title: "Chance of leaving",
      key: "probability",
      isNumber: true,
      text: (account) => (account.probability === null ? "" : wholePercent(chanceOfLeaving(account))),
    },
    { title: "MRR", key: "mrr", isNumber: true, text: money("mrr") },
    isScored && { title: "MRR at risk", key: "mrr_at_risk", isNumber: true, text: money("mrr_at_risk") },
  ];
  return all.flatMap((column) => (column && accounts.some((account) => column.text(account) !== "") ? column : []));
}

function accountsTable(accounts: readonly ScoredAccount[], columns: readonly PageColumn[], otherwise: string): Markup {
  const side = ({ isNumber }: PageColumn): string => (isNumber ? "number" : "words");
  const rows = accounts.map((account) => {
    const reasons = reasonsOf(account);
    const cells = columns.map((column, i) =>
      i === 0
        ? html`<th scope="row" class="words">${column.text(account)}</th>`
        : html`<td class="${side(column)}" data-title="${column.title}">${column.text(account)}</td>`,
    );
    return html`<tr>${cells}<td class="words why">${(reasons.length > 0 ? reasons : [otherwise]).map((reason) => html`<div>${reason}</div>`)}</td></tr>\n`;
  });
  return html`<table class="accounts"><thead><tr>${columns.map((column) => html`<th scope="col" class="${side(column)}">${column.title}</th>`)}<th scope="col" class="words">Why</th></tr></thead><tbody>${rows}</tbody></table>`;
}

/** For each account, its points by column and its three series. */
function detailsOf(
  { card, plain_rule: rule }: HealthResult,
  { table: today, ids, trends, usage }: Details,
  shown: readonly ScoredAccount[],
): object {
  const spec = card && rule === null ? forTable(card, today) : null;
  const rowOf = new Map(ids.map((id, row) => [id, row]));
  const rows = Uint32Array.from(shown, ({ account_id }) => rowOf.get(account_id) as number);
  const parts = spec ? pointsByColumn(today, spec, new Explained(today, spec, rows).values) : [];
  const lists = trends.lists.map((list) => new Map(list.map((point) => [point.account_id, point])));
  const names = today.columns.map(({ name }) => name);
  const series = (
    [
      ["usage", usage && today.find(usage) && snapshotLabel(usage, names)],
      ["mrr", today.find("mrr") && "MRR"],
      ["score", spec && "Score, by today's card"],
    ] as const
  ).filter(([, title]) => title);
  return {
    start: spec?.intercept,
    labels: parts.map(({ label }) => label),
    points: Array.from(rows, (row, i) => parts.map(({ value, points }) => [value(row), points(i)])),
    days: trends.days,
    titles: series.map(([, title]) => title),
    series: shown.map(({ account_id }) =>
      series.map(([key]) => lists.map((list) => list.get(account_id)?.[key] ?? null)),
    ),
  };
}

function controls(shown: readonly ScoredAccount[], result: HealthResult): Markup {
  const select = (id: string, title: string, options: (readonly [string, string])[]): Markup | false =>
    options.length > 1 &&
    html`<label>${title}<select id="${id}">${options.map(([value, text]) => html`<option value="${value}">${text}</option>`)}</select></label>`;
  const among = (key: "owner" | "tier"): (readonly [string, string])[] => [
    ["", "Any"],
    ...[...new Set(shown.flatMap((account) => account[key] ?? []))]
      .sort()
      .map((value) => [printable(value), value] as const),
  ];
  const within = shown.some(({ days_to_renewal }) => days_to_renewal !== null)
    ? [30, 60, 90, 180].map((days) => [String(days), `Within ${days} days`] as const)
    : [];
  return html`<form id="controls" class="controls" role="search" hidden>
${select("show", "Show", [["calls", "Calls"], ...(result.newly_at_risk.length > 0 ? [["newly", "Newly at risk"] as const] : []), ["all", "All accounts"]])}
<label>Search all accounts<input id="search" type="search" autocomplete="off"></label>
${select("owner", "Owner", among("owner"))}${result.plain_rule === null && select("tier", "Tier", among("tier"))}${select("renewal", "Renews", [["", "Any time"], ...within])}
<button type="button" id="save">Save as CSV</button></form>`;
}

function evidence({
  assessment,
  card,
  plain_rule: rule,
  track_record: track,
  exports,
  month_ends: ends,
  questions,
}: HealthResult): Markup {
  const hasCard = card && rule === null && isCard(withoutIdle(card));
  const lastEnd = ends.at(-1);
  return html`${hasCard && section("The card", `${howToAddUp(card)} ${tiersSentence(card)}`, bandsTable(card))}
${section(
  "The evidence",
  statusSentence(assessment),
  [
    ...findings(assessment, "retention"),
    ...incumbentSentences(assessment),
    ...assessment.concerns.map(({ message }) => message),
    ...questions.map(({ question }) => question),
  ].map((text) => html`<p>${text}</p>`),
  assessment.auc !== null &&
    html`${table(outcomeTable(assessment.tiers, "retention"))}<p class="about">An account counts once for each as-of day on which it was paying.</p>`,
)}
${section("The track record", track.lists.length > 0 ? `What became of each tier of the earlier lists. ${LATE_RENEWALS}` : "What becomes of each list will be shown here, as the weeks go by.", track.lists.length > 0 && table(trackTable(track.lists)))}
${section(
  "What was read",
  lastEnd
    ? `On ${lastEnd.month_end} there were ${count(lastEnd.accounts, "customer")}${lastEnd.mrr === null ? "" : `, with an MRR of ${grouped(lastEnd.mrr)}`}.`
    : "",
  table([["File", "Read as"], ...exports.filter(({ read_as }) => read_as).map(exportWords)], [0, 1]),
)}`;
}

/** `details` are lacking where the list is an earlier day's. */
export function healthPage(
  result: HealthResult,
  accounts: readonly ScoredAccount[],
  details: Details | undefined,
): string {
  const { calls, newly_at_risk: newly, assessment, plain_rule: rule, list_as_of: day } = result;
  const isNew = new Set(newly.map(({ account_id }) => account_id));
  const shown = accounts.filter(({ account_id }, i) => i < MOST_ACCOUNTS || isNew.has(account_id));
  const columns = columnsFor(result, shown);
  const otherwise = rule === null ? NO_SHORTFALL : "";
  const keys = Object.keys(shown[0]);
  const data = {
    day,
    keys,
    calls: calls.length,
    otherwise,
    columns: columns.map(({ title, key, isNumber }) => ({ title, key, isNumber })),
    newly: [...shown.keys()].filter((i) => isNew.has(shown[i].account_id)),
    rows: shown.map((account) => keys.map((key) => account[key as "score"])),
    cells: shown.map((account) => columns.map(({ text }) => text(account))),
    details: details && detailsOf(result, details, shown),
  };
  const json = JSON.stringify(data, (_, value) => (typeof value === "string" ? printable(value) : value)).replaceAll(
    "<",
    "\\u003c",
  );
  const alerts = [
    ...alertsOf(result),
    ...(assessment.status === "check"
      ? [{ text: `${statusSentence(assessment)} See the evidence, below.`, tone: STATUS_TONES.check }]
      : []),
  ];
  const body = html`<header><h1>Calls for ${day}</h1>
${alerts.map(({ text, tone }) => html`<p class="note ${tone}">${text}</p>`)}<p class="lead">${callsSentence(result)}${newly.length > 0 && html` <a href="#newly">${count(newly.length, "account")} ${newly.length > 1 ? "are" : "is"} newly at risk.</a>`}</p></header>
${controls(shown, result)}<p id="status" class="about" role="status">${calls.length > MOST_WITHOUT_SCRIPTS && `These are the first ${MOST_WITHOUT_SCRIPTS} calls.`}</p>
<div id="list">${accountsTable(calls.slice(0, MOST_WITHOUT_SCRIPTS), columns, otherwise)}</div>
<button type="button" id="more" hidden>Show more</button>
${shown.length < accounts.length && html`<p class="about">This page holds the first ${grouped(shown.length)} of ${count(accounts.length, "account")}. All are in scores.csv.</p>`}
${newly.length > 0 && html`<div id="newly">${section("Newly at risk", "Their scores have really fallen, and they are now about twice as likely to leave as the average account, or more.", accountsTable(newly.slice(0, MOST_WITHOUT_SCRIPTS), columns, otherwise))}</div>`}
${lapsedSentences(result).map((text) => html`<p>${text}</p>`)}
${evidence(result)}
<footer>A score shows what goes with leaving, not what causes it. Made by gtm-ar.</footer>
<script type="application/json" id="data">${new Markup(json)}</script>`;
  return page(`Calls for ${day}`, body, { style: PAGE_STYLE, script: PAGE_SCRIPT });
}
