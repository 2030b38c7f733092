// What a segment's runs add up to.
import { medianAbsoluteDeviation } from "simple-statistics";
import { mannWhitney } from "../core/stats/mann-whitney.js";
import type { Segment } from "./state.js";
import type { LoopRun } from "./types.js";

type Measured = LoopRun & { metric: number };

export function measured(runs: readonly LoopRun[]): Measured[] {
  return runs.filter((run): run is Measured => run.metric !== null);
}

export function isBetter({ config }: Segment, value: number, than: number): boolean {
  return config.bestDirection === "lower" ? value < than : value > than;
}

/** The first run with a value that was marked as the baseline or kept: a crash measures nothing. */
export function baselineOf({ runs }: Segment): Measured | undefined {
  return measured(runs).find(({ baseline, status }) => baseline || status === "keep");
}

export function bestOf(segment: Segment): Measured | undefined {
  const kept = measured(segment.runs).filter(({ status }) => status === "keep");
  return (
    kept.reduce((best, run) => (isBetter(segment, run.metric, best.metric) ? run : best), kept[0]) ??
    baselineOf(segment)
  );
}

/** The last run that was kept, which is what the tree holds. It is the best, unless a worse one was kept on purpose. */
export function currentOf(segment: Segment): Measured | undefined {
  return measured(segment.runs).findLast(({ status }) => status === "keep") ?? baselineOf(segment);
}

export function confidenceOf(segment: Segment): number | null {
  const values = measured(segment.runs).map(({ metric }) => metric);
  const [baseline, best] = [baselineOf(segment), bestOf(segment)];
  const spread = values.length < 3 ? 0 : medianAbsoluteDeviation(values);
  return baseline && best && spread > 0 ? Math.abs(best.metric - baseline.metric) / spread : null;
}

/** The one-sided p that one run's samples beat another's; null unless both were repeated. */
export function pValueOf({ config }: Segment, run: LoopRun | undefined, against: LoopRun | undefined): number | null {
  if (!run?.samples || !against?.samples || run === against) return null;
  return config.bestDirection === "lower"
    ? mannWhitney(against.samples, run.samples)
    : mannWhitney(run.samples, against.samples);
}
