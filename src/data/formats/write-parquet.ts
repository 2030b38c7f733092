import type { Data } from "apache-arrow";
import { Field, Float64, makeData, RecordBatch, Schema, Struct, Table, tableToIPC, Utf8 } from "apache-arrow";
import type { Batch, Batches } from "./batch.js";
import { loadParquetWasm } from "./parquet-wasm.js";

const ROW_GROUP_ROWS = 2 ** 17;

function numberData(values: Float64Array): Data {
  const nullBitmap = new Uint8Array(Math.ceil(values.length / 64) * 8);
  let nullCount = 0;
  for (let row = 0; row < values.length; row++) {
    if (Number.isNaN(values[row])) nullCount++;
    else nullBitmap[row >> 3] |= 1 << (row & 7);
  }
  return makeData({ type: new Float64(), length: values.length, data: values, nullBitmap, nullCount });
}

function textData(values: readonly (string | null)[]): Data {
  const nullBitmap = new Uint8Array(Math.ceil(values.length / 64) * 8);
  const valueOffsets = new Int32Array(values.length + 1);
  let nullCount = 0;
  for (const [row, value] of values.entries()) {
    if (value === null) nullCount++;
    else nullBitmap[row >> 3] |= 1 << (row & 7);
    valueOffsets[row + 1] = valueOffsets[row] + Buffer.byteLength(value ?? "");
  }
  const data = Buffer.alloc(valueOffsets[values.length]);
  for (const [row, value] of values.entries()) data.write(value ?? "", valueOffsets[row]);
  return makeData({ type: new Utf8(), length: values.length, data, valueOffsets, nullBitmap, nullCount });
}

function toIpc(batch: Batch): Uint8Array {
  const children = batch.map(([, values]) => (values instanceof Float64Array ? numberData(values) : textData(values)));
  const fields = batch.map(([name], i) => new Field(name, children[i].type, true));
  const data = makeData({ type: new Struct(fields), length: children[0].length, children });
  return tableToIPC(new Table(new RecordBatch(new Schema(fields), data)), "stream");
}

/** The bytes of a Parquet file, made a row group at a time. */
export async function* parquetChunks(batches: Batches): AsyncGenerator<Uint8Array> {
  const wasm = loadParquetWasm();
  const source = (async function* (): AsyncGenerator<Batch> {
    yield* batches;
  })();
  // The encoder drops the errors of its input, so one is kept here and thrown once the encoder has stopped.
  let failure: { error: unknown } | undefined;
  let next = await source.next();
  const input = new ReadableStream({
    async pull(controller): Promise<void> {
      if (next.done) return controller.close();
      const table = wasm.Table.fromIPCStream(toIpc(next.value));
      for (const batch of table.recordBatches()) controller.enqueue(batch);
      table.free();
      next = await source.next().catch((error: unknown) => {
        failure = { error };
        return { done: true, value: undefined } as const;
      });
    },
  });
  const properties = new wasm.WriterPropertiesBuilder()
    .setCompression(wasm.Compression.SNAPPY)
    .setMaxRowGroupSize(ROW_GROUP_ROWS)
    .build();
  yield* (await wasm.transformParquetStream(input, properties)) as unknown as AsyncIterable<Uint8Array>;
  if (failure) throw failure.error;
}
