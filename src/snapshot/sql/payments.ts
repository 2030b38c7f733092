// Recurring payments as spans. Each covers its period: as a column states it, or else as the customer's rhythm shows.

import { DAYS_A_MONTH } from "../../core/calendar.js";
import type { Payments, Sources } from "../../schema/raw/shapes.js";
import type { Dialect } from "../../sql/dialects.js";
import type { Step } from "./rows.js";
import { select } from "./rows.js";
import { earlier, spanColumns } from "./span.js";
import { billedSql, netSql } from "./stated.js";

/** The days between two payments that make each period. Anything shorter is monthly, as several subscriptions of one account are. */
const RHYTHMS = [
  [1, 1, 70],
  [3, 80, 105],
  [6, 168, 198],
  [12, 330, 410],
  [24, 700, 770],
];
/** A payment up to this share of its period early is the renewal, and no second subscription. */
const EARLY = 0.15;

/** `revenue_gaps` has a row for each day on which an account paid, with the days to the nearest payment of about that size. */
export function gapSteps(sources: Sources, dialect: Dialect): Step[] {
  const source = sources.payments as Payments;
  const { day, daysFrom } = dialect;
  const net = netSql(sources, dialect);
  const gross = netSql({ ...sources, payments: { ...source, refunded: undefined } }, dialect);
  const total = (sql: string): string => `CAST(SUM(${dialect.exact(sql)}) AS ${dialect.double})`;
  const paid = select(
    [
      "account",
      ["stream", source.subscription ? "stream" : "account"],
      ["starts", day("starts")],
      ["stated", `CAST(${billedSql(source, dialect) ?? "NULL"} AS ${dialect.double})`],
      ["amount", total(net)],
      ["price", total(gross)],
      ["seats", source.quantity ? "SUM(quantity)" : `CAST(NULL AS ${dialect.double})`],
    ],
    `FROM revenue_rows\nWHERE starts IS NOT NULL AND ${gross} > 0\nGROUP BY 1, 2, 3, 4`,
  );
  const line = "OVER (PARTITION BY account, stream ORDER BY starts, price)";
  const alike = `OVER (PARTITION BY account, stream, ${dialect.exact("price")} ORDER BY starts)`;
  const apart = (side: string, over: string): string => `ABS(${daysFrom("starts", `${side}(starts) ${over}`)})`;
  const similar = (side: string): string =>
    `CASE WHEN ${side}(price) ${line} BETWEEN price / 2.5 AND price * 2.5 THEN ${apart(side, line)} END`;
  const near = select(
    [
      "*",
      ["next_start", `LEAD(starts) ${line}`],
      ["gap_before", `COALESCE(${similar("LAG")}, ${apart("LAG", alike)})`],
      ["gap_after", `COALESCE(${similar("LEAD")}, ${apart("LEAD", alike)})`],
    ],
    "FROM revenue_paid",
  );
  const gap = earlier("COALESCE(gap_before, gap_after)", "gap_after");
  const rhythm = `CASE ${RHYTHMS.map(([months, least, most]) => `WHEN gap BETWEEN ${least} AND ${most} THEN ${months}`).join(" ")} END`;
  return [
    ["revenue_paid", paid],
    ["revenue_near", near],
    ["revenue_gaps", select(["*", ["rhythm", rhythm]], `FROM (SELECT *, ${gap} AS gap FROM revenue_near) AS nearest`)],
  ];
}

export function paymentSteps(sources: Sources, dialect: Dialect): Step[] {
  const source = sources.payments as Payments;
  const { yearly_from: yearlyFrom, late = 0 } = source;
  const { day, daysFrom, plus, plusMonths } = dialect;
  const line = "OVER (PARTITION BY account, stream ORDER BY starts, price)";
  const isNear = (side: string): string =>
    `${side}(rhythm) ${line} = 1 AND ABS(${daysFrom("starts", `${side}(starts) ${line}`)}) <= 45`;
  // A payment like no other, among monthly ones, is a one-off charge. If it is the first, it holds the first month's price too.
  const isOneOff = `stated IS NULL AND rhythm IS NULL AND ${isNear("LEAD")}`;
  const firstMonth = `CASE WHEN ${daysFrom("starts", "next_start")} >= 25 AND NOT COALESCE(${isNear("LAG")}, FALSE) THEN ${earlier("amount", `LEAD(price) ${line}`)} ELSE 0 END`;
  const lone = typeof yearlyFrom === "number" ? `CASE WHEN price >= ${yearlyFrom} THEN 12 ELSE 1 END` : "1";
  const periods = select(
    [
      "account, starts, next_start, seats",
      ["amount", `CASE WHEN ${isOneOff} THEN ${firstMonth} ELSE amount END`],
      ["months", `CASE WHEN ${isOneOff} THEN 1 ELSE COALESCE(stated, rhythm, ${lone}) END`],
    ],
    "FROM revenue_gaps",
  );
  const due = `CASE WHEN months < 1 THEN ${plus("starts", 7)} ELSE ${plusMonths("starts", "months")} END`;
  const isRenewed = `${daysFrom("next_start", "due")} BETWEEN ${-late} AND months * ${DAYS_A_MONTH * EARLY}`;
  const covers = select(
    spanColumns(
      {
        starts: "starts",
        ends: `CASE WHEN ${isRenewed} THEN next_start ELSE ${plus("due", late)} END`,
        amount: "amount / months",
        seats: "seats",
        term: "months",
      },
      dialect,
    ),
    `FROM (SELECT *, ${due} AS due FROM revenue_periods WHERE months > 0) AS dues`,
  );
  // A refund lowers, from its own day on, the payment that it follows.
  const refunds = select(
    spanColumns({ starts: "r.paid_on", ends: "MAX(c.ends)", amount: "r.amount / MAX(c.term)" }, dialect).with(
      0,
      "r.account",
    ),
    `FROM (SELECT account, ${day("starts")} AS paid_on, SUM(${netSql(sources, dialect)}) AS amount FROM revenue_rows WHERE ${netSql(sources, dialect)} < 0 GROUP BY 1, 2) AS r
JOIN revenue_covers AS c ON c.account = r.account AND c.starts <= r.paid_on AND c.ends > r.paid_on\nGROUP BY r.account, r.paid_on, r.amount`,
  );
  return [
    ...gapSteps(sources, dialect),
    ["revenue_periods", periods],
    ["revenue_covers", covers],
    ["revenue_dated", `SELECT * FROM revenue_covers\nUNION ALL ${refunds}`],
  ];
}
