import type { TunedOn } from "./provenance.js";
export type Comparison = ">=" | ">" | "<=" | "<" | "==" | "!=";
export type Operator = Comparison | "in" | "not_in" | "contains" | "blank" | "not_blank";
export type DateOrder = "dmy" | "mdy";

export interface Condition {
  column: string;
  op: Operator;
  /** A list for `in` and `not_in`, and absent for `blank` and `not_blank`. */
  value?: number | string | string[];
  /** As on a feature: compares the days from the column's date to this one. */
  days_before?: string;
  date_order?: DateOrder;
  blank_codes?: (number | string)[];
}

/** Puts the accounts that meet every condition in a tier, whatever their score. */
export interface Override {
  when: Condition[];
  tier: string;
  reason?: string;
}

export interface Feature {
  weight: number;
  min: number;
  max: number;
  /** What people call it, in reasons and on the card. */
  label?: string;
  /** Whether a team can change it, and so whether `explain` may suggest that. By default its name decides. */
  actionable?: boolean;
  /** The column to read; the feature's own name by default. */
  column?: string;
  /** Reads the column as dates, and counts the whole days from each to this date (YYYY-MM-DD). */
  days_before?: string;
  /** How to read a date such as 03/04/2025. */
  date_order?: DateOrder;
  /** Numbers or words, such as -999 or Unlimited, that count as a blank. */
  blank_codes?: (number | string)[];
  /** [input, value] knots: straight between them, flat beyond the ends. */
  curve?: [number, number][];
  levels?: Record<string, number>;
  /** The value of a level that is not listed. */
  other?: number;
  /** The value of a blank cell. */
  missing?: number;
  /** 1 when every condition holds, else 0. */
  when?: Condition[];
}

export interface Tier {
  min: number;
  max: number;
  share?: number;
}

export interface Bounds {
  min?: number;
  max?: number;
}

/** Which columns hold the id and the outcomes. */
export interface ColumnRoles {
  id_column?: string;
  mrr_column?: string;
  mrr_end_column?: string;
  retain_column?: string;
  retain_value?: string;
  churn_column?: string;
  churn_value?: string;
  ltv_column?: string;
  winback_column?: string;
  activation_column?: string;
  /** Rows that share this column's value are one account. */
  group_column?: string;
  /** Labels in the outcome column that are not decided yet. */
  open_values?: string[];
  /** With "conversion", text for people speaks of converting, not of being retained. */
  outcome?: "retention" | "conversion";
}

/** A scoring spec, with its defaults filled in. */
export interface Spec extends ColumnRoles {
  model: string;
  version?: string | number;
  max_score: number;
  intercept: number;
  required_columns?: string[];
  /** What the warehouse calls a column, where that is not its name here. */
  sql_names?: Record<string, string>;
  features: Record<string, Feature>;
  tiers: Record<string, Tier>;
  guardrails?: Record<string, Bounds>;
  /** The first that holds decides. */
  overrides?: Override[];
  /** [score, chance of the good outcome] knots: straight between them, flat beyond the ends. */
  calibration?: [number, number][];
  /** [MRR, factor] knots. In `mrr_at_risk`, the chance of loss is multiplied by the factor for the account's size. */
  size_factors?: [number, number][];
  columns?: Record<string, ColumnFacts>;
  tuned_on?: TunedOn[];
}

/** What a column is called, and what it held in the accounts that made the spec. None of it changes a score. */
export interface ColumnFacts {
  label?: string;
  /** The median, or the commonest value; null for a blank. */
  typical?: number | string | null;
  /** The least and the greatest number, and whether all were whole. */
  range?: [number, number];
  whole?: boolean;
  values?: string[];
}

export type Weights = Record<string, number>;

export const DEFAULT_BOUNDS = { min: -5, max: 25 } as const;

export const DEFAULT_COLUMNS = {
  id_column: "account_id",
  mrr_column: "mrr",
  mrr_end_column: "mrr_end",
  retain_column: "retained_6mo",
  churn_column: "churned",
  ltv_column: "actual_ltv",
  winback_column: "won_back",
  activation_column: "activated",
} as const;

export type Role = keyof typeof DEFAULT_COLUMNS;
export const ROLES = Object.keys(DEFAULT_COLUMNS) as Role[];

export function weightsOf(spec: Spec): Weights {
  return Object.fromEntries(Object.entries(spec.features).map(([name, feature]) => [name, feature.weight]));
}

/** The weights in the order of the spec's features, as the evaluator and the search take them. */
export function weightVector(spec: Spec, weights: Weights = weightsOf(spec)): number[] {
  return Object.keys(spec.features).map((name) => weights[name]);
}

export function withWeights(spec: Spec, vector: readonly number[]): Spec {
  const features = Object.entries(spec.features).map(([name, feature], i) => [name, { ...feature, weight: vector[i] }]);
  return { ...spec, features: Object.fromEntries(features) };
}

export function columnsOfFeature(name: string, feature: Feature): string[] {
  return feature.when ? feature.when.map((condition) => condition.column) : [feature.column ?? name];
}

/** Every column that the spec reads to give a score and a tier. */
export function featureColumns(spec: Spec): string[] {
  const scored = Object.entries(spec.features).flatMap(([name, feature]) => columnsOfFeature(name, feature));
  return [...new Set([...scored, ...(spec.overrides ?? []).flatMap(({ when }) => when.map(({ column }) => column))])];
}

export function conditionsOf({ features, overrides = [] }: Spec): Condition[] {
  return [...Object.values(features), ...overrides].flatMap(({ when = [] }) => when);
}

/** A card is a spec whose every feature is a line: conditions, and whole points. */
export function isCard(spec: Spec): boolean {
  return Object.values(spec.features).every(({ when }) => when !== undefined);
}

export interface DateRead {
  column: string;
  days_before: string;
  date_order?: DateOrder;
}

/** Each place where the spec counts days from a date column. */
export function dateReads(spec: Spec): DateRead[] {
  const features = Object.entries(spec.features).map(([name, feature]) => ({ column: name, ...feature }));
  return [...features, ...conditionsOf(spec)].flatMap(({ column, days_before, date_order }) =>
    days_before === undefined ? [] : { column, days_before, date_order },
  );
}

/** The columns that can change a score: those of the features that have points. */
export function columnsInUse(spec: Spec): string[] {
  return featureColumns(withoutIdle(spec));
}

/** The same score without the features whose weight is 0. One is kept if all are. */
export function withoutIdle(spec: Spec): Spec {
  const all = Object.entries(spec.features);
  const used = all.filter(([, { weight }]) => weight !== 0);
  return { ...spec, features: Object.fromEntries(used.length > 0 ? used : all.slice(0, 1)) };
}

/** The changed weights, each as "name: old -> new". */
export function describeChanges(names: readonly string[], from: readonly number[], to: readonly number[]): string[] {
  return names.flatMap((name, i) => (from[i] === to[i] ? [] : [`${name}: ${from[i]} -> ${to[i]}`]));
}
