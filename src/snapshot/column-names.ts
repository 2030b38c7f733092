// The usual names of a raw table's columns, and how one is picked.
import { InputError } from "../core/errors.js";
import { allRows } from "../core/numbers.js";
import { nameKey, quoteList } from "../core/words.js";
import { distinctShare } from "../data/accounts/ids.js";
import type { DataColumn } from "../data/cells/column.js";
import type { DataTable } from "../data/cells/table.js";
import { stemOf } from "./sources.js";

const OWNER =
  "(associated|stripe|sf|crm)?(account|acct|customer|cust|client|company|org|organi[sz]ation|tenant|workspace)";
const ID = "(id|uuid|key|number|no|ref|code)";
export const patterns = (...sources: string[]): RegExp[] => sources.map((source) => new RegExp(source));

/** The usual names, as `nameKey` gives them, the likeliest first. */
export const NAMES = {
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
    "^(subscription|contract|sub)?(date)?(end(?!user)|terminat|until|validto|stop|to(date)?$)",
    "^(date)?(churn|cancel|expir|deactivat|closed|lost|left)",
    "^(?!current|trial).*((?<!s|p|tr|att|ext|cal|week|v)end|cancel)",
  ),
  item: /^(subscription|line)?(product|item|sku|addon|price|charge)(id|name|code)?$/,
  interval: /^(plan|price|billing|payment)?(interval|frequency|cycle|period|periodunit)$/,
  month: patterns("^(year|calendar|billing|report|reporting)?(month|period)"),
  mrr: patterns(
    "^mrr(amount|value|usd|eur|gbp)?$",
    "^mrr",
    "mrr|^monthly$|monthly(recurring|fee|price|amount|revenue|charge|cost|rate|value|sub|total|pay|spend|bill)",
    "^(net|total)?(amount|revenue)",
    "^total",
    "amount|price|revenue|paid|total|value",
  ),
  time: patterns(
    "^(event)?(time|timestamp|ts|date|day|datetime)$",
    "^(occurred|opened|submitted|created|sent|paid|payment|usage|event|invoice)",
    "^(?!closed|resolved|solved|updated|modified|due|end)",
  ),
};

/** Dates of the account, which a log may repeat in every row. */
const OF_THE_ACCOUNT =
  /^(signup|signedup|joined|registered|birth|renewal|trial|contract|(account|customer|user|company)(created|since))/;

export function firstNamed(columns: readonly DataColumn[], names: readonly RegExp[]): DataColumn | undefined {
  return names.flatMap((pattern) => columns.filter(({ name }) => pattern.test(nameKey(name))))[0];
}

export function ofKind(table: DataTable, ...kinds: string[]): DataColumn[] {
  return table.columns.filter((column) => kinds.includes(column.kind()));
}

export function needed(table: DataTable, column: DataColumn | undefined, what: string): string {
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

export function distinctIn(table: DataTable, ...columns: DataColumn[]): number {
  return new Set(Array.from(allRows(table.rows), (row) => columns.map((column) => column.text(row)).join("\n"))).size;
}

/** An event's time differs between an account's rows. */
export function timeOf(table: DataTable, owner: DataColumn): DataColumn | undefined {
  const dates = ofKind(table, "date");
  const varying = dates.filter((column) => distinctIn(table, owner, column) > distinctIn(table, owner));
  const unnamed = dates.filter(({ name }) => !OF_THE_ACCOUNT.test(nameKey(name)));
  return firstNamed(varying, NAMES.time) ?? firstNamed(unnamed, NAMES.time) ?? firstNamed(dates, NAMES.time);
}
