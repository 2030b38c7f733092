// Each source as a relation with fixed column names, in DuckDB's copy of a file or in a warehouse's table.

import { isoOfDay } from "../core/calendar.js";
import { readMonth } from "../data/cells/date-text.js";
import { INTERVALS } from "../schema/intervals.js";
import { DIALECTS, type DialectName } from "../sql/dialects.js";
import type { FileSource, Log, Sources } from "./sources.js";

/** One column of a source, and what it is read as. */
export interface Field {
  role: string;
  column: string;
  kind: "text" | "time" | "month" | "money" | "number";
}

/** Where a source's rows are, and how to get at a field. */
export interface Store {
  from(source: FileSource): string;
  cell(field: Field): string;
  /** False where it is known that no row stands twice. */
  mayRepeat(source: FileSource): boolean;
}

function fieldsOf(roles: Record<string, [column: string | null | undefined, kind: Field["kind"]]>): Field[] {
  return Object.entries(roles).flatMap(([role, [column, kind]]) => (column ? { role, column, kind } : []));
}

export function revenueFields({ subscriptions, monthly, payments }: Sources): Field[] {
  const { id, account } = subscriptions ?? monthly ?? payments ?? {};
  const months = (monthly?.months ?? []).map((column, i): Field => ({ role: `amount_${i}`, column, kind: "money" }));
  return [
    ...fieldsOf({
      id: [id, "text"],
      item: [subscriptions?.item, "text"],
      account: [account, "text"],
      billed: [subscriptions?.interval, "text"],
      outcome: [payments?.status, "text"],
      starts: monthly ? [monthly.month, "month"] : [subscriptions?.start ?? payments?.time, "time"],
      ends: [subscriptions?.end, "time"],
      amount: [subscriptions?.mrr ?? monthly?.mrr ?? payments?.amount, "money"],
    }),
    ...months,
  ];
}

export function logFields({ id, account, subscription, time, by, sum = [] }: Log): Field[] {
  return [
    ...fieldsOf({
      id: [id, "text"],
      owner: [account ?? subscription, "text"],
      time: [time, "time"],
      kind: [by, "text"],
    }),
    ...sum.map((column, i): Field => ({ role: `amount_${i}`, column, kind: "number" })),
  ];
}

/** The fields under their roles' names. A row that has an id counts once. */
export function rowsSql(store: Store, source: FileSource, fields: readonly Field[]): string {
  const columns = fields.map((field) => `${store.cell(field)} AS ${roleName(field.role)}`).join(", ");
  const id = fields.find(({ role }) => role === "id");
  const all = `${columns} FROM ${store.from(source)}`;
  if (!id || !store.mayRepeat(source)) return `SELECT ${all}`;
  return `SELECT DISTINCT ${all} WHERE ${store.cell(id)} IS NOT NULL\nUNION ALL SELECT ${all} WHERE ${store.cell(id)} IS NULL`;
}

/** TIME is a reserved word in some warehouses. */
function roleName(role: string): string {
  return role === "time" ? "happened" : role;
}

function amongSql(column: string, values: readonly string[], dialect: DialectName): string {
  return `LOWER(${column}) IN (${values.map((value) => DIALECTS[dialect].string(value.toLowerCase())).join(", ")})`;
}

/** Amounts for a month, and ends that are the first day without the subscription. */
function subscriptionsSql(rows: string, source: NonNullable<Sources["subscriptions"]>, dialect: DialectName): string {
  const { id, end, end_inclusive: isInclusive, interval, per } = source;
  if (!(end && isInclusive) && !interval && per !== "year") return rows;
  const { moment, plus, day } = DIALECTS[dialect];
  const cases = INTERVALS.map(([times, names]) => `WHEN ${amongSql("billed", names, dialect)} THEN ${times}`);
  const columns = [
    ...(id ? ["id"] : []),
    "account, starts",
    ...(end ? [isInclusive ? `${moment(plus(day("ends"), 1))} AS ends` : "ends"] : []),
    interval
      ? `amount * CASE ${cases.join(" ")} WHEN billed IS NULL THEN 12 END / 12.0 AS amount`
      : per === "year"
        ? "amount / 12.0 AS amount"
        : "amount",
  ];
  return `SELECT ${columns.join(", ")}\nFROM (${rows}) AS stated`;
}

/** The revenue table's rows, with one column a month turned into one row a month. */
export function revenueSql(store: Store, sources: Sources, source: FileSource, dialect: DialectName): string {
  const rows = rowsSql(store, source, revenueFields(sources));
  if (sources.subscriptions) return subscriptionsSql(rows, sources.subscriptions, dialect);
  const skip = sources.payments?.skip ?? [];
  if (skip.length > 0)
    return `SELECT * FROM (${rows}) AS stated WHERE outcome IS NULL OR NOT ${amongSql("outcome", skip, dialect)}`;
  const months = sources.monthly?.months;
  if (!months) return rows;
  const numbered = months.map(
    (column, i) => `SELECT ${i} AS place, ${DIALECTS[dialect].date(isoOfDay(readMonth(column)))} AS starts`,
  );
  const amounts = months.map((_, i) => `WHEN ${i} THEN amount_${i}`).join(" ");
  return `SELECT account, starts, CASE place ${amounts} END AS amount\nFROM (${rows}) AS wide\nCROSS JOIN (${numbered.join(" UNION ALL ")}) AS months`;
}
