// Numbered pieces of work, shared between this thread and helper threads. Whoever is free takes the next piece.
// A helper only saves time: a piece that it does not finish is done here, and fails here if it must.

import { createRequire } from "node:module";
import { availableParallelism } from "node:os";
import { dirname, join } from "node:path";
import { setImmediate as nextTurn } from "node:timers/promises";
import { parentPort, Worker, workerData } from "node:worker_threads";

/** `Input` and `Result` are copied between threads, so they are plain data. */
export interface Task<Input, Result> {
  name: string;
  /** In a helper: makes ready, and gives the function that does one piece. */
  prepare(input: Input): (piece: number) => Promise<Result>;
}

interface Order {
  task: string;
  input: unknown;
  pieces: number;
  /** How many pieces have been taken. */
  taken: Int32Array;
}

const MOST_THREADS = 4;
/** Under this many cells in all the pieces, a helper would start too late to help. Past the most, its copy costs too much memory. */
const WORTH_HELPING = { leastCellsInAll: 300_000, mostCellsCopied: 20_000_000 };

/** A program that the build puts beside the library. */
export function builtProgram(name: string): string {
  return join(dirname(createRequire(import.meta.url).resolve("gtm-ar/package.json")), "dist", name);
}

/** The threads for pieces that each read about the whole of a table. */
export function threadsFor(pieces: number, cells: number): number {
  const pays = pieces * cells >= WORTH_HELPING.leastCellsInAll && cells <= WORTH_HELPING.mostCellsCopied;
  return pays ? Math.min(availableParallelism(), MOST_THREADS) : 1;
}

export class SharedWork<Input, Result> {
  private readonly taken = new Int32Array(new SharedArrayBuffer(4));
  private readonly done = new Map<number, Result>();
  private readonly helpers: Worker[] = [];
  private running = 0;
  private wake = (): void => {};

  /** The helpers start at once. `threads` counts this one. */
  constructor(
    task: Task<Input, Result>,
    input: () => Input,
    private readonly pieces: number,
    threads: number,
  ) {
    try {
      for (; this.running < Math.min(threads - 1, pieces); this.running++) {
        const order: Order = { task: task.name, input: input(), pieces, taken: this.taken };
        const helper = new Worker(builtProgram("helper.js"), { workerData: order, execArgv: [] });
        helper.on("message", ([piece, result]: [number, Result]) => {
          this.done.set(piece, result);
          this.wake();
        });
        helper.on("error", () => {});
        helper.on("exit", () => {
          this.running--;
          this.wake();
        });
        this.helpers.push(helper);
      }
    } catch {
      // In someone else's bundle the helper's program may not be found.
    }
  }

  /** Every piece's result, in order. `own` does a piece on this thread. */
  async results(own: (piece: number) => Promise<Result>, signal?: AbortSignal): Promise<Result[]> {
    const doHere = async (piece: number): Promise<void> => {
      await nextTurn();
      signal?.throwIfAborted();
      this.done.set(piece, await own(piece));
    };
    try {
      for (const piece of piecesTaken(this.taken, this.pieces)) await doHere(piece);
      while (this.done.size < this.pieces && this.running > 0)
        await new Promise<void>((resolve) => {
          this.wake = resolve;
        });
      for (let piece = 0; piece < this.pieces; piece++) if (!this.done.has(piece)) await doHere(piece);
      signal?.throwIfAborted();
      return Array.from({ length: this.pieces }, (_, piece) => this.done.get(piece) as Result);
    } finally {
      this.stop();
    }
  }

  stop(): void {
    for (const helper of this.helpers) void helper.terminate();
  }
}

function* piecesTaken(taken: Int32Array, pieces: number): Generator<number> {
  for (let piece = Atomics.add(taken, 0, 1); piece < pieces; piece = Atomics.add(taken, 0, 1)) yield piece;
}

/** The whole life of a helper. */
export async function help(tasks: readonly Task<never, unknown>[]): Promise<void> {
  const { task, input, pieces, taken } = workerData as Order;
  const doPiece = (tasks.find(({ name }) => name === task) as Task<unknown, unknown>).prepare(input);
  for (const piece of piecesTaken(taken, pieces)) parentPort?.postMessage([piece, await doPiece(piece)]);
}
