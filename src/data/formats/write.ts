import { extname } from "node:path";
import { InputError } from "../../core/errors.js";
import type { Notice } from "../../core/notice.js";
import { streamOutput } from "../../io/output.js";
import type { Batch, Batches } from "./batch.js";
import { csvChunks } from "./write-csv.js";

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

export async function* encodeTable(format: TableFormat, batches: Batches): AsyncGenerator<string | Uint8Array> {
  if (format === "csv") return yield* csvChunks(batches);
  if (format === "parquet") return yield* (await import("./write-parquet.js")).parquetChunks(batches);
  for await (const batch of batches)
    yield Array.from(recordsOf(batch), (record) => `${JSON.stringify(record)}\n`).join("");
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
