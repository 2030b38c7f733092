import { availableParallelism } from "node:os";
import { Worker } from "node:worker_threads";
import type { Evaluator } from "../core/evaluator/evaluator.js";

/** Below this many rows a trial is too short to be worth handing to another thread. */
const LEAST_ROWS = 30_000;
/** Each thread guesses one trial further ahead, and a win wastes the guesses after it. */
const MOST_BY_DEFAULT = 4;

export function defaultThreads(rows: number): number {
  return rows < LEAST_ROWS ? 1 : Math.min(availableParallelism(), MOST_BY_DEFAULT);
}

/** A worker runs the kernel and nothing else, on the evaluator's own memory. It works as CommonJS and as a module. */
const WORKER = `import("node:worker_threads").then(({ workerData: job }) =>
  new WebAssembly.Instance(job.module, { env: { memory: job.memory } }).exports.serve(job.table, job.lane));`;

/** The search starts at once, and takes each worker on when it is ready. One that cannot start is never used. */
export function startWorkers(evaluator: Evaluator): void {
  for (const job of evaluator.laneJobs()) {
    new Worker(WORKER, { eval: true, workerData: job, execArgv: [] }).on("error", () => {}).unref();
  }
}
