// The lines of an experiment log. Reading drops the fields that it does not know.
import * as z from "zod/mini";

export const EXPERIMENT_FORMAT = 1;
export const STATUSES = ["running", "trending", "keep", "discard", "inconclusive"] as const;
export type Status = (typeof STATUSES)[number];

const figure = z.nullable(z.number());
const interval = z.nullable(z.tuple([z.number(), z.number()]));
const timestamp = z.iso.datetime();

const thresholds = z.optional(z.object({ p_winner: z.number(), p_trend: z.number(), lift_win: z.number() }));

const experimentLine = z.object({
  type: z.literal("experiment"),
  format: z.int(),
  id: z.string(),
  agent: z.string(),
  hypothesis: z.string(),
  variable: z.string(),
  variants: z.array(z.string()).check(z.minLength(2)),
  metric: z.string(),
  direction: z.enum(["higher", "lower"]),
  min_samples: z.int(),
  cycle_hours: figure,
  batch_mode: z.boolean(),
  /** Absent where none was named: the first `score` then settles it. */
  rule: z.optional(z.enum(["sequential", "single-look"])),
  thresholds,
  /** The variants' planned shares, in any unit. */
  split: z.optional(z.array(z.number())),
  timestamp,
  /** For an imported experiment: what it was where it came from. */
  origin: z.optional(z.string()),
});

const pointLine = z.object({
  type: z.literal("point"),
  id: z.string(),
  variant: z.string(),
  metrics: z.record(z.string(), z.number()),
  notes: z.optional(z.string()),
  /** A hash of the user's id, where the file had one. */
  unit: z.optional(z.string()),
  /** A hash of the row's cells, where a date or an id among them tells it from any other. */
  row: z.optional(z.string()),
  timestamp,
  origin: z.optional(z.string()),
});

const assignmentLine = z.object({
  type: z.literal("assignment"),
  id: z.string(),
  variant: z.string(),
  accounts: z.array(z.string()),
  timestamp,
});

const variantScore = z.object({
  variant: z.string(),
  n: z.number(),
  mean: figure,
  lift_pct: figure,
  p_value: figure,
  p_mean: z.optional(figure),
  p_adjusted: figure,
  ci_95: interval,
});

const scoreLine = z.object({
  type: z.literal("score"),
  id: z.string(),
  status: z.enum(STATUSES),
  winner: z.nullable(z.string()),
  variants: z.array(variantScore),
  rule: z.string(),
  /** For an experiment that was created with none: the first that are recorded stand. */
  thresholds,
  /** The smallest variant's sample, if every variant had its minimum: such a look counts toward the correction. */
  look: figure,
  /** Whether this ends the experiment. */
  final: z.boolean(),
  timestamp,
});

const promotionLine = z.object({
  type: z.literal("promotion"),
  id: z.string(),
  agent: z.string(),
  variable: z.string(),
  winner: z.string(),
  metric: z.string(),
  mean: figure,
  lift_pct: figure,
  p_value: figure,
  ci_95: interval,
  timestamp,
});

export const experimentLogSchema = z.discriminatedUnion("type", [
  experimentLine,
  pointLine,
  assignmentLine,
  scoreLine,
  promotionLine,
]);
export const LINE_TYPES: unknown[] = ["experiment", "point", "assignment", "score", "promotion"];

export type ExperimentLine = z.infer<typeof experimentLine>;
export type PointLine = z.infer<typeof pointLine>;
export type VariantScore = z.infer<typeof variantScore>;
export type ScoreLine = z.infer<typeof scoreLine>;
export type PromotionLine = z.infer<typeof promotionLine>;
export type Line = z.infer<typeof experimentLogSchema>;
