import type { DateOrder } from "../../core/model/spec.js";
import type { Clock } from "../../io/clock.js";
import type { DataColumn } from "./column.js";

const ZONE = /\d:\d\d(?::[\d.,]+)? ?(?:[ap]m)? ?(?:(?:z|utc|gmt)|(?:utc|gmt)? ?([-+])(\d\d):?(\d\d)?)$/i;
/** From here on a number in a date column is Unix time. */
const UNIX_TIME = 6e8;

/** How many days a time's own zone is ahead of UTC; NaN where it names none. */
function offsetOf(text: string): number {
  const match = ZONE.exec(text);
  if (!match) return Number.NaN;
  const [, sign, hours = "0", minutes = "0"] = match;
  return ((sign === "-" ? -1 : 1) * (Number(hours) * 60 + Number(minutes))) / 1440;
}

/** A column's times on one clock, as days since 1970. A time that names no zone is taken to be on that clock already. */
export function daysOnClock(column: DataColumn, clock: Clock, order?: DateOrder): Float64Array {
  const { numbers, codes, labels, isUtc } = column.cells;
  const offsets = labels.map(offsetOf);
  return column.dates(order).days.map((day, row) => {
    const offset = isUtc || numbers[row] >= UNIX_TIME ? 0 : offsets[codes?.[row] ?? 0];
    return Number.isNaN(day + offset) ? day : clock.days(Math.round((day - offset) * 86_400_000));
  });
}
