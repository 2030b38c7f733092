import type { Notice } from "../core/notice.js";
import type { Batch } from "../data/formats/batch.js";
import { writeTable } from "../data/formats/write.js";

export interface Written {
  path: string;
  rows: number;
  notices: Notice[];
}

const ACCOUNTS_AT_ONCE = 200;

/** A CSV file with each account's rows in turn. Few accounts are held at once. */
export async function writeRows(
  path: string,
  header: readonly string[],
  accounts: number,
  rowsOf: (account: number) => (string | number | null)[][],
): Promise<Written> {
  let total = 0;
  function* batches(): Generator<Batch> {
    for (let from = 0; from < accounts; from += ACCOUNTS_AT_ONCE) {
      const rows = Array.from({ length: Math.min(ACCOUNTS_AT_ONCE, accounts - from) }, (_, i) =>
        rowsOf(from + i),
      ).flat();
      total += rows.length;
      if (rows.length > 0 || from === 0)
        yield header.map((column, i) => [column, rows.map((row) => (row[i] === null ? null : String(row[i])))]);
    }
  }
  const notices = await writeTable(path, "csv", batches());
  return { path, rows: total, notices };
}
