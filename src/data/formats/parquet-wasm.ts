// Loads parquet-wasm, and contains its failures on damaged files.
import { createRequire } from "node:module";
import { setImmediate as nextTurn } from "node:timers/promises";
import type * as ParquetWasm from "parquet-wasm/node";
import type { ByteSource } from "../../io/byte-source.js";

const MODULE = "parquet-wasm/node";

/** `require` spares the scan for named exports that `import` makes of a CommonJS module. */
export function loadParquetWasm(): typeof ParquetWasm {
  return createRequire(import.meta.url)(MODULE);
}

/** The decoder's work on one file. */
export class Decoding {
  readonly wasm = loadParquetWasm();
  private hasFailed = false;

  constructor(private readonly bytes: ByteSource) {}

  /** The part of a Blob that parquet-wasm uses. Unlike `readParquet`, a ParquetFile reads only what it is asked for. */
  blob(start = 0, end = this.bytes.size): Blob {
    const arrayBuffer = async (): Promise<unknown> => {
      const { buffer } = await this.bytes.readLater(start, end - start);
      // A read that is still under way after a failure must not wake the decoder again.
      return this.hasFailed ? new Promise(() => {}) : buffer;
    };
    return {
      size: end - start,
      slice: (from = 0, to = end - start) => this.blob(start + from, start + to),
      arrayBuffer,
    } as Blob;
  }

  /**
   * Some damage makes the decoder trap inside a callback of its own, where no promise can catch it and the process
   * would end. While `work` runs, such a trap rejects it; the instance is then spoiled, and the next file gets a new one.
   */
  async guard<T>(work: () => Promise<T>): Promise<T> {
    let onError: (error: Error) => void = () => {};
    const trapped = new Promise<never>((_, reject) => {
      onError = (error) => {
        if (error instanceof WebAssembly.RuntimeError) reject(error);
        else if (process.listenerCount("uncaughtException") === 1) throw error;
      };
    });
    process.prependListener("uncaughtException", onError);
    try {
      return await Promise.race([work(), trapped]);
    } catch (error) {
      this.hasFailed = true;
      const { cache, resolve } = createRequire(import.meta.url);
      delete cache[resolve(MODULE)];
      await nextTurn();
      throw error;
    } finally {
      process.off("uncaughtException", onError);
    }
  }
}
