import { rowsWhere } from "../core/numbers.js";
import type { Batch } from "../data/formats/batch.js";
import { columnIn, tableOfBatch } from "../data/formats/batch.js";
import { hashCells } from "../data/formats/read.js";
import type { Dataset } from "../schema/dataset.js";
import { datasetWithRoles } from "../schema/dataset.js";

/** What a snapshot's columns mean is known, so nothing is guessed again. */
export function snapshotDataset(rows: Batch): Dataset {
  const table = tableOfBatch(rows);
  const outcomes = {
    ...(columnIn(rows, "mrr") && { mrr_column: "mrr", mrr_end_column: "mrr_end" }),
    churn_column: "churned",
  };
  const isStack = new Set(columnIn<string[]>(rows, "as_of")).size > 1;
  return datasetWithRoles(table, hashCells(table), {
    ...outcomes,
    [isStack ? "group_column" : "id_column"]: "account_id",
  });
}

/** How many accounts stayed in some row, and how many were lost in some. */
export function accountsByOutcome(table: Batch, rows: Uint32Array): { stayed: number; lost: number } {
  const [ids, churned] = [table[0][1] as string[], columnIn(table, "churned") as Float64Array];
  const accounts = [new Set<string>(), new Set<string>()];
  for (const row of rows) accounts[churned[row]].add(ids[row]);
  return { stayed: accounts[0].size, lost: accounts[1].size };
}

export function rowsOn(table: Batch, day: string): Uint32Array {
  const days = table[1][1];
  return rowsWhere(days.length, (row) => days[row] === day);
}
