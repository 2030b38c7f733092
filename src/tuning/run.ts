import { alsoTelling } from "../core/notice.js";
import { checkOptions, job } from "../core/options.js";
import type { LoadedSpec } from "../data/spec-file.js";
import type { Dataset } from "../schema/dataset.js";
import { chooseObjective } from "../schema/objective.js";
import type { Duel } from "../validation/folds.js";
import { FoldFits } from "./folded.js";
import type { RunOptions } from "./options.js";
import { RUN_OPTIONS } from "./options.js";
import { writeRefit } from "./outputs.js";
import type { RunResult, Trial } from "./run-types.js";
import { Run, unrecorded } from "./search-run.js";
import type { Inputs, Setup } from "./setup.js";
import { readInputs, setupFor } from "./setup.js";

/** The folds' fits begin on other threads while this one makes the fit on all accounts. */
async function begin(options: RunOptions, inputs: Inputs, duel?: Duel): Promise<Run> {
  const folds = options.folds === undefined ? undefined : new FoldFits(inputs, options, duel);
  try {
    return await Run.start(options, setupFor(inputs, options), folds && (() => folds.finish()));
  } finally {
    folds?.stop();
  }
}

/** With `refit`, does the same again on all rows, once the verdict is in. That search is not journalled. */
async function withRefit(
  result: RunResult,
  { dataset, objective, given }: Setup,
  options: RunOptions,
): Promise<RunResult> {
  if (!options.refit || result.stopped === "interrupted") return result;
  const onAll = { ...unrecorded(options), folds: undefined, refit: false };
  const again = await complete(onAll, { dataset, objective, given });
  if (again.stopped === "interrupted") return { ...result, stopped: "interrupted" };
  const [path, told] = result.files.spec ? writeRefit(result, again, options) : [null, []];
  return {
    ...alsoTelling(result, told),
    refit: { rows: dataset.decided.length, spec: again.spec },
    files: { ...result.files, refit_spec: path },
  };
}

async function complete(options: RunOptions, inputs: Inputs, duel?: Duel): Promise<RunResult> {
  const active = await begin(options, inputs, duel);
  try {
    while (active.next()) if (active.needsPause) await active.pause();
    return await withRefit(active.finish(), active.setup, options);
  } finally {
    active.close();
  }
}

/** Searches the weights, judges the best on the holdout, and returns the result. */
export const run = job(
  RUN_OPTIONS,
  async (options): Promise<RunResult> => complete(options, await readInputs(options, true)),
);

/** For a job that has the data already, and knows what its columns mean. */
export async function runOn(
  dataset: Dataset,
  options: Omit<RunOptions, "data" | "spec">,
  given?: LoadedSpec,
  duel?: Duel,
): Promise<RunResult> {
  const all = { ...options, data: dataset.table.source };
  return complete(all, { dataset, objective: chooseObjective(dataset, all), given, isOneSize: true }, duel);
}

/** As `run`, a trial at a time. Leaving the loop early ends the run as an abort does. */
export async function* search(given: RunOptions): AsyncGenerator<Trial, RunResult, void> {
  const [options, unknown] = checkOptions(RUN_OPTIONS, given);
  const active = await begin(options, await readInputs(options, true));
  let isWaiting = false;
  try {
    for (let trial = active.next(); trial; trial = active.next()) {
      isWaiting = true;
      yield active.describe(trial);
      isWaiting = false;
      if (active.needsPause) await active.pause();
    }
    return alsoTelling(await withRefit(active.finish(), active.setup, options), unknown);
  } finally {
    try {
      if (isWaiting) active.finish(true);
    } finally {
      active.close();
    }
  }
}
