// One job, as it is handed to a child process or to a worker, and what comes back.

import * as z from "zod/mini";
import { OBJECTIVES } from "../core/evaluator/metrics.js";
import type { Option, Options } from "../core/options.js";
import { oneOf } from "../core/options.js";
import type { Verdict } from "../core/stats/verdict.js";
import { snakeCase } from "../core/words.js";
import type { RunOptions } from "../tuning/options.js";
import { RUN_OPTIONS } from "../tuning/options.js";
import type { Assessment } from "../validation/assessment.js";

export const SWEEP_FORMAT = 1;

/** A list may be written as its one entry, and a text must not be empty. */
function keySchema({ kind, schema }: Option): z.ZodMiniType {
  if (kind === "list" || kind === "other") return z.union([z.string(), z.array(z.string())]);
  return schema.def.type === "string" ? z.string().check(z.minLength(1)) : schema;
}

/** The flags of `run` that name no file. */
export const flagsSchema = z.strictObject(
  Object.fromEntries(
    Object.entries({ ...RUN_OPTIONS, metric: oneOf("", "", OBJECTIVES) } as Options)
      .filter(([key, { flag }]) => flag && !flag.isInput && key !== "journal" && key !== "outputDir")
      .map(([key, option]) => [snakeCase(key), z.optional(keySchema(option))]),
  ),
);

export const INPUTS = ["data", "spec", "holdout_data"] as const;

export const taskSchema = z.object({
  format: z.literal(SWEEP_FORMAT),
  id: z.string(),
  timeout: z.number().check(z.gt(0), z.lte(2_000_000)),
  flags: flagsSchema,
  /** With a hash, the file travels; without, the worker has it at that path. */
  inputs: z.partialRecord(
    z.enum(INPUTS),
    z.object({ path: z.string(), sha256: z.optional(z.string().check(z.regex(/^[\da-f]{64}$/))) }),
  ),
  segment: z.optional(z.object({ column: z.string(), value: z.string() })),
  command: z.optional(z.string()),
  cwd: z.optional(z.string()),
});

export type Task = z.infer<typeof taskSchema>;

export interface Ended {
  /** Null for a job that completed. */
  error: string | null;
  /** It reached its time limit, and what it left is its best so far. */
  partial: boolean;
  seconds: number;
}

/** All that a job may leave in its folder of results. */
export const RESULT_FILES = [
  "summary.json",
  "job.log",
  "journal.jsonl",
  "report.html",
  ...["best_spec", "best_spec_refit", "common_spec"].flatMap((name) => [`${name}.yaml`, `${name}.json`]),
];

/** A figure with its 95% interval. */
export interface Gain {
  gain: number | null;
  gain_low: number | null;
  gain_over: string;
}

/** A scoring job's summary.json. A command's is its own, and may have `kept` and `gain`. */
export interface ScoringSummary extends Gain {
  format: number;
  kind: "scoring";
  partial: boolean;
  rows: number;
  metric: string;
  trials: number;
  kept: number;
  assessment: Assessment | null;
  verdict: Verdict | null;
  /** For a segment: its own score against the one from all segments, on its held-out accounts. */
  segment: { column: string; value: string; beats_common: boolean; verdict: Verdict | null } | null;
  /** The assessment in sentences, and the card's lines. */
  findings: string[];
  lines: string[];
  warnings: string[];
}

/** The flags as `run` takes them. */
export function optionsOf(flags: Task["flags"]): Omit<RunOptions, "data"> {
  const options = Object.entries(RUN_OPTIONS).flatMap(([key, { kind }]) => {
    const value = flags[snakeCase(key)];
    return value === undefined ? [] : [[key, kind === "list" ? [value].flat() : value]];
  });

  return Object.fromEntries(options);
}
