// A raw table as the resolver looks at it: its columns by kind, and their values without any refusal.

import { unlessRefused } from "../../core/errors.js";
import { levelKey, valueSpellings } from "../../core/model/levels.js";
import { allRows, keepRows, quantileOfSorted } from "../../core/numbers.js";
import { idAt } from "../../data/accounts/ids.js";
import type { DataColumn } from "../../data/cells/column.js";
import { dateOfNumber } from "../../data/cells/date-text.js";
import type { DataTable } from "../../data/cells/table.js";
import type { Concept } from "../lexicon.js";
import { bestNamed, says } from "../names.js";
import { levelsOf, ofKind, variety } from "../profile.js";
import type { Filter, Revenue } from "./shapes.js";
import { overlaid } from "./shapes.js";
import type { Vendor } from "./vendors.js";
import { headed, vendorOf } from "./vendors.js";

const MOST_LEVELS = 200;

/** The share of the rows in which a test holds, among those for which it has an answer. */
export function shareOf(
  rows: Iterable<number>,
  test: (row: number) => boolean | undefined,
): { share: number; rows: number } {
  let [yes, all] = [0, 0];
  for (const row of rows) {
    const answer = test(row);
    yes += Number(answer === true);
    all += Number(answer !== undefined);
  }
  return { share: yes / Math.max(1, all), rows: all };
}

export class RawTable {
  readonly vendor: Vendor | undefined;
  readonly rows: Uint32Array;
  readonly dates: DataColumn[];
  readonly numbers: DataColumn[];
  /** Columns of words that have few enough different ones to be categories. */
  readonly categories: DataColumn[];
  readonly flags: DataColumn[];
  private readonly read = new Map<DataColumn, Float64Array>();

  constructor(readonly table: DataTable) {
    this.vendor = vendorOf(table);
    this.rows = allRows(table.rows);
    const isUnixTime = (column: DataColumn): boolean =>
      says(column.name, "time_like") &&
      column.cells.numbers.every((value) => !(value > 0) || !Number.isNaN(dateOfNumber(value))) &&
      !column.hasWords() &&
      !says(column.name, "mrr", "amount");
    const counted = ofKind(table, "number").filter(isUnixTime);
    this.dates = table.columns.filter((column) => column.kind() === "date" || counted.includes(column));
    this.flags = ofKind(table, "yes/no");
    // A column of nothing but 1 and 0 may be a count.
    this.numbers = ofKind(table, "number", "yes/no").filter(
      (column) => !counted.includes(column) && (column.kind() === "number" || !column.hasWords()),
    );
    this.categories = ofKind(table, "text").filter((column) => variety(column).distinct <= MOST_LEVELS);
  }

  /** The vendor's own headers for these first, and then the likeliest names. */
  all(pool: readonly DataColumn[], ...concepts: Concept[]): DataColumn[] {
    const own = concepts
      .flatMap((concept) => this.vendor?.headers[concept] ?? [])
      .flatMap((header) => headed(this.table, header) ?? []);
    return [...new Set([...own.filter((column) => pool.includes(column)), ...bestNamed(pool, ...concepts)])];
  }

  best(pool: readonly DataColumn[], ...concepts: Concept[]): DataColumn | undefined {
    return this.all(pool, ...concepts)[0];
  }

  is(column: DataColumn, ...concepts: Concept[]): boolean {
    return this.all([column], ...concepts).length > 0;
  }

  find(name: string | number | null | undefined): DataColumn | undefined {
    return typeof name === "string" ? this.table.find(name) : undefined;
  }

  /** Its numbers, or its days. What cannot be read is blank here, and is refused where it is used. */
  values(column: DataColumn | undefined): Float64Array {
    const blank = (): Float64Array => new Float64Array(this.table.rows).fill(Number.NaN);
    if (!column) return blank();
    const values =
      this.read.get(column) ??
      unlessRefused(() => (this.dates.includes(column) ? column.dates().days : column.numbers())) ??
      blank();
    this.read.set(column, values);
    return values;
  }

  filled(column: DataColumn): number {
    return variety(column).filled / this.table.rows;
  }

  /** A category's values that speak of any of these. */
  labels(column: DataColumn, ...concepts: Concept[]): string[] {
    return levelsOf(column).filter((label) => says(label, ...concepts));
  }

  /** The rows of each of a column's values, with "" for a blank. */
  rowsBy(column: DataColumn): Map<string, number[]> {
    const groups = new Map<string, number[]>();
    for (const row of this.rows) {
      const key = idAt(column, row);
      if (!groups.get(key)?.push(row)) groups.set(key, [row]);
    }
    return groups;
  }

  /** Whether a filter of plain values picks a row. */
  picker(filter: Filter = {}): (row: number) => boolean {
    const tests = Object.entries(filter).map(([name, values]) => ({
      column: this.find(name),
      keys: values.flatMap((value) => valueSpellings(String(value))),
    }));
    return (row) =>
      tests.some(({ column, keys }) => {
        const cell = column && levelKey(idAt(column, row));
        return cell !== undefined && (keys.includes(cell) || (cell !== "" && keys.includes("*")));
      });
  }

  /** The rows that a source keeps, as far as plain values tell. */
  kept({ leave_out, only = {}, status, skip }: Partial<Revenue>): Uint32Array {
    const isLeftOut = this.picker(overlaid(leave_out ?? {}, status && skip ? { [status]: skip } : {}));
    const musts = Object.entries(only).map(([name, values]) => this.picker({ [name]: values }));
    return keepRows(this.rows, (row) => !isLeftOut(row) && musts.every((holds) => holds(row)));
  }
}

export function medianOf(values: Float64Array, rows: Iterable<number>): number {
  const above = Float64Array.from(rows, (row) => values[row]).filter((value) => value > 0);
  return above.length > 0 ? quantileOfSorted(above.sort(), 0.5) : Number.NaN;
}
