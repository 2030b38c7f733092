import { availableParallelism } from "node:os";
import { Worker } from "node:worker_threads";
import type { Evaluator } from "../core/evaluator/evaluator.js";

/** From this many rows, a trial is nearly all kernel, and every thread pays. */
const LARGE = 30_000;
/** Below that, a second thread pays if a trial is worth handing over and the search outlasts a worker's start. */
const WORTH_A_SECOND = { rows: 3000, rowsTimesTrials: 5e7 };
/** Each thread guesses one trial further ahead, and a win wastes the guesses after it. */
const MOST_BY_DEFAULT = 4;

export function defaultThreads(rows: number, trials: number): number {
  const paysForTwo = rows >= WORTH_A_SECOND.rows && rows * trials >= WORTH_A_SECOND.rowsTimesTrials;
  return Math.min(availableParallelism(), rows >= LARGE ? MOST_BY_DEFAULT : paysForTwo ? 2 : 1);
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
