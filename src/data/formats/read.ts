// The one way in for users' data: tells the format by content, and loads only the reader that it needs.

import { createHash } from "node:crypto";
import type { Table as ArrowTable } from "apache-arrow";
import { InputError } from "../../core/errors.js";
import { type ByteSource, openBytes } from "../../io/byte-source.js";
import { decodeText, sniffUtf16 } from "../../io/decode.js";
import { partitionValues, partsOf } from "../../io/parts.js";
import { CellsBuilder } from "../cells/cells.js";
import type { Extent } from "../cells/reading.js";
import { Reading, type ReadOptions } from "../cells/reading.js";
import { refuseOtherColumns, stackTables } from "../cells/stack.js";
import { DataTable, HeaderOnly } from "../cells/table.js";
import { gridTables } from "./grid.js";
import { checkRows, MAX_ROWS } from "./limits.js";
import { jsonArray, jsonLines, numbered, recordTables } from "./records.js";

/** The part of an apache-arrow Table that shows it to be one. */
export interface ArrowLike {
  readonly numRows: number;
  readonly schema: { readonly fields: readonly { readonly name: string }[] };
  getChildAt(index: number): unknown;
}

/** A file's path ("-" for standard input), an array of objects, or an Arrow table. */
export type Data = string | readonly object[] | ArrowLike;

export interface Wanted extends ReadOptions, Extent {
  wants?: (column: string) => boolean;
}

