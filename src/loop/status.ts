import { toMarkdown } from "../text/markdown.js";
import { normalise } from "./records.js";
import { baselineOf, bestOf, confidenceOf, pValueOf } from "./standing.js";
import { LoopState } from "./state.js";
import type { LoopOptions, LoopStatus } from "./types.js";
import { loopReportView } from "./view.js";

export async function status(options: LoopOptions = {}): Promise<LoopStatus> {
  const state = new LoopState(options);
  const { segment } = state;
  const { name, metricName: metric, metricUnit: unit, bestDirection: direction, checks = null } = segment.config;
  const [baseline, best, pending] = [baselineOf(segment), bestOf(segment), state.pending()];
  return {
    ...{ name, metric, unit, direction, segment: segment.number, checks },
    baseline: baseline?.metric ?? null,
    best: best?.metric ?? null,
    confidence: confidenceOf(segment),
    p_value: pValueOf(segment, best, baseline),
    pending: pending ? normalise(pending) : null,
    runs: segment.runs,
    warnings: state.warnings,
  };
}

export interface LoopReport extends LoopStatus {
  /** How many times better the best is than the baseline; null unless both are above 0. */
  speedup: number | null;
  /** Text for a pull request. */
  markdown: string;
}

export async function report(options: LoopOptions = {}): Promise<LoopReport> {
  const current = await status(options);
  const { baseline, best, direction } = current;
  const speedup =
    baseline !== null && best !== null && baseline > 0 && best > 0
      ? direction === "lower"
        ? baseline / best
        : best / baseline
      : null;
  return { ...current, speedup, markdown: toMarkdown(loopReportView(current, speedup)) };
}
