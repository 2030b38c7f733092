// Divides the accounts into those that the search sees and those that judge it.

import { isoOfDay } from "../core/calendar.js";
import { InputError } from "../core/errors.js";
import type { Objective } from "../core/evaluator/metrics.js";
import type { OwnSplit } from "../core/model/provenance.js";
import type { ColumnRoles } from "../core/model/spec.js";
import type { Notice } from "../core/notice.js";
import { note } from "../core/notice.js";
import { extent, keepRows, pick } from "../core/numbers.js";
import { count, quote } from "../core/words.js";
import type { Dataset } from "../schema/dataset.js";
import { OUTCOME_DAY_COLUMN } from "../schema/snapshot-columns.js";
import type { SplitOptions } from "./options.js";
import { accountKeys, keysAt, markedAgain, markedKeys, marksOf } from "./recurrence.js";

/** A later file as the holdout. */
export interface FileSplit {
  kind: "file";
  name: string;
  sha256: string;
  columns?: ColumnRoles;
  /** Where its outcomes overlap those of the first file: the share of that file that the search left alone. */
  share?: number;
  /** How its rows were matched with the first file's, where they overlap: by account, by place, or by these columns. */
  matched_by?: "account" | "place" | string[];
  /** For each date column, how many days later the file's own as-of day is. */
  days_later?: Record<string, number>;
}

/** Which accounts were held out. */
export type SplitRule = OwnSplit | FileSplit;

export type SplitRecord = SplitRule & { search_rows: number; holdout_rows: number };

export const DEFAULT_HOLDOUT = 0.25;

export function checkSplitOptions({ holdout, holdoutData, holdoutAsOf, timeColumn }: SplitOptions): void {
  if (holdoutAsOf !== undefined && holdoutData === undefined)
    throw new InputError("--holdout-as-of is the day of a later file, but there is none.", "Add --holdout-data FILE.");
  if (holdoutData !== undefined && (holdout !== undefined || timeColumn !== undefined)) {
    throw new InputError(
      "--holdout-data is the holdout, so --holdout and --time-column have nothing to do.",
      "Pass one or the other.",
    );
  }
}

function times({ table, decided }: Dataset, name: string): Float64Array {
  const column = table.require(name, "--time-column");
  const values = column.kind() === "number" ? column.numbers(true) : column.dates().days;
  const blank = keepRows(decided, (row) => Number.isNaN(values[row]));
  if (blank.length === 0) return values;
  throw new InputError(
    `${table.place(blank[0])}: ${quote(column.name)} holds no date (${count(blank.length, "row")} in all).`,
    "--time-column needs a date in every row: fill them in, or remove those rows.",
  );
}

export function hashSplit({ roles: { id_column, group_column } }: Dataset, share: number): OwnSplit {
  return { kind: "hash", share, id_column: id_column ?? null, ...(group_column !== undefined && { group_column }) };
}

/** The latest time whose outcomes were all known by `from`, where the file says when they were. */
function knownBy(dataset: Dataset, column: string, from: number): { until?: number } {
  const { table, decided } = dataset;
  if (table.find(OUTCOME_DAY_COLUMN)?.kind() !== "date" || table.find(column)?.kind() !== "date") return {};
  const [time, known] = [column, OUTCOME_DAY_COLUMN].map((name) => times(dataset, name));
  const [, until] = extent(
    pick(
      time,
      keepRows(decided, (row) => time[row] < from && known[row] <= from),
    ),
  );
  if (!Number.isFinite(until))
    throw new InputError(
      `${table.source}: no outcome was known by ${isoOfDay(from)}, where the holdout starts, so no rows are left to fit on.`,
      "Take snapshots further back or with a shorter --horizon, use a smaller --holdout, or drop --time-column to split by account.",
    );
  return { until };
}

function timeSplit(dataset: Dataset, name: string, share: number, objective: Objective): OwnSplit {
  const { table, decided, groups } = dataset;
  const sorted = pick(times(dataset, name), decided).sort();
  // Rows with the same date stay together, on whichever side comes nearer to the share.
  const wanted = sorted.length * (1 - share);
  const at = sorted[Math.min(Math.floor(wanted), sorted.length - 1)];
  const [first, next] = [sorted.indexOf(at), sorted.lastIndexOf(at) + 1];
  const start = first === 0 || (next < sorted.length && next - wanted < wanted - first) ? next : first;
  const column = table.require(name, "--time-column").name;
  if (start === sorted.length)
    throw new InputError(
      `${table.source}: ${quote(column)} is the same in every row, so no rows are later than others.`,
      "Name another --time-column, or drop the flag.",
    );
  const from = sorted[start];
  const rule: OwnSplit = { kind: "time", share, column, from, ...knownBy(dataset, column, from) };
  if (!groups) return rule;
  const { search, holdout } = applySplit(dataset, rule);
  const keyed = { keys: groups, isMarked: marksOf(dataset, objective, decided) };
  const again = markedAgain(new Set(markedKeys({ ...keyed, rows: search })), { ...keyed, rows: holdout });
  return again === 0 ? rule : { ...rule, by_account: true };
}

/** What a split by time does beyond what was asked. */
export function splitNotices(dataset: Dataset, rule: SplitRule): Notice[] {
  if (rule.kind !== "time") return [];
  const { column, from, until = Infinity } = rule;
  const time = times(dataset, column);
  const between = keepRows(dataset.decided, (row) => time[row] > until && time[row] < from).length;
  const unknown = (): string =>
    `Leaving out ${count(between, "row")} whose outcome was not yet known on ${isoOfDay(from)}, where the holdout starts.`;
  const apart = `Judging on other accounts as well as later rows: some had the same outcome on both sides of the cut in ${quote(column)}.`;
  return [
    ...(between > 0 ? [note("not_yet_known", unknown())] : []),
    ...(rule.by_account ? [note("split_by_account", apart, { column })] : []),
  ];
}

/** The rule for a holdout taken from the data itself. */
export function splitRule(
  dataset: Dataset,
  { holdout: share = DEFAULT_HOLDOUT, timeColumn }: SplitOptions,
  objective: Objective,
): OwnSplit {
  if (share === 0) return { kind: "none" };
  return timeColumn === undefined ? hashSplit(dataset, share) : timeSplit(dataset, timeColumn, share, objective);
}

export interface Sides {
  search: Uint32Array;
  holdout: Uint32Array;
}

/** Rows whose outcome is open are on neither side. */
export function applySplit(dataset: Dataset, rule: OwnSplit): Sides {
  const { decided } = dataset;
  if (rule.kind === "none") return { search: decided, holdout: new Uint32Array(0) };
  const keys = accountKeys(dataset);
  const isDrawn = (row: number): boolean => keys[row] < rule.share * 2 ** 32;
  if (rule.kind === "hash")
    return { search: keepRows(decided, (row) => !isDrawn(row)), holdout: keepRows(decided, isDrawn) };
  const time = times(dataset, rule.column);
  const { from, until = Infinity, by_account: byAccount = false } = rule;
  const search = keepRows(decided, (row) => time[row] < from && time[row] <= until && !(byAccount && isDrawn(row)));
  const searched = new Set(byAccount ? keysAt(keys, search) : []);
  return { search, holdout: keepRows(decided, (row) => time[row] >= from && !searched.has(keys[row])) };
}
