import { type Field, Type, tableFromIPC, type Vector } from "apache-arrow";
import { parseTable } from "arrow-js-ffi";
import type { ParquetFile, Table as WasmTable } from "parquet-wasm/node";
import { InputError } from "../../core/errors.js";
import type { ByteSource } from "../../io/byte-source.js";
import { unreadCells } from "../cells/cells.js";
import type { Reading } from "../cells/reading.js";
import { DataTable } from "../cells/table.js";
import { ArrowColumn, checkedNames, isSupported, UNSUPPORTED } from "./arrow.js";
import { Decoding } from "./parquet-wasm.js";

/** Cells decoded in one call. WebAssembly memory never shrinks, and fresh memory is slow to touch, so small calls are the quickest. */
const CELLS_A_CALL = 2 ** 18;
const CALLS_AT_ONCE = 3;

function damaged(source: string, cause: string): InputError {
  return new InputError(`${source} is a corrupt Parquet file: ${cause}.`, "Export or download it again.");
}

function decode<T>(source: string, decoding: Decoding, work: () => Promise<T>): Promise<T> {
  return decoding.guard(work).catch((error: unknown) => {
    if (error instanceof InputError) throw error;
    throw damaged(
      source,
      error instanceof WebAssembly.RuntimeError
        ? "its pages cannot be decoded"
        : String((error as Error).message ?? error).replace(/\.$/, ""),
    );
  });
}

function checkFooter(bytes: ByteSource): void {
  const tail = bytes.read(Math.max(0, bytes.size - 8), 8);
  if (bytes.size < 12 || tail.toString("latin1", 4) !== "PAR1")
    throw damaged(bytes.name, "its footer is missing, so it is probably cut short");
  if (tail.readUInt32LE(0) > bytes.size - 12) throw damaged(bytes.name, "its footer is longer than the file");
}

interface RowGroup {
  index: number;
  rows: number;
  /** Its other rows are not read. */
  isCut?: boolean;
}

function rowsIn(groups: readonly RowGroup[]): number {
  return groups.reduce((sum, { rows }) => sum + rows, 0);
}

/** Neighbouring row groups, put together until each run has at least `size` rows. */
function runsOf(groups: readonly RowGroup[], size: number): RowGroup[][] {
  const runs: RowGroup[][] = [];
  let rows = Infinity;
  for (const group of groups.filter((each) => each.rows > 0)) {
    if (rows >= size) [runs[runs.length], rows] = [[], 0];
    runs[runs.length - 1].push(group);
    rows += group.rows;
  }
  return runs;
}

function isPlainNumber({ type }: Field): boolean {
  return type.typeId === Type.Int || type.typeId === Type.Float;
}

/** One call of the decoder: a run of row groups, for columns that are all plain numbers or all something else. */
interface Call {
  run: RowGroup[];
  columns: [Field, ArrowColumn][];
}

/** Text comes last: the numbers' buffers set off collections, and each would have to walk a million ids. */
function planCalls(groups: RowGroup[], columns: [Field, ArrowColumn][]): Call[] {
  return [true, false].flatMap((numbers) => {
    const alike = columns.filter(([field]) => isPlainNumber(field) === numbers);
    return runsOf(groups, 2 ** 16).flatMap((run) => {
      const step = Math.max(1, Math.floor(CELLS_A_CALL / rowsIn(run)));
      return Array.from({ length: Math.ceil(alike.length / step) }, (_, i) => ({
        run,
        columns: alike.slice(i * step, (i + 1) * step),
      }));
    });
  });
}

function append(source: string, { wasm }: Decoding, { run, columns }: Call, decoded: WasmTable): void {
  // Zero-copy: numbers are taken straight from the decoder's memory. Arrow's IPC format covers every other type.
  const shared = isPlainNumber(columns[0][0]) ? decoded.intoFFI() : undefined;
  const [arrays, schema] = [shared?.arrayAddrs(), shared?.schemaAddr()];
  const table =
    arrays && schema
      ? parseTable(wasm.wasmMemory().buffer, arrays, schema, false)
      : tableFromIPC(decoded.intoIPCStream());
  if (table.numRows !== rowsIn(run)) throw damaged(source, "a column has more or fewer rows than the footer says");
  for (const [{ name }, column] of columns) column.append(table.getChild(name) as Vector);
  shared?.free();
}

/** Read-ahead: while one call's cells are appended, Node's thread pool fetches the bytes of the next. */
async function makeCalls(source: string, decoding: Decoding, file: ParquetFile, calls: Call[]): Promise<void> {
  const started: Promise<WasmTable>[] = [];
  for (const [i, call] of calls.entries()) {
    for (const { run, columns } of calls.slice(started.length, i + CALLS_AT_ONCE)) {
      // The default batch size, 1,024 rows, makes a large file several times slower to load.
      const batchSize = Math.min(rowsIn(run), CELLS_A_CALL);
      const decoded = file.read({
        rowGroups: run.map(({ index }) => index),
        columns: columns.map(([{ name }]) => name),
        batchSize,
        ...(run[0].isCut && { limit: run[0].rows }),
      });
      // Its failure is reported in its turn, or not at all if an earlier one fails first.
      decoded.catch(() => {});
      started.push(decoded);
    }
    append(source, decoding, call, await started[i]);
  }
}

/** One table for the file; or, with a finite `batchRows`, one for each run of row groups of about that size. */
export async function* parquetTables(
  bytes: ByteSource,
  reading: Reading,
  batchRows: number,
): AsyncGenerator<DataTable> {
  const { source } = reading;
  checkFooter(bytes);
  const decoding = new Decoding(bytes);
  const { file, fields, groups } = await decode(source, decoding, async () => {
    const opened = await decoding.wasm.ParquetFile.fromFile(decoding.blob());
    const rowGroups = opened.metadata().rowGroups();
    return {
      file: opened,
      fields: tableFromIPC(opened.schema().intoIPCStream()).schema.fields,
      groups: rowGroups.map((group, index) => ({ index, rows: group.numRows() })),
    };
  });
  const names = checkedNames(
    reading,
    fields.map(({ name }) => name),
    rowsIn(groups),
    batchRows < Infinity,
  );
  const wanted = fields.filter(({ type }, i) => isSupported(type) && reading.wants(names[i]));

  let before = 0;
  const isCut = reading.options.headOnly && groups[0]?.rows > batchRows;
  for (const batch of isCut ? [[{ index: 0, rows: batchRows, isCut }]] : runsOf(groups, batchRows)) {
    const [rows, offset] = [rowsIn(batch), before];
    const columns = new Map(wanted.map((field) => [field, new ArrowColumn(field.type, rows)]));
    await decode(source, decoding, () => makeCalls(source, decoding, file, planCalls(batch, [...columns])));
    const cells = fields.map(
      (field, i) =>
        [
          names[i],
          columns.get(field)?.finish() ?? unreadCells(isSupported(field.type) ? "it was not read" : UNSUPPORTED),
        ] as const,
    );
    yield new DataTable(reading, rows, cells, (row) => `row ${offset + row + 1}`);
    before += rows;
  }
  file.free();
}
