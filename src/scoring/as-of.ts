import { dayOfIso } from "../core/calendar.js";
import { InputError } from "../core/errors.js";
import { numericInput } from "../core/model/features.js";
import type { Spec } from "../core/model/spec.js";
import { quote } from "../core/words.js";
import type { DataTable } from "../data/table.js";

export const TODAY = "today";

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
    if (!column || numericInput(column, feature).filter((days) => days < 0).length <= table.rows / 10) continue;
    table.reading.note(
      `Many dates in ${quote(column.name)} are after ${feature.days_before}, the day that the spec counts up to; --as-of DATE moves it.`,
    );
  }
}
