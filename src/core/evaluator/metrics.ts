import { InputError } from "../errors.js";
import type { Outcomes } from "../model/outcomes.js";
import { quote, suggest } from "../words.js";

/** The metrics that a search can maximise. */
export const OBJECTIVES = ["auc_roc_retain", "auc_roc_churn", "revenue_capture_at_20", "tier_separation"] as const;
export type Objective = (typeof OBJECTIVES)[number];

export type ByTier = Record<string, number | null>;

/** A metric is absent where the data lacks its column, and null where its denominator is zero. */
export interface Metrics {
  auc_roc_retain?: number | null;
  auc_roc_churn?: number | null;
  revenue_capture_at_20?: number | null;
  tier_separation?: number | null;
  revenue_concentration_hhi?: number | null;
  nrr_by_tier?: ByTier;
  grr_by_tier?: ByTier;
  logo_retention_by_tier?: ByTier;
  expansion_rate_by_tier?: ByTier;
  contraction_rate_by_tier?: ByTier;
  quick_ratio_by_tier?: ByTier;
  winback_rate_by_tier?: ByTier;
  activation_rate_by_tier?: ByTier;
  arpa_by_tier?: ByTier;
  revenue_weighted_retention_by_tier?: ByTier;
  tier_counts?: ByTier;
  n_scored?: number;
  score_mean?: number;
  score_std?: number;
}

export type MetricKey = keyof Metrics;

/** Every metric, in the order of the output, with the outcomes that it needs. */
export const NEEDS: Record<MetricKey, readonly (keyof Outcomes)[]> = {
  auc_roc_retain: ["retained"],
  auc_roc_churn: ["retained"],
  revenue_capture_at_20: ["start"],
  tier_separation: ["ltv"],
  revenue_concentration_hhi: ["start"],
  nrr_by_tier: ["start", "end"],
  grr_by_tier: ["start", "end"],
  logo_retention_by_tier: ["retained"],
  expansion_rate_by_tier: ["start", "end"],
  contraction_rate_by_tier: ["start", "end"],
  quick_ratio_by_tier: ["start", "end"],
  winback_rate_by_tier: ["wonBack", "retained"],
  activation_rate_by_tier: ["activated"],
  arpa_by_tier: ["start"],
  revenue_weighted_retention_by_tier: ["start", "retained"],
  tier_counts: [],
  n_scored: [],
  score_mean: [],
  score_std: [],
};

export const METRIC_KEYS = Object.keys(NEEDS) as MetricKey[];

export function isByTier(key: string): boolean {
  return key.endsWith("_by_tier") || key === "tier_counts";
}

export function isAuc(objective: string): boolean {
  return objective.startsWith("auc_");
}

export function parseObjective(name: string): Objective {
  if (OBJECTIVES.includes(name as Objective)) return name as Objective;
  throw new InputError(`unknown metric ${quote(name)} for --metric.`, suggest(name, OBJECTIVES, "objectives"));
}

/** One number in an evaluation. A trial's metrics are a flat array with one entry a slot, NaN for null. */
export interface Slot {
  key: MetricKey;
  tier?: string;
}

export function slotsFor(outcomes: Outcomes, tiers: readonly string[]): Slot[] {
  return METRIC_KEYS.filter((key) => NEEDS[key].every((need) => outcomes[need])).flatMap((key) =>
    isByTier(key) ? tiers.map((tier) => ({ key, tier })) : [{ key }],
  );
}

export function toMetrics(slots: readonly Slot[], values: Float64Array): Metrics {
  const metrics: Record<string, ByTier | number | null> = {};
  slots.forEach(({ key, tier }, i) => {
    const value = Number.isNaN(values[i]) ? null : values[i];
    metrics[key] = tier === undefined ? value : Object.assign((metrics[key] ?? {}) as ByTier, { [tier]: value });
  });
  return metrics;
}

/** Every number in a metrics object by its path, such as "nrr_by_tier.A". */
export function flattenMetrics(metrics: Metrics): Map<string, number | null> {
  const flat = new Map<string, number | null>();
  for (const key of METRIC_KEYS) {
    const value = metrics[key];
    if (value === undefined) continue;
    if (value === null || typeof value === "number") flat.set(key, value);
    else for (const [tier, each] of Object.entries(value)) flat.set(`${key}.${tier}`, each);
  }
  return flat;
}
