// What a column's values show. Every figure is of all the rows, so their order changes nothing.

import { countLevels } from "../core/fit/terms.js";
import type { ColumnKind } from "../core/model/table.js";
import { allRows, countDistinct } from "../core/numbers.js";
import { wideHash } from "../core/random.js";
import { idAt } from "../data/accounts/ids.js";
import type { DataColumn } from "../data/cells/column.js";
import type { DataTable } from "../data/cells/table.js";

const VARIETIES = new WeakMap<DataColumn, Variety>();

const LEVELS = new WeakMap<DataColumn, string[]>();

interface Variety {
  distinct: number;
  /** The rows in which the first column is filled. */
  filled: number;
}

export function isRead(column: DataColumn): boolean {
  return column.kind() !== "unsupported" && column.kind() !== "empty";
}

export function ofKind(table: DataTable, ...kinds: ColumnKind[]): DataColumn[] {
  return table.columns.filter((column) => kinds.includes(column.kind()));
}

/** How many different values the columns have together. */
export function variety(first: DataColumn, second?: DataColumn): Variety {
  const known = second ? undefined : VARIETIES.get(first);
  if (known) return known;
  const hashes = new Float64Array(first.cells.numbers.length);
  let filled = 0;
  for (let row = 0; row < hashes.length; row++) {
    const value = idAt(first, row);
    if (value !== "") hashes[filled++] = wideHash(second ? `${value}\n${second.text(row)}` : value);
  }
  const found = { distinct: countDistinct(hashes.subarray(0, filled)), filled };
  if (!second) VARIETIES.set(first, found);
  return found;
}

/** The share of different values among those that are filled in. */
export function distinctShare(column: DataColumn): number {
  const { distinct, filled } = variety(column);
  return distinct / Math.max(1, filled);
}

/** Whether a column has several values for one value of the key. */
export function variesWithin(key: DataColumn, column: DataColumn): boolean {
  return variety(key, column).distinct > variety(key).distinct;
}

/** A column's different values, the commonest first. */
export function levelsOf(column: DataColumn): string[] {
  const levels =
    LEVELS.get(column) ??
    [...countLevels(column, allRows(column.cells.numbers.length)).values()].map(({ label }) => label);
  LEVELS.set(column, levels);
  return levels;
}
