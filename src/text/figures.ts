// How metrics are named and their values written, for people.
import { type ByTier, isByTier, METRIC_KEYS, type MetricKey, type Metrics } from "../core/evaluator/metrics.js";
import { grouped } from "../core/words.js";

export type Outcome = "retention" | "conversion";

export const NO_VALUE = "n/a";

const percent = (value: number): string => `${(value * 100).toFixed(1)}%`;
const places =
  (count: number) =>
  (value: number): string =>
    value.toFixed(count);

function money(value: number): string {
  return Math.abs(value) >= 1000 ? grouped(value) : value.toFixed(2);
}

const FORMS: Record<MetricKey, [label: string, format: (value: number) => string, forConversion?: string]> = {
  auc_roc_retain: ["AUC for retention", places(4), "AUC for conversion"],
  auc_roc_churn: ["AUC for churn", places(4), "AUC for not converting"],
  revenue_capture_at_20: ["Revenue in the top 20%", places(4)],
  tier_separation: ["LTV, top over bottom quarter", places(3)],
  revenue_concentration_hhi: ["Revenue concentration (HHI)", grouped],
  nrr_by_tier: ["NRR", percent],
  grr_by_tier: ["GRR", percent],
  logo_retention_by_tier: ["Logo retention", percent, "Conversion rate"],
  expansion_rate_by_tier: ["Expansion rate", percent],
  contraction_rate_by_tier: ["Contraction rate", percent],
  quick_ratio_by_tier: ["Quick ratio", places(2)],
  winback_rate_by_tier: ["Win-back rate", percent],
  activation_rate_by_tier: ["Activation rate", percent],
  arpa_by_tier: ["ARPA", money],
  revenue_weighted_retention_by_tier: ["Revenue-weighted retention", percent, "Revenue-weighted conversion"],
  tier_counts: ["Accounts", grouped],
  n_scored: ["Accounts scored", grouped],
  score_mean: ["Mean score", places(1)],
  score_std: ["Score deviation", places(1)],
};

function formOf(path: string): (typeof FORMS)[MetricKey] | undefined {
  const [key] = path.split(".");
  return Object.hasOwn(FORMS, key) ? FORMS[key as MetricKey] : undefined;
}

/** Takes a key, or a path such as "nrr_by_tier.A". */
export function metricLabel(path: string, outcome: Outcome = "retention"): string {
  const form = formOf(path);
  if (!form) return path;
  const label = (outcome === "conversion" && form[2]) || form[0];
  return path.includes(".") ? `${label}, tier ${path.slice(path.indexOf(".") + 1)}` : label;
}

export function metricValue(path: string, value: number | null | undefined): string {
  return typeof value === "number" ? (formOf(path)?.[1] ?? places(4))(value) : NO_VALUE;
}

export function signed(value: number | null, digits = 4): string {
  if (value === null) return NO_VALUE;
  const size = Math.abs(value).toFixed(digits);
  return Number(size) === 0 && value === 0 ? size : `${value < 0 ? "-" : "+"}${size}`;
}

/** "old → new", or one value where they print alike. */
export function metricChange(path: string, from: number | null | undefined, to: number | null | undefined): string {
  const [old, fresh] = [metricValue(path, from), metricValue(path, to)];
  return old === fresh ? old : `${old} → ${fresh}`;
}

/** The metrics with one value that are worth a row. The churn AUC is left out where it only repeats the other. */
export function overallKeys(metrics: Metrics, objective?: string): MetricKey[] {
  const twin =
    metrics.auc_roc_churn !== metrics.auc_roc_retain
      ? undefined
      : objective === "auc_roc_churn"
        ? "auc_roc_retain"
        : "auc_roc_churn";
  const keys = METRIC_KEYS.filter(
    (key) => key in metrics && !isByTier(key) && key !== twin && !/^(n_|score_)/.test(key),
  );
  return keys.sort((a, b) => Number(b === objective) - Number(a === objective));
}

/** One row for each by-tier metric and one column for each tier. With two sets of metrics, each cell shows the change. */
export function tierTable(outcome: Outcome, metrics: Metrics, before?: Metrics): string[][] {
  const tiers = [...new Set([metrics, before].flatMap((each) => Object.keys(each?.tier_counts ?? {})))];
  const keys = METRIC_KEYS.filter((key) => isByTier(key) && key in metrics).sort(
    (a, b) => Number(b === "tier_counts") - Number(a === "tier_counts"),
  );
  const rows = keys.map((key) => {
    const [old, fresh] = [before?.[key], metrics[key]] as (ByTier | undefined)[];
    return [
      metricLabel(key, outcome),
      ...tiers.map((tier) =>
        before ? metricChange(key, old?.[tier], fresh?.[tier]) : metricValue(key, fresh?.[tier]),
      ),
    ];
  });
  return [["By tier", ...tiers], ...rows];
}

/** About four digits, for a figure whose scale is not known. */
export function significant(value: number | null): string {
  if (value === null) return NO_VALUE;
  return Math.abs(value) >= 1000 ? grouped(value) : String(Number(value.toPrecision(4)));
}

export function pValueText(p: number | null): string {
  return p === null ? NO_VALUE : p < 0.0001 ? "<0.0001" : p.toFixed(4);
}

/** A share as a whole percentage. Only none is 0%, and only all is 100%. */
export function wholePercent(share: number): string {
  const rounded = Math.round(share * 100);
  return rounded === 0 && share > 0 ? "under 1%" : rounded === 100 && share < 1 ? "over 99%" : `${rounded}%`;
}

/** Two places, or three where two would make the figure look like a mark that it is held against. */
export function besideMarks(value: number, ...marks: number[]): string {
  return value.toFixed(marks.some((mark) => mark.toFixed(2) === value.toFixed(2)) ? 3 : 2);
}

/** A cell as it is, unless it is a computed ratio, which may have sixteen digits. */
export function shortCell(text: string): string {
  return /^-?\d+\.\d{5,}$/.test(text) ? significant(Number(text)) : text;
}
