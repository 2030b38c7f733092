// The options of `snapshot` and `backtest`.

import type { OptionsOf } from "../core/options.js";
import { callback, list, ofType, signal, text, whole, yesNo } from "../core/options.js";
import { READ_OPTIONS, specOption } from "../data/options.js";
import type { SourcesInput } from "../schema/raw/shapes.js";
import { DIALECT } from "../sql/dialects.js";
import { CARD } from "../tuning/options.js";

const SOURCE_OPTIONS = {
  subscriptions: text("<file>", "revenue: subscriptions, MRR by month, payments, or changes in MRR"),
  events: list("<file>", "a log of usage, tickets or the like (repeatable)"),
  accounts: text("<file>", "facts about each account, such as its industry"),
  sources: ofType<string | SourcesInput>(["string", "object"], "a path, or what a sources.yaml holds", {
    value: "<file>",
    help: "a sources.yaml that names the files and their columns, instead",
  }),
  horizon: whole("<days>", "the days from the as-of day to the outcome (default: 180)", 0, 3660),
  through: text("<date>", "the last day for which the data is complete (default: found from its dates)"),
  asOf: text("<date>", "the day of the features (default: the latest whose whole horizon the data covers)"),
  every: whole("<days>", "stack several as-of days, this far apart", 1, 3660),
  from: text("<date>", "the first of those days"),
  ...READ_OPTIONS,
  signal: signal(),
  /** What is being done, and where it is known what share of that is done. */
  onProgress: callback<(step: string, share?: number) => void>(),
};

export const SNAPSHOT_OPTIONS = {
  ...SOURCE_OPTIONS,
  out: text("<file>", "a .parquet, .csv or .jsonl file (default: accounts.parquet; with --horizon 0, today.parquet)"),
  sql: yesNo("print the same snapshot as one query for a warehouse"),
  dialect: DIALECT,
  dbt: yesNo("make the query a dbt model"),
};

export const BACKTEST_OPTIONS = {
  ...SOURCE_OPTIONS,
  asOf: text("<date>", "the last as-of day"),
  every: whole("<days>", "the days between as-of days (default: 30)", 1, 3660),
  spec: specOption("judge this spec in every period (default: fit one in each)"),
  card: CARD,
  out: text("<file>", "the page to write", { preset: "backtest.html" }),
};

export type SourceOptions = OptionsOf<typeof SOURCE_OPTIONS>;
export type DayOptions = Pick<SourceOptions, "asOf" | "horizon" | "through" | "every" | "from">;
export type EngineOptions = Pick<SourceOptions, "signal" | "onProgress">;
export type SnapshotOptions = OptionsOf<typeof SNAPSHOT_OPTIONS>;
export type BacktestOptions = OptionsOf<typeof BACKTEST_OPTIONS>;
