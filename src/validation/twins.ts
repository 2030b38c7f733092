// Rows that were copied, with nothing to say that they are one account, let a score be tested on what it was made from.

import type { Sample } from "../core/evaluator/freeze.js";
import { allRows } from "../core/numbers.js";
import { mix } from "../core/random.js";
import { wholePercent } from "../text/figures.js";
import type { Concern } from "./assessment.js";
import { cellKeys, keyColumns } from "./recurrence.js";

/** A scorecard cannot learn a larger file by heart. */
const MOST_ROWS = 100_000;
/** Real accounts are sometimes alike in every column: a tenth of them, in one public file. */
const MANY = 0.3;
const BY_CHANCE = 0.03;

/** `columns` are those that could be features. */
export function twinConcerns(search: Sample, holdout: Sample, columns: readonly string[]): Concern[] {
  const { table } = search;
  if (search.groups || holdout.table !== table || table.rows > MOST_ROWS) return [];
  const twinShare = (keys: Uint32Array): number => {
    const seen = new Set(search.rows.map((row) => keys[row]));
    return holdout.rows.filter((row) => seen.has(keys[row])).length / holdout.rows.length;
  };
  const names = keyColumns(table, columns);
  const share = twinShare(cellKeys(table, names));
  if (!(share >= MANY)) return [];
  // With each column shuffled on its own, only chance makes two rows alike.
  const byColumn = names.map((name) => cellKeys(table, [name]));
  const shuffled = allRows(table.rows).map((row) =>
    byColumn.reduce((key, own, i) => key + own[mix(row * names.length + i) % table.rows], 0),
  );
  if (twinShare(shuffled) > BY_CHANCE) return [];
  const message = `${wholePercent(share)} of the held-out rows are copies of rows that made the score, so the test flatters it. Keep one row for each account, or name the account with --group-column.`;
  return [{ kind: "reused_accounts", column: null, message }];
}
