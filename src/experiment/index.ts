// The library's `experiment`: one function for each `gtm-ar experiment` command.
import { recordsOf } from "../data/formats/write.js";
import { type Assigned, type AssignOptions, assign as assignAccounts } from "./assign.js";
import { createExperiment } from "./create.js";
import { type Imported, importFolder as importTheirs } from "./import.js";
import { pacing as checkPacing, type PacingResult } from "./pacing.js";
import { listExperiments, playbook as readPlaybook, suggestNext } from "./playbook.js";
import { logPoints } from "./points.js";
import { scoreExperiment } from "./score.js";
import { weekOf } from "./scorecard.js";
import { type Settings, settingsFrom } from "./settings.js";

export interface Where {
  /** The log's folder: GROWTH_ENGINE_DATA_DIR, or data/experiments, by default. */
  dir?: string;
}

function command<Options, Result>(
  work: (options: Options, settings: Settings) => Result | Promise<Result>,
): (options?: Options & Where) => Promise<Result> {
  return async (options = {} as Options & Where) => work(options, settingsFrom(process.env, options.dir));
}

export const create = command(createExperiment);
export const log = command(logPoints);
export const score = command(scoreExperiment);
export const list = command(listExperiments);
export const playbook = command(readPlaybook);
export const suggest = command(suggestNext);
export const scorecard = command(weekOf);
export const importFolder = command(
  ({ folder }: { folder: string }, settings): Promise<Imported> => importTheirs(folder, settings),
);
export const pacing = command(
  ({ config }: { config?: string }, settings): Promise<PacingResult> =>
    checkPacing({ config, settings, environment: process.env }),
);
export const assign = command(
  async (
    options: AssignOptions,
    settings,
  ): Promise<Omit<Assigned, "accounts"> & { accounts: Record<string, unknown>[] | null }> => {
    const result = await assignAccounts(options, settings);
    return { ...result, accounts: options.out === undefined ? [...recordsOf(result.accounts)] : null };
  },
);
