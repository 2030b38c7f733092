// Loads parquet-wasm, and contains its failures on damaged files without touching anything that the process shares.
import { readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { dirname } from "node:path";
import { compileFunction } from "node:vm";
import type * as ParquetWasm from "parquet-wasm/node";
import type { ByteSource } from "../../io/byte-source.js";

interface Instance {
  wasm: typeof ParquetWasm;
  /** Told of a trap that no promise can catch. */
  watchers: Set<(error: unknown) => void>;
}

let current: Instance | undefined;

/**
 * Some damage makes the decoder trap inside a microtask of its own, which would end the process. So it is loaded as a
 * private copy, whose `queueMicrotask` catches that.
 */
function load(): Instance {
  const path = createRequire(import.meta.url).resolve("parquet-wasm/node");
  const module = { exports: {} };
  const watchers: Instance["watchers"] = new Set();
  const guarded = (task: () => void): void =>
    queueMicrotask(() => {
      try {
        task();
      } catch (error) {
        for (const watcher of watchers) watcher(error);
      }
    });
  const scope = {
    module,
    exports: module.exports,
    require: createRequire(path),
    __dirname: dirname(path),
    queueMicrotask: guarded,
  };
  compileFunction(readFileSync(path, "utf8"), Object.keys(scope), { filename: path })(...Object.values(scope));
  return { wasm: module.exports as typeof ParquetWasm, watchers };
}

function instance(): Instance {
  current ??= load();
  return current;
}

export function loadParquetWasm(): typeof ParquetWasm {
  return instance().wasm;
}

/** The decoder's work on one file. */
export class Decoding {
  private readonly own = instance();
  readonly wasm = this.own.wasm;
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

  /** While `work` runs, a trap rejects it. The instance is then spoiled, and the next file gets a new one. */
  async guard<T>(work: () => Promise<T>): Promise<T> {
    let watcher: (error: unknown) => void = () => {};
    const trapped = new Promise<never>((_, reject) => {
      watcher = reject;
    });
    this.own.watchers.add(watcher);
    try {
      return await Promise.race([work(), trapped]);
    } catch (error) {
      this.hasFailed = true;
      if (current === this.own) current = undefined;
      throw error;
    } finally {
      this.own.watchers.delete(watcher);
    }
  }
}
