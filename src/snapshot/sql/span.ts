// Every form of recurring revenue as one plain shape: from `starts` until `ends`, an account pays `amount` a month.
// Both are days. A span counts on the day D if it started before D and did not end before D, which is all that D's start knows.

import type { Dialect } from "../../sql/dialects.js";
import type { Step } from "./rows.js";

/** Stands for an end that has not come. */
export const FAR = "2999-01-01";

export interface SpanSql {
  starts: string;
  ends: string;
  amount: string;
  seats?: string;
  term?: string;
}

export function spanColumns({ starts, ends, amount, seats, term }: SpanSql, dialect: Dialect): (Step | string)[] {
  const double = (sql = "NULL"): string => `CAST(${sql} AS ${dialect.double})`;
  return [
    "account",
    ["starts", starts],
    ["ends", ends],
    ["amount", double(amount)],
    ["seats", double(seats)],
    ["term", double(term)],
  ];
}

export const later = (a: string, b: string): string => `CASE WHEN ${b} > ${a} THEN ${b} ELSE ${a} END`;
export const earlier = (a: string, b: string): string => `CASE WHEN ${b} < ${a} THEN ${b} ELSE ${a} END`;
