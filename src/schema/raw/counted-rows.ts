// Which rows of a table of revenue count: no tests, trials, one-off charges, failed payments or deals that were not won.

import { sum } from "../../core/numbers.js";
import { idAt } from "../../data/accounts/ids.js";
import type { DataColumn } from "../../data/cells/column.js";
import { says } from "../names.js";
import { levelsOf, variety } from "../profile.js";
import { monthsOf } from "./periods.js";
import type { RawTable } from "./raw-table.js";
import type { Filter, Revenue, RevenueForm } from "./shapes.js";
import { overlaid } from "./shapes.js";
import { accountColumns } from "./tables.js";

type Entry = [column: DataColumn, values: Filter[string]];

export function filterOf(entries: readonly Entry[]): Filter | undefined {
  const filter = entries.reduce<Filter>(
    (all, [{ name }, values]) => (values.length > 0 ? overlaid(all, { [name]: values }) : all),
    {},
  );
  return Object.keys(filter).length > 0 ? filter : undefined;
}

/** By their names, or whatever their names by what a good part of their rows say. */
export function statusColumns(raw: RawTable): DataColumn[] {
  const named = raw.all(raw.categories, "status", "stage");
  const speaksOfStanding = (column: DataColumn): boolean => {
    const labels = raw.labels(column, "running", "over");
    return labels.length > 0 && raw.rows.filter(raw.picker({ [column.name]: labels })).length > raw.rows.length / 3;
  };
  return named.length > 0
    ? named
    : raw.categories.filter(
        (column) => !says(column.name, "plan", "movement_type", "interval") && speaksOfStanding(column),
      );
}

/** The column that says which deals were won. */
export function dealStage(raw: RawTable): DataColumn | undefined {
  const isStage = (column: DataColumn): boolean => wonLabels(raw, column).some((label) => says(label, "plainly_won"));
  return statusColumns(raw).find(isStage) ?? raw.flags.find(({ name }) => says(name, "plainly_won"));
}

function wonLabels(raw: RawTable, column: DataColumn): string[] {
  return raw.labels(column, "plainly_won").filter((label) => !says(label, "lost"));
}

/** Where most rows name a period, as "Team, monthly" does, one that names none and that few accounts have twice is a one-off charge. */
function periodless(raw: RawTable, column: DataColumn): string[] {
  const [owner] = accountColumns(raw.table, "proper_name").filter((each) => variety(each).distinct > 10);
  const levels = [...raw.rowsBy(column)].filter(([label]) => label !== "" && monthsOf(label, true) === undefined);
  if (!owner || sum(levels.map(([, rows]) => rows.length)) > 0.3 * variety(column).filled) return [];
  return levels
    .filter(
      ([label, rows]) =>
        !says(label, "recurs") && new Set(rows.map((row) => idAt(owner, row))).size > 0.7 * rows.length,
    )
    .map(([label]) => label);
}

/** The values, by column, that say that a row is no recurring revenue. */
export function uncounted(raw: RawTable, form: RevenueForm): Entry[] {
  const stage = dealStage(raw);
  const isPaid = form === "payments" || isOfInvoices(raw);
  const never = (column: DataColumn): string[] =>
    isPaid
      ? raw.labels(column, "never_paid", "not_collected").filter((label) => !says(label, "collected"))
      : raw.labels(column, "never_paid");
  const answers = (column: DataColumn, answer: boolean): Entry => [
    column,
    raw.values(column).includes(Number(answer)) ? [answer] : [],
  ];
  const flags = raw.flags.filter((column) => column !== stage);
  return [
    ...statusColumns(raw)
      .filter((column) => column !== stage)
      .map((column): Entry => [column, never(column)]),
    ...raw.all(flags, "must_be_true").map((column) => answers(column, false)),
    ...raw.all(flags, "must_be_false").map((column) => answers(column, true)),
    ...raw
      .all(raw.categories, "charge_type")
      .map((column): Entry => [column, raw.labels(column, "one_off", "charged_once", "not_real")]),
    ...raw
      .all(raw.categories, "plan", "interval")
      .map((column): Entry => [column, raw.labels(column, "one_off", "not_real")]),
    ...raw.all(isPaid ? raw.categories : [], "plan").map((column): Entry => [column, periodless(raw, column)]),
    ...raw.all(raw.categories, "environment").map((column): Entry => [column, raw.labels(column, "not_real")]),
  ];
}

/** A table whose status is that of a bill, and not of a subscription. */
export function isOfInvoices(raw: RawTable): boolean {
  const labels = statusColumns(raw).flatMap(levelsOf);
  return labels.some((label) => says(label, "plainly_paid")) && !labels.some((label) => says(label, "plainly_running"));
}

export function countedRowsOf(raw: RawTable, form: RevenueForm): Pick<Revenue, "leave_out" | "only"> {
  const stage = dealStage(raw);
  const won: Entry[] = stage ? [[stage, stage.kind() === "yes/no" ? [true] : wonLabels(raw, stage)]] : [];
  return { leave_out: filterOf(uncounted(raw, form)), only: filterOf(won) };
}

/** What says that a subscription is over, with or without a date. */
export function endedBy(raw: RawTable): Filter | undefined {
  return filterOf([
    ...statusColumns(raw).map(
      (column): Entry => [column, column === dealStage(raw) || isOfInvoices(raw) ? [] : raw.labels(column, "over")],
    ),
    ...raw.all(raw.flags, "is_churned").map((column): Entry => [column, [true]]),
    ...raw.all(raw.flags, "is_active").map((column): Entry => [column, [false]]),
  ]);
}
