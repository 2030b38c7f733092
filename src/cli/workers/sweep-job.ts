// The process of one scoring job of a sweep. It finds its task in the folder that it runs in.
import { readFileSync, writeFileSync } from "node:fs";
import { InputError } from "../../core/errors.js";
import { doScoringJob } from "../../sweep/scoring-job.js";
import type { Task } from "../../sweep/task.js";
import { optionsOf } from "../../sweep/task.js";
import { tuneEngineForShortRuns } from "../support/engine.js";
import { EXIT, warn } from "../support/output.js";
import { abortOnSignals } from "../support/signals.js";

const task: Task = JSON.parse(readFileSync("task.json", "utf8"));
const stopper = new AbortController();
abortOnSignals(stopper);
// Windows has no signal to ask with, so the job keeps its own time too.
setTimeout(() => stopper.abort(), task.timeout * 1000).unref();
tuneEngineForShortRuns(task.inputs.data?.path, optionsOf(task.flags).n);
try {
  const { warnings, findings } = await doScoringJob(task, ".", stopper.signal);
  warn(warnings);
  process.stdout.write(`${findings.join("\n")}\n`);
} catch (error) {
  writeFileSync(
    "error.txt",
    error instanceof InputError ? `${error.message} ${error.fix}` : `a bug in gtm-ar: ${(error as Error).message}`,
  );
  process.exitCode = error instanceof InputError ? EXIT.badInput : EXIT.bug;
}
