// The options of each `sweep` command.

import type { OptionsOf } from "../core/options.js";
import { callback, needed, ofType, signal, text, whole, yesNo } from "../core/options.js";

export const WHERE = {
  results: text("<dir>", "the folder of results (default: results)", { names: "--dir, --results" }),
};
export const ONE_JOB = { ...WHERE, id: needed(text()) };

const FLEET = {
  redis: text("<url>", "the fleet's Redis", { variable: "GTM_AR_REDIS_URL" }),
  queue: text("<name>", "keeps one group of workers apart from another"),
  jobs: whole("<n>", "how many at once on this machine (default: one for each core)", 1, 1000),
  signal: signal(),
};

export const SWEEP_OPTIONS = {
  ...FLEET,
  file: text(),
  rerun: ofType<readonly string[] | boolean>(["object", "boolean"], "a list of ids, or true for all", {
    value: "[ids...]",
    help: "run these again although nothing changed: ids, failed, or with no word all",
  }),
  results: text("<dir>", "the folder of results (default: results, beside the file)", { names: "--dir, --results" }),
  onProgress:
    callback<(progress: { done: number; total: number; failed: number; running: string[]; note?: string }) => void>(),
};

export const WORKER_OPTIONS = {
  ...FLEET,
  redis: needed(FLEET.redis),
  allowCommands: yesNo("also run command jobs, from anyone who can write to that Redis"),
  scratch: text("<dir>", "where to work (default: the system's temporary folder)"),
  onEvent: callback<(text: string) => void>(),
};

export const DRAFT_OPTIONS = {
  ...WHERE,
  id: text(),
  rerenderAll: yesNo("replace drafts that were edited by hand too"),
  resetContext: yesNo("drop the hand edits to context.json"),
  templates: text("<dir>", "the templates (default: templates, beside the results)"),
};

export type Where = OptionsOf<typeof WHERE>;
export type SweepOptions = OptionsOf<typeof SWEEP_OPTIONS>;
export type WorkerOptions = OptionsOf<typeof WORKER_OPTIONS>;
export type FleetOptions = Pick<WorkerOptions, "redis" | "queue" | "signal">;
export type DraftOptions = OptionsOf<typeof DRAFT_OPTIONS>;
