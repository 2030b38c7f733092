import { tableFromIPC, type Vector } from "apache-arrow";
import { InputError } from "../core/errors.js";
import { ArrowColumn, checkedNames, isSupported, UNSUPPORTED } from "./arrow.js";
import type { ByteSource } from "./byte-source.js";
import { unreadCells } from "./cells.js";
import { loadParquetWasm } from "./parquet-wasm.js";
import type { Reading } from "./reading.js";
import { DataTable } from "./table.js";

/** Cells decoded in one call. WebAssembly memory never shrinks, so this bounds what the decoder keeps. */
const CELLS_A_CALL = 2 ** 21;

/** The part of a Blob that parquet-wasm uses. Unlike `readParquet`, a ParquetFile reads only what it is asked for. */
function asBlob(bytes: ByteSource, start = 0, end = bytes.size): unknown {
  return {
    size: end - start,
    slice: (from = 0, to = end - start) => asBlob(bytes, start + from, start + to),
    arrayBuffer: async () => bytes.read(start, end - start).buffer,
  };
}

function damaged(source: string, cause: string): InputError {
  return new InputError(`${source} is a corrupt Parquet file: ${cause}.`, "Export or download it again.");
}

/** The decoder traps on some damage from inside a callback, where no promise can catch it. */
async function decode<T>(source: string, work: () => Promise<T>): Promise<T> {
  let onTrap: (error: Error) => void = () => {};
  const trapped = new Promise<never>((_, reject) => {
    onTrap = (error) => {
      if (error instanceof WebAssembly.RuntimeError) reject(error);
      else if (process.listenerCount("uncaughtException") === 1) throw error;
    };
  });
  process.prependListener("uncaughtException", onTrap);
  try {
    return await Promise.race([work(), trapped]);
  } catch (error) {
    if (error instanceof InputError) throw error;
    throw damaged(
      source,
      error instanceof WebAssembly.RuntimeError
        ? "its pages cannot be decoded"
        : String((error as Error).message ?? error),
    );
  } finally {
    process.off("uncaughtException", onTrap);
  }
}

function checkFooter(bytes: ByteSource): void {
  const tail = bytes.read(Math.max(0, bytes.size - 8), 8);
  if (bytes.size < 12 || tail.toString("latin1", 4) !== "PAR1")
    throw damaged(bytes.name, "its footer is missing, so it is probably cut short");
  if (tail.readUInt32LE(0) > bytes.size - 12) throw damaged(bytes.name, "its footer is longer than the file");
}

/** One table for the file; or, with a finite `batchRows`, one for each run of row groups of about that size. */
export async function* parquetTables(
  bytes: ByteSource,
  reading: Reading,
  batchRows: number,
): AsyncGenerator<DataTable> {
  const { source } = reading;
  checkFooter(bytes);
  const { ParquetFile } = loadParquetWasm();
  const { file, fields, groupRows } = await decode(source, async () => {
    const opened = await ParquetFile.fromFile(asBlob(bytes) as Blob);
    const { schema } = tableFromIPC(opened.schema().intoIPCStream());
    return {
      file: opened,
      fields: schema.fields,
      groupRows: opened
        .metadata()
        .rowGroups()
        .map((group) => group.numRows()),
    };
  });
  const rowsIn = (groups: readonly number[]): number => groups.reduce((sum, group) => sum + groupRows[group], 0);
  const names = checkedNames(
    reading,
    fields.map(({ name }) => name),
    rowsIn([...groupRows.keys()]),
    batchRows < Infinity,
  );
  const wanted = [...fields.keys()].filter((i) => isSupported(fields[i].type) && reading.wants(names[i]));

  const readInto = async (columns: Map<number, ArrowColumn>, rowGroups: number[]): Promise<void> => {
    const rows = rowsIn(rowGroups);
    const step = Math.max(1, Math.floor(CELLS_A_CALL / rows));
    for (let first = 0; first < wanted.length; first += step) {
      const chosen = wanted.slice(first, first + step);
      // The default batch size, 1,024 rows, makes a large file several times slower to load.
      const read = await file.read({
        rowGroups,
        columns: chosen.map((i) => fields[i].name),
        batchSize: Math.min(rows, CELLS_A_CALL),
      });
      const table = tableFromIPC(read.intoIPCStream());
      if (table.numRows !== rows) throw damaged(source, "a column has more or fewer rows than the footer says");
      for (const i of chosen) columns.get(i)?.append(table.getChild(fields[i].name) as Vector);
    }
  };
  const runsOf = (groups: readonly number[], size: number): number[][] => {
    const runs: number[][] = [];
    let rows = size;
    for (const group of groups.filter((each) => groupRows[each] > 0)) {
      if (rows >= size || runs.length === 0) [runs[runs.length], rows] = [[], 0];
      runs[runs.length - 1].push(group);
      rows += groupRows[group];
    }
    return runs;
  };

  let before = 0;
  for (const batch of runsOf([...groupRows.keys()], batchRows)) {
    const [rows, offset] = [rowsIn(batch), before];
    const columns = new Map(wanted.map((i) => [i, new ArrowColumn(fields[i].type, rows)]));
    for (const run of runsOf(batch, 2 ** 16)) await decode(source, () => readInto(columns, run));
    const cells = names.map(
      (name, i) =>
        [
          name,
          columns.get(i)?.finish() ?? unreadCells(isSupported(fields[i].type) ? "it was not read" : UNSUPPORTED),
        ] as const,
    );
    yield new DataTable(reading, rows, cells, (row) => `row ${offset + row + 1}`);
    before += rows;
  }
  file.free();
}
