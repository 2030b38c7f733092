// The step `account_days`: for each account and as-of day, its MRR then, before and at the horizon's end.

import type { Log, Payments, Sources } from "../../schema/raw/shapes.js";
import { DEFAULT_GRACE, hasStatedPeriod, revenueOf } from "../../schema/raw/shapes.js";
import type { Dialect } from "../../sql/dialects.js";
import type { Step } from "./rows.js";
import { select } from "./rows.js";
import { spanSteps } from "./spans.js";
import { netSql } from "./stated.js";

export interface Plan {
  sources: Sources;
  /** The as-of days; none stands for the day on which the query runs. */
  days: readonly number[];
  horizon: number;
  /** Adds `left_after`: for an account that was lost, the days from the as-of day to its leaving. */
  withLeaving?: boolean;
  /** Takes the MRR as the day before ended, as for a month's end. */
  isAtEve?: boolean;
  /** The first day of each log, where its file was read. */
  logStarts?: ReadonlyMap<Log, number>;
}

/** How one kind of revenue is added up. Its `sums` are over a row `r` and a day `d`, and the rest are of their result, `a`. */
export interface Ledger {
  /** From `revenue_rows` to `spans`, the table that is added up. */
  steps: Step[];
  /** Must give `mrr`, `first_day`, `lasts`, and `before_N` for 0 and for each window. */
  sums: Step[];
  /** From a sum to MRR. */
  money(sum: string): string;
  isLost: string;
  mrrEnd: string;
  /** Further columns of the snapshot. */
  extras: Step[];
}

export function totalWhere(condition: string, { exact }: Dialect): string {
  return `SUM(CASE WHEN ${condition} THEN ${exact("r.amount")} ELSE 0 END)`;
}

const rounded = (sum: string, { double, exact }: Dialect): string => `CAST(ROUND(${exact(sum)}, 2) AS ${double})`;

export function hasTerms({ subscriptions, payments, monthly }: Sources): boolean {
  return hasStatedPeriod(subscriptions ?? {}) || Boolean(monthly?.term ?? payments?.recurring);
}

/** The days from the as-of day to the next anniversary of the day from which a span's term counts. */
function renewalSql({ month, floor, plusMonths, daysFrom }: Dialect): string {
  const term = `CASE WHEN r.term < 1 THEN 1 ELSE ${floor("(r.term + 0.5)")} END`;
  const passed = `${term} * ${floor(`((${month("d.as_of")} - ${month("r.renewed")}) * 1.0 / ${term})`)}`;
  const until = (months: string): string => daysFrom("d.as_of", plusMonths("r.renewed", months));
  return `CASE WHEN ${until(passed)} >= 0 THEN ${until(passed)} ELSE ${until(`${passed} + ${term}`)} END`;
}

function recurringLedger({ sources, horizon, isAtEve }: Plan, dialect: Dialect): Ledger {
  const { grace = DEFAULT_GRACE, windows } = sources;
  const date = (days: number): string => (days === 0 ? "d.as_of" : dialect.plus("d.as_of", days));
  const before = (days: number): string => `r.starts < ${date(days)} AND r.ends >= ${date(days)}`;
  // A subscription's date with no time takes effect as that day begins. It counts in the day's MRR, but reaches no feature.
  const hasWholeDays = sources.subscriptions !== undefined && !isAtEve;
  const on = (days: number): string =>
    hasWholeDays
      ? `CASE WHEN r.is_whole_day = 1 THEN r.starts <= ${date(days)} AND r.ends > ${date(days)} ELSE ${before(days)} END`
      : before(days);
  const now = (total: string, value: string): string =>
    `${total}(CASE WHEN ${before(0)} AND r.amount > 0 THEN ${value} END)`;
  const extras: Step[] = [];
  const revenue = revenueOf(sources);
  if (revenue.quantity && !revenue.change) extras.push(["seats", now("SUM", "r.seats")]);
  if (hasTerms(sources))
    extras.push(["term_months", now("MAX", "r.term")], ["days_to_renewal", now("MAX", renewalSql(dialect))]);
  const isLost = `a.last_paid < ${horizon}`;
  return {
    steps: spanSteps(sources, dialect),
    sums: [
      ["mrr", totalWhere(on(0), dialect)],
      ["mrr_end", totalWhere(on(horizon), dialect)],
      ["mrr_resumed", totalWhere(on(horizon + grace + 1), dialect)],
      ...[0, ...windows].map((window): Step => [`before_${window}`, totalWhere(before(-window), dialect)]),
      ["first_day", "MIN(CASE WHEN r.amount > 0 AND r.starts < d.as_of THEN r.starts END)"],
      ["lasts", `MAX(CASE WHEN ${on(0)} AND r.amount > 0 THEN ${dialect.daysFrom("d.as_of", "r.run_end")} END)`],
      [
        "last_paid",
        `MAX(CASE WHEN ${on(0)} AND r.amount > 0 THEN ${dialect.daysFrom("d.as_of", "r.run_end")}${hasWholeDays ? " - r.is_whole_day" : ""} END)`,
      ],
      ...extras,
    ],
    money: (sum) => rounded(sum, dialect),
    isLost,
    // The horizon may end in the gap before a late renewal.
    mrrEnd: rounded(
      `CASE WHEN ${isLost} THEN 0 WHEN a.mrr_end > 0 THEN a.mrr_end WHEN a.mrr_resumed > 0 THEN a.mrr_resumed ELSE a.mrr END`,
      dialect,
    ),
    extras: extras.map(([name]) => [name, `CAST(a.${name} AS ${dialect.double})`]),
  };
}

/** Purchases with no rhythm, or activity with no amounts: an account is lost if the whole horizon has none. */
function irregularLedger({ sources, horizon }: Plan, dialect: Dialect): Ledger {
  const { lookback } = sources.payments as Payments;
  const between = (from: number, to: number): string =>
    `r.starts >= ${dialect.plus("d.as_of", from)} AND r.starts < ${dialect.plus("d.as_of", to)}`;
  const daily = select(
    ["account", ["starts", dialect.day("starts")], ["amount", `SUM(${dialect.exact(netSql(sources, dialect))})`]],
    "FROM revenue_rows\nWHERE starts IS NOT NULL\nGROUP BY 1, 2",
  );
  const monthly = (sum: string, days: number): string => rounded(`(${sum}) * 30.0 / ${days}`, dialect);
  return {
    steps: [["spans", daily]],
    sums: [
      ["mrr", totalWhere(between(-lookback, 0), dialect)],
      ["mrr_end", totalWhere(`r.amount > 0 AND ${between(0, horizon)}`, dialect)],
      ...[0, ...sources.windows].map(
        (window): Step => [`before_${window}`, totalWhere(between(-window - lookback, -window), dialect)],
      ),
      ["first_day", "MIN(CASE WHEN r.amount > 0 AND r.starts < d.as_of THEN r.starts END)"],
      ["lasts", "0"],
    ],
    money: (sum) => monthly(sum, lookback),
    isLost: "a.mrr_end <= 0",
    mrrEnd: monthly("a.mrr_end", Math.max(1, horizon)),
    extras: [],
  };
}

export function ledgerOf(plan: Plan, dialect: Dialect): Ledger {
  const { payments } = plan.sources;
  return payments && !payments.recurring ? irregularLedger(plan, dialect) : recurringLedger(plan, dialect);
}
