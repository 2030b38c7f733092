import { existsSync } from "node:fs";
import { join } from "node:path";
import type { Command } from "commander";
import { optionsFor } from "../core/options.js";
import { DATA_HELP, dataOption } from "../data/options.js";
import type { RunOptions } from "../tuning/options.js";
import { RUN_OPTIONS } from "../tuning/options.js";
import { DEFAULT_DATA } from "./gen-data.js";
import { addFlags, commandLine, define } from "./support/flags.js";
import { EXIT, type OutputFlags, show, tell } from "./support/output.js";
import { progressBar } from "./support/progress.js";
import { abortOnSignals } from "./support/signals.js";

type Flags = Omit<RunOptions, "data"> & OutputFlags & { data?: string; outputDir: string; check?: boolean };

async function act(flags: Flags): Promise<void> {
  const file = flags.data ?? (existsSync(DEFAULT_DATA) ? DEFAULT_DATA : undefined);
  const source = file === "-" ? "standard input" : (file ?? "the built-in health_score example");
  if (flags.data === undefined) tell("note", `No --data given, so this run uses ${source}.`);
  const [{ run }, bar, engine] = await Promise.all([
    import("../tuning/run.js"),
    progressBar(),
    import("./support/engine.js"),
  ]);
  engine.tuneEngineForShortRuns(file, flags.n);
  const data = file ?? (await import("../synthetic/generate.js")).exampleAccounts("health_score");

  // Until the search begins there is nothing to save, and Ctrl-C keeps its usual, instant effect.
  const stopper = new AbortController();
  let isListening = false;
  const onProgress: RunOptions["onProgress"] = (progress) => {
    if (!isListening) abortOnSignals(stopper);
    isListening = true;
    bar.update(progress);
  };
  const result = await run({ ...optionsFor(RUN_OPTIONS, flags), data, signal: stopper.signal, onProgress }).finally(
    bar.stop,
  );
  if (result.stopped === "interrupted") process.exitCode = EXIT.interrupted;
  else if (flags.check && result.assessment?.status !== "ready") process.exitCode = EXIT.checkFailed;

  const journal = result.files.journal as string;
  const out = flags.outputDir === "." ? undefined : join(flags.outputDir, "report.html");
  const next = [
    commandLine(["review", journal]),
    commandLine(["report", journal], { data: file === "-" ? undefined : file, out }),
  ];
  await show(result, flags, async () =>
    (await import("../tuning/run-view.js")).runView(result, source, next.join("\n")),
  );
}

export function addRun(program: Command): void {
  const command = define(
    program,
    "run",
    "fit or tune a score, and say whether it may be shipped",
    "run --data accounts.csv --card 12",
    "run --data accounts.csv --churn-column Churn --incumbent-column health",
    "run --data accounts.csv --spec spec.yaml --n 10000",
  );
  const data = dataOption(`${DATA_HELP} (default: what gen-data wrote, or a built-in example)`);
  addFlags(command, { ...RUN_OPTIONS, data })
    .option("--check", "exit 1 unless the score is ready")
    .action(act);
}
