// One job, as it is handed to a child process or to a worker, and what comes back.

import * as z from "zod/mini";
import { OBJECTIVES } from "../core/evaluator/metrics.js";
import type { Verdict } from "../core/stats/verdict.js";
import type { RunOptions } from "../tuning/run-types.js";
import type { Assessment } from "../validation/assessment.js";

export const SWEEP_FORMAT = 1;

const text = z.optional(z.string().check(z.minLength(1)));
const whole = (least: number, most = Number.MAX_SAFE_INTEGER): z.ZodMiniOptional<z.ZodMiniInt> =>
  z.optional(z.int().check(z.gte(least), z.lte(most)));
const flag = z.optional(z.boolean());
const names = z.optional(z.union([z.string(), z.array(z.string())]));

/** The flags of `run` that name no file. */
export const flagsSchema = z.strictObject({
  n: whole(0, 100_000_000),
  seed: whole(0),
  card: whole(1, 50),
  max_rules: whole(0),
  threads: whole(1),
  holdout: z.optional(z.number().check(z.gte(0), z.lte(0.9))),
  min_gain: z.optional(z.number()),
  metric: z.optional(z.enum(OBJECTIVES)),
  journal_metrics: z.optional(z.enum(["all", "wins"])),
  decimal: z.optional(z.enum(["point", "comma"])),
  date_order: z.optional(z.enum(["dmy", "mdy"])),
  ...{ linear: flag, refit: flag, fresh: flag, keep_cutoffs: flag, include: names, exclude: names, open: names },
  ...{
    id_column: text,
    group_column: text,
    time_column: text,
    incumbent_column: text,
    churn_column: text,
    retain_column: text,
  },
  ...{
    success_column: text,
    mrr_column: text,
    mrr_end_column: text,
    ltv_column: text,
    winback_column: text,
    activation_column: text,
  },
  ...{ holdout_as_of: text, sheet: text, encoding: text, note: text },
});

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
  const options = Object.entries(flags).map(([key, value]) => [
    key.replace(/_(\w)/g, (_, letter: string) => letter.toUpperCase()),
    key === "include" || key === "exclude" ? [value].flat() : value,
  ]);
  return Object.fromEntries(options);
}
