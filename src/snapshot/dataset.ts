import { readHashedTable } from "../data/formats/read.js";
import type { Dataset } from "../schema/dataset.js";
import { datasetWithRoles } from "../schema/dataset.js";
import type { Row } from "./load/engine.js";

/** What a snapshot's columns mean is known, so nothing is guessed again. */
export async function snapshotDataset(data: Row[]): Promise<Dataset> {
  const { table, sha256 } = await readHashedTable(data, {});
  const outcomes = {
    ...("mrr" in data[0] && { mrr_column: "mrr", mrr_end_column: "mrr_end" }),
    churn_column: "churned",
  };
  const isStack = data.some(({ as_of }) => as_of !== data[0].as_of);
  return datasetWithRoles(table, sha256, { ...outcomes, [isStack ? "group_column" : "id_column"]: "account_id" });
}
