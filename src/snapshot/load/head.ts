import { InputError } from "../../core/errors.js";
import { sum } from "../../core/numbers.js";
import type { Extent, ReadOptions } from "../../data/cells/reading.js";
import type { DataTable } from "../../data/cells/table.js";
import { readBatches } from "../../data/formats/read.js";
import { sizeOfFile } from "../../io/files.js";
import { partsOf } from "../../io/parts.js";
import type { FileSource } from "../../schema/raw/shapes.js";

const HEAD_ROWS = 2000;
/** A smaller file is read whole. */
const LARGE_BYTES = 8 * 2 ** 20;
export const BATCH_ROWS = 2 ** 16;

export function bytesOf(file: string): number {
  return sum(partsOf(file).map((part) => sizeOfFile(part) ?? 0));
}

export function isLarge(file: string): boolean {
  return bytesOf(file) > LARGE_BYTES;
}

/** A source's own settings outrank the flags, which hold for every file. */
export function readOptionsOf(source: FileSource, flags: ReadOptions): ReadOptions & Extent {
  return {
    flatten: true,
    sheet: source.sheet ?? flags.sheet,
    encoding: source.encoding ?? flags.encoding,
    decimal: source.decimal ?? flags.decimal,
    dateOrder: source.date_order ?? flags.dateOrder,
  };
}

/** A file's first rows, which show its columns and its layout. Nothing is guessed from their values. */
export async function headOf(file: string, options: ReadOptions): Promise<DataTable> {
  if (file === "-")
    throw new InputError(
      "a snapshot reads each file twice, so it cannot read standard input.",
      "Give the file's path.",
    );
  const batches = readBatches(file, { ...options, headOnly: true }, HEAD_ROWS);
  const { value } = await batches.next();
  await batches.return(undefined);
  return value as DataTable;
}
