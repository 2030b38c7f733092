// The library's `sweep`: one function for each `gtm-ar sweep` command. Each loads what it needs when it is called.
import type { DraftOptions, DraftResult } from "./draft.js";
import type { SweepOptions, SweepResult } from "./run.js";
import type { JobResults, SweepStatus, Where } from "./standing.js";
import type { WorkerOptions } from "./worker.js";

export const run = async (options?: SweepOptions): Promise<SweepResult> => (await import("./run.js")).run(options);
export const worker = async (options: WorkerOptions): Promise<{ jobs: number; warnings: string[] }> =>
  (await import("./worker.js")).worker(options);
export const status = async (options?: Where): Promise<SweepStatus> => (await import("./standing.js")).status(options);
export const results = async (options: Where & { id: string }): Promise<JobResults> =>
  (await import("./standing.js")).jobResults(options);
export const draft = async (options?: DraftOptions): Promise<DraftResult> =>
  (await import("./draft.js")).draft(options);
export const markSent = async (
  options: Where & { id: string },
): Promise<{ id: string; sent_at: string; warnings: string[] }> => (await import("./draft.js")).markSent(options);
