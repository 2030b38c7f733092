import { UNIT } from "../model/features.js";
import type { MetricKey, Slot } from "./metrics.js";
import {
  PASS_AUC_CHURN,
  PASS_AUC_RETAIN,
  PASS_CAPTURE,
  PASS_MOMENTS,
  PASS_SEPARATION,
  PASS_TIERS,
  RESULT_AUC_CHURN,
  RESULT_AUC_RETAIN,
  RESULT_CAPTURE,
  RESULT_MEAN,
  RESULT_SEPARATION,
  RESULT_TOTALS,
  RESULT_VARIANCE,
} from "./protocol.js";
import { RATIOS, TOTAL, TOTAL_COUNT } from "./totals.js";

/** How one slot is had: the kernel pass that it needs, and how to read it off that pass's results. */
export interface Readout {
  pass: number;
  read: (results: Float64Array) => number;
}

export interface ReadoutContext {
  rows: number;
  /** From the lowest up. */
  tiers: readonly string[];
  /** Kernel units in one unit of revenue. */
  moneyScale: number;
}

const DIRECT: Partial<Record<MetricKey, [pass: number, result: number]>> = {
  auc_roc_retain: [PASS_AUC_RETAIN, RESULT_AUC_RETAIN],
  auc_roc_churn: [PASS_AUC_CHURN, RESULT_AUC_CHURN],
  revenue_capture_at_20: [PASS_CAPTURE, RESULT_CAPTURE],
  tier_separation: [PASS_SEPARATION, RESULT_SEPARATION],
};

function concentration(results: Float64Array, tiers: number): number {
  let total = 0;
  let squares = 0;
  for (let tier = 0; tier < tiers; tier++) {
    const start = results[RESULT_TOTALS + tier * TOTAL_COUNT + TOTAL.start];
    total += start;
    squares += start * start;
  }
  return (squares / (total * total)) * 10_000;
}

export function readoutFor({ key, tier }: Slot, { rows, tiers, moneyScale }: ReadoutContext): Readout {
  const direct = DIRECT[key];
  if (direct) {
    const [pass, index] = direct;
    return { pass, read: (results) => results[index] };
  }
  const ratio = RATIOS[key];
  if (ratio) {
    const base = RESULT_TOTALS + tiers.indexOf(tier as string) * TOTAL_COUNT;
    const { top, plus = -1, minus = -1, over = -1 } = ratio;
    const scale = ratio.money ? moneyScale : 1;
    const read = (results: Float64Array): number => {
      const amount =
        results[base + top] - (minus < 0 ? 0 : results[base + minus]) + (plus < 0 ? 0 : results[base + plus]);
      const denominator = over < 0 ? 1 : results[base + over];
      return denominator === 0 ? Number.NaN : amount / denominator / scale;
    };
    return { pass: PASS_TIERS, read };
  }
  if (key === "revenue_concentration_hhi")
    return { pass: PASS_TIERS, read: (results) => concentration(results, tiers.length) };
  if (key === "score_mean") return { pass: PASS_MOMENTS, read: (results) => results[RESULT_MEAN] / UNIT };
  if (key === "score_std") return { pass: PASS_MOMENTS, read: (results) => Math.sqrt(results[RESULT_VARIANCE]) / UNIT };
  return { pass: 0, read: () => rows };
}
