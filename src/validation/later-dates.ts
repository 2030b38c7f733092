// A later file has an as-of day of its own. Its dates are moved back by the difference, so one spec serves both files.

import { dayOfIso, isoOfDay } from "../core/calendar.js";
import type { DateOrder, Spec } from "../core/model/spec.js";
import { dateReads } from "../core/model/spec.js";
import type { Column, Table } from "../core/model/table.js";
import type { Notice } from "../core/notice.js";
import { note } from "../core/notice.js";
import { extent } from "../core/numbers.js";
import { count } from "../core/words.js";
import { parseAsOf } from "../data/accounts/as-of.js";
import type { DataTable } from "../data/cells/table.js";
import { AS_OF_COLUMN } from "../schema/snapshot-columns.js";

function latestDay(table: Table, name: string, order?: DateOrder): number {
  const column = table.find(name);
  if (column?.kind() !== "date") return Number.NaN;
  // A date such as 9999-12-31 means "never".
  return Math.floor(extent(column.dates(order).days.filter((day) => day < dayOfIso("2200-01-01")))[1]);
}

function daysApart(earlier: Table, later: Table, spec: Spec): number {
  const moved = (name: string, order?: DateOrder): number =>
    latestDay(later, name, order) - latestDay(earlier, name, order);
  const dates = dateReads(spec).map(({ column, date_order }) => moved(column, date_order));
  return moved(AS_OF_COLUMN) || Math.max(0, ...dates.filter(Number.isFinite));
}

/** The day that a snapshot says it is of. */
export function ownDay(table: Table): string | undefined {
  const day = latestDay(table, AS_OF_COLUMN);
  return Number.isFinite(day) ? isoOfDay(day) : undefined;
}

/** The day of an earlier file, where the spec counts up to that of the later one. */
export function earlierDay(earlier: DataTable, later: DataTable, spec: Spec): [string | undefined, Notice[]] {
  const [dated] = dateReads(spec);
  if (!dated) return [undefined, []];
  const day = isoOfDay(dayOfIso(dated.days_before) - daysApart(earlier, later, spec));
  const file = earlier.source;
  return [day, [note("day_guessed", `Taking ${file} to be as of ${day}, for its date features.`, { file })]];
}

/**
 * For each of the spec's date columns, by how many days the later file is later: from the day that was given, or else
 * from the files' `as_of` columns, or else by as much as the latest date has moved.
 */
export function daysLater(
  earlier: DataTable,
  later: DataTable,
  spec: Spec,
  asOf: string | undefined,
): [Record<string, number> | undefined, Notice[]] {
  const day = asOf === undefined ? undefined : dayOfIso(parseAsOf(asOf, "--holdout-as-of"));
  const dated = dateReads(spec);
  if (dated.length === 0) return [undefined, []];
  if (day !== undefined)
    return [Object.fromEntries(dated.map(({ column, days_before }) => [column, day - dayOfIso(days_before)])), []];
  const days = daysApart(earlier, later, spec);
  const told = note(
    "day_guessed",
    `Taking ${later.source} to be ${count(days, "day")} later than ${earlier.source}, for its date features (--holdout-as-of names its day).`,
    { file: later.source },
  );
  return [Object.fromEntries(dated.map(({ column }) => [column, days])), [told]];
}

export function withDatesMovedBack(table: Table, shifts: Record<string, number> = {}): Table {
  const moved = new Map<Column | undefined, Column>();
  for (const [name, shift] of Object.entries(shifts)) {
    const column = table.require(name, "a date feature");
    const dates: Column["dates"] = (order) => {
      const read = column.dates(order);
      return { ...read, days: read.days.map((day) => day - shift) };
    };
    moved.set(column, Object.assign(Object.create(column), { dates }));
  }
  if (moved.size === 0) return table;
  const find: Table["find"] = (name) => moved.get(table.find(name)) ?? table.find(name);
  return Object.assign(Object.create(table), { find });
}
