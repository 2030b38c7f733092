// Finds each table's columns by their names and their first rows.
import { InputError } from "../core/errors.js";
import { looksKnownAfterwards } from "../core/fit/screen.js";
import { countLevels } from "../core/fit/terms.js";
import { isBlank } from "../core/model/levels.js";
import { allRows } from "../core/numbers.js";
import { nameKey, quote, quoteList, snakeCase } from "../core/words.js";
import { distinctShare } from "../data/accounts/ids.js";
import type { DataColumn } from "../data/cells/column.js";
import { readMonth } from "../data/cells/date-text.js";
import type { ReadOptions } from "../data/cells/reading.js";
import type { DataTable } from "../data/cells/table.js";
import { headOf } from "./head.js";
import { isInterval } from "./intervals.js";
import { type Log, type SourcesInput, stemOf } from "./sources.js";

export interface RawFiles {
  /** The revenue table, in any of its three forms. */
  subscriptions?: string;
  events?: readonly string[];
  accounts?: string;
}

const OWNER =
  "(associated|stripe|sf|crm)?(account|acct|customer|cust|client|company|org|organi[sz]ation|tenant|workspace)";
const ID = "(id|uuid|key|number|no|ref|code)";
const patterns = (...sources: string[]): RegExp[] => sources.map((source) => new RegExp(source));

/** The usual names, as `nameKey` gives them, the likeliest first. */
const NAMES = {
  account: patterns(
    `^${OWNER}${ID}$`,
    `^${OWNER}$`,
    `^${OWNER}(name|domain|email)$`,
    `^(subscriber|member|user)${ID}?$`,
  ),
  subscription: patterns(`^(subscription|sub|contract)${ID}?$`),
  start: patterns(
    "^(subscription|contract|sub)?(date)?(start|begin|activat|effective|from|validfrom)",
    "^(?!current|trial).*start",
    "^(created|signup|signed)|since$",
  ),
  end: patterns(
    "^(subscription|contract|sub)?(date)?(end|terminat|until|validto|to(date)?$)",
    "^(churn|cancel|expir)",
    "^(?!current|trial).*(end|cancel)",
  ),
  item: /^(subscription|line)?(product|item|sku|addon|price|charge)(id|name|code)?$/,
  interval: /^(plan|price|billing|payment)?(interval|frequency|cycle|period|periodunit)$/,
  month: patterns("^(year|calendar|billing|report|reporting)?(month|period)"),
  mrr: patterns(
    "^mrr",
    "mrr|monthly",
    "^(net|total)?(amount|revenue)",
    "^(?!arr|annual|tax|discount).*(amount|price|revenue|paid|total|value)",
  ),
  time: patterns(
    "^(event)?(time|timestamp|ts|date|day|datetime)$",
    "^(occurred|opened|submitted|created|sent|paid|payment|usage|event|invoice)",
    "^(?!closed|resolved|solved|updated|modified|due|end)",
  ),
};

const PAID = ["paid", "succeeded"];
const NOT_PAID = [
  "failed",
  "declined",
  "refunded",
  "void",
  "voided",
  "uncollectible",
  "canceled",
  "cancelled",
  "draft",
];

/** What is filled in after an event began, and so may lie past the as-of day. */
const LATER = /resol|respon|reply|satisf|csat|closed|solved|reopen/;
const ADDS_UP =
  /count|minute|second|secs|hour|duration|amount|quantity|qty|bytes|calls|units|sessions|views|clicks|errors|usage|credits|tokens|events|logins/;
const KIND = patterns(
  "^(event|feature|action|activity)(name|type)?$",
  "^(type|kind|category|priority|severity|topic|channel)$",
  "(type|kind|category)$",
);

function firstNamed(columns: readonly DataColumn[], names: readonly RegExp[]): DataColumn | undefined {
  return names.flatMap((pattern) => columns.filter(({ name }) => pattern.test(nameKey(name))))[0];
}

function ofKind(table: DataTable, ...kinds: string[]): DataColumn[] {
  return table.columns.filter((column) => kinds.includes(column.kind()));
}

function needed(table: DataTable, column: DataColumn | undefined, what: string): string {
  if (column) return column.name;
  throw new InputError(
    `${table.source}: no column is plainly ${what}. Its columns are ${quoteList(
      table.columns.map(({ name }) => name),
      20,
    )}.`,
    "Name the columns in a sources.yaml (docs/snapshots.md has one to copy), and pass --sources.",
  );
}

