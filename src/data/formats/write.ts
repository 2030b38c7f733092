import { extname } from "node:path";
import { InputError } from "../../core/errors.js";
import type { Notice } from "../../core/notice.js";
import { streamOutput } from "../../io/output.js";
import type { Batch, Batches } from "./batch.js";

export type TableFormat = "csv" | "parquet" | "jsonl";

export function formatOfPath(path: string): TableFormat {
  const format = { ".csv": "csv", ".parquet": "parquet", ".pq": "parquet", ".jsonl": "jsonl", ".ndjson": "jsonl" }[
    extname(path).toLowerCase()
  ];
  if (format) return format as TableFormat;
  throw new InputError(
    `cannot tell from its name what format ${path} should have.`,
    "End the name in .csv, .parquet or .jsonl.",
  );
}

function cellAt(values: Batch[number][1], row: number): string | number | null {
  return Number.isNaN(values[row]) ? null : values[row];
}

export function* recordsOf(batch: Batch): Generator<Record<string, string | number | null>> {
  for (let row = 0; row < batch[0][1].length; row++)
    yield Object.fromEntries(batch.map(([name, values]) => [name, cellAt(values, row)]));
}

/** Text that a spreadsheet would run gets an apostrophe in front. A negative number is no formula. */
const FORMULA = /^(?!-\d+(\.\d+)?$)[=+\-@\t\r]/;

/** As RFC 4180 has it, and also what a reader would trim. */
const NEEDS_QUOTES = /[",\r\n\ufeff]|^ | $/;

function csvCell(value: string | number | null): string {
  if (typeof value !== "string") return value === null || Number.isNaN(value) ? "" : String(value);
  if (FORMULA.test(value)) return `"'${value.replaceAll('"', '""')}"`;
  return NEEDS_QUOTES.test(value) ? `"${value.replaceAll('"', '""')}"` : value;
}

/** Papa Parse writes the same text, but takes several times as long over each cell. */
async function* csvChunks(batches: Batches): AsyncGenerator<string> {
  let hasHeader = false;
  for await (const batch of batches) {
    const lines = hasHeader ? [] : [batch.map(([name]) => csvCell(name)).join(",")];
    const cells = batch.map(() => "");
    for (let row = 0; row < batch[0][1].length; row++) {
      for (let column = 0; column < cells.length; column++) cells[column] = csvCell(batch[column][1][row]);
      lines.push(cells.join(","));
    }
    if (lines.length > 0) yield `${lines.join("\n")}\n`;
    hasHeader = true;
  }
}

export async function* encodeTable(format: TableFormat, batches: Batches): AsyncGenerator<string | Uint8Array> {
  if (format === "csv") return yield* csvChunks(batches);
  if (format === "parquet") return yield* (await import("./write-parquet.js")).parquetChunks(batches);
  for await (const batch of batches)
    yield Array.from(recordsOf(batch), (record) => `${JSON.stringify(record)}\n`).join("");
}

export async function csvText(batch: Batch): Promise<string> {
  let text = "";
  for await (const chunk of csvChunks([batch])) text += chunk;
  return text;
}

/** Writes the whole table or, if anything fails, nothing. */
export function writeTable(
  path: string,
  format: TableFormat,
  batches: Batches,
  inputs: readonly unknown[] = [],
): Promise<Notice[]> {
  return streamOutput(path, encodeTable(format, batches), inputs);
}
