// The options of `eval`, `compare`, `score`, `explain` and `movers`.

import type { OptionsOf } from "../core/options.js";
import { needed, number, ofType, oneOf, text } from "../core/options.js";
import { AS_OF, DATA_OPTIONS, dataOption, KEEP, READ_OPTIONS, specOption } from "../data/options.js";
import { JUDGING_OPTIONS, SEED } from "../validation/options.js";

const SPEC = needed(specOption("the spec, YAML or JSON"));

const SCORING_OPTIONS = {
  data: DATA_OPTIONS.data,
  spec: SPEC,
  asOf: AS_OF,
  keep: KEEP,
  idColumn: DATA_OPTIONS.idColumn,
  mrrColumn: DATA_OPTIONS.mrrColumn,
  ...READ_OPTIONS,
};

export const EVALUATE_OPTIONS = {
  ...DATA_OPTIONS,
  spec: SPEC,
  ...JUDGING_OPTIONS,
  asOf: AS_OF,
  reference: dataOption("older data, to report drift against", { names: "--previous, --reference" }),
};

export const COMPARE_OPTIONS = {
  ...DATA_OPTIONS,
  incumbent: specOption(),
  candidate: needed(specOption()),
  ...JUDGING_OPTIONS,
  holdout: number("<share>", "compare only on the accounts that a run with this share held out", { min: 0, max: 0.9 }),
  segmentColumn: text("<column>", "also give results for each value of this column"),
  minGain: number("<gain>", "gate: the whole interval must be above this", { min: 0 }),
  maxTierMovement: number("<share>", "gate: at most this share of accounts may change tier", { min: 0, max: 1 }),
  maxSegmentDrop: number("<drop>", "gate: the objective may fall at most this much in a segment", { min: 0 }),
  asOf: AS_OF,
  seed: SEED,
};

export const SCORE_OPTIONS = {
  ...SCORING_OPTIONS,
  /** The accounts are then streamed there, and none is returned. */
  out: text("<file>", "a .csv, .parquet or .jsonl file (default: CSV on standard output)"),
  format: oneOf("<format>", "csv, parquet or jsonl, where the name of --out does not tell", [
    "csv",
    "parquet",
    "jsonl",
  ]),
  against: specOption("an older spec, to add old_score and old_tier", "<spec>"),
};

export const EXPLAIN_OPTIONS = {
  ...SCORING_OPTIONS,
  id: needed(ofType<string | number>(["string", "number"], "the account's id")),
};

export const MOVERS_OPTIONS = {
  ...SCORING_OPTIONS,
  previous: needed(dataOption("the earlier export")),
  previousAsOf: text("<date>", "its day, for date features (default: found from its dates)"),
};

export type ScoringOptions = OptionsOf<typeof SCORING_OPTIONS>;
export type EvaluateOptions = OptionsOf<typeof EVALUATE_OPTIONS>;
export type CompareOptions = OptionsOf<typeof COMPARE_OPTIONS>;
export type ScoreOptions = OptionsOf<typeof SCORE_OPTIONS>;
export type ExplainOptions = OptionsOf<typeof EXPLAIN_OPTIONS>;
export type MoversOptions = OptionsOf<typeof MOVERS_OPTIONS>;
