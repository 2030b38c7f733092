/** Some rows of a table, by column. A blank is NaN or null. */
export type Batch = readonly (readonly [name: string, values: Float64Array | readonly (string | null)[]])[];
export type Batches = AsyncIterable<Batch> | Iterable<Batch>;