const MAX_JSON_ARRAY_BYTES = 256 * 2 ** 20;
const OTHER_FORMATS: [magic: RegExp, what: string, fix: string][] = [
  [
    /^\xd0\xcf.\xe0/s,
    "an old binary Excel file (.xls), or a workbook with a password",
    "Open it in Excel, and save it as .xlsx or CSV with no password.",
  ],
  [
    /^(.\x8b|\(\xb5\/\xfd|BZh\d1AY|\xfd7zXZ)/s,
    "compressed",
    "Unpack it first, or pipe it in: gunzip -c FILE | gtm-ar ... --data -",
  ],
  [/^%PDF/, "a PDF document", "Export the data as CSV or .xlsx."],
  [
    /^(ARROW1|SQLite format|Obj.{1,4}avro)/s,
    "in a binary format that gtm-ar does not read",
    "Export the data as Parquet or CSV.",
  ],
  [
    /^(\xef\xbb\xbf)?\s*<(\?xml|!doctype|html|head|table)/i,
    "a web page or XML, not a table of data",
    "Open it in Excel and save it as .xlsx or CSV; if it was a download, check that it did not fail.",
  ],
];

/** Counting line ends is quick, so a file that looks to have far too many rows is refused before any is parsed. */
function refuseTooManyLines(bytes: ByteSource): void {
  const middle = bytes.read(Math.floor(bytes.size / 2), Math.min(2 ** 16, Math.floor(bytes.size / 2)));
  if (!((middle.filter((byte) => byte === 10).length * bytes.size) / middle.length > MAX_ROWS / 2)) return;
  let lines = 0;
  for (const chunk of bytes.chunks()) {
    if (chunk.includes(34)) return; // A line end within quotes ends no row.
    for (let at = chunk.indexOf(10); at >= 0; at = chunk.indexOf(10, at + 2)) lines++;
    checkRows(bytes.name, lines - 1000, 1);
  }
}

async function* fileTables(bytes: ByteSource, reading: Reading, batchRows: number): AsyncGenerator<DataTable> {
  const head = bytes.read(0, 1024);
  const magic = head.toString("latin1");
  if (magic.startsWith("PAR1")) return yield* (await import("./parquet.js")).parquetTables(bytes, reading, batchRows);
  if (magic.startsWith("PK\x03\x04"))
    return yield* gridTables((await import("./xlsx.js")).sheetRows(bytes, reading), reading, "row", batchRows);
  const other = OTHER_FORMATS.find(([pattern]) => pattern.test(magic));
  if (other) throw new InputError(`${bytes.name} is ${other[1]}.`, other[2]);
  if (/\.parquet$/i.test(bytes.name) && !/^[^\n]*[,;\t|].*\n/s.test(magic.replace(/.*\0.*/s, ""))) {
    throw new InputError(
      `${bytes.name} is a corrupt Parquet file, or not Parquet at all: it does not start with "PAR1".`,
      "Export or download it again.",
    );
  }

  if (batchRows === Infinity) refuseTooManyLines(bytes);
  const { encoding, headOnly } = reading.options;
  const text = decodeText(bytes.name, () => bytes.chunks(2 ** 16), {
    encoding,
    headOnly,
    tell: (notice) => reading.tell(notice),
  });
  const opening = new TextDecoder(sniffUtf16(head) ?? "utf-8").decode(head).trimStart();
  if (/^((#|\/\/|```).*\s+)?\{\s*["}]/.test(opening))
    return yield* recordTables(jsonLines(text, bytes.name), reading, "line", batchRows);
  if (/^\[\s*[{\]]/.test(opening)) {
    if (bytes.size > MAX_JSON_ARRAY_BYTES)
      throw new InputError(
        `${bytes.name} is one JSON array of more than 256 MB, which is the limit.`,
        "Export it as JSONL: one object on each line.",
      );
    return yield* recordTables(jsonArray(text, bytes.name), reading, "item", batchRows);
  }
  yield* gridTables((await import("./csv.js")).csvRows(text, reading), reading, "line", batchRows, bytes.size);
}

async function* memoryTables(
  data: Exclude<Data, string>,
  options: Wanted,
  batchRows: number,
): AsyncGenerator<DataTable> {
  const reading = new Reading("the data", options, options.wants);
  if (Array.isArray(data)) return yield* recordTables(numbered(data), reading, "row", batchRows);
  if (typeof (data as ArrowLike | undefined)?.getChildAt !== "function") {
    throw new InputError("`data` is not a path, an array of objects or an Arrow table.", "Pass one of those three.");
  }
  yield (await import("./arrow.js")).arrowTable(data as ArrowTable, reading);
}

function withPartitionColumns(table: DataTable, whole: string): DataTable {
  const added = partitionValues(whole, table.source).filter(([name]) => !table.find(name));
  const constants = added.map(([name, value]) => {
    const builder = new CellsBuilder(table.rows);
    for (let row = 0; row < table.rows; row++) builder.pushText(value);
    return [name, builder.finish()] as const;
  });
  const own = table.columns.map(({ name, cells }) => [name, cells] as const);
  return new DataTable(table.reading, table.rows, [...own, ...constants], table.position);
}

/** The tables of one file, or of each part in turn. `seeBytes` is called once a file has been read. */
async function* pathTables(
  path: string,
  options: Wanted,
  batchRows: number,
  seeBytes?: (bytes: ByteSource) => void,
): AsyncGenerator<DataTable> {
  const parts = partsOf(path);
  const whole = parts[0] === path ? undefined : new Reading(path, options, options.wants);
  const held: DataTable[] = [];
  let [first, rows]: [DataTable | undefined, number] = [undefined, 0];
  for (const part of parts) {
    const bytes = await openBytes(part);
    const reading = new Reading(bytes.name, options, options.wants);
    try {
      if (!whole) yield* fileTables(bytes, reading, batchRows);
      else
        for await (const own of fileTables(bytes, reading, batchRows)) {
          const table = withPartitionColumns(own, path);
          first ??= table;
          refuseOtherColumns(first, table);
          whole.delimiter = reading.delimiter;
          for (const notice of reading.notices) whole.tell(notice);
          rows += table.rows;
          if (batchRows < Infinity) yield stackTables([table], whole);
          else {
            held.push(table);
            checkRows(path, rows, table.columns.length);
          }
        }
      seeBytes?.(bytes);
    } catch (error) {
      // A job with more workers than rows leaves empty parts.
      if (!whole || !(error instanceof HeaderOnly)) throw error;
    } finally {
      bytes.close();
    }
  }
  if (whole && !first) throw new HeaderOnly(path);
  if (whole && held.length > 0) yield stackTables(held, whole);
}

/** The data in tables of about `batchRows` rows, so that memory stays flat. All share one `reading`. */
export async function* readBatches(data: Data, options: Wanted, batchRows: number): AsyncGenerator<DataTable> {
  if (typeof data !== "string") return yield* memoryTables(data, options, batchRows);
  yield* pathTables(data, options, batchRows);
}

async function only(tables: AsyncIterable<DataTable>): Promise<DataTable> {
  let last: DataTable | undefined;
  for await (const table of tables) last = table;
  return last as DataTable;
}

export function readTable(data: Data, options: Wanted = {}): Promise<DataTable> {
  return only(readBatches(data, options, Infinity));
}

export function hashCells(table: DataTable): string {
  const hash = createHash("sha256");
  for (const { name, cells } of table.columns) {
    hash.update(JSON.stringify([name, cells.labels]));
    hash.update(cells.numbers.map((value) => (Number.isNaN(value) ? Infinity : value)));
    if (cells.codes) hash.update(cells.codes);
  }
  return hash.digest("hex");
}

/** The table, and the SHA-256 of the file's bytes, or of the cells of data in memory. */
export async function readHashedTable(data: Data, options: Wanted): Promise<{ table: DataTable; sha256: string }> {
  if (typeof data !== "string") {
    const table = await readTable(data, { ...options, wants: undefined });
    return { table, sha256: hashCells(table) };
  }
  const hashes: string[] = [];
  const table = await only(pathTables(data, options, Infinity, (bytes) => hashes.push(bytes.sha256())));
  return { table, sha256: hashes.length === 1 ? hashes[0] : createHash("sha256").update(hashes.join()).digest("hex") };
}
