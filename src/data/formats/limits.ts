import { InputError } from "../../core/errors.js";
import { grouped } from "../../core/words.js";

export const MAX_ROWS = 10_000_000;
const MAX_COLUMNS = 2_000;
/** Rows times the columns that are read. Each costs about 13 bytes. */
const MAX_CELLS = 300_000_000;
/** One CSV record or JSONL line, in characters. */
export const MAX_RECORD = 16 * 2 ** 20;
/** A workbook's XML, unpacked. */
export const MAX_WORKBOOK_BYTES = 250 * 2 ** 20;
/** The rectangle from A1 to a sheet's last cell. */
export const MAX_SHEET_CELLS = 30_000_000;

export function checkColumns(source: string, columns: number): void {
  if (columns <= MAX_COLUMNS) return;
  throw new InputError(
    `${source} has ${grouped(columns)} columns; the limit is ${grouped(MAX_COLUMNS)}.`,
    "Export just the id, the outcomes and the columns that could be features.",
  );
}

export function checkRows(source: string, rows: number, columns: number): void {
  if (rows > MAX_ROWS) {
    throw new InputError(
      `${source} has more than ${grouped(MAX_ROWS)} rows, which is the limit.`,
      "Tune on a random sample; `gtm-ar export --format sql` then scores every row in your warehouse.",
    );
  }
  if (rows * columns > MAX_CELLS) {
    throw new InputError(
      `${source} has more than ${grouped(MAX_CELLS)} cells, which is the limit.`,
      "Tune on a random sample of the rows, or export fewer columns.",
    );
  }
}
