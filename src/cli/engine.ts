import { setFlagsFromString } from "node:v8";
import { loadParquetWasm } from "../data/parquet-wasm.js";

/**
 * V8's defaults suit a server, not a run of under a second. These change speed and nothing else.
 * Call it after the imports: Node's own modules lose their compiled cache once a flag has changed.
 */
export function tuneEngineForShortRuns(dataPath: string | undefined): void {
  // A parallel collection of so small a heap spends longer waiting for threads than collecting.
  setFlagsFromString("--no-parallel-scavenge");
  // A module takes its budget when it is loaded. The Parquet decoder gets a large one, so that optimising it
  // does not hold up the compiler for a small file; the kernel gets a small one, and is optimised at once.
  if (dataPath?.endsWith(".parquet")) {
    setFlagsFromString("--wasm-tiering-budget=100000000");
    loadParquetWasm();
  }
  setFlagsFromString("--wasm-tiering-budget=500000");
}
