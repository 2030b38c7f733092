import { pick } from "../../core/numbers.js";
import type { Cells } from "../cells/cells.js";
import { CellsBuilder } from "../cells/cells.js";
import { Reading } from "../cells/reading.js";
import { DataTable } from "../cells/table.js";

/** Some rows of a table, by column. A blank is NaN or null. */
export type Batch = readonly (readonly [name: string, values: Float64Array | readonly (string | null)[]])[];
export type Batches = AsyncIterable<Batch> | Iterable<Batch>;

/** A long table in pieces, so that it is never all text at once. */
export function* inBatches(table: Batch, size = 2 ** 14): Generator<Batch> {
  for (let from = 0; from < table[0][1].length; from += size)
    yield table.map(([name, values]) => [name, values.slice(from, from + size)]);
}

export function columnIn<Values extends Batch[number][1]>(table: Batch, name: string): Values | undefined {
  return table.find(([own]) => own === name)?.[1] as Values | undefined;
}

/** A copy of these rows. */
export function rowsAt(table: Batch, rows: Uint32Array): Batch {
  return table.map(([name, values]) => [
    name,
    values instanceof Float64Array ? pick(values, rows) : Array.from(rows, (row) => values[row]),
  ]);
}

/** The table that an array of these rows would be read as. Its numbers are views. */
export function tableOfBatch(table: Batch): DataTable {
  const columns = table.map(([name, values]): [string, Cells] => {
    if (values instanceof Float64Array) return [name, { numbers: values, labels: [""] }];
    const builder = new CellsBuilder(values.length);
    for (const value of values) builder.pushText(value ?? "");
    return [name, builder.finish()];
  });
  return new DataTable(new Reading("the data"), table[0][1].length, columns, (row) => `row ${row + 1}`);
}
