// The columns of a log and of a table of accounts, and those that every raw table has.

import { basename } from "node:path";
import { InputError } from "../core/errors.js";
import { nameKey, quote, quoteList, snakeCase } from "../core/words.js";
import type { DataColumn } from "../data/cells/column.js";
import type { DataTable } from "../data/cells/table.js";
import type { Concept } from "./lexicon.js";
import { bestNamed, named, says } from "./names.js";
import { distinctShare, isRead, levelsOf, ofKind, variesWithin, variety } from "./profile.js";

/** A file's name as a word: "Feature Usage.csv" gives feature_usage, and logs/*.parquet gives logs. */
export function stemOf(path: string): string {
  const last = path.split(/[\\/]/).findLast((step) => /[\p{L}\d]/u.test(step.replace(/\.\w+$/, ""))) ?? "";
  return snakeCase(basename(last).replace(/\.\w+$/, "")) || "events";
}

export function required(table: DataTable, column: DataColumn | undefined, what: string): DataColumn {
  if (column) return column;
  const names = table.columns.map(({ name }) => name);
  throw new InputError(
    `${table.source}: no column is plainly ${what}. Its columns are ${quoteList(names, 20)}.`,
    "Name the columns in a sources.yaml (docs/snapshots.md has one to copy), and pass --sources.",
  );
}

/** The columns that may name the account, the likeliest first. */
export function accountColumns(table: DataTable, ...others: Concept[]): DataColumn[] {
  const ranks: Concept[] = ["account_id", "marked_account_id", "account", "account_name", "account_email", ...others];
  return bestNamed(table.columns, ...ranks).filter(isRead);
}

/** By their names, the columns that may tell one row from another, such as `ticket_id`. A session's or a user's id does not. */
export function rowIdCandidates(table: DataTable, taken: readonly (string | undefined)[]): DataColumn[] {
  const own = stemOf(table.source)
    .split("_")
    .flatMap((word) => ["id", "uuid"].map((id) => word.replace(/s$/, "") + id));
  const isTaken = named(taken);
  return table.columns.filter(({ name }) => !isTaken(name) && (says(name, "event_id") || own.includes(nameKey(name))));
}

export function rowIdOf(table: DataTable, taken: readonly (string | undefined)[]): string | undefined {
  return rowIdCandidates(table, taken).find((column) => isRead(column) && distinctShare(column) > 0.5)?.name;
}

/** An event's time differs between an account's rows. */
export function timeOf(table: DataTable, owner: DataColumn): DataColumn | undefined {
  const dates = ofKind(table, "date");
  const best = (some: DataColumn[]): DataColumn | undefined =>
    bestNamed(some, "time")[0] ?? some.find(({ name }) => !says(name, "later_time"));
  return (
    best(dates.filter((column) => variesWithin(owner, column))) ??
    best(dates.filter(({ name }) => !says(name, "account_date"))) ??
    best(dates)
  );
}

const MOST_KINDS = 200;

/** `account` is what the table of revenue calls its accounts, and `hasIds` says that its subscriptions have ids. */
export function resolveLog(
  table: DataTable,
  { account: known, hasIds }: { account: string; hasIds: boolean },
): LogColumns {
  const account = table.find(known) ?? accountColumns(table)[0];
  const subscription = account || !hasIds ? undefined : bestNamed(table.columns, "subscription")[0];
  const key = required(table, account ?? subscription, "the account or the subscription");
  const sum = ofKind(table, "number")
    .map(({ name }) => name)
    .filter((name) => says(name, "adds_up") && !says(name, "filled_later", "never_adds_up"));
  const categories = ofKind(table, "text").filter((column) => variety(column).distinct <= MOST_KINDS);
  return {
    id: rowIdOf(table, [key.name]),
    [subscription ? "subscription" : "account"]: key.name,
    time: required(table, timeOf(table, key), "the event's time").name,
    ...(sum.length > 0 && { sum }),
    by: bestNamed(categories, "kind")[0]?.name,
  };
}

interface LogColumns {
  id?: string;
  account?: string;
  subscription?: string;
  time: string;
  sum?: string[];
  by?: string;
}

/** Why a column of the accounts table, which is as of today, tells how things turned out. */
export function tellsTheOutcome(column: DataColumn): string | undefined {
  const levels = column.kind() === "text" ? levelsOf(column).slice(0, MOST_KINDS) : [];
  const isStanding = says(column.name, "status") && levels.some((label) => says(label, "standing"));
  if (isStanding || says(column.name, "known_afterwards", "present_state", "tenure"))
    return "by its name, it tells how things turned out";
  const gone = levels.find((label) => says(label, "gone"));
  return gone === undefined ? undefined : `its value ${quote(gone)} tells how things turned out`;
}

/** The columns that describe an account: no dates, which move on after the as-of day, and no names. */
export function describingColumns(table: DataTable, account: string): string[] {
  const isName = (column: DataColumn): boolean =>
    (says(column.name, "contact_detail") && !says(column.name, "plan_name")) ||
    (column.kind() === "text" && table.rows > 20 && distinctShare(column) > 0.5);
  return ofKind(table, "text", "number", "yes/no")
    .filter((column) => column !== table.find(account) && !isName(column))
    .map(({ name }) => name);
}

export function resolveAccounts(table: DataTable): { account: string; columns: string[] } {
  const [key] = [...bestNamed(table.columns, "account_id", "bare_id"), ...accountColumns(table, "person_id", "person")];
  const account = required(table, key, "the account").name;
  return { account, columns: describingColumns(table, account) };
}
