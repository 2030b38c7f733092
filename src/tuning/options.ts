// The options of `init`, `run`, `try` and `review`.

import type { Weights } from "../core/model/spec.js";
import type { OptionsOf } from "../core/options.js";
import { callback, list, needed, number, ofType, oneOf, signal, text, whole, yesNo } from "../core/options.js";
import { DATA_OPTIONS, dataOption, specOption } from "../data/options.js";
import { JUDGING_OPTIONS, SEED, SPLIT_OPTIONS } from "../validation/options.js";

export const CARD = whole("<lines>", "fit a card of at most this many lines, with whole points", 1, 50);

const FIT_OPTIONS = {
  card: CARD,
  maxRules: whole("<n>", "the most two-condition rules to fit (default: 8)", 0, 50),
  linear: yesNo("fit straight lines and no rules"),
  include: list("<column>", "keep a column that looks like an id or a leak (repeatable)"),
};

/** With neither `journal` nor `outputDir`, the library writes nothing. */
const JOURNAL_OPTIONS = {
  journal: text("<file>", "the journal (default: journal.jsonl in the output folder)"),
  outputDir: text("<dir>", "where to write", { names: "--dir, --output-dir", preset: "." }),
  minGain: number("<gain>", "adopt only if the whole interval is above this (default: 0)", { min: 0 }),
  seed: SEED,
  keepCutoffs: yesNo("leave fixed cut-offs where they are, even if a tier empties"),
  note: text("<text>", "why, for the journal"),
};

const SETUP_OPTIONS = { ...DATA_OPTIONS, ...JUDGING_OPTIONS, ...SPLIT_OPTIONS };

export const INIT_OPTIONS = {
  ...SETUP_OPTIONS,
  out: text("<file>", "the spec to write", { preset: "spec.yaml" }),
  ...FIT_OPTIONS,
};

export const RUN_OPTIONS = {
  ...SETUP_OPTIONS,
  spec: specOption("the spec to start from; with --card, the card to fit again (default: fit one, as init does)"),
  ...FIT_OPTIONS,
  folds: whole("<k>", "for few accounts: judge each by a score made without it, in this many parts", 2, 20),
  n: whole("<trials>", "how many trials (default: 2000)", 0, 100_000_000),
  ...JOURNAL_OPTIONS,
  refit: yesNo("after the test, also write a spec made from all rows"),
  fresh: yesNo("start over, whatever the journal remembers"),
  journalMetrics: oneOf("<which>", "all (default), or wins: a losing trial then logs only the objective", [
    "all",
    "wins",
  ]),
  threads: whole(
    "<n>",
    "threads for the search and the folds (default: more than one for large data or a long run)",
    1,
    64,
  ),
  /** Ends the search early; the run still returns, and saves, the best so far. */
  signal: signal(),
  /** Called as the search begins, and then many times a second. */
  onProgress: callback<(progress: { trials: number; total: number; wins: number; best: number }) => void>(),
};

export const TRY_OPTIONS = {
  ...SETUP_OPTIONS,
  spec: needed(specOption("the spec, YAML or JSON")),
  set: needed(
    ofType<Weights>(["object"], "each feature's new weight", {
      value: "<name=weight...>",
      help: "the weights to change",
    }),
  ),
  out: text("<file>", "also write the changed spec"),
  ...JOURNAL_OPTIONS,
};

export const REVIEW_OPTIONS = {
  journal: text("<file>", "another way to name the journal"),
  run: text("<id>", "just this run, in full"),
};

export const VERIFY_OPTIONS = {
  ...REVIEW_OPTIONS,
  journal: needed(REVIEW_OPTIONS.journal),
  data: needed(dataOption("the data, for --verify")),
  holdoutData: dataOption("a run's holdout file, for --verify"),
};

export type InitOptions = OptionsOf<typeof INIT_OPTIONS>;
export type RunOptions = OptionsOf<typeof RUN_OPTIONS>;
export type TryOptions = OptionsOf<typeof TRY_OPTIONS>;
export type ReviewOptions = OptionsOf<typeof REVIEW_OPTIONS>;
export type VerifyOptions = OptionsOf<typeof VERIFY_OPTIONS>;
export type SetupOptions = Omit<InitOptions, "out"> & Pick<RunOptions, "spec" | "folds">;
export type JournalOptions = OptionsOf<typeof JOURNAL_OPTIONS>;
