/** One line of the log. */
export interface LoopRun {
  /** From 1 in each segment. */
  run: number;
  commit: string;
  /** Null for a crash. With `samples`, their median. */
  metric: number | null;
  metrics: Record<string, number>;
  status: "keep" | "discard" | "crash" | "pending";
  baseline: boolean;
  description: string;
  /** Seconds since 1970. */
  timestamp: number;
  segment: number;
  confidence: number | null;
  agent?: string;
  command?: string;
  samples?: number[];
  checks_passed?: boolean;
  /** Why it is a crash. */
  error?: string;
}

export interface LoopEvidence {
  reading: "likely_real" | "not_shown" | "no_gain";
  /** What it rests on: `loop confirm`, the two runs' repeats, or the spread of all runs. */
  basis: "rerun" | "samples" | "runs" | null;
  /** The chance of such a gain by luck, allowing for how many runs were tried. */
  p: number | null;
}

/** The AutoResearch SDK's names. */
export interface SdkStatus {
  metric_name: string;
  metric_unit: string;
  best_direction: "lower" | "higher";
  runs_in_segment: number;
  total_runs: number;
  baseline_metric: number | null;
  best_metric: number | null;
  has_pending: boolean;
  initialized: true;
  last_run: LoopRun | null;
}

export interface LoopStatus extends SdkStatus {
  name: string;
  metric: string;
  unit: string;
  direction: "lower" | "higher";
  segment: number;
  checks: string | null;
  baseline: number | null;
  best: number | null;
  /** The last kept run's value, which is what the tree holds. */
  current: number | null;
  evidence: LoopEvidence;
  /** |best − baseline| / MAD of the segment's values; null under three runs, or where the MAD is 0. */
  confidence: number | null;
  /** With repeats: the one-sided Mann-Whitney p that the best run's samples beat the baseline's. */
  p_value: number | null;
  pending: LoopRun | null;
  /** This segment's runs. */
  runs: LoopRun[];
  warnings: string[];
}
