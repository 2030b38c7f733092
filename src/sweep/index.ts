// The library's `sweep`: one function for each `gtm-ar sweep` command. Each loads what it needs when it is called.

import { job } from "../core/options.js";
import { DRAFT_OPTIONS, ONE_JOB, SWEEP_OPTIONS, WHERE, WORKER_OPTIONS } from "./options.js";

export type { DraftResult } from "./draft.js";
export type { DraftOptions, SweepOptions, Where, WorkerOptions } from "./options.js";
export type { SweepResult } from "./run.js";
export type { JobResults, JobStatus, SweepStatus } from "./standing.js";

export const run = job(SWEEP_OPTIONS, async (options) => (await import("./run.js")).run(options));
export const worker = job(WORKER_OPTIONS, async (options) => (await import("./worker.js")).worker(options));
export const status = job(WHERE, async (options) => (await import("./standing.js")).status(options));
export const results = job(ONE_JOB, async (options) => (await import("./standing.js")).jobResults(options));
export const draft = job(DRAFT_OPTIONS, async (options) => (await import("./draft.js")).draft(options));
export const markSent = job(ONE_JOB, async (options) => (await import("./draft.js")).markSent(options));
