// The lines of autoresearch.results.jsonl: the AutoResearch SDK's fields, and after them a few of our own.
import * as z from "zod/mini";
import type { LoopRun } from "./types.js";

export const LOOP_FORMAT = 1;

export const configSchema = z.object({
  type: z.literal("config"),
  name: z.catch(z.string(), ""),
  metricName: z.string(),
  metricUnit: z.catch(z.string(), ""),
  bestDirection: z._default(z.enum(["lower", "higher"]), "lower"),
  format: z.optional(z.int()),
  checks: z.optional(z.string()),
  scope: z.optional(z.array(z.string())),
  /** Each locked path, to the SHA-256 of what is in it. */
  locks: z.optional(z.record(z.string(), z.string())),
  branch: z.optional(z.string()),
});

export const runSchema = z.object({
  run: z.int(),
  commit: z.catch(z.string(), ""),
  metric: z.nullable(z.number()),
  metrics: z.catch(z.record(z.string(), z.number()), {}),
  status: z.string().check(z.trim(), z.toLowerCase()),
  baseline: z._default(z.boolean(), false),
  description: z.catch(z.string(), ""),
  timestamp: z.catch(z.number(), 0),
  segment: z._default(z.int(), 0),
  confidence: z.catch(z.nullable(z.number()), null),
  agent: z.nullish(z.string()),
  command: z.optional(z.string()),
  samples: z.optional(z.array(z.number())),
  checks_passed: z.optional(z.boolean()),
  error: z.optional(z.string()),
  /** In a pending run: the state of the scope when it was measured. */
  scope_hash: z.optional(z.string()),
});

/** A rerun of the baseline and of a kept run, turn by turn. */
export const confirmationSchema = z.object({
  type: z.literal("confirmation"),
  run: z.int(),
  baseline_samples: z.array(z.number()).check(z.minLength(1)),
  samples: z.array(z.number()).check(z.minLength(1)),
  timestamp: z.number(),
});

export const loopLogSchema = z.union([configSchema, confirmationSchema, runSchema]);

export type Confirmation = z.infer<typeof confirmationSchema>;

export type Config = z.infer<typeof configSchema>;
export type RunRecord = z.infer<typeof runSchema>;

/** As seconds this would be the year 5138; as milliseconds it is 1973. */
const MILLISECONDS_FROM = 1e11;

const MEASURED = ["keep", "discard", "pending", "checks_failed"];

/** Whether a run has a value that its status, a word we do not know, would hide. */
export function hasUnknownStatus({ metric, status }: RunRecord): boolean {
  return Boolean(metric) && status !== "crash" && !MEASURED.includes(status);
}

/** The other tools write 0 for a run that gave no value, and have more words for such a run. */
export function normalise({ scope_hash: _, agent, ...record }: RunRecord): LoopRun {
  const isMeasured = record.metric !== null && MEASURED.includes(record.status);
  const status = !isMeasured
    ? "crash"
    : record.status === "checks_failed"
      ? "discard"
      : (record.status as LoopRun["status"]);
  const timestamp = record.timestamp >= MILLISECONDS_FROM ? record.timestamp / 1000 : record.timestamp;
  return {
    ...record,
    status,
    metric: isMeasured ? record.metric : null,
    timestamp,
    ...(agent && { agent }),
    ...(record.status === "checks_failed" && { checks_passed: false }),
  };
}
