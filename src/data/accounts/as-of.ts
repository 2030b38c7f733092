import { dayOfIso } from "../../core/calendar.js";
import { InputError } from "../../core/errors.js";
import { numericInput } from "../../core/model/features.js";
import type { Spec } from "../../core/model/spec.js";
import { quote } from "../../core/words.js";
import type { DataTable } from "../cells/table.js";

export const TODAY = "today";
/** A date this far ahead, such as 9999-12-31, means "never". */
const PLACEHOLDER_DAYS = -50_000;

/** The spec with its date features counted up to another day: YYYY-MM-DD, or "today" (in UTC). */
export function withAsOf(spec: Spec, asOf: string | undefined): Spec {
  if (asOf === undefined) return spec;
  const day = asOf === TODAY ? new Date().toISOString().slice(0, 10) : asOf;
  if (Number.isNaN(dayOfIso(day)))
    throw new InputError(`--as-of cannot be ${quote(asOf)}.`, "Give a date such as 2025-01-31, or today.");
  const features = Object.entries(spec.features).map(([name, feature]) => [
    name,
    feature.days_before === undefined ? feature : { ...feature, days_before: day },
  ]);
  return { ...spec, features: Object.fromEntries(features) };
}

/** Notes a date feature whose reference date the data has overtaken: all later dates would score alike. */
export function noteStaleDates(table: DataTable, spec: Spec): void {
  for (const [name, feature] of Object.entries(spec.features)) {
    const column = feature.days_before === undefined ? undefined : table.find(feature.column ?? name);
    if (
      !column ||
      numericInput(column, feature).filter((days) => days < 0 && days > PLACEHOLDER_DAYS).length <= table.rows / 10
    )
      continue;
    table.reading.note(
      `${table.source}: many dates in ${quote(column.name)} are after ${feature.days_before}, the day that the spec counts up to, so they all score alike. Where a command has --as-of DATE, that moves the day; else export the column as a number of days.`,
    );
  }
}
