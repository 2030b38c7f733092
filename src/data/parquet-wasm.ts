import { createRequire } from "node:module";
import type * as ParquetWasm from "parquet-wasm/node";

/** `require` spares the scan for named exports that `import` makes of a CommonJS module. */
export function loadParquetWasm(): typeof ParquetWasm {
  return createRequire(import.meta.url)("parquet-wasm/node");
}
