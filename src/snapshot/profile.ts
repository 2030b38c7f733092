// The rows from which a raw table's columns are guessed: all of them, or of a large file a sample that no reordering changes.

import type { ReadOptions } from "../data/cells/reading.js";
import type { DataTable } from "../data/cells/table.js";
import { readBatches, readTable } from "../data/formats/read.js";
import { sampleOfBatches } from "../schema/sample.js";
import { sampleDirectly } from "./direct.js";
import { withEngine } from "./engine.js";
import { BATCH_ROWS, headOf, isLarge } from "./head.js";
import type { EngineOptions } from "./options.js";

export async function profileOf(file: string, read: ReadOptions): Promise<DataTable> {
  await headOf(file, read);
  return isLarge(file) ? sampleOfBatches(readBatches(file, read, BATCH_ROWS)) : readTable(file, read);
}

/** A log may have a hundred million rows, so where DuckDB can read it, DuckDB draws the sample. */
export async function logProfileOf(file: string, read: ReadOptions & EngineOptions): Promise<DataTable> {
  const head = await headOf(file, read);
  const drawn = isLarge(file) && (await withEngine(read, (engine) => sampleDirectly(engine, { file, head, read })));
  return drawn || profileOf(file, read);
}