/** The column that tells one row from another, such as `ticket_id`. A session's or a user's id does not. */
export function rowIdOf(table: DataTable, taken: readonly (string | undefined)[]): string | undefined {
  const own = stemOf(table.source)
    .split("_")
    .map((word) => word.replace(/s$/, ""));
  const nouns = [
    "",
    "row",
    "record",
    "event",
    "usage",
    "ticket",
    "payment",
    "charge",
    "transaction",
    "message",
    ...own,
  ];
  return table.columns.find(
    (column) =>
      !taken.some((name) => name !== undefined && table.find(name) === column) &&
      nouns.some((noun) => [`${noun}id`, `${noun}uuid`].includes(nameKey(column.name))) &&
      column.kind() !== "unsupported" &&
      distinctShare(column) > 0.5,
  )?.name;
}

export function monthColumns(table: DataTable): string[] {
  const all = table.columns.map(({ name }) => name).filter((name) => !Number.isNaN(readMonth(name)));
  const ofMrr = all.filter((name) => /mrr/i.test(name));
  return ofMrr.length > 1 ? ofMrr : all;
}

/** Of columns that are named alike, such as cancel_at and canceled_at, the one that is filled most. */
function endOf(columns: readonly DataColumn[], rows: number): DataColumn | undefined {
  const filled = (column: DataColumn): number => allRows(rows).filter((row) => !isBlank(column.text(row))).length;
  const [first, ...others] = NAMES.end;
  return (
    firstNamed(columns, [first]) ??
    firstNamed(
      columns.toSorted((a, b) => filled(b) - filled(a)),
      others,
    )
  );
}

/** What tells apart rows with one subscription's id, if some have. */
function itemOf(table: DataTable, id: string | undefined): string | undefined {
  const ids = id === undefined ? undefined : table.find(id);
  if (!ids) return undefined;
  const distinct = (key: (row: number) => string): number => new Set(Array.from(allRows(table.rows), key)).size;
  return ofKind(table, "text", "number").find(
    (column) =>
      NAMES.item.test(nameKey(column.name)) &&
      distinct((row) => `${ids.text(row)}\n${column.text(row)}`) > distinct((row) => ids.text(row)),
  )?.name;
}

/** An amount that is not called MRR is for the billing period, where the table has one. */
function intervalOf(table: DataTable, amount: string): string | undefined {
  if (/mrr|monthly/.test(nameKey(amount))) return undefined;
  return ofKind(table, "text").find(
    (column) =>
      NAMES.interval.test(nameKey(column.name)) &&
      column.labels().labels.some((label) => label !== "" && isInterval(label)),
  )?.name;
}

function failuresOf(table: DataTable): { status?: string; skip?: string[] } {
  const column = ofKind(table, "text").find(({ name }) => /status$|^state$/.test(nameKey(name)));
  const isStatus = column?.labels().labels.some((label) => [...NOT_PAID, ...PAID].includes(label.toLowerCase()));
  return column && isStatus ? { status: column.name, skip: NOT_PAID } : {};
}

function guessRevenue(table: DataTable, file: string): SourcesInput {
  const months = monthColumns(table);
  const owner = firstNamed(table.columns, NAMES.account);
  if (months.length > 1) return { monthly: { file, account: (owner ?? table.columns[0]).name } };
  const account = needed(table, owner, "the account");
  const amount = needed(table, firstNamed(ofKind(table, "number"), NAMES.mrr), "the amount a month");
  const dates = ofKind(table, "date");
  const month = firstNamed(table.columns, NAMES.month);
  if (
    month &&
    !Number.isNaN(readMonth(month.text(0))) &&
    !firstNamed(
      dates.filter((each) => each !== month),
      [NAMES.end[0], /periodend/],
    )
  )
    return { monthly: { file, account, month: month.name, mrr: amount } };
  const start = firstNamed(dates, NAMES.start);
  const end = endOf(
    ofKind(table, "date", "empty").filter((column) => column !== start),
    table.rows,
  );
  const id = rowIdOf(table, [account]);
  if (start && (end || NAMES.start[0].test(nameKey(start.name)))) {
    const own = firstNamed(table.columns, NAMES.subscription)?.name ?? id;
    const [item, interval] = [itemOf(table, own), intervalOf(table, amount)];
    return {
      subscriptions: { file, id: own, item, account, start: start.name, end: end?.name, mrr: amount, interval },
    };
  }
  const time = needed(table, firstNamed(dates, NAMES.time), "the date");
  return /mrr/.test(nameKey(amount))
    ? { monthly: { file, account, month: time, mrr: amount } }
    : { payments: { file, id, account, time, amount, lookback: 90, ...failuresOf(table) } };
}

