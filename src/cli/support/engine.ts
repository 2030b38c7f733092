import { setFlagsFromString } from "node:v8";
import { loadParquetWasm } from "../../data/formats/parquet-wasm.js";
import { sizeOfFile } from "../../io/files.js";

/** Past either of these, a run is long enough to repay the optimiser's best work. */
const SHORT_RUN = { bytes: 2e6, trials: 10_000 };

function isShort(dataPath: string | undefined, trials: number): boolean {
  if (trials > SHORT_RUN.trials) return false;
  return dataPath === undefined || (sizeOfFile(dataPath) ?? Infinity) <= SHORT_RUN.bytes;
}

/**
 * V8's defaults suit a server, not a run of under a second. These change speed and nothing else.
 * Call it after the imports: Node's own modules lose their compiled cache once a flag has changed.
 */
export function tuneEngineForShortRuns(dataPath: string | undefined, trials = 0): void {
  // A parallel collection of so small a heap spends longer waiting for threads than collecting.
  setFlagsFromString("--no-parallel-scavenge");
  if (isShort(dataPath, trials)) {
    // Optimised code arrives sooner when only small functions are inlined and no loop is copied.
    setFlagsFromString("--max-inlined-bytecode-size=60");
    setFlagsFromString("--no-turbo-loop-peeling");
  }
  // A module takes its budget when it is loaded. The Parquet decoder gets a large one, so that optimising it
  // does not hold up the compiler for a small file; the kernel gets a small one, and is optimised at once.
  if (dataPath?.endsWith(".parquet")) {
    setFlagsFromString("--wasm-tiering-budget=100000000");
    // Most of the decoder's functions are never called, so each is checked on its first call.
    setFlagsFromString("--wasm-lazy-validation");
    loadParquetWasm();
  }
  setFlagsFromString("--wasm-tiering-budget=500000");
}
