// From the stated rows of each form to spans, and from spans to each account's unbroken runs.

import { DAYS_A_MONTH } from "../../core/calendar.js";
import type { Changes, Monthly, Sources, Subscriptions } from "../../schema/raw/shapes.js";
import { DEFAULT_GRACE, revenueForm } from "../../schema/raw/shapes.js";
import type { Dialect } from "../../sql/dialects.js";
import { paymentSteps } from "./payments.js";
import type { Step } from "./rows.js";
import { select } from "./rows.js";
import { earlier, FAR, later, spanColumns } from "./span.js";
import { billedSql, netSql, termSql } from "./stated.js";

const coalesce = (values: string[]): string => (values.length > 1 ? `COALESCE(${values.join(", ")})` : values[0]);

/** Whole months where the days come within four of them; else, as for a prorated line, the fraction. */
function monthsIn(days: string, { floor }: Dialect): string {
  const whole = floor(`(${days} / ${DAYS_A_MONTH} + 0.5)`);
  return `CASE WHEN ${days} > 20 AND ABS(${days} - ${whole} * ${DAYS_A_MONTH}) <= 4 THEN ${whole} ELSE ${days} / ${DAYS_A_MONTH} END`;
}

/** Notice is not the end: an account that gives it stays until the day that it has paid for. */
export function endSql(source: Subscriptions, dialect: Dialect): string {
  const { end, end_inclusive: isInclusive, notice, paid_until: paidUntil, ended, at_period_end: isFlagged } = source;
  const { day, plus, date } = dialect;
  const known = (cell: string): string =>
    `CASE WHEN ${day(cell)} < ${date(FAR)} THEN ${isInclusive ? plus(day(cell), 1) : day(cell)} END`;
  const served = paidUntil ? later(day("notice"), day("paid_until")) : day("notice");
  const afterNotice = isFlagged ? `CASE WHEN is_at_once = 1 THEN ${day("notice")} ELSE ${served} END` : served;
  const ends = [...(notice ? [afterNotice] : []), ...(paidUntil && ended ? [day("paid_until")] : [])];
  return coalesce([
    ...(end ? [known("ends")] : []),
    ...(ended && ends.length > 0 ? [`CASE WHEN is_ended = 1 THEN ${coalesce(ends)} END`] : ends),
    ...(source.ends_with_term ? [dialect.plusMonths(day("starts"), termSql(source, dialect) as string)] : []),
    ...(ended && source.drop_undated ? [`CASE WHEN is_ended = 1 THEN ${day("starts")} END`] : []),
    date(FAR),
  ]);
}

function subscriptionSteps(sources: Sources, dialect: Dialect): Step[] {
  const source = sources.subscriptions as Subscriptions;
  const { per, version, valid_from: history, trial_days: trialDays } = source;
  const { day, daysFrom, date } = dialect;
  const ends = endSql(source, dialect);
  const actual = source.cut_short ? earlier(ends, day("cut_short")) : ends;
  const period = per === "period" ? monthsIn(daysFrom(day("period_start"), day("paid_until")), dialect) : undefined;
  const billed = billedSql(source, dialect) ?? period;
  const term = termSql(source, dialect);
  const contract = source.end
    ? `CASE WHEN ${day("ends")} < ${date(FAR)} THEN ${monthsIn(daysFrom(day("starts"), ends), dialect)} END`
    : "NULL";
  const months =
    { month: "1", year: "12", period, contract: coalesce([...(term ? [term] : []), contract, "12"]) }[per as "month"] ??
    billed;
  const opened = trialDays
    ? dialect.plus(day("starts"), typeof trialDays === "string" ? "COALESCE(trial_days, 0)" : trialDays)
    : day("starts");
  const terms = [term, billed, source.usual_term?.toString()].filter((each) => each !== undefined);
  const line = `PARTITION BY id${source.item ? ", item" : ""} ORDER BY valid_from`;
  const priced = select(
    [
      ...spanColumns(
        {
          starts: source.trial_end ? later(opened, day("trial_end")) : opened,
          // A later row of a history may say that it ended before that row was written.
          ends: history ? `FIRST_VALUE(${actual}) OVER (${line} DESC)` : actual,
          amount: netSql(sources, dialect) + (months && months !== "1" ? ` / NULLIF(COALESCE(${months}, 1), 0)` : ""),
          seats: source.quantity && "quantity",
          term: terms.length > 0 ? coalesce(terms) : undefined,
        },
        dialect,
      ),
      ["is_whole_day", `CASE WHEN ${dialect.moment("starts")} = ${dialect.moment(day("starts"))} THEN 1 ELSE 0 END`],
      ...(version ? ["id, version, MAX(version) OVER (PARTITION BY id) AS newest"] : []),
      ...(history
        ? [
            `CASE WHEN ROW_NUMBER() OVER (${line}) > 1 THEN ${day("valid_from")} END AS since, LEAD(${day("valid_from")}) OVER (${line}) AS replaced`,
          ]
        : []),
    ],
    "FROM revenue_rows",
  );
  const starts = history ? later("starts", "since") : "starts";
  const own = history ? earlier("ends", "replaced") : "ends";
  const next = `LEAD(${starts}) OVER (PARTITION BY account ORDER BY ${starts}, ends, amount)`;
  const current = select(
    [
      "account",
      ["starts", starts],
      ["ends", source.one_at_a_time ? earlier(own, next) : own],
      "amount, seats, term, is_whole_day",
    ],
    `FROM revenue_priced${version ? "\nWHERE id IS NULL OR COALESCE(version = newest, newest IS NULL)" : ""}`,
  );
  return [
    ["revenue_priced", priced],
    ["revenue_dated", current],
  ];
}

