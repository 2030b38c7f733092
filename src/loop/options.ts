// The options of each `loop` command.

import type { OptionsOf } from "../core/options.js";
import { list, needed, number, oneOf, signal, text, whole } from "../core/options.js";

export const WHERE = {
  cwd: text("<dir>", "the loop's folder (default: this one); --dir is the same", { names: "-C, --cwd" }),
  agent: text(),
};
export const OF_AGENT = {
  ...WHERE,
  agent: text("<id>", "keep this agent's pending run apart from others'", { names: "-a, --agent" }),
};
const SECONDS = { min: 0.001, max: 2_000_000 };

export const LOOP_INIT_OPTIONS = {
  ...WHERE,
  name: needed(text("<name>", "what you are trying to do", { names: "-n, --name" })),
  metric: needed(text("<name>", "the name in the command's METRIC name=value line", { names: "-m, --metric" })),
  direction: oneOf("<direction>", "which way is better: lower (default) or higher", ["lower", "higher"], {
    names: "-d, --direction",
  }),
  unit: text("<unit>", "the metric's unit, such as ms", { names: "-u, --unit" }),
  checks: text("<command>", "must pass for a run to be kept"),
  scope: list("<path...>", "in git: keep commits these paths, and discard restores them"),
  lock: list("<path...>", "files that must not change, such as the benchmark and its data"),
};

export const LOOP_RUN_OPTIONS = {
  ...OF_AGENT,
  command: needed(text("<command>", "prints METRIC name=value lines", { names: "-c, --command" })),
  timeout: number("<seconds>", "for each repeat, and for the checks (default: 600)", SECONDS, {
    names: "-t, --timeout",
  }),
  repeat: whole("<n>", "measure this many times, and test the samples", 1, 10_000),
  signal: signal(),
};

export const LOOP_LOG_OPTIONS = {
  ...OF_AGENT,
  description: text("<text>", "what you changed; --note is the same", { names: "-d, --description" }),
  status: oneOf(
    "<status>",
    "keep, discard or crash (default: keep if better than the best)",
    ["keep", "discard", "crash"],
    { names: "-s, --status" },
  ),
  idea: text("<text>", "something to try later", { names: "-i, --idea" }),
};

export const LOOP_CONFIRM_OPTIONS = {
  ...WHERE,
  repeat: whole("<n>", "measure each this many times (default: 10)", 4, 10_000),
  timeout: number("<seconds>", "for each (default: 600)", SECONDS, { names: "-t, --timeout" }),
  signal: signal(),
};

export type LoopOptions = OptionsOf<typeof WHERE>;
export type LoopInitOptions = OptionsOf<typeof LOOP_INIT_OPTIONS>;
export type LoopRunOptions = OptionsOf<typeof LOOP_RUN_OPTIONS>;
export type LoopLogOptions = OptionsOf<typeof LOOP_LOG_OPTIONS>;
export type LoopConfirmOptions = OptionsOf<typeof LOOP_CONFIRM_OPTIONS>;
