// The columns that any raw table may have, and those of a table of accounts.

import { basename } from "node:path";
import { nameKey, quote, snakeCase } from "../../core/words.js";
import type { DataColumn } from "../../data/cells/column.js";
import type { DataTable } from "../../data/cells/table.js";
import type { Concept } from "../lexicon.js";
import { bestNamed, named, says } from "../names.js";
import { distinctShare, isRead, levelsOf, ofKind, variesWithin } from "../profile.js";
import type { RawTable } from "./raw-table.js";

/** A file's name as a word: "Feature Usage.csv" gives feature_usage, and logs/*.parquet gives logs. */
export function stemOf(path: string): string {
  const last = path.split(/[\\/]/).findLast((step) => /[\p{L}\d]/u.test(step.replace(/\.\w+$/, ""))) ?? "";
  return snakeCase(basename(last).replace(/\.\w+$/, "")) || "events";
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
export function timeOf(raw: RawTable, owner: DataColumn | undefined): DataColumn | undefined {
  const fullest = Math.max(0, ...raw.dates.map((column) => raw.filled(column)));
  const dates = raw.dates.filter((column) => raw.filled(column) >= fullest / 2);
  const best = (some: DataColumn[]): DataColumn | undefined =>
    bestNamed(some, "time")[0] ?? some.find(({ name }) => !says(name, "later_time"));
  const own = dates.filter(({ name }) => !says(name, "account_date"));
  return best(dates.filter((column) => owner && variesWithin(owner, column))) ?? best(own) ?? best(dates);
}

const MOST_KINDS = 200;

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
