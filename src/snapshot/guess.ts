// Finds each table's columns by their names and their first rows.

import { looksKnownAfterwards } from "../core/fit/screen.js";
import { countLevels } from "../core/fit/terms.js";
import { allRows } from "../core/numbers.js";
import { nameKey, quote, quoteList, snakeCase } from "../core/words.js";
import { distinctShare } from "../data/accounts/ids.js";
import type { DataColumn } from "../data/cells/column.js";
import type { ReadOptions } from "../data/cells/reading.js";
import type { DataTable } from "../data/cells/table.js";
import { firstNamed, NAMES, needed, ofKind, patterns, rowIdOf, timeOf } from "./column-names.js";
import { guessRevenue } from "./guess-revenue.js";
import { headOf } from "./head.js";
import { type Log, type SourcesInput, stemOf } from "./sources.js";

export interface RawFiles {
  /** The revenue table, in any of its three forms. */
  subscriptions?: string;
  events?: readonly string[];
  accounts?: string;
}

/** What is filled in after an event began, and so may lie past the as-of day. */
const LATER = /resol|respon|reply|satisf|csat|closed|solved|reopen/;
const ADDS_UP =
  /count|minute|second|secs|hour|duration|amount|quantity|qty|bytes|calls|units|sessions|views|clicks|errors|usage|credits|tokens|events|logins/;
const KIND = patterns(
  "^(event|feature|action|activity)(name|type)?$",
  "^(type|kind|category|priority|severity|topic|channel)$",
  "(type|kind|category)$",
);

function guessLog(table: DataTable, file: string, revenue: SourcesInput): Log {
  const { account: known } = revenue.subscriptions ?? revenue.monthly ?? revenue.payments ?? { account: "" };
  const account = table.find(known) ?? firstNamed(table.columns, NAMES.account.slice(0, 3));
  const subscription =
    account || !revenue.subscriptions?.id ? undefined : firstNamed(table.columns, NAMES.subscription);
  const key = needed(table, account ?? subscription, "the account or the subscription");
  const time = needed(table, timeOf(table, table.require(key, "a log")), "the event's time");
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
  per: "the period that it is really for",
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