function guessLog(table: DataTable, file: string, revenue: SourcesInput): Log {
  const { account: known } = revenue.subscriptions ?? revenue.monthly ?? revenue.payments ?? { account: "" };
  const account = table.find(known) ?? firstNamed(table.columns, NAMES.account.slice(0, 3));
  const subscription =
    account || !revenue.subscriptions?.id ? undefined : firstNamed(table.columns, NAMES.subscription);
  const key = needed(table, account ?? subscription, "the account or the subscription");
  const time = needed(table, firstNamed(ofKind(table, "date"), NAMES.time), "the event's time");
  const sum = ofKind(table, "number")
    .map(({ name }) => name)
    .filter(
      (name) =>
        ADDS_UP.test(nameKey(name).replace("account", "")) &&
        !LATER.test(nameKey(name)) &&
        !/(^|_)id$/.test(snakeCase(name)),
    );
  const categories = ofKind(table, "text").filter((column) => countLevels(column, allRows(table.rows)).size <= 200);
  return {
    file,
    id: rowIdOf(table, [key]),
    ...(subscription ? { subscription: key } : { account: key }),
    time,
    ...(sum.length > 0 && { sum }),
    by: firstNamed(categories, KIND)?.name,
  };
}

/** Whether a column of the accounts table tells, by its name, how things turned out. */
export function namesTheOutcome(name: string): boolean {
  const words =
    /(^|_)(churn(ed)?|cancell?(ed|ation)|status|active|inactive|lost|retained|renewed|deleted|lifecycle|mrr|arr|ltv|tenure)(_|$)/;
  return looksKnownAfterwards(name) || words.test(snakeCase(name));
}

/** The columns that describe an account: no dates, which move on after the as-of day, and no names. */
export function describingColumns(table: DataTable, account: string): string[] {
  const isName = (column: DataColumn): boolean =>
    /(^|_)(id|name|email|domain|website|url|phone)$/.test(snakeCase(column.name).replace(/(plan|tier)_name/, "plan")) ||
    (column.kind() === "text" && table.rows > 20 && distinctShare(column) > 0.5);
  return ofKind(table, "text", "number", "yes/no")
    .filter((column) => column !== table.find(account) && !isName(column))
    .map(({ name }) => name);
}

export async function guessSources(
  files: RawFiles & { subscriptions: string },
  read: ReadOptions,
): Promise<SourcesInput> {
  const sources = guessRevenue(await headOf(files.subscriptions, read), files.subscriptions);
  if (files.accounts !== undefined) {
    const table = await headOf(files.accounts, read);
    const [first, ...others] = NAMES.account;
    const account = needed(table, firstNamed(table.columns, [first, /^id$/, ...others]), "the account");
    sources.accounts = { file: files.accounts, account, columns: describingColumns(table, account) };
  }
  const events = new Map<string, Log>();
  for (const file of new Set(files.events)) {
    const stem = stemOf(file);
    events.set(
      events.has(stem) ? `${stem}_${events.size + 1}` : stem,
      guessLog(await headOf(file, read), file, sources),
    );
  }
  return { ...sources, events: Object.fromEntries(events) };
}

const MEANINGS: Record<string, string> = {
  id: "each row's id",
  account: "the account",
  subscription: "the subscription",
  start: "the start",
  end: "the end",
  month: "the month",
  mrr: "the amount a month",
  interval: "the period that it is really for",
  item: "the line of a subscription",
  amount: "the amount paid",
  status: "what shows failed payments, which are left out",
  time: "the time",
  sum: "amounts to add up",
  by: "the kind of event",
  columns: "facts about the account",
};

/** A sentence for each file. */
export function describeGuesses({ events = {}, ...sources }: SourcesInput): string[] {
  const { subscriptions, monthly, payments, accounts } = sources;
  const tables = [
    ...Object.entries({ subscriptions, "monthly revenue": monthly, payments, accounts }),
    ...Object.values(events).map((log) => ["events", log] as const),
  ];
  return tables.flatMap(([form, source]) => {
    if (!source) return [];
    const roles = Object.entries(source).filter(([key, value]) => key in MEANINGS && [value].flat()[0] !== undefined);
    const words = roles.map(
      ([key, value]) => `${Array.isArray(value) ? quoteList(value) : quote(String(value))} as ${MEANINGS[key]}`,
    );
    return `Taking ${source.file} as ${form}, with ${words.join("; ")}.`;
  });
}
