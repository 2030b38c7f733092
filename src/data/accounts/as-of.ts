import { dayOfIso } from "../../core/calendar.js";
import { InputError } from "../../core/errors.js";
import { daysBefore } from "../../core/model/conditions.js";
import type { Condition, Spec } from "../../core/model/spec.js";
import { dateReads, withoutIdle } from "../../core/model/spec.js";
import type { Notice } from "../../core/notice.js";
import { warning } from "../../core/notice.js";
import { quote } from "../../core/words.js";
import type { DataTable } from "../cells/table.js";

export const TODAY = "today";
/** A date this far ahead, such as 9999-12-31, means "never". */
const PLACEHOLDER_DAYS = -50_000;

/** A day as YYYY-MM-DD, from that or from "today" (in UTC). */
export function parseAsOf(typed: string, flag = "--as-of"): string {
  const day = typed === TODAY ? new Date().toISOString().slice(0, 10) : typed;
  if (!Number.isNaN(dayOfIso(day))) return day;
  throw new InputError(`${flag} cannot be ${quote(typed)}.`, "Give a date such as 2025-01-31, or today.");
}

/** The spec with its date features counted up to another day. */
export function withAsOf(spec: Spec, asOf: string | undefined): Spec {
  if (asOf === undefined) return spec;
  const day = parseAsOf(asOf);
  const moved = <T extends { days_before?: string }>(part: T): T =>
    part.days_before === undefined ? part : { ...part, days_before: day };
  const withConditions = <T extends { when?: Condition[] }>(part: T): T =>
    part.when ? { ...part, when: part.when.map(moved) } : part;
  const features = Object.entries(spec.features).map(([name, feature]) => [name, withConditions(moved(feature))]);
  return {
    ...spec,
    features: Object.fromEntries(features),
    ...(spec.overrides && { overrides: spec.overrides.map(withConditions) }),
  };
}

/** Date features whose reference date the data has overtaken: all later dates would score alike. */
export function staleDates(table: DataTable, spec: Spec): Notice[] {
  return dateReads(withoutIdle(spec)).flatMap(({ column: name, days_before: day, date_order: order }) => {
    const column = table.find(name);
    const ahead = column && daysBefore(column, day, order).filter((days) => days < 0 && days > PLACEHOLDER_DAYS).length;
    if (!ahead || ahead <= table.rows / 10) return [];
    const message = `${table.source}: many dates in ${quote(column.name)} are after ${day}, the day that the spec counts up to, so they all score alike. Where a command has --as-of DATE, that moves the day; else export the column as a number of days.`;
    return warning("stale_dates", message, { file: table.source, column: column.name });
  });
}
