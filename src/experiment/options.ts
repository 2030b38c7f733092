// The options of each `experiment` command.

import type { OptionsOf } from "../core/options.js";
import { needed, number, ofType, oneOf, text, whole, yesNo } from "../core/options.js";
import { dataOption, READ_OPTIONS, specOption } from "../data/options.js";

export const WHERE = { dir: text("<dir>", "where the log is (default: GROWTH_ENGINE_DATA_DIR, or data/experiments)") };
export const CHANNEL = {
  ...WHERE,
  agent: text("<name>", "the channel, such as content or email", { names: "--channel, --agent" }),
};
export const ONE_CHANNEL = { ...WHERE, agent: needed(CHANNEL.agent) };
const ONE_TEST = { ...CHANNEL, experimentId: needed(text("<id>", "the experiment")) };
const RULE_NAMES = ["sequential", "single-look"] as const;

export const CREATE_OPTIONS = {
  ...ONE_CHANNEL,
  hypothesis: needed(text("<text>", "what you expect")),
  variable: needed(text("<name>", "what the variants differ in")),
  variants: needed(
    ofType<string | readonly string[]>(["string", "object"], "a list of names", {
      value: "<list>",
      help: "a JSON or comma list; the first is the baseline",
    }),
  ),
  metric: needed(text("<name>", "what decides it: a name, or a rate such as replies/sent")),
  direction: oneOf("<direction>", "which way is better: higher (default) or lower", ["higher", "lower"]),
  minSamples: whole("<n>", "for each variant (default: 10 for content and email, else 30)", 2),
  cycleHours: number("<hours>", "how often you mean to add a sample, for the record", { min: 0 }),
  rule: oneOf("<rule>", "sequential (default), or single-look, which makes no correction", RULE_NAMES),
  split: text("<ratio>", "the planned sizes of the variants, such as 50:50"),
  batchMode: yesNo("mark it as a test of many variants"),
};

export const ASSIGN_OPTIONS = {
  ...ONE_TEST,
  data: needed(dataOption()),
  spec: specOption("balance the variants within this score's tiers"),
  idColumn: text("<column>", "the account's id"),
  out: text("<file>", "a .csv, .parquet or .jsonl file (default: CSV on standard output)"),
  ...READ_OPTIONS,
};

export const LOG_OPTIONS = {
  ...ONE_TEST,
  variant: text("<name>", "the variant"),
  metrics: ofType<string | Record<string, number>>(["string", "object"], "numbers by name", {
    value: "<numbers>",
    help: "as replies=12,sent=300, or as a JSON object",
  }),
  notes: text("<text>", "a note to keep with it", { names: "--note, --notes" }),
  from: dataOption("or a file with a variant column and one data point a row", { names: "--data, --from" }),
  idColumn: text("<column>", "the file's user, who counts once (default: one with a usual name)"),
  force: yesNo("add the file's rows even if they were logged before"),
  ...READ_OPTIONS,
};

export const SCORE_TEST_OPTIONS = {
  ...ONE_TEST,
  rule: oneOf(
    "<rule>",
    "sequential or single-look, for the first score of a test that was created with none",
    RULE_NAMES,
  ),
  close: yesNo("end the test even if it has no result, which frees its accounts"),
};

export const LIST_OPTIONS = {
  ...CHANNEL,
  status: text("<status>", "running, trending, keep, discard, inconclusive or all"),
};
export const SCORECARD_OPTIONS = {
  ...WHERE,
  weeks: whole("<n>", "which week: 1 is this one, 2 the one before (default: 1)", 1, 2000),
};
export const PACING_OPTIONS = {
  ...WHERE,
  config: text("<file>", "the targets and their sources (default: pacing.yaml, or else Growth Engine's variables)"),
};
export const IMPORT_OPTIONS = { ...WHERE, folder: needed(text()) };

export type Where = OptionsOf<typeof WHERE>;
export type CreateOptions = OptionsOf<typeof CREATE_OPTIONS>;
export type AssignOptions = OptionsOf<typeof ASSIGN_OPTIONS>;
export type LogOptions = OptionsOf<typeof LOG_OPTIONS>;
export type ScoreOptions = OptionsOf<typeof SCORE_TEST_OPTIONS>;
export type ListOptions = OptionsOf<typeof LIST_OPTIONS>;
export type ScorecardOptions = OptionsOf<typeof SCORECARD_OPTIONS>;
export type PacingOptions = OptionsOf<typeof PACING_OPTIONS>;
