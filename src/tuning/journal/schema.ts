// The lines' shapes. Objects are loose, because readers ignore fields that they do not know.

import * as z from "zod/mini";
import type { Metrics } from "../../core/evaluator/metrics.js";
import { isByTier, METRIC_KEYS } from "../../core/evaluator/metrics.js";
import { footprintSchema, specSchema } from "../../core/model/spec-schema.js";

const figure = z.nullable(z.number());
const weights = z.record(z.string(), z.int());
const spec = z.looseObject(specSchema.shape);

const metricsSchema = z.looseObject(
  Object.fromEntries(
    METRIC_KEYS.map((key) => [key, z.optional(isByTier(key) ? z.record(z.string(), figure) : figure)]),
  ),
) as z.ZodMiniType<Metrics>;

export const runSchema = z.looseObject({
  type: z.literal("run"),
  format: z.int(),
  run_id: z.string(),
  timestamp: z.string(),
  command: z.string(),
  evaluator_version: z.int(),
  metric: z.string(),
  seed: z.int(),
  spec,
  fitted: z.boolean(),
  fresh: z.boolean(),
  data: z.looseObject({
    name: z.string(),
    sha256: z.string(),
    rows: z.int(),
    columns: z.record(z.string(), z.union([z.string(), z.array(z.string())])),
    read: z.looseObject({}),
  }),
  split: z.looseObject({ kind: z.string(), search_rows: z.int(), holdout_rows: z.int() }),
  footprints: z.optional(z.looseObject({ search: footprintSchema, holdout: z.nullable(footprintSchema) })),
  baseline: z.looseObject({ weights, search: metricsSchema, holdout: z.nullable(metricsSchema) }),
  continues: z.nullable(
    z.looseObject({
      run_id: z.string(),
      experiment_id: z.nullable(z.string()),
      weights,
      value: z.number(),
      trials: z.int(),
    }),
  ),
  least_gain: z.optional(z.number()),
  note: z.optional(z.string()),
});

/**
 * The one definition of a trial's line. `TrialWriter` writes it and `LOSING_LINE` reads it by quicker means, and a test
 * holds both to this. The lines of mazorda/gtm-autoresearch fit too: they have no `type`, `run_id` or `kind`.
 */
const trialShape = {
  type: z.optional(z.literal("trial")),
  run_id: z.optional(z.string()),
  experiment_id: z.string(),
  kind: z.optional(z.string()),
  metric: z.string(),
  baseline_value: z.number(),
  variant_value: z.number(),
  outcome: z.enum(["win", "lose"]),
  changes: z.array(z.string()),
  why: z.optional(z.string()),
  guardrails_broken: z.optional(z.array(z.string())),
  note: z.optional(z.string()),
  weights_snapshot: weights,
  metrics: metricsSchema,
};
export const trialSchema = z.looseObject(trialShape);
export type TrialLine = z.infer<z.ZodMiniObject<typeof trialShape>>;

const concerns = z.array(z.looseObject({ kind: z.string(), column: z.nullable(z.string()), message: z.string() }));
const tierOutcomes = z
  .array(z.looseObject({ tier: z.string(), accounts: z.int(), lost: figure, mrr: figure, lost_mrr: figure }))
  .check(z.minLength(1));

const assessmentSchema = z.looseObject({
  status: z.enum(["ready", "check", "not_ready"]),
  auc: figure,
  ci_low: figure,
  ci_high: figure,
  lowest_tier: z.looseObject({
    tier: z.string(),
    account_share: z.number(),
    lost_share: figure,
    lost_mrr_share: figure,
  }),
  concerns,
  rests_on: z.nullable(z.looseObject({ column: z.string(), auc_without: z.number() })),
  reasons: z.array(z.string()),
  accounts: z.int(),
  objective: z.looseObject({ metric: z.string(), value: figure, ci_low: figure, ci_high: figure, chance: z.number() }),
  tiers: tierOutcomes,
  incumbent: z.nullable(z.looseObject({ name: z.string(), value: figure, tiers: tierOutcomes })),
});

export const resultSchema = z.looseObject({
  type: z.literal("result"),
  run_id: z.string(),
  timestamp: z.string(),
  trials: z.int(),
  wins: z.int(),
  stopped: z.nullable(z.string()),
  spec,
  metrics: metricsSchema,
  holdout_metrics: z.nullable(metricsSchema),
  verdict: z.nullable(
    z.looseObject({
      decision: z.enum(["adopt", "keep_incumbent", "inconclusive"]),
      gain: figure,
      ci_low: figure,
      ci_high: figure,
      reasons: z.array(z.string()),
      min_gain: z.number(),
      accounts: z.int(),
      accounts_needed: figure,
    }),
  ),
  assessment: z.nullish(assessmentSchema),
  concerns: z.optional(concerns),
  look: z.optional(z.int()),
  incumbent: z.optional(z.looseObject({ column: z.string(), spec })),
  card: z.optional(
    z.array(
      z.looseObject({
        name: z.string(),
        points: z.int(),
        accounts: z.int(),
        rate: figure,
        rest_rate: figure,
        against_rate: z.boolean(),
      }),
    ),
  ),
  card_sizes: z.optional(z.array(z.looseObject({ lines: z.int(), value: z.number() }))),
  calibration_check: z.optional(
    z.array(z.looseObject({ accounts: z.int(), predicted: z.number(), actual: z.number() })),
  ),
  fresh_fit: z.nullish(
    z.looseObject({
      value: z.number(),
      gain: z.number(),
      ci_low: z.number(),
      ci_high: z.number(),
      columns: z.array(z.string()),
    }),
  ),
  weight_ranges: z.nullable(z.record(z.string(), z.tuple([z.int(), z.int()]))),
});

export const journalLineSchema = z.union([runSchema, trialSchema, resultSchema]);
