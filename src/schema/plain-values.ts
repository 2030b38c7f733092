import { isoOfDay } from "../core/calendar.js";
import type { DataColumn } from "../data/cells/column.js";
import type { Batch } from "../data/formats/batch.js";
import { isCodeColumn } from "./feature-tags.js";

/** Some rows of a column, in a form that reads the same without the rest of its file. A row that is undefined is blank. */
export function plainValues(column: DataColumn, rows: readonly (number | undefined)[]): Batch[number][1] {
  const kind = column.kind();
  if (kind === "number" && !column.hasWords() && !isCodeColumn(column)) {
    const numbers = column.numbers();
    return Float64Array.from(rows, (row) => numbers[row ?? -1] ?? Number.NaN);
  }
  const days = kind === "date" ? column.dates().days : undefined;
  return rows.map((row) => {
    if (row === undefined) return null;
    return days ? (Number.isNaN(days[row]) ? null : isoOfDay(days[row])) : column.text(row) || null;
  });
}
