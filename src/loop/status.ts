import { toMarkdown } from "../text/markdown.js";
import { evidenceOf } from "./evidence.js";
import type { LoopOptions } from "./options.js";
import { normalise } from "./records.js";
import { baselineOf, bestOf, confidenceOf, currentOf, pValueOf } from "./standing.js";
import { LoopState } from "./state.js";
import type { LoopStatus } from "./types.js";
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
    current: currentOf(segment)?.metric ?? null,
    evidence: evidenceOf(segment),
    confidence: confidenceOf(segment),
    p_value: pValueOf(segment, best, baseline),
    pending: pending ? normalise(pending) : null,
    runs: segment.runs,
    ...{ metric_name: metric, metric_unit: unit, best_direction: direction, initialized: true },
    ...{
      runs_in_segment: segment.runs.length,
      total_runs: state.allRuns.length,
      last_run: state.allRuns.at(-1) ?? null,
    },
    ...{
      baseline_metric: baseline?.metric ?? null,
      best_metric: best?.metric ?? null,
      has_pending: pending !== undefined,
    },
    warnings: state.warnings,
  };
}

/** The status, with the runs of every segment. */
export async function exportRuns(options: LoopOptions = {}): Promise<LoopStatus> {
  return { ...(await status(options)), runs: new LoopState(options).allRuns };
}

export interface LoopReport extends LoopStatus {
  /** How many times better the tree is than the baseline; null unless both are above 0. */
  speedup: number | null;
  /** Text for a pull request. */
  markdown: string;
}

export async function report(options: LoopOptions = {}): Promise<LoopReport> {
  const standing = await status(options);
  const { baseline, current, direction } = standing;
  const speedup =
    baseline !== null && current !== null && baseline > 0 && current > 0
      ? direction === "lower"
        ? baseline / current
        : current / baseline
      : null;
  return { ...standing, speedup, markdown: toMarkdown(loopReportView(standing, speedup)) };
}
