// Finds which of its three forms a table of revenue has, and its columns.

import type { DataColumn } from "../data/cells/column.js";
import { readMonth } from "../data/cells/date-text.js";
import type { DataTable } from "../data/cells/table.js";
import { isInterval } from "./intervals.js";
import { bestNamed, says } from "./names.js";
import { distinctShare, isRead, levelsOf, ofKind, variesWithin, variety } from "./profile.js";
import { accountColumns, required, rowIdOf, timeOf } from "./raw-tables.js";

const PAID = ["paid", "succeeded"];
const NOT_PAID = [
  "failed",
  "declined",
  "refunded",
  "void",
  "voided",
  "uncollectible",
  "canceled",
  "cancelled",
  "draft",
];

export function monthColumns(table: DataTable): string[] {
  const all = table.columns.map(({ name }) => name).filter((name) => !Number.isNaN(readMonth(name)));
  const ofMrr = all.filter((name) => says(name, "mrr"));
  return ofMrr.length > 1 ? ofMrr : all;
}

/** Of columns that are named alike, such as cancel_at and canceled_at, the one that is filled most. */
function endOf(table: DataTable, start: DataColumn | undefined, account: DataColumn): DataColumn | undefined {
  const filled = (column: DataColumn): number => variety(column).filled;
  const dates = ofKind(table, "date").filter((column) => column !== start);
  const [term, leaving] = [
    bestNamed(dates, "end")[0],
    bestNamed(
      dates.toSorted((a, b) => filled(b) - filled(a)),
      "leaving",
    )[0],
  ];
  // Where each account has one row and every row an end, that is a term, which renews until the account leaves.
  const isTerm = term && leaving && filled(term) > 0.95 * table.rows && filled(leaving) < 0.9 * table.rows;
  if (isTerm && distinctShare(account) > 0.95) return leaving;
  return term ?? leaving ?? bestNamed(ofKind(table, "empty"), "end", "leaving")[0];
}

/** What tells apart rows with one subscription's id, if some have. */
function itemOf(table: DataTable, id: string | undefined): string | undefined {
  const ids = id === undefined ? undefined : table.find(id);
  if (!ids) return undefined;
  return ofKind(table, "text", "number").find((column) => says(column.name, "item") && variesWithin(ids, column))?.name;
}

/** An amount that is not called MRR is for the billing period, where the table has one. */
function intervalOf(table: DataTable, amount: string): string | undefined {
  if (says(amount, "mrr", "monthly")) return undefined;
  return ofKind(table, "text").find(
    (column) =>
      says(column.name, "interval") && column.labels().labels.some((label) => label !== "" && isInterval(label)),
  )?.name;
}

function failuresOf(table: DataTable): { status?: string; skip?: string[] } {
  const column = ofKind(table, "text").find(({ name }) => says(name, "status"));
  const isStatus = column?.labels().labels.some((label) => [...NOT_PAID, ...PAID].includes(label.toLowerCase()));
  return column && isStatus ? { status: column.name, skip: NOT_PAID } : {};
}

export function resolveRevenue(table: DataTable, file: string): object {
  const [key] = accountColumns(table, "person_id", "person");
  if (monthColumns(table).length > 1) return { monthly: { file, account: (key ?? table.columns[0]).name } };
  const owner = required(table, key, "the account");
  const account = owner.name;
  const amounts = ofKind(table, "number").filter(({ name }) => !says(name, "no_revenue"));
  const yearly = bestNamed(amounts, "yearly");
  const [monthly] = bestNamed(
    amounts.filter((column) => !yearly.includes(column)),
    "mrr",
    "monthly",
    "amount",
  );
  const amount = (): string => required(table, monthly, "the amount a month").name;
  const dates = ofKind(table, "date");
  const month = bestNamed(table.columns, "month").find(
    (column) => isRead(column) && !Number.isNaN(readMonth(levelsOf(column)[0])),
  );
  if (month && !dates.some((each) => each !== month && says(each.name, "end", "period_end")))
    return { monthly: { file, account, month: month.name, mrr: amount() } };
  const [start] = bestNamed(dates, "start");
  const end = endOf(table, start, owner);
  const id = rowIdOf(table, [account]);
  if (start && (end || says(start.name, "plain_start"))) {
    const own = bestNamed(table.columns, "subscription")[0]?.name ?? id;
    const price =
      monthly || yearly.length === 0
        ? { mrr: amount(), interval: intervalOf(table, amount()) }
        : { mrr: yearly[0].name, per: "year" };
    return {
      subscriptions: { file, id: own, item: itemOf(table, own), account, start: start.name, end: end?.name, ...price },
    };
  }
  const time = required(table, timeOf(table, owner), "the date").name;
  return says(amount(), "mrr")
    ? { monthly: { file, account, month: time, mrr: amount() } }
    : { payments: { file, id, account, time, amount: amount(), lookback: 90, ...failuresOf(table) } };
}
