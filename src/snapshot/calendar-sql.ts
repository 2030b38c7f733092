// Dates and exact sums in each warehouse's SQL. Each function takes and returns SQL text.
import { DIALECTS, type DialectName } from "../export/dialects.js";

export interface Calendar {
  date(iso: string): string;
  today: string;
  /** A time's date. */
  day(time: string): string;
  /** A date or a time, in a form that compares with any other. */
  moment(value: string): string;
  plus(date: string, days: number): string;
  daysFrom(earlier: string, later: string): string;
  /** Months since the year 0. */
  month(date: string): string;
  /** A number in a type whose sums do not depend on the order of the rows. */
  exact(value: string): string;
}

const STANDARD: Omit<Calendar, "date" | "today"> = {
  day: (time) => `CAST(${time} AS DATE)`,
  moment: (value) => `CAST(${value} AS TIMESTAMP)`,
  plus: (date, days) => `(${date} ${days < 0 ? "-" : "+"} ${Math.abs(days)})`,
  daysFrom: (earlier, later) => `(${later} - ${earlier})`,
  month: (date) => `(EXTRACT(YEAR FROM ${date}) * 12 + EXTRACT(MONTH FROM ${date}))`,
  exact: (value) => `CAST(${value} AS DECIMAL(38, 6))`,
};

const OWN: Record<DialectName, Partial<Calendar>> = {
  postgres: {},
  duckdb: {},
  sqlite: {
    day: (time) => `DATE(${time})`,
    moment: (value) => `DATETIME(${value})`,
    plus: (date, days) => `DATE(${date}, '${days} days')`,
    daysFrom: (earlier, later) => `(JULIANDAY(${later}) - JULIANDAY(${earlier}))`,
    month: (date) => `(STRFTIME('%Y', ${date}) * 12 + STRFTIME('%m', ${date}))`,
    exact: (value) => `CAST(${value} AS REAL)`,
  },
  snowflake: {
    plus: (date, days) => `DATEADD(day, ${days}, ${date})`,
    daysFrom: (earlier, later) => `DATEDIFF(day, ${earlier}, ${later})`,
  },
  bigquery: {
    plus: (date, days) => `DATE_ADD(${date}, INTERVAL ${days} DAY)`,
    daysFrom: (earlier, later) => `DATE_DIFF(${later}, ${earlier}, DAY)`,
    exact: (value) => `CAST(${value} AS NUMERIC)`,
  },
  spark: {
    plus: (date, days) => `DATE_ADD(${date}, ${days})`,
    daysFrom: (earlier, later) => `DATEDIFF(${later}, ${earlier})`,
  },
};

export function calendarOf(dialect: DialectName): Calendar {
  const { date, today } = DIALECTS[dialect];
  return { ...STANDARD, date, today, ...OWN[dialect] };
}
