// The three kinds of line in a tuning journal. docs/journal.md describes each field.

import type { LineStats } from "../../core/card/line-stats.js";
import type { Metrics } from "../../core/evaluator/metrics.js";
import type { Footprint } from "../../core/model/provenance.js";
import type { ColumnRoles, Spec, Weights } from "../../core/model/spec.js";
import type { Verdict } from "../../core/stats/verdict.js";
import type { ReadOptions } from "../../data/cells/reading.js";
import type { Assessment, Concern } from "../../validation/assessment.js";
import type { CalibrationBin } from "../../validation/calibration-check.js";
import type { Incumbent } from "../../validation/incumbent.js";
import type { SplitRecord } from "../../validation/split.js";

export const JOURNAL_FORMAT = 1;
export const DEFAULT_JOURNAL = "journal.jsonl";

/** One set of weights, and how it does on the search rows and on the holdout. */
export interface Measured {
  weights: Weights;
  search: Metrics;
  holdout: Metrics | null;
}

export interface RunLine {
  type: "run";
  format: number;
  run_id: string;
  timestamp: string;
  command: "run" | "try";
  evaluator_version: number;
  metric: string;
  seed: number;
  spec: Spec;
  /** Whether the starting spec was fitted here, with equal weights, and not given. */
  fitted: boolean;
  fresh: boolean;
  data: { name: string; sha256: string; rows: number; columns: ColumnRoles; read: ReadOptions };
  split: SplitRecord;
  /** Recognise the accounts of each side in another file. */
  footprints?: { search: Footprint; holdout: Footprint | null };
  baseline: Measured;
  /** Where an earlier run left off, if this one goes on from there. */
  continues: { run_id: string; experiment_id: string | null; weights: Weights; value: number; trials: number } | null;
  /** A trial had to gain this much to be kept. Absent where any gain would do. */
  least_gain?: number;
  note?: string;
}

/** How a score fitted to all usable columns does on the holdout, where it clearly beats a spec that leaves some out. */
export interface FreshFit {
  value: number;
  gain: number;
  ci_low: number;
  ci_high: number;
  /** The columns that the spec lacks, the most useful first. */
  columns: string[];
}

/** How good a card of each size would be, on the holdout where there is one. */
export interface CardSize {
  lines: number;
  value: number;
}

export type Stopped = "exhausted" | "interrupted";

export interface ResultLine {
  type: "result";
  run_id: string;
  timestamp: string;
  trials: number;
  wins: number;
  stopped: Stopped | null;
  spec: Spec;
  metrics: Metrics;
  holdout_metrics: Metrics | null;
  verdict: Verdict | null;
  assessment?: Assessment | null;
  /** The assessment's concerns; with no holdout, those that need none. */
  concerns?: Concern[];
  /** Which different question this was that the holdout had been asked, which the verdict pays for. */
  look?: number;
  /** The column that the verdict compares with, as a spec. */
  incumbent?: Incumbent;
  /** The card in use, where the run fitted it again. */
  rival?: Spec;
  /** For a card: its lines on the search rows, and its other sizes. */
  card?: LineStats[];
  card_sizes?: CardSize[];
  /** On the holdout. */
  calibration_check?: CalibrationBin[];
  fresh_fit?: FreshFit | null;
  weight_ranges: Record<string, [number, number]> | null;
}

export function experimentId(number: number): string {
  return `exp_${String(number).padStart(5, "0")}`;
}

export function runId(number: number): string {
  return `run_${String(number).padStart(3, "0")}`;
}

/** The number in an id such as exp_00034; 0 where there is none. */
export function idNumber(id: string): number {
  return Number(id.slice(id.indexOf("_") + 1)) || 0;
}

/** Whether what a person typed ("exp_00034", "exp_34" or "34") means this id. */
export function meansId(typed: string, id: string): boolean {
  return (
    typed === id ||
    (/^\d+$/.test(typed) || typed.startsWith(id.slice(0, id.indexOf("_") + 1))
      ? idNumber(typed) === idNumber(id)
      : false)
  );
}
