// A small record of a set of accounts and their outcomes, by which they are recognised in another file.

import type { Objective } from "../core/evaluator/metrics.js";
import { OBJECTIVES } from "../core/evaluator/metrics.js";
import type { Footprint } from "../core/model/provenance.js";
import { mix } from "../core/random.js";
import type { Dataset } from "../schema/dataset.js";
import type { Keyed } from "./recurrence.js";
import {
  accountKeys,
  cellKeys,
  cellsRecur,
  hasAccountKeys,
  keyColumns,
  markedAgain,
  marksOf,
  sampleKeys,
  sampleUniqueKeys,
} from "./recurrence.js";

function encode(keys: readonly number[]): string | undefined {
  const bytes = Buffer.alloc(keys.length * 4);
  for (const [i, key] of keys.entries()) bytes.writeUInt32BE(key, i * 4);
  return bytes.toString("base64") || undefined;
}

function decode(text = ""): number[] {
  const bytes = Buffer.from(text, "base64");
  return Array.from({ length: Math.floor(bytes.length / 4) }, (_, i) => bytes.readUInt32BE(i * 4));
}

/** A sum, so that the order of the rows does not matter. */
function digestOf({ rows, keys, isMarked }: Keyed): string {
  let total = 0;
  for (const row of rows) total = (total + mix(keys[row] + Number(isMarked(row)))) >>> 0;
  return `${rows.length}:${total.toString(16)}`;
}

/** `features` are the columns that a spec reads, and so will be there wherever it is used. */
export function footprintOf(
  dataset: Dataset,
  rows: Uint32Array,
  metric: Objective,
  features: readonly string[],
): Footprint {
  const keyed = { rows, keys: accountKeys(dataset), isMarked: marksOf(dataset, metric, rows) };
  const accounts = hasAccountKeys(dataset) ? encode(sampleKeys(keyed)) : undefined;
  const columns = keyColumns(dataset.table, features);
  const cells = encode(sampleUniqueKeys({ ...keyed, keys: cellKeys(dataset.table, columns) }));
  return {
    metric,
    rows: rows.length,
    digest: digestOf(keyed),
    ...(accounts && { accounts }),
    ...(cells && { cells, columns }),
  };
}

/** A file that lacks the footprint's outcome cannot show that its outcomes are new, so every row counts as marked. */
function keyedLike({ metric }: Footprint, dataset: Dataset, rows: Uint32Array): Keyed {
  const hasOutcome = OBJECTIVES.includes(metric as Objective) && !(metric in dataset.unavailable);
  return {
    rows,
    keys: accountKeys(dataset),
    isMarked: hasOutcome ? marksOf(dataset, metric as Objective, rows) : () => true,
  };
}

/** Whether these rows are the footprint's accounts, no more and no fewer, with the same outcomes. */
export function isExactly(footprint: Footprint, dataset: Dataset, rows: Uint32Array): boolean {
  return rows.length === footprint.rows && digestOf(keyedLike(footprint, dataset, rows)) === footprint.digest;
}

/** Whether any of the footprint's sample of accounts is in the file, whatever its outcome. */
export function sharesAccounts({ accounts }: Footprint, dataset: Dataset): boolean {
  const known = new Set(decode(accounts));
  return hasAccountKeys(dataset) && accountKeys(dataset).some((key) => known.has(key));
}

/** How the footprint's accounts show among these rows with the outcomes that they had, if they do. */
export function foundBy(footprint: Footprint, dataset: Dataset, rows: Uint32Array): "account" | "cells" | undefined {
  const keyed = keyedLike(footprint, dataset, rows);
  if (hasAccountKeys(dataset) && markedAgain(new Set(decode(footprint.accounts)), keyed) > 0) return "account";
  const { cells, columns = [] } = footprint;
  const isReadable = columns.every((name) => (dataset.table.find(name)?.kind() ?? "unsupported") !== "unsupported");
  if (!cells || !isReadable) return undefined;
  return cellsRecur(decode(cells), { ...keyed, keys: cellKeys(dataset.table, columns) }) ? "cells" : undefined;
}
