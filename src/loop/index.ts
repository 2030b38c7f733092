// The library's `loop`: one function for each `gtm-ar loop` command.

import { job } from "../core/options.js";
import { confirm as confirmGain } from "./confirm.js";
import { ideas as listIdeas } from "./ideas.js";
import { reset as restart, init as startSegment } from "./init.js";
import { log as logRun } from "./log.js";
import { LOOP_CONFIRM_OPTIONS, LOOP_INIT_OPTIONS, LOOP_LOG_OPTIONS, LOOP_RUN_OPTIONS, WHERE } from "./options.js";
import { run as measure } from "./run.js";
import { exportRuns as allRuns, status as standing, report as writeUp } from "./status.js";

export type { LoopConfirmResult } from "./confirm.js";
export type { LoopInitResult } from "./init.js";
export type { LoopLogResult } from "./log.js";
export type { LoopConfirmOptions, LoopInitOptions, LoopLogOptions, LoopOptions, LoopRunOptions } from "./options.js";
export type { LoopRunResult } from "./run.js";
export type { LoopReport } from "./status.js";
export type { LoopStatus } from "./types.js";

export const init = job(LOOP_INIT_OPTIONS, startSegment);
export const run = job(LOOP_RUN_OPTIONS, measure);
export const log = job(LOOP_LOG_OPTIONS, logRun);
export const confirm = job(LOOP_CONFIRM_OPTIONS, confirmGain);
export const status = job(WHERE, standing);
export const reset = job(WHERE, restart);
export const ideas = job(WHERE, listIdeas);
export const exportRuns = job(WHERE, allRuns);
export const report = job(WHERE, writeUp);
