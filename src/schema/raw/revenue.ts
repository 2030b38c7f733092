// Finds which of its four forms a table of revenue has, and its columns. What cannot be found is a gap.

import { median } from "simple-statistics";
import { monthStart, nextMonthStart } from "../../core/calendar.js";
import { extent } from "../../core/numbers.js";
import type { DataColumn } from "../../data/cells/column.js";
import { dateOfNumber, readDate, readMonth } from "../../data/cells/date-text.js";
import type { DataTable } from "../../data/cells/table.js";
import { bestNamed, says } from "../names.js";
import { distinctShare, isRead, levelsOf, variesWithin, variety } from "../profile.js";
import { amountCandidates, gapIfNumbers, moneyKeys } from "./amounts.js";
import { countedRowsOf, dealStage, filterOf, isOfInvoices, statusColumns } from "./counted-rows.js";
import { monthColumns } from "./periods.js";
import { RawTable } from "./raw-table.js";
import type { Changes, Monthly, Payments, RevenueForm, SourcesInput } from "./shapes.js";
import { GAP } from "./shapes.js";
import { intervalKeys, periodOf, planWithPeriods, resolveSubscriptions, startOf, termKeys } from "./subscriptions.js";
import { accountColumns, rowIdOf, timeOf } from "./tables.js";

type Resolved = Pick<SourcesInput, RevenueForm>;

function ownerOf(raw: RawTable): DataColumn | undefined {
  const read = raw.table.columns.filter(isRead);
  const named = [
    ...raw.all(read, "account_id"),
    ...accountColumns(raw.table, "person_id", "person", "group_id", "address", "proper_name"),
  ];
  const fullest = Math.max(0, ...named.map((column) => raw.filled(column)));
  const full = named.filter((column) => raw.filled(column) >= 0.7 * fullest);
  // In a ledger, an "account code" has a handful of values.
  const most = Math.max(0, ...full.map((column) => variety(column).distinct));
  return full.find((column) => variety(column).distinct >= Math.min(30, most / 4));
}

/** Whether an account's rows come at one steady step, as a report's do, and not just when something changes. */
function readingsOf(raw: RawTable, owner: DataColumn, time: DataColumn): Monthly["readings"] | "irregular" {
  const days = raw.values(time).map(Math.floor);
  const gaps = [...raw.rowsBy(owner).values()].flatMap((rows) => {
    const own = [...new Set(rows.map((row) => days[row]))].sort((a, b) => a - b);
    return own.slice(1).map((day, i) => day - own[i]);
  });
  const dates = [...new Set(days.filter(Number.isFinite))];
  const isMonthEnds = dates.every((day) => nextMonthStart(day) - day <= 3);
  const isMonthly = dates.every((day) => monthStart(day) === day);
  if (isMonthEnds || isMonthly) return isMonthEnds ? "month_end" : undefined;
  const steady = gaps.length > 0 ? median(gaps) : 30;
  const isShared = dates.length <= 2 * (1 + (extent(dates)[1] - extent(dates)[0]) / steady);
  if (isShared && steady <= 95) return "day";
  return gaps.filter((gap) => gap >= 27 && gap <= 32).length >= 0.8 * gaps.length ? undefined : "irregular";
}

function byMonth(raw: RawTable, owner: DataColumn | undefined, month: DataColumn): Omit<Monthly, "account"> {
  const counted = countedRowsOf(raw, "monthly");
  const rows = raw.kept(counted);
  const [amount] = amountCandidates(raw, "monthly", rows);
  const isDated = raw.dates.includes(month) && owner && !says(month.name, "month");
  const spacing =
    isDated || (owner && month.kind() === "date") ? readingsOf(raw, owner as DataColumn, month) : undefined;
  const isClosing = amount && says(amount.name, "month_end");
  return {
    month: month.name,
    mrr: amount?.name ?? GAP,
    per: amount && says(amount.name, "yearly") ? "year" : undefined,
    readings:
      spacing === "irregular" || (spacing === "day" && !isDated)
        ? undefined
        : (spacing ?? (isClosing ? "month_end" : undefined)),
    ...moneyKeys(raw, amount, "monthly", rows),
    ...termKeys(raw, undefined),
    ...counted,
  };
}

function byChange(raw: RawTable, time: DataColumn, change: DataColumn | undefined): Omit<Changes, "account"> {
  const counted = countedRowsOf(raw, "changes");
  const rows = raw.kept(counted);
  const amount = change ?? amountCandidates(raw, "changes", rows)[0];
  const kinds = raw.all(raw.categories, "movement_type", "status");
  const isSigned = raw.values(amount).some((value) => value < 0);
  const isChange = change !== undefined || isSigned;
  const { quantity, per_seat, ...money } = moneyKeys(raw, amount, "changes", rows);
  return {
    id: rowIdOf(raw.table, []),
    time: time.name,
    [isChange ? "change" : "mrr"]: amount.name,
    subscription: isChange ? undefined : raw.best(raw.table.columns.filter(isRead), "subscription")?.name,
    falls: isChange && !isSigned ? filterOf(kinds.map((column) => [column, raw.labels(column, "falls")])) : undefined,
    ended: isChange
      ? undefined
      : filterOf(kinds.map((column) => [column, raw.labels(column, "over", "churned", "cancelled")])),
    per: says(amount.name, "yearly") ? "year" : undefined,
    ...money,
    ...counted,
  };
}

