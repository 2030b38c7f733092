// What a score is judged on, and against.

import type { Objective } from "../core/evaluator/metrics.js";
import type { Option, OptionsOf } from "../core/options.js";
import { number, text, whole } from "../core/options.js";
import { dataOption } from "../data/options.js";

export const JUDGING_OPTIONS = {
  metric: text(
    "<name>",
    "the objective: auc_roc_retain (default), auc_roc_churn, revenue_capture_at_20 or tier_separation",
  ) as Option<Objective, false>,
  incumbentColumn: text("<column[=worst,...,best]>", "the score that you use today, as numbers or labels"),
};

export const SPLIT_OPTIONS = {
  holdout: number("<share>", "the share of accounts held out to judge on (default: 0.25)", { min: 0, max: 0.9 }),
  holdoutData: dataOption("judge on this later period instead"),
  holdoutAsOf: text("<date>", "that period's own day, for date features (default: found from its dates)"),
  timeColumn: text("<column>", "hold out the latest rows by this column"),
};

export const SEED = whole("<n>", "the random seed (default: 42)", 0);

export type SplitOptions = OptionsOf<typeof SPLIT_OPTIONS>;
