// The rows from which a raw table's columns are guessed: all of them, or of a large file a sample that no reordering changes.

import type { ReadOptions } from "../../data/cells/reading.js";
import type { DataTable } from "../../data/cells/table.js";
import { readBatches, readTable } from "../../data/formats/read.js";
import { sampleOfBatches } from "../../schema/raw/sample.js";
import type { FileSource } from "../../schema/raw/shapes.js";
import type { EngineOptions } from "../options.js";
import { sampleDirectly } from "./direct.js";
import { withEngine } from "./engine.js";
import { BATCH_ROWS, headOf, isLarge, readOptionsOf } from "./head.js";

export async function profileOf(file: string, read: ReadOptions): Promise<DataTable> {
  await headOf(file, read);
  return isLarge(file) ? sampleOfBatches(readBatches(file, read, BATCH_ROWS)) : readTable(file, read);
}

/** Each file is looked at once. */
export class Profiles {
  private readonly known = new Map<string, DataTable>();

  constructor(private readonly options: ReadOptions & EngineOptions) {}

  private keyOf(source: FileSource): string {
    return JSON.stringify([source.file, readOptionsOf(source, this.options)]);
  }

  /** All of a small file, if it has been looked at. */
  wholeOf(source: FileSource): DataTable | undefined {
    return isLarge(source.file as string) ? undefined : this.known.get(this.keyOf(source));
  }

  /** A log may have a hundred million rows, so where DuckDB can read it, DuckDB draws the sample. */
  async of(source: FileSource, isLog = false): Promise<DataTable> {
    const [file, read] = [source.file as string, readOptionsOf(source, this.options)];
    const key = this.keyOf(source);
    if (!this.known.has(key)) {
      const head = await headOf(file, read);
      const drawn =
        isLog &&
        isLarge(file) &&
        (await withEngine(this.options, (engine) => sampleDirectly(engine, { file, head, read })));
      this.known.set(key, drawn || (await profileOf(file, read)));
    }
    return this.known.get(key) as DataTable;
  }
}
