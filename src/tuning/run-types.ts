import type { LineStats } from "../core/card/line-stats.js";
import type { Metrics, Objective } from "../core/evaluator/metrics.js";
import type { Spec, Weights } from "../core/model/spec.js";
import type { Verdict } from "../core/stats/verdict.js";
import type { Assessment, Concern } from "../validation/assessment.js";
import type { CalibrationBin } from "../validation/calibration-check.js";
import type { ComparedWith } from "../validation/judgement.js";
import type { CardSize, FreshFit, Measured, Stopped } from "./journal/records.js";

export interface Trial {
  experiment_id: string;
  kind: string;
  baseline_value: number;
  variant_value: number;
  outcome: "win" | "lose";
  /** For a trial that lost with a higher value. */
  why?: string;
  changes: string[];
  guardrails_broken: string[];
  weights_snapshot: Weights;
  metrics: Metrics;
}

export interface RunResult {
  run_id: string;
  metric: Objective;
  rows: number;
  trials: number;
  wins: number;
  search_seconds: number;
  baseline: Measured;
  best: Measured;
  verdict: Verdict | null;
  /** May it be shipped? Null with no holdout. */
  assessment: Assessment | null;
  /** The assessment's concerns; with no holdout, those that need none. */
  concerns: Concern[];
  /** What the verdict compares with. */
  compared_with: ComparedWith;
  /** Whether the starting spec was fitted here, and not given. */
  fitted: boolean;
  fresh_fit: FreshFit | null;
  /** For a card: each line's accounts and rates on the search rows. For a fitted one, also its value at other sizes. */
  card: LineStats[] | null;
  card_sizes: CardSize[] | null;
  /** The spec's `probability` beside what happened, by fifths of the holdout. */
  calibration_check: CalibrationBin[] | null;
  /** The spec from all rows. No account is left to judge it; the assessment is of `spec`. */
  refit: { rows: number; spec: Spec } | null;
  /** How many verdicts this holdout has given in this journal, this one included. */
  holdout_looks: number;
  /** Each weight's 95% range over resamples; null for an interrupted run. */
  weight_ranges: Record<string, [number, number]> | null;
  /** The run that this one went on from. */
  continued_from: string | null;
  /** Why there were fewer trials than asked for. */
  stopped: Stopped | null;
  /** The best spec, whole. */
  spec: Spec;
  unavailable: Record<string, string>;
  excluded: Record<string, string>;
  warnings: string[];
  files: { journal: string | null; spec: string | null; refit_spec?: string | null };
}
