/** Some rows of a table, by column. A blank is NaN or null. */
export type Batch = readonly (readonly [name: string, values: Float64Array | readonly (string | null)[]])[];
export type Batches = AsyncIterable<Batch> | Iterable<Batch>;

/** A long table in pieces, so that it is never all text at once. */
export function* inBatches(table: Batch, size = 2 ** 14): Generator<Batch> {
  for (let from = 0; from < table[0][1].length; from += size)
    yield table.map(([name, values]) => [name, values.slice(from, from + size)]);
}
