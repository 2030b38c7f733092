// A short cut that only DuckDB takes. No window starts or ends within a period, so a log can be added up by period
// in place of by day, with far fewer sums to hold and the same result.

import { isoOfDay } from "../../core/calendar.js";

/** Each day of a period has one bit of a 64-bit number. */
const LONGEST_PERIOD = 64;

/** How many different days the rows that were joined to the calendar `c` fall on. */
export const DAYS_IN_PERIOD = "CAST(BIT_COUNT(BIT_OR(c.day_bit)) AS BIGINT)";

/** Each day from the start of the longest window to the last as-of day, with its `period` and its `day_bit`. */
export function calendarSql(asOfDays: readonly number[], windows: readonly number[]): string {
  const edges = new Set(asOfDays.flatMap((day) => [day, ...windows.map((window) => day - window)]));
  const first = Math.min(...edges);
  let start = 0;
  const starts = Array.from({ length: Math.max(...edges) - first }, (_, i) => {
    if (edges.has(first + i) || i - start === LONGEST_PERIOD) start = i;
    return start;
  });
  return `SELECT DATE '${isoOfDay(first)}' + CAST(i - 1 AS INTEGER) AS day, period, CAST(1 AS UBIGINT) << CAST(i - 1 - period AS UBIGINT) AS day_bit
FROM UNNEST([${starts}]) WITH ORDINALITY AS days(period, i)`;
}
