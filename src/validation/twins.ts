// Rows that were copied, with nothing to say that they are one account, let a score be tested on what it was made from.

import type { Sample } from "../core/evaluator/freeze.js";
import { countDistinct, keepRows, moments, pick } from "../core/numbers.js";
import { wholePercent } from "../text/figures.js";
import type { Concern } from "./assessment.js";
import { cellKeys, keyColumns } from "./recurrence.js";

/** A scorecard cannot learn a larger file by heart. */
const MOST_ROWS = 100_000;
/** Real accounts are sometimes alike in every column: a tenth of them, in one public file. */
const MANY = 0.3;
const LEAST_COPIES = 10;
const LEAST_KINDS = 30;

/** `columns` are those that could be features. Rows that are only alike differ in their outcomes; copies do not. */
export function twinConcerns(search: Sample, holdout: Sample, columns: readonly string[]): Concern[] {
  const { table, outcomes } = search;
  const labels = outcomes.retained;
  if (!labels || search.groups || holdout.table !== table || table.rows > MOST_ROWS) return [];
  const rarer = Number(moments(pick(labels, search.rows)).mean < 0.5);
  const rare = keepRows(holdout.rows, (row) => labels[row] === rarer);
  const keys = cellKeys(table, keyColumns(table, columns));
  /** For each kind of search row: whether all its rows have the rarer outcome. */
  const isPure = new Map<number, boolean>();
  for (const row of search.rows) isPure.set(keys[row], (isPure.get(keys[row]) ?? true) && labels[row] === rarer);
  const twinned = keepRows(rare, (row) => isPure.has(keys[row]));
  const copies = keepRows(twinned, (row) => isPure.get(keys[row]) === true).length;
  if (copies < Math.max(LEAST_COPIES, twinned.length * 0.9)) return [];
  const share = copies / rare.length;
  // Where a few kinds of row make up the file, their outcome may simply follow from their cells.
  if (share < MANY || countDistinct(keys) < LEAST_KINDS) return [];
  const message = `About ${wholePercent(share)} of the held-out rows are copies of rows that made the score, so the test flatters it. Keep one row for each account, or name the account with --group-column.`;
  return [{ kind: "reused_accounts", column: null, message }];
}
