import type { Command } from "commander";
import type { Options } from "../core/options.js";
import { optionsFor } from "../core/options.js";
import { count } from "../core/words.js";
import * as sweep from "../sweep/index.js";
import type { DraftOptions, SweepOptions, Where, WorkerOptions } from "../sweep/options.js";
import { DRAFT_OPTIONS, SWEEP_OPTIONS, WHERE, WORKER_OPTIONS } from "../sweep/options.js";
import type { Block } from "../text/blocks.js";
import { addFlags, define } from "./support/flags.js";
import { EXIT, type OutputFlags, show, tell } from "./support/output.js";
import { statusLine } from "./support/progress.js";
import { abortOnSignals } from "./support/signals.js";

const views = (): Promise<typeof import("../sweep/view.js")> => import("../sweep/view.js");

function subcommand(
  group: Command,
  table: Options,
  signature: string,
  summary: string,
  ...examples: string[]
): Command {
  return addFlags(define(group, signature, summary, ...examples.map((example) => `sweep ${example}`)), table);
}

async function runSweep(file: string | undefined, flags: SweepOptions & OutputFlags): Promise<void> {
  const [stopper, line] = [new AbortController(), statusLine()];
  abortOnSignals(stopper);
  const onProgress: SweepOptions["onProgress"] = ({ done, total, failed, running, note }) =>
    line.update(
      `${done} of ${total} done${failed > 0 ? `, ${failed} failed` : ""}; ${note ?? `running ${running.join(", ")}`}`,
    );
  const result = await sweep
    .run({
      ...optionsFor(SWEEP_OPTIONS, flags),
      redis: flags.redis || undefined,
      file,
      signal: stopper.signal,
      onProgress,
    })
    .finally(line.stop);
  if (result.failed > 0) process.exitCode = EXIT.checkFailed;
  await show(result, flags, async () => [
    ...(await views()).statusView(result.jobs),
    {
      text: `Ran ${count(result.ran, "job")}; ${result.files.index} links every report. \`gtm-ar sweep draft\` writes to those that pass the gate.`,
      tone: "quiet",
    },
  ]);
}

async function draft(
  id: string | undefined,
  flags: DraftOptions & OutputFlags & { show?: boolean; showContext?: boolean },
): Promise<void> {
  const result = await sweep.draft({ ...optionsFor(DRAFT_OPTIONS, flags), id });
  await show(result, flags, () =>
    result.jobs.length === 0
      ? [{ text: "No job passes the gate and is still to be sent. `gtm-ar sweep results ID` says why." }]
      : result.jobs.flatMap(({ context, drafts }): Block[] => [
          ...(flags.showContext ? [{ verbatim: JSON.stringify(context, null, 2) }] : []),
          ...drafts.flatMap(({ path, text, edited }) => [
            { text: `${edited ? "Kept" : "Wrote"} ${path}.` },
            ...(flags.show ? [{ verbatim: text }] : []),
          ]),
        ]),
  );
}

export function addSweep(program: Command): void {
  const group = program
    .command("sweep")
    .description("many searches at once, each ending in a brief")
    .addHelpText("after", "\nExample:\n  gtm-ar sweep run sweep.yaml");

  subcommand(
    group,
    SWEEP_OPTIONS,
    "run",
    "run every job that has no result yet; exit 1 if one failed",
    "run sweep.yaml",
    "run --redis redis://localhost:6379",
  )
    .argument("[file]", "the jobs (default: sweep.yaml)")
    .action(runSweep);

  subcommand(
    group,
    WORKER_OPTIONS,
    "worker",
    "take jobs from Redis until stopped",
    "worker --redis redis://localhost:6379",
  ).action(async (flags: WorkerOptions & OutputFlags) => {
    const stopper = new AbortController();
    abortOnSignals(stopper);
    const result = await sweep.worker({
      ...optionsFor(WORKER_OPTIONS, flags),
      signal: stopper.signal,
      onEvent: (text) => tell("note", text),
    });
    await show(result, flags, () => [{ text: `Stopped, after ${count(result.jobs, "job")}.` }]);
    // With Redis away, the client's own timers would keep the process alive.
    process.exit();
  });

  subcommand(group, WHERE, "status", "show where every job stands", "status").action(
    async (flags: Where & OutputFlags) => {
      const result = await sweep.status({ results: flags.results });
      await show(result, flags, async () => (await views()).statusView(result.jobs));
    },
  );

  subcommand(group, WHERE, "results <id>", "show one job in full", "results north").action(
    async (id: string, flags: Where & OutputFlags) => {
      const result = await sweep.results({ results: flags.results, id });
      await show(result, flags, async () => (await views()).resultsView(result));
    },
  );

  subcommand(
    group,
    DRAFT_OPTIONS,
    "draft [id]",
    "fill the templates, for one job or all that pass the gate; nothing is sent",
    "draft",
    "draft north --show",
  )
    .option("--show", "print the drafts")
    .option("--show-context", "print the values that a template can use")
    .action(draft);

  subcommand(group, WHERE, "mark-sent <id>", "record that you sent a job's draft", "mark-sent north").action(
    async (id: string, flags: Where & OutputFlags) => {
      const result = await sweep.markSent({ results: flags.results, id });
      await show(result, flags, () => [{ text: `${result.id} is marked as sent on ${result.sent_at.slice(0, 10)}.` }]);
    },
  );
}
