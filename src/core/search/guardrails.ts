import { flattenMetrics, isByTier, METRIC_KEYS, type Metrics, type Slot } from "../evaluator/metrics.js";
import type { Bounds, Spec } from "../model/spec.js";
import { roundTo } from "../numbers.js";
import { quote, suggest } from "../words.js";

/** Not a metric of its own: `tier_counts` over `n_scored`. */
const TIER_SHARE = "tier_share";
const KEYS = [...METRIC_KEYS, TIER_SHARE];

/** Counts as farther outside than any number, so that emptying a tier is no way to meet a guardrail. */
const UNDEFINED_EXCESS = 1e6;

function splitKey(key: string): { metric: string; tier?: string } {
  const dot = key.indexOf(".");
  return dot < 0 ? { metric: key } : { metric: key.slice(0, dot), tier: key.slice(dot + 1) };
}

export function guardrailProblem(
  key: string,
  { min, max }: Bounds,
  tiers: string[],
): { cause: string; fix: string } | undefined {
  const { metric, tier } = splitKey(key);
  if (!KEYS.includes(metric))
    return { cause: `unknown metric ${quote(metric)}`, fix: suggest(metric, KEYS, "metrics") };
  if (tier !== undefined && !isByTier(metric) && metric !== TIER_SHARE) {
    return { cause: `${metric} has one value, not one for each tier`, fix: `Write \`${metric}\` alone.` };
  }
  if (tier !== undefined && !tiers.includes(tier))
    return { cause: `there is no tier ${quote(tier)}`, fix: suggest(tier, tiers, "tiers") };
  if (min === undefined && max === undefined) return { cause: "there is no bound", fix: "Give `min`, `max` or both." };
  if ((min ?? -Infinity) > (max ?? Infinity))
    return { cause: `min ${min} is above max ${max}`, fix: "Lower `min` or raise `max`." };
  if (metric === TIER_SHARE && Math.max(min ?? 0, max ?? 0) > 1)
    return { cause: "a share is at most 1", fix: "Write 20% as 0.2." };
  return undefined;
}

/** A bound on one number. A guardrail on a by-tier metric that names no tier gives one for each tier. */
export interface Guardrail {
  name: string;
  /** The metric that is read, and its path among the flattened metrics. */
  metric: string;
  path: string;
  isShare: boolean;
  min: number;
  max: number;
}

export function guardrailsOf(spec: Spec): Guardrail[] {
  return Object.entries(spec.guardrails ?? {}).flatMap(([key, { min = -Infinity, max = Infinity }]) => {
    const { metric: named, tier } = splitKey(key);
    const isShare = named === TIER_SHARE;
    const metric = isShare ? "tier_counts" : named;
    const suffixes = isByTier(metric)
      ? (tier === undefined ? Object.keys(spec.tiers) : [tier]).map((each) => `.${each}`)
      : [""];
    return suffixes.map((suffix) => ({ name: named + suffix, metric, path: metric + suffix, isShare, min, max }));
  });
}

/** How far a value lies outside its bounds, relative to their size; 0 inside. */
function excess({ min, max }: Guardrail, value: number): number {
  if (Number.isNaN(value)) return UNDEFINED_EXCESS;
  const bound = value < min ? min : value > max ? max : value;
  const relative = Math.abs(value - bound) / (Math.abs(bound) || 1);
  // A ratio that equals its bound may be computed a last digit away from it.
  return relative < 1e-12 ? 0 : relative;
}

/** The guardrails, bound to an evaluator's slots for the search's hot loop. */
export class GuardrailCheck {
  /** The slots that a check reads. */
  readonly slots: number[];
  private readonly guardrails: Guardrail[];
  private readonly rowsSlot: number;

  constructor(spec: Spec, slots: readonly Slot[]) {
    const paths = slots.map(({ key, tier }) => (tier === undefined ? key : `${key}.${tier}`));
    this.guardrails = guardrailsOf(spec);
    this.rowsSlot = paths.indexOf("n_scored");
    this.slots = [...this.guardrails.map(({ path }) => paths.indexOf(path)), this.rowsSlot];
  }

  private excessAt(values: Float64Array, i: number): number {
    const guardrail = this.guardrails[i];
    return excess(guardrail, values[this.slots[i]] / (guardrail.isShare ? values[this.rowsSlot] : 1));
  }

  /** 0 when all hold. */
  violation(values: Float64Array): number {
    let total = 0;
    for (let i = 0; i < this.guardrails.length; i++) total += this.excessAt(values, i);
    return total;
  }

  broken(values: Float64Array): string[] {
    return this.guardrails.filter((_, i) => this.excessAt(values, i) > 0).map(({ name }) => name);
  }
}

/** A phrase for each guardrail that these metrics break. */
export function describeBroken(spec: Spec, metrics: Metrics): string[] {
  const flat = flattenMetrics(metrics);
  return guardrailsOf(spec).flatMap((guardrail) => {
    const value = (flat.get(guardrail.path) ?? Number.NaN) / (guardrail.isShare ? (metrics.n_scored as number) : 1);
    if (excess(guardrail, value) === 0) return [];
    if (Number.isNaN(value)) return [`${guardrail.name} has no value (it has no accounts to measure)`];
    const side =
      value < guardrail.min ? `below its minimum of ${guardrail.min}` : `above its maximum of ${guardrail.max}`;
    return [`${guardrail.name} is ${roundTo(value, 4)}, ${side}`];
  });
}
