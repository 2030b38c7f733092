// Tells whether two sets of rows hold the same accounts with the same outcomes. The same accounts alone prove nothing:
// last year's survivors, with this year's outcomes, are a fair test. But an account is lost only once.

import type { Objective } from "../core/evaluator/metrics.js";
import { isAuc } from "../core/evaluator/metrics.js";
import { countedRows, objectiveColumn } from "../core/fit/target.js";
import { isBlank, levelKey } from "../core/model/levels.js";
import type { Table } from "../core/model/table.js";
import { countBelow, countDistinct, keepRows, pick, quantileOfSorted } from "../core/numbers.js";
import { hashText, mix } from "../core/random.js";
import type { Proportion } from "../core/stats/proportions.js";
import { proportionTest } from "../core/stats/proportions.js";
import { nameKey, orderByName } from "../core/words.js";
import type { Dataset } from "../schema/dataset.js";

/** 1 for an account that was lost, or converted; for an objective of amounts, one in the upper half. */
export function marksOf(
  { outcomes, roles }: Dataset,
  objective: Objective,
  rows: Uint32Array,
): (row: number) => boolean {
  const column = objectiveColumn(outcomes, objective);
  if (isAuc(objective)) return (row) => column[row] === Number(roles.outcome === "conversion");
  const amounts = pick(column, countedRows(rows, column, objective)).sort();
  const median = quantileOfSorted(amounts, 0.5);
  return amounts[amounts.length - 1] > median ? (row) => column[row] > median : (row) => column[row] >= median;
}

/** Rows with their keys, which are hashes for the whole table, and their marks. */
export interface Keyed {
  rows: Uint32Array;
  keys: Uint32Array;
  isMarked(row: number): boolean;
}

export function hasAccountKeys({ groups, roles }: Dataset): boolean {
  return groups !== undefined || roles.id_column !== undefined;
}

export function accountKeys({ groups, idHashes }: Dataset): Uint32Array {
  return groups ?? idHashes;
}

export function keysAt(keys: Uint32Array, rows: Uint32Array): Uint32Array {
  const picked = new Uint32Array(rows.length);
  for (let i = 0; i < rows.length; i++) picked[i] = keys[rows[i]];
  return picked;
}

export function markedKeys({ rows, keys, isMarked }: Keyed): Uint32Array {
  return keysAt(keys, keepRows(rows, isMarked));
}

/** A hash of each row's cells in these columns, which the file's format and the columns' order do not change. */
export function cellKeys(table: Table, names: readonly string[]): Uint32Array {
  const keys = new Uint32Array(table.rows);
  const single = new Float32Array(1);
  const bits = new Int32Array(single.buffer);
  for (const name of names) {
    const column = table.require(name, "the spec");
    const salt = hashText(nameKey(name));
    if (column.kind() === "number" || column.kind() === "yes/no") {
      const values = column.numbers();
      for (let row = 0; row < keys.length; row++) {
        single[0] = Number.isNaN(values[row]) ? Infinity : values[row] + 0;
        keys[row] += mix(bits[0] ^ salt);
      }
    } else {
      const { codes, labels } = column.labels();
      const hashes = labels.map((label) => hashText(isBlank(label) ? "" : levelKey(label), salt));
      for (let row = 0; row < keys.length; row++) keys[row] += hashes[codes[row]];
    }
  }
  return keys;
}

const MOST_KEY_COLUMNS = 12;

/** Those of the columns that best tell rows apart: numbers first. Dates are left out, as their spelling varies. */
export function keyColumns(table: Table, names: readonly string[]): string[] {
  const sorted = orderByName(names).map((i) => names[i]);
  return ["number", "text", "yes/no"]
    .flatMap((kind) => sorted.filter((name) => table.find(name)?.kind() === kind))
    .slice(0, MOST_KEY_COLUMNS);
}

const SAMPLE_SIZE = 40;

/** The marked accounts with the smallest keys, which are the same ones in any order of the rows. */
export function sampleKeys(keyed: Keyed): number[] {
  const sample: number[] = [];
  for (const key of markedKeys(keyed)) {
    if (sample.length === SAMPLE_SIZE && key >= sample[SAMPLE_SIZE - 1]) continue;
    const place = countBelow(sample, key);
    if (sample[place] !== key) sample.splice(place, 0, key);
    if (sample.length > SAMPLE_SIZE) sample.pop();
  }
  return sample;
}

/** As `sampleKeys`, for keys of cells: only those that one row has, and none if many rows look alike. */
export function sampleUniqueKeys(keyed: Keyed): number[] {
  const counts = new Map(sampleKeys(keyed).map((key) => [key, 0]));
  const largest = Math.max(...counts.keys());
  for (const row of keepRows(keyed.rows, (row) => keyed.keys[row] <= largest)) {
    const seen = counts.get(keyed.keys[row]);
    if (seen !== undefined) counts.set(keyed.keys[row], seen + 1);
  }
  const unique = [...counts].flatMap(([key, seen]) => (seen === 1 ? key : []));
  return unique.length >= counts.size / 2 ? unique : [];
}

/** Of the known keys, how many stand in these rows, and how many of those are marked again. */
function recurrence(known: ReadonlySet<number>, keyed: Keyed): Proportion {
  const rows = keepRows(keyed.rows, (row) => known.has(keyed.keys[row]));
  return { hits: countDistinct(markedKeys({ ...keyed, rows })), trials: countDistinct(keysAt(keyed.keys, rows)) };
}

/** Unrelated files may share ids such as 1, 2, 3, and then some accounts are marked in both by chance. */
const BY_CHANCE = 0.001;

/** How many accounts that were marked before are marked again in these rows; 0 if chance explains them. */
export function markedAgain(known: ReadonlySet<number>, keyed: Keyed): number {
  const again = recurrence(known, keyed);
  if (again.hits === 0 || again.hits === again.trials) return again.hits;
  const others = {
    hits: countDistinct(markedKeys(keyed)) - again.hits,
    trials: countDistinct(keysAt(keyed.keys, keyed.rows)) - again.trials,
  };
  return proportionTest(again, others) < BY_CHANCE ? again.hits : 0;
}

/**
 * Different accounts may look alike and fare alike, so cells count only where nearly all that match agree, and many match.
 * Where next to no two rows are alike, a few matches are enough, as in a small part of the file.
 */
export function cellsRecur(known: readonly number[], keyed: Keyed): boolean {
  const { hits, trials } = recurrence(new Set(known), keyed);
  if (hits < 3 || hits < trials * 0.9) return false;
  return (
    hits >= Math.max(5, known.length / 4) || countDistinct(keysAt(keyed.keys, keyed.rows)) >= keyed.rows.length * 0.99
  );
}