/** A month's figure counts from its first day. A balance counts from the day after its own, until the next is struck. */
function monthlySteps(sources: Sources, dialect: Dialect): Step[] {
  const source = sources.monthly as Monthly;
  const { day, plus, plusMonths } = dialect;
  const amount = netSql(sources, dialect) + (source.per === "year" ? " / 12" : "");
  const rest = { amount, seats: source.quantity && "quantity", term: termSql(source, dialect) };
  if (source.readings === "day") {
    const days = `SELECT reading, LEAD(reading) OVER (ORDER BY reading) AS next_reading FROM (SELECT DISTINCT ${day("starts")} AS reading FROM revenue_rows) AS dates`;
    const columns = spanColumns(
      { starts: "reading", ends: `COALESCE(next_reading, ${plus("reading", 31)})`, ...rest },
      dialect,
    );
    return [
      ["revenue_dated", select(columns, `FROM revenue_rows JOIN (${days}) AS readings ON reading = ${day("starts")}`)],
    ];
  }
  const lag = Number(source.readings === "month_end");
  const monthEnd = (months: number): string => plus(plusMonths(dialect.monthStart(day("starts")), String(months)), -1);
  return [
    [
      "revenue_dated",
      select(spanColumns({ starts: monthEnd(lag), ends: monthEnd(lag + 1), ...rest }, dialect), "FROM revenue_rows"),
    ],
  ];
}

/** Changes add up to the MRR; or each row states the new MRR, which holds until the next. */
function changeSteps(sources: Sources, dialect: Dialect): Step[] {
  const source = sources.changes as Changes;
  const net = netSql(sources, dialect) + (source.per === "year" ? " / 12" : "");
  const order = `PARTITION BY account${source.subscription && !source.change ? ", stream" : ""} ORDER BY starts`;
  const level = source.ended ? `CASE WHEN is_ended = 1 THEN 0 ELSE ${net} END` : net;
  const span = {
    starts: dialect.day("starts"),
    ends: `COALESCE(${dialect.day(`LEAD(starts) OVER (${order})`)}, ${dialect.date(FAR)})`,
    amount: source.change ? `ROUND(SUM(${dialect.exact(net)}) OVER (${order}), 2)` : level,
    seats: source.quantity && !source.change ? "quantity" : undefined,
  };
  return [["revenue_dated", select(spanColumns(span, dialect), "FROM revenue_rows WHERE starts IS NOT NULL")]];
}

/**
 * `spans` has each span with its run: the account's time as a customer, which no gap of up to `grace` days breaks.
 * `renewed` is the day from which its term counts: the run's start, or the last span that began a whole term after the one before.
 */
function runSteps(sources: Sources, dialect: Dialect): Step[] {
  const { grace = DEFAULT_GRACE } = sources;
  const { daysFrom } = dialect;
  const paidUntil =
    "MAX(CASE WHEN amount > 0 THEN ends END) OVER (PARTITION BY account ORDER BY starts, ends ROWS BETWEEN UNBOUNDED PRECEDING AND 1 PRECEDING)";
  // BigQuery cannot partition by a floating-point number.
  const byTerm = `account, ${dialect.exact("term")}`;
  const before = `LAG(starts) OVER (PARTITION BY ${byTerm} ORDER BY starts, ends)`;
  const isNew = `amount > 0 AND (paid_until IS NULL OR ${daysFrom("paid_until", "starts")} > ${grace})`;
  const isRenewal = `${isNew} OR before_start IS NULL OR ${daysFrom("before_start", "starts")} >= term * ${DAYS_A_MONTH} * 0.92`;
  const upTo = (key: string, test: string): string =>
    `MAX(CASE WHEN ${test} THEN starts END) OVER (PARTITION BY ${key} ORDER BY starts)`;
  return [
    [
      "revenue_ordered",
      select(
        ["*", ["paid_until", paidUntil], ["before_start", before]],
        "FROM revenue_dated\nWHERE account IS NOT NULL AND ends > starts AND amount <> 0",
      ),
    ],
    [
      "revenue_runs",
      select(
        ["*", ["run_start", upTo("account", isNew)], ["renewed", upTo(byTerm, isRenewal)]],
        "FROM revenue_ordered",
      ),
    ],
    [
      "spans",
      select(
        ["*", ["run_end", "MAX(CASE WHEN amount > 0 THEN ends END) OVER (PARTITION BY account, run_start)"]],
        "FROM revenue_runs",
      ),
    ],
  ];
}

/** From `revenue_rows` to `spans`. */
export function spanSteps(sources: Sources, dialect: Dialect): Step[] {
  const form = {
    subscriptions: subscriptionSteps,
    monthly: monthlySteps,
    payments: paymentSteps,
    changes: changeSteps,
  };
  return [...form[revenueForm(sources)](sources, dialect), ...runSteps(sources, dialect)];
}
