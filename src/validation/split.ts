// Divides the accounts into those that the search sees and those that judge it.
import { InputError } from "../core/errors.js";
import type { Objective } from "../core/evaluator/metrics.js";
import { objectiveColumn } from "../core/fit/target.js";
import { scoreRows } from "../core/model/score.js";
import type { Spec } from "../core/model/spec.js";
import { allRows, rowsWhere } from "../core/numbers.js";
import { checkNumber } from "../core/options.js";
import { count, quote } from "../core/words.js";
import type { Dataset } from "../data/accounts/dataset.js";
import type { Data } from "../data/formats/read.js";

/** Which accounts were held out. */
export type SplitRule =
  | { kind: "none" }
  | { kind: "hash"; share: number; id_column: string | null }
  | { kind: "time"; share: number; column: string; from: number }
  | { kind: "file"; name: string; sha256: string };

export type SplitRecord = SplitRule & { search_rows: number; holdout_rows: number };

export interface SplitOptions {
  /** The share of the accounts to hold out; 0.25 by default. */
  holdout?: number;
  /** A later period to judge on. The search then sees all of `data`. */
  holdoutData?: Data;
  /** Holds out the rows that are latest by this column. */
  timeColumn?: string;
}

const DEFAULT_HOLDOUT = 0.25;

export function checkSplitOptions({ holdout, holdoutData, timeColumn }: SplitOptions): void {
  checkNumber("--holdout", holdout, { min: 0, max: 0.9 });
  if (holdoutData !== undefined && (holdout !== undefined || timeColumn !== undefined)) {
    throw new InputError(
      "--holdout-data is the holdout, so --holdout and --time-column have nothing to do.",
      "Pass one or the other.",
    );
  }
}

function times({ table }: Dataset, name: string): Float64Array {
  const column = table.require(name, "--time-column");
  const values = column.kind() === "number" ? column.numbers(true) : column.dates().days;
  const blank = rowsWhere(table.rows, (row) => Number.isNaN(values[row]));
  if (blank.length === 0) return values;
  throw new InputError(
    `${table.place(blank[0])}: ${quote(column.name)} holds no date (${count(blank.length, "row")} in all).`,
    "--time-column needs a date in every row: fill them in, or remove those rows.",
  );
}

/** The rule for a holdout taken from the data itself. */
export function splitRule(
  dataset: Dataset,
  { holdout: share = DEFAULT_HOLDOUT, holdoutData, timeColumn }: SplitOptions,
): SplitRule {
  if (share === 0 || holdoutData !== undefined) return { kind: "none" };
  if (timeColumn === undefined) return { kind: "hash", share, id_column: dataset.roles.id_column ?? null };
  const sorted = times(dataset, timeColumn).slice().sort();
  // Rows with the same date stay together, on whichever side comes nearer to the share.
  const wanted = sorted.length * (1 - share);
  const at = sorted[Math.min(Math.floor(wanted), sorted.length - 1)];
  const [first, next] = [sorted.indexOf(at), sorted.lastIndexOf(at) + 1];
  const start = first === 0 || (next < sorted.length && next - wanted < wanted - first) ? next : first;
  const column = dataset.table.require(timeColumn, "--time-column").name;
  if (start === sorted.length)
    throw new InputError(
      `${dataset.table.source}: ${quote(column)} is the same in every row, so no rows are later than others.`,
      "Name another --time-column, or drop the flag.",
    );
  return { kind: "time", share, column, from: sorted[start] };
}

export function applySplit(dataset: Dataset, rule: SplitRule): { search: Uint32Array; holdout: Uint32Array } {
  const { rows } = dataset.table;
  if (rule.kind === "none" || rule.kind === "file") return { search: allRows(rows), holdout: new Uint32Array(0) };
  const values = rule.kind === "time" ? times(dataset, rule.column) : dataset.idHashes;
  const isHeldOut =
    rule.kind === "time"
      ? (row: number): boolean => values[row] >= rule.from
      : (row: number): boolean => values[row] < rule.share * 2 ** 32;
  return { search: rowsWhere(rows, (row) => !isHeldOut(row)), holdout: rowsWhere(rows, isHeldOut) };
}

/** Whether weights tuned under the `earlier` split, on other data, cannot have seen an account now held out. */
export function keptApart(earlier: SplitRule, now: SplitRule): boolean {
  if (now.kind === "none") return true;
  if (now.kind === "hash")
    return (
      earlier.kind === "hash" &&
      now.id_column !== null &&
      earlier.id_column === now.id_column &&
      earlier.share >= now.share
    );
  if (now.kind === "time") return earlier.kind === "time" && earlier.column === now.column && earlier.from <= now.from;
  return earlier.kind === "file" && earlier.sha256 === now.sha256;
}

/** How many rows of a later file stand in the earlier one too, going by the id, the score and the outcome. */
export function repeatedRows(earlier: Dataset, later: Dataset, spec: Spec, objective: Objective): number {
  const hasIds = earlier.roles.id_column !== undefined && later.roles.id_column !== undefined;
  const [old, fresh] = [earlier, later].map(({ table, outcomes, idHashes }) => {
    const outcome = objectiveColumn(outcomes, objective);
    return scoreRows(table, spec).map(
      (score, row) => (hasIds ? idHashes[row] : 0) * 2 ** 20 + score + outcome[row] / 2,
    );
  });
  const known = new Set(old);
  // Without ids, a score that takes few values repeats by itself.
  return known.size < old.length * 0.9 ? 0 : fresh.filter((key) => !Number.isNaN(key) && known.has(key)).length;
}
