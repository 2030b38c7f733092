// Finds which of its three forms a table of revenue has, and its columns.

import { isBlank } from "../core/model/levels.js";
import { allRows } from "../core/numbers.js";
import { nameKey, snakeCase } from "../core/words.js";
import type { DataColumn } from "../data/cells/column.js";
import { readMonth } from "../data/cells/date-text.js";
import type { DataTable } from "../data/cells/table.js";
import { distinctIn, firstNamed, NAMES, needed, ofKind, rowIdOf, timeOf } from "./column-names.js";
import { isInterval } from "./intervals.js";
import type { SourcesInput } from "./sources.js";

const NO_REVENUE =
  /(^|_)(change|delta|diff|growth|movement|prev\w*|prior|users|seats|count|quantity|tax|discount|refunded)(_|$)/;
const A_YEAR = /(^|_)(arr|acv|annual\w*|yearly)(_|$)/;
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
  const ofMrr = all.filter((name) => /mrr/i.test(name));
  return ofMrr.length > 1 ? ofMrr : all;
}

/** Of columns that are named alike, such as cancel_at and canceled_at, the one that is filled most. */
function endOf(table: DataTable, start: DataColumn | undefined, account: DataColumn): DataColumn | undefined {
  const filled = (column: DataColumn): number => allRows(table.rows).filter((row) => !isBlank(column.text(row))).length;
  const dates = ofKind(table, "date").filter((column) => column !== start);
  const [first, ...others] = NAMES.end;
  const [term, leaving] = [
    firstNamed(dates, [first]),
    firstNamed(
      dates.toSorted((a, b) => filled(b) - filled(a)),
      others,
    ),
  ];
  // Where each account has one row and every row an end, that is a term, which renews until the account leaves.
  const isTerm = term && leaving && filled(term) > 0.95 * table.rows && filled(leaving) < 0.9 * table.rows;
  if (isTerm && distinctIn(table, account) > 0.95 * table.rows) return leaving;
  return term ?? leaving ?? firstNamed(ofKind(table, "empty"), NAMES.end);
}

/** What tells apart rows with one subscription's id, if some have. */
function itemOf(table: DataTable, id: string | undefined): string | undefined {
  const ids = id === undefined ? undefined : table.find(id);
  if (!ids) return undefined;
  return ofKind(table, "text", "number").find(
    (column) => NAMES.item.test(nameKey(column.name)) && distinctIn(table, ids, column) > distinctIn(table, ids),
  )?.name;
}

/** An amount that is not called MRR is for the billing period, where the table has one. */
function intervalOf(table: DataTable, amount: string): string | undefined {
  if (/mrr|monthly/.test(nameKey(amount))) return undefined;
  return ofKind(table, "text").find(
    (column) =>
      NAMES.interval.test(nameKey(column.name)) &&
      column.labels().labels.some((label) => label !== "" && isInterval(label)),
  )?.name;
}

function failuresOf(table: DataTable): { status?: string; skip?: string[] } {
  const column = ofKind(table, "text").find(({ name }) => /status$|^state$/.test(nameKey(name)));
  const isStatus = column?.labels().labels.some((label) => [...NOT_PAID, ...PAID].includes(label.toLowerCase()));
  return column && isStatus ? { status: column.name, skip: NOT_PAID } : {};
}

export function guessRevenue(table: DataTable, file: string): SourcesInput {
  const months = monthColumns(table);
  const owner = firstNamed(table.columns, NAMES.account);
  if (months.length > 1) return { monthly: { file, account: (owner ?? table.columns[0]).name } };
  const account = needed(table, owner, "the account");
  const amounts = ofKind(table, "number").filter(({ name }) => !NO_REVENUE.test(snakeCase(name)));
  const yearly = amounts.filter(({ name }) => A_YEAR.test(snakeCase(name)));
  const monthly = firstNamed(
    amounts.filter((column) => !yearly.includes(column)),
    NAMES.mrr,
  );
  const amount = (): string => needed(table, monthly, "the amount a month");
  const dates = ofKind(table, "date");
  const month = firstNamed(table.columns, NAMES.month);
  if (
    month &&
    !Number.isNaN(readMonth(month.text(0))) &&
    !firstNamed(
      dates.filter((each) => each !== month),
      [NAMES.end[0], /periodend/],
    )
  )
    return { monthly: { file, account, month: month.name, mrr: amount() } };
  const start = firstNamed(dates, NAMES.start);
  const end = endOf(table, start, owner as DataColumn);
  const id = rowIdOf(table, [account]);
  if (start && (end || NAMES.start[0].test(nameKey(start.name)))) {
    const own = firstNamed(table.columns, NAMES.subscription)?.name ?? id;
    const price =
      monthly || yearly.length === 0
        ? { mrr: amount(), interval: intervalOf(table, amount()) }
        : { mrr: yearly[0].name, per: "year" as const };
    return {
      subscriptions: { file, id: own, item: itemOf(table, own), account, start: start.name, end: end?.name, ...price },
    };
  }
  const time = needed(table, timeOf(table, owner as DataColumn), "the date");
  return /mrr/.test(nameKey(amount()))
    ? { monthly: { file, account, month: time, mrr: amount() } }
    : { payments: { file, id, account, time, amount: amount(), lookback: 90, ...failuresOf(table) } };
}