function byPayment(
  raw: RawTable,
  owner: DataColumn | undefined,
  time: DataColumn | undefined,
): Omit<Payments, "account" | "lookback"> {
  const counted = countedRowsOf(raw, "payments");
  const rows = raw.kept(counted);
  const [amount] = amountCandidates(raw, "payments", rows);
  const stated = intervalKeys(raw);
  const subscription = raw.best(raw.table.columns.filter(isRead), "subscription");
  return {
    id: rowIdOf(raw.table, [owner?.name]),
    time: time?.name ?? GAP,
    amount: amount?.name ?? gapIfNumbers(raw),
    subscription:
      subscription && raw.filled(subscription) > 0.5 && owner && variesWithin(owner, subscription)
        ? subscription.name
        : undefined,
    ...stated,
    interval: stated.interval ?? planWithPeriods(raw)?.name,
    refunds: filterOf(raw.all(raw.categories, "charge_type").map((column) => [column, raw.labels(column, "refund")])),
    ...moneyKeys(raw, amount, "payments", rows),
    ...counted,
  };
}

/** The day from which a row counts, where the table is one of subscriptions. */
function subscriptionStart(raw: RawTable, owner: DataColumn | undefined): DataColumn | undefined {
  const period = periodOf(raw);
  const isOfLines = period && !says(period[0].name, "current") && (!owner || variesWithin(owner, period[0]));
  const start = startOf(raw);
  const isBilled = isOfInvoices(raw) || raw.table.columns.some(({ name }) => says(name, "payment_mark"));
  const hasEnd = raw.best(raw.table.columns, "end", "cancelled") !== undefined;
  if (isOfLines && (!start || !variesWithin(owner ?? start, start))) return period[0];
  // A list of payments or of months may repeat, in every row, the day on which the customer began.
  const isRepeated =
    start &&
    owner &&
    raw
      .all(raw.dates, "time", "month")
      .some(
        (column) =>
          variety(owner, column).distinct > 2 * variety(owner, start).distinct && !says(column.name, "valid_from"),
      );
  if (start)
    return isRepeated || (!hasEnd && says(start.name, "effective") && raw.best(raw.numbers, "change"))
      ? undefined
      : start;
  if (dealStage(raw)) return raw.best(raw.dates, "close_date", "created");
  const isOneEach =
    owner && distinctShare(owner) > 0.8 && (raw.best(raw.numbers, "mrr", "monthly") || intervalKeys(raw).interval);
  const isRunning =
    statusColumns(raw).some((column) => raw.labels(column, "plainly_running").length > 0) &&
    !raw.best(raw.categories, "movement_type");
  return !isBilled && (hasEnd || isOneEach || isRunning) ? raw.best(raw.dates, "created") : undefined;
}

export function resolveRevenue(table: DataTable, file: string): Resolved {
  const raw = new RawTable(table);
  const owner = ownerOf(raw);
  const months = monthColumns(table);
  if (months.length > 1) {
    const key = owner ?? table.columns.find(({ name }) => !months.includes(name));
    const { currency, rates } = moneyKeys(raw, table.require(months[0], "a month"), "monthly", raw.rows);
    const isMonthEnd = (name: string): boolean => {
      const { dmy, mdy } = readDate(name);
      return (
        [dmy, mdy, dateOfNumber(Number(name))].some((day) => day >= 0 && nextMonthStart(day) - day === 1) ||
        says(name, "month_end")
      );
    };
    const readings = months.every(isMonthEnd) ? "month_end" : undefined;
    return {
      monthly: { file, account: key?.name ?? GAP, readings, currency, rates, ...countedRowsOf(raw, "monthly") },
    };
  }
  const common = { file, account: owner?.name ?? GAP };
  const month = bestNamed(table.columns, "month").find(
    (column) =>
      isRead(column) &&
      levelsOf(column).every((label) => !Number.isNaN(readMonth(label))) &&
      !says(column.name, "period_start", "period_end"),
  );
  const change = raw.best(raw.numbers, "change");
  const level = raw.best(
    raw.numbers.filter(({ name }) => !says(name, "no_revenue")),
    "mrr",
    "monthly",
    "yearly",
  );
  const start = subscriptionStart(raw, owner);
  const isSpan = start && (!month || (owner && variety(owner, month).distinct <= variety(owner, start).distinct));
  if (isSpan) return { subscriptions: { ...common, ...resolveSubscriptions(raw, start, owner) } };
  if (month && (level || !change)) return { monthly: { ...common, ...byMonth(raw, owner, month) } };
  const time = month ?? timeOf(raw, owner);
  if (time && owner && (level || change)) {
    const isLog =
      !level ||
      readingsOf(raw, owner, time) === "irregular" ||
      (change && raw.values(change).every((value) => value !== 0));
    if (isLog) return { changes: { ...common, ...byChange(raw, time, change) } };
    if (!isOfInvoices(raw)) return { monthly: { ...common, ...byMonth(raw, owner, time) } };
  }
  return { payments: { ...common, ...byPayment(raw, owner, time) } };
}
