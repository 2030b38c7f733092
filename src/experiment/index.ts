// The library's `experiment`: one function for each `gtm-ar experiment` command.

import { job } from "../core/options.js";
import { recordsOf } from "../data/formats/write.js";
import { assign as assignAccounts } from "./assign.js";
import { createExperiment } from "./create.js";
import { importFolder as importTheirs } from "./import.js";
import type { Where } from "./options.js";
import {
  ASSIGN_OPTIONS,
  CHANNEL,
  CREATE_OPTIONS,
  IMPORT_OPTIONS,
  LIST_OPTIONS,
  LOG_OPTIONS,
  ONE_CHANNEL,
  PACING_OPTIONS,
  SCORE_TEST_OPTIONS,
  SCORECARD_OPTIONS,
} from "./options.js";
import { pacing as checkPacing } from "./pacing.js";
import { listExperiments, playbook as readPlaybook, suggestNext } from "./playbook.js";
import { logPoints } from "./points.js";
import { scoreExperiment } from "./score.js";
import { weekOf } from "./scorecard.js";
import { type Settings, settingsFrom } from "./settings.js";

export type { Created } from "./create.js";
export type { Imported } from "./import.js";
export type {
  AssignOptions,
  CreateOptions,
  ListOptions,
  LogOptions,
  PacingOptions,
  ScorecardOptions,
  ScoreOptions,
  Where,
} from "./options.js";
export type { PacingResult } from "./pacing.js";
export type { Listed, Playbook, Suggestions } from "./playbook.js";
export type { Logged } from "./points.js";
export type { Scored } from "./score.js";
export type { Week } from "./scorecard.js";

function withSettings<Given extends object, Result>(
  work: (options: Given, settings: Settings) => Result,
): (options: Given & Where) => Result {
  return (options) => work(options, settingsFrom(process.env, options.dir));
}

export const create = job(CREATE_OPTIONS, withSettings(createExperiment));
export const log = job(LOG_OPTIONS, withSettings(logPoints));
export const score = job(SCORE_TEST_OPTIONS, withSettings(scoreExperiment));
export const list = job(LIST_OPTIONS, withSettings(listExperiments));
export const playbook = job(CHANNEL, withSettings(readPlaybook));
export const suggest = job(ONE_CHANNEL, withSettings(suggestNext));
export const scorecard = job(SCORECARD_OPTIONS, withSettings(weekOf));
export const importFolder = job(IMPORT_OPTIONS, ({ folder, dir }) =>
  importTheirs(folder, settingsFrom(process.env, dir)),
);
export const pacing = job(PACING_OPTIONS, ({ config, dir }) =>
  checkPacing({ config, settings: settingsFrom(process.env, dir), environment: process.env }),
);
export const assign = job(ASSIGN_OPTIONS, async (options) => {
  const result = await assignAccounts(options, settingsFrom(process.env, options.dir));
  const accounts: Record<string, unknown>[] | null = options.out === undefined ? [...recordsOf(result.accounts)] : null;
  return { ...result, accounts };
});
