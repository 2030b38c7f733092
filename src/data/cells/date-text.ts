import { dayNumber, monthStart } from "../../core/calendar.js";

/** A cell's days since 1970 if the day comes first, and if the month does. NaN where it cannot be read that way. */
export interface DateReadings {
  dmy: number;
  mdy: number;
}

const NOT_A_DATE: DateReadings = { dmy: Number.NaN, mdy: Number.NaN };
const MONTHS = [
  "january",
  "february",
  "march",
  "april",
  "may",
  "june",
  "july",
  "august",
  "september",
  "october",
  "november",
  "december",
];
const TIME =
  /(?:t|,? (?:at )?)(\d{1,2}):(\d\d)(?::(\d\d(?:[.,]\d+)?))? ?([ap]m)? ?(?:z|[a-z]{3,4})? ?(?:[-+]\d\d:?(?:\d\d)?)?$/;

function monthOf(word: string): number {
  return word.length < 3 ? 0 : MONTHS.findIndex((month) => month.startsWith(word)) + 1;
}

/** Excel's rule for two digits, moved on to suit a date in the near future: 00 to 49 are this century. */
function yearOf(digits: string): number {
  return digits.length === 4 ? Number(digits) : Number(digits) + (Number(digits) < 50 ? 2000 : 1900);
}

function readDay(text: string): DateReadings {
  const only = (days: number): DateReadings => ({ dmy: days, mdy: days });
  let match = /^(\d{4})([-/.])(\d{1,2})\2(\d{1,2})$/.exec(text);
  if (match) return only(dayNumber(Number(match[1]), Number(match[3]), Number(match[4])));
  match = /^(\d{1,2})([-/.])(\d{1,2})\2(\d{4}|\d\d)$/.exec(text);
  if (match) {
    const [first, second, year] = [Number(match[1]), Number(match[3]), yearOf(match[4])];
    // No one who writes dates with dots puts the month first.
    if (match[2] === ".") return only(dayNumber(year, second, first));
    return { dmy: dayNumber(year, second, first), mdy: dayNumber(year, first, second) };
  }
  match = /^(\d{1,2})(?:st|nd|rd|th|\.)?[- /]?([a-z]+)[.,]?[- /]?(\d{4}|\d\d)$/.exec(text);
  if (match) return only(dayNumber(yearOf(match[3]), monthOf(match[2]), Number(match[1])));
  match = /^([a-z]+)\.?[- /](?:(\d{1,2})(?:st|nd|rd|th)?,?[- /])?(\d{4})$/.exec(text);
  if (match) return only(dayNumber(Number(match[3]), monthOf(match[1]), Number(match[2] ?? 1)));
  match = /^((?:19|20)\d\d)[-/](\d\d)$/.exec(text);
  return match ? only(dayNumber(Number(match[1]), Number(match[2]), 1)) : NOT_A_DATE;
}

/** The date and time as written: a time zone is not applied, so that the day stays the one that people see. */
export function readDate(cell: string): DateReadings {
  if (cell.length > 64 || cell.length < 6) return NOT_A_DATE;
  const text = cell
    .toLowerCase()
    .replace(/\s+/g, " ")
    .replace(/^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? /, "");
  const time = TIME.exec(text);
  if (!time) return readDay(text);
  const hours = time[4] ? (Number(time[1]) % 12) + (time[4] === "pm" ? 12 : 0) : Number(time[1]);
  const fraction = (hours * 3600 + Number(time[2]) * 60 + Number(time[3]?.replace(",", ".") ?? 0)) / 86_400;
  const { dmy, mdy } = fraction < 1 ? readDay(text.slice(0, time.index)) : NOT_A_DATE;
  return { dmy: dmy + fraction, mdy: mdy + fraction };
}

/** A date that an export left as a number: 20250131, Excel's day count, or Unix seconds or milliseconds. */
export function dateOfNumber(value: number): number {
  if (value >= 19_000_101 && value <= 21_001_231)
    return dayNumber(Math.floor(value / 1e4), Math.floor(value / 100) % 100, value % 100);
  if (value >= 30_000 && value < 60_000) return value - 25_569;
  if (value >= 6e8 && value < 4e9) return value / 86_400;
  return value >= 6e11 && value < 4e12 ? value / 86_400_000 : Number.NaN;
}

/** The first day of the month that a header or a cell names: "Jan-25", "2025-01", "mrr_2025_01", 202501, or a whole date. Else NaN. */
export function readMonth(cell: string): number {
  const text = cell.toLowerCase().replace(/^(?:mrr|revenue|amount)[ _-]*|[ _-]*(?:mrr|revenue)$/g, "");
  const named = /^([a-z]{3,9})\.?[-_ /']*(\d\d|\d{4})$/.exec(text);
  if (named) return dayNumber(yearOf(named[2]), monthOf(named[1]), 1);
  const yearFirst = /^((?:19|20)\d\d)[-_ /.m]?(\d\d)$/.exec(text);
  if (yearFirst) return dayNumber(Number(yearFirst[1]), Number(yearFirst[2]), 1);
  // Excel's day count, which is a month only where it is the first or the last day of one.
  const counted = /^\d{5}(\.0+)?$/.test(text) ? dateOfNumber(Number(text)) : Number.NaN;
  if (counted >= 0)
    return [counted, counted + 1].some((day) => monthStart(day) === day) ? monthStart(counted) : Number.NaN;
  const monthFirst = /^(\d\d?)[-/.]((?:19|20)\d\d)$/.exec(text);
  if (monthFirst) return dayNumber(Number(monthFirst[2]), Number(monthFirst[1]), 1);
  // Of 03/01/2025 and 01/03/2025, the reading that gives the first of a month is the one that is meant.
  const { dmy, mdy } = readDate(text);
  const days = [dmy, mdy].filter((day) => !Number.isNaN(day));
  const day = days.find((each) => monthStart(each) === each) ?? days[0];
  return day === undefined ? Number.NaN : monthStart(day);
}
