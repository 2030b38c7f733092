import type { DateOrder } from "../../core/model/spec.js";
import type { Clock } from "../../io/clock.js";
import type { DataColumn } from "./column.js";

const ZONE = /\d:\d\d(?::[\d.,]+)? ?(?:[ap]m)? ?(?:(?:z|utc|gmt)|(?:utc|gmt)? ?([-+])(\d\d):?(\d\d)?)$/i;
const NAMED_ZONE = /\d:\d\d(?::[\d.,]+)? ?(?:[ap]m)? ?([a-z]{3,4})$/i;
/** Hours ahead of UTC. Where two places share a name, as with CST, it is America's or Europe's. */
const HOURS: Record<string, number> = {
  ...{ est: -5, edt: -4, cst: -6, cdt: -5, mst: -7, mdt: -6, pst: -8, pdt: -7, akst: -9, akdt: -8, hst: -10 },
  ...{ wet: 0, west: 1, bst: 1, cet: 1, cest: 2, eet: 2, eest: 3, msk: 3, sgt: 8, hkt: 8, jst: 9, kst: 9 },
  ...{ awst: 8, aest: 10, aedt: 11, nzst: 12, nzdt: 13 },
};
/** From here on a number in a date column is Unix time. */
const UNIX_TIME = 6e8;

/** How many days a time's own zone is ahead of UTC; NaN where it names none. */
function offsetOf(text: string): number {
  const match = ZONE.exec(text);
  if (!match) return HOURS[NAMED_ZONE.exec(text)?.[1].toLowerCase() ?? ""] / 24;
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
