// Looks up the runs and experiments that a person names.

import { InputError } from "../../core/errors.js";
import { quote, suggest } from "../../core/words.js";
import { type RunHistory, readHistory } from "./history.js";
import { meansId } from "./records.js";
import type { TrialLine } from "./schema.js";
import { trialSchema } from "./schema.js";

/** The run that a person named; or else the latest search, or the latest `try` where there is none. */
export function findRun(path: string, runs: readonly RunHistory[], typed?: string): RunHistory {
  if (runs.length === 0) throw new InputError(`${path} holds no runs.`, "Start one with `gtm-ar run`.");
  const run =
    typed === undefined
      ? (runs.findLast(({ header }) => header?.command !== "try") ?? runs.at(-1))
      : runs.findLast(({ id }) => meansId(typed, id));
  if (run) return run;
  throw new InputError(
    `${path} has no run ${quote(typed as string)}.`,
    suggest(
      typed as string,
      runs.map(({ id }) => id),
      "runs",
    ),
  );
}

export interface FoundTrial {
  trial: TrialLine;
  run: RunHistory;
}

export function findTrials(path: string, typed: readonly string[]): { found: FoundTrial[]; warnings: string[] } {
  const found: FoundTrial[] = [];
  const { warnings, lastExperiment } = readHistory(path, {
    trial(trial, run) {
      for (const [i, each] of typed.entries())
        if (meansId(each, trial.experiment_id) && trialSchema.safeParse(trial).success) found[i] = { trial, run };
    },
  });
  const missing = typed.find((_, i) => !found[i]);
  if (missing === undefined) return { found, warnings };
  throw new InputError(
    `${path} has no experiment ${quote(missing)}.`,
    `Its ids go up to number ${lastExperiment}; \`gtm-ar review\` lists the wins.`,
  );
}
