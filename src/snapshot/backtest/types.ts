import type { Question } from "../questions.js";

export interface Period {
  as_of: string;
  accounts: number;
  lost: number;
  /** How many earlier rows the score was fitted on; null for a spec that was given. */
  fitted_rows: number | null;
  auc: number | null;
  ci_low: number | null;
  ci_high: number | null;
  /** The AUC here of the first period's score, left as it was. */
  first_score_auc: number | null;
  lowest_tier_share: number;
  lost_mrr: number;
  /** The share of that MRR that was in the lowest tier on the as-of day. */
  lost_mrr_caught: number | null;
  /** Whether every account here had a part in tuning the spec that was given. */
  reused: boolean;
}

export interface BacktestResult {
  horizon: number;
  every: number;
  fitted: boolean;
  periods: Period[];
  /** Of the accounts that left, those that were in the lowest tier beforehand, and by how many days; and the share that would have been, had each period's tiers been drawn by lot. */
  notice: { lost: number; warned: number; median_days: number | null; by_chance: number | null };
  /** The first score's mean AUC in the earlier and the later periods; null with under two. */
  fading: { is_fading: boolean; early_auc: number; late_auc: number } | null;
  /** About the sources. While one is open, the figures may rest on a misreading. */
  questions: Question[];
  warnings: string[];
  files: { report: string | null };
}
