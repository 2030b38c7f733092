import * as z from "zod/mini";
import { TUNED_ON_FORMAT } from "./provenance.js";
import { DEFAULT_BOUNDS } from "./spec.js";

const whole = z.int().check(z.gte(-1_000_000), z.lte(1_000_000));
const name = z.string().check(z.minLength(1));
const label = z.union([z.string(), z.number(), z.boolean()]);

const howToRead = {
  days_before: z.optional(z.iso.date()),
  date_order: z.optional(z.enum(["dmy", "mdy"])),
  blank_codes: z.optional(z.array(z.union([z.number(), z.string()]))),
};

export const conditionSchema = z.strictObject({
  column: name,
  op: z.enum([">=", ">", "<=", "<", "==", "=", "!=", "in", "not_in", "contains", "blank", "not_blank"]),
  value: z.optional(z.union([label, z.array(label)])),
  ...howToRead,
});

const conditions = z.array(conditionSchema).check(z.minLength(1));
const knots = z.array(z.tuple([z.number(), z.number()])).check(z.minLength(2));

export const overrideSchema = z.strictObject({
  when: conditions,
  tier: z.union([name, z.number()]),
  reason: z.optional(z.string()),
});

export const featureSchema = z.strictObject({
  label: z.optional(name),
  actionable: z.optional(z.boolean()),
  column: z.optional(name),
  weight: whole,
  min: z._default(whole, DEFAULT_BOUNDS.min),
  max: z._default(whole, DEFAULT_BOUNDS.max),
  ...howToRead,
  curve: z.optional(knots),
  levels: z.optional(z.record(z.string(), z.number())),
  other: z.optional(z.number()),
  missing: z.optional(z.number()),
  when: z.optional(conditions),
});

export const tierSchema = z.strictObject({
  min: z.number(),
  max: z.number(),
  share: z.optional(z.number().check(z.gt(0))),
});

export const columnFactsSchema = z.strictObject({
  label: z.optional(name),
  typical: z.optional(z.nullable(z.union([z.number(), z.string()]))),
  range: z.optional(z.tuple([z.number(), z.number()])),
  whole: z.optional(z.boolean()),
  values: z.optional(z.array(z.string())),
});

export const boundsSchema = z.strictObject({ min: z.optional(z.number()), max: z.optional(z.number()) });

const splitSchema = z.discriminatedUnion("kind", [
  z.looseObject({ kind: z.literal("none") }),
  z.looseObject({
    kind: z.literal("hash"),
    share: z.number(),
    id_column: z.nullable(name),
    group_column: z.optional(name),
  }),
  z.looseObject({ kind: z.literal("time"), share: z.number(), column: name, from: z.number() }),
]);

export const footprintSchema = z.looseObject({
  metric: z.string(),
  rows: z.int(),
  digest: z.string(),
  accounts: z.optional(z.string()),
  cells: z.optional(z.string()),
  columns: z.optional(z.array(name)),
});

const tunedOnSchema = z.looseObject({
  format: z.literal(TUNED_ON_FORMAT),
  by: z.enum(["fit", "search"]),
  split: splitSchema,
  periods: z.optional(z.looseObject({ column: z.string(), from: z.number(), to: z.number() })),
  ...footprintSchema.shape,
});

export const specSchema = z.strictObject({
  $schema: z.optional(z.string()),
  $comment: z.optional(z.union([z.string(), z.array(z.string())])),
  model: z._default(z.string(), "score"),
  version: z.optional(z.union([z.string(), z.number()])),
  outcome: z.optional(z.enum(["retention", "conversion"])),
  id_column: z.optional(name),
  mrr_column: z.optional(name),
  mrr_end_column: z.optional(name),
  retain_column: z.optional(name),
  retain_value: z.optional(label),
  churn_column: z.optional(name),
  churn_value: z.optional(label),
  ltv_column: z.optional(name),
  winback_column: z.optional(name),
  activation_column: z.optional(name),
  group_column: z.optional(name),
  open_values: z.optional(z.array(z.string())),
  required_columns: z.optional(z.array(name)),
  sql_names: z.optional(z.record(name, name)),
  max_score: z._default(z.number().check(z.gt(0), z.lte(1000)), 100),
  intercept: z._default(z.number(), 0),
  features: z.record(name, featureSchema),
  tiers: z.optional(z.record(name, tierSchema)),
  guardrails: z.optional(z.record(name, boundsSchema)),
  overrides: z.optional(z.array(overrideSchema)),
  calibration: z.optional(knots),
  size_factors: z.optional(knots),
  columns: z.optional(z.record(name, columnFactsSchema)),
  tuned_on: z.optional(z.array(tunedOnSchema)),
});
