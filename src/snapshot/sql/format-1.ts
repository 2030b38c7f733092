// The arithmetic of sources of format 1, which give the same cells for good.

import type { Sources } from "../../schema/raw/shapes.js";
import type { Dialect } from "../../sql/dialects.js";
import type { Ledger, Plan } from "./account-days.js";
import { totalWhere } from "./account-days.js";
import type { Step } from "./rows.js";
import { amongSql, select } from "./rows.js";

/** How many of each billing period there are in a year. A blank is a month. */
export const INTERVALS: readonly [inAYear: number, names: string[]][] = [
  [1, ["year", "yearly", "annual", "annually", "years", "1 year", "12 months"]],
  [2, ["semiannual", "semi-annual", "semiannually", "semi-annually", "half-yearly", "6 months"]],
  [4, ["quarter", "quarterly", "3 months"]],
  [12, ["month", "monthly", "months", "1 month"]],
  [52, ["week", "weekly"]],
];

/** Conditions on a revenue row `r`, for the as-of day plus some days. */
interface RevenueRules {
  /** Whether it counts in that day's MRR. */
  on(days: number): string;
  /** The same by what was known before that day began. */
  before(days: number): string;
  /** For a row that counts at some time in the horizon: the days from the as-of day until it stops counting. */
  lasts: string;
  /** From a sum of amounts to MRR. */
  scale: string;
}

function revenueRules({ sources, horizon }: Plan, { plus, moment, month, day, daysFrom }: Dialect): RevenueRules {
  const date = (days: number): string => (days === 0 ? "d.as_of" : plus("d.as_of", days));
  const at = (days: number): string => moment(date(days));
  const after = (time: string): string => daysFrom("d.as_of", day(time));
  if (sources.monthly)
    return {
      on: (days) => `${month("r.starts")} = ${month(date(days))}`,
      before: (days) => `${month("r.starts")} = ${month(date(days))} - 1`,
      lasts: `CASE WHEN r.starts <= ${at(horizon)} THEN ${after("r.starts")} + 30 END`,
      scale: "",
    };
  if (sources.payments) {
    const { lookback } = sources.payments;
    const on = (days: number): string => `r.starts >= ${at(days - lookback)} AND r.starts < ${at(days)}`;
    return {
      on,
      before: on,
      lasts: `CASE WHEN r.starts < ${at(horizon)} THEN ${after("r.starts")} + 30 END`,
      scale: ` * 30 / ${lookback}`,
    };
  }
  const ends = (test: string): string => (sources.subscriptions?.end ? ` AND (r.ends IS NULL OR r.ends ${test})` : "");
  return {
    on: (days) => `r.starts <= ${at(days)}${ends(`> ${at(days)}`)}`,
    before: (days) => `r.starts < ${at(days)}${ends(`>= ${at(days)}`)}`,
    lasts: sources.subscriptions?.end ? `CASE WHEN r.ends <= ${at(horizon)} THEN ${after("r.ends")} END` : "0",
    scale: "",
  };
}

/** Amounts for a month, and ends that are the first day without the subscription. */
function monthlyAmounts({ subscriptions }: Sources, dialect: Dialect): string {
  const { end, end_inclusive: isInclusive, interval, per } = subscriptions ?? {};
  const { moment, plus, day } = dialect;
  const cases = INTERVALS.map(([times, names]) => `WHEN ${amongSql("billed", names, dialect)} THEN ${times}`);
  const plain = per === "year" ? "amount / 12.0" : "amount";
  const amount = interval ? `amount * CASE ${cases.join(" ")} WHEN billed IS NULL THEN 12 END / 12.0` : plain;
  const ends: Step[] = end ? [["ends", isInclusive ? moment(plus(day("ends"), 1)) : "ends"]] : [];
  return select(["account, starts", ...ends, ["amount", amount]], "FROM revenue_rows");
}

export function firstLedger(plan: Plan, dialect: Dialect): Ledger {
  const rules = revenueRules(plan, dialect);
  const money = (sum: string): string => `CAST(${sum} AS ${dialect.double})${rules.scale}`;
  return {
    steps: [["spans", monthlyAmounts(plan.sources, dialect)]],
    sums: [
      ["mrr", totalWhere(rules.on(0), dialect)],
      ["mrr_end", totalWhere(rules.on(plan.horizon), dialect)],
      ...[0, ...plan.sources.windows].map(
        (window): Step => [`before_${window}`, totalWhere(rules.before(-window), dialect)],
      ),
      [
        "first_day",
        `MIN(CASE WHEN r.amount > 0 AND r.starts < ${dialect.moment("d.as_of")} THEN ${dialect.day("r.starts")} END)`,
      ],
      ["lasts", `MAX(CASE WHEN r.amount > 0 THEN ${rules.lasts} END)`],
    ],
    money,
    isLost: "a.mrr_end <= 0",
    mrrEnd: money("CASE WHEN a.mrr_end > 0 THEN a.mrr_end ELSE 0 END"),
    extras: [],
  };
}
