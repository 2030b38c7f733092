import type { LineStats } from "../core/card/line-stats.js";
import type { Metrics, Objective } from "../core/evaluator/metrics.js";
import type { Spec, Weights } from "../core/model/spec.js";
import type { Verdict } from "../core/stats/verdict.js";
import type { Assessment, Concern } from "../validation/assessment.js";
import type { CalibrationBin } from "../validation/calibration-check.js";
import type { VerdictOptions } from "../validation/judge.js";
import type { ComparedWith } from "../validation/judgement.js";
import type { CardSize, FreshFit, Measured, Stopped } from "./journal/records.js";
import type { SetupOptions } from "./setup.js";

export interface JournalOptions extends VerdictOptions {
  /** The journal to read and append to. With neither this nor `outputDir`, the library writes nothing. */
  journal?: string;
  /** The folder for journal.jsonl and the best spec. */
  outputDir?: string;
  /** Leaves cut-offs that have no `share` where they are. By default they move, so that each tier keeps about its size. */
  keepCutoffs?: boolean;
  /** Why this was done, for the journal. */
  note?: string;
}

export interface RunOptions extends SetupOptions, JournalOptions {
  /** How many trials; 2,000 by default. */
  n?: number;
  /** After the verdict, also makes a spec from all rows, the held-out ones included. */
  refit?: boolean;
  /** Starts over, whatever the journal remembers. */
  fresh?: boolean;
  /** With "wins", a losing trial computes and logs only the objective. */
  journalMetrics?: "all" | "wins";
  threads?: number;
  /** Ends the search early; the run still returns, and saves, the best so far. */
  signal?: AbortSignal;
  /** Called as the search begins, and then many times a second. */
  onProgress?: (progress: { trials: number; total: number; wins: number; best: number }) => void;
}

export interface Trial {
  experiment_id: string;
  kind: string;
  baseline_value: number;
  variant_value: number;
  outcome: "win" | "lose";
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
