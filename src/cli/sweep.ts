import { type Command, Option } from "commander";
import { count } from "../core/words.js";
import type { DraftOptions } from "../sweep/draft.js";
import * as sweep from "../sweep/index.js";
import type { SweepOptions } from "../sweep/run.js";
import type { Where } from "../sweep/standing.js";
import type { WorkerOptions } from "../sweep/worker.js";
import type { Block } from "../text/blocks.js";
import { define, number } from "./flags.js";
import { EXIT, type OutputFlags, show, tell } from "./output.js";
import { statusLine } from "./progress.js";
import { abortOnSignals } from "./signals.js";

const views = (): Promise<typeof import("../sweep/view.js")> => import("../sweep/view.js");

function subcommand(group: Command, signature: string, summary: string, ...examples: string[]): Command {
  return define(group, signature, summary, ...examples.map((example) => `sweep ${example}`));
}

function addFleetFlags(command: Command, isNeeded: boolean): Command {
  return command
    .addOption(new Option("--redis <url>", "the fleet's Redis").env("GTM_AR_REDIS_URL").makeOptionMandatory(isNeeded))
    .option("--queue <name>", "keeps one group of workers apart from another")
    .option("--jobs <n>", "how many at once on this machine (default: one for each core)", number);
}

const RESULTS_FLAG = ["--dir, --results <dir>", "the folder of results (default: results)"] as const;

async function runSweep(file: string | undefined, flags: SweepOptions & OutputFlags): Promise<void> {
  const [stopper, line] = [new AbortController(), statusLine()];
  abortOnSignals(stopper);
  const onProgress: SweepOptions["onProgress"] = ({ done, total, failed, running, note }) =>
    line.update(
      `${done} of ${total} done${failed > 0 ? `, ${failed} failed` : ""}; ${note ?? `running ${running.join(", ")}`}`,
    );
  const result = await sweep
    .run({ ...flags, redis: flags.redis || undefined, file, signal: stopper.signal, onProgress })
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
  const result = await sweep.draft({ ...flags, id });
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

  addFleetFlags(
    subcommand(
      group,
      "run",
      "run every job that has no result yet; exit 1 if one failed",
      "run sweep.yaml",
      "run --redis redis://localhost:6379",
    ),
    false,
  )
    .argument("[file]", "the jobs (default: sweep.yaml)")
    .option("--rerun [ids...]", "run these again although nothing changed: ids, failed, or with no word all")
    .option("--dir, --results <dir>", "the folder of results (default: results, beside the file)")
    .action(runSweep);

  addFleetFlags(
    subcommand(group, "worker", "take jobs from Redis until stopped", "worker --redis redis://localhost:6379"),
    true,
  )
    .option("--allow-commands", "also run command jobs, from anyone who can write to that Redis")
    .option("--scratch <dir>", "where to work (default: the system's temporary folder)")
    .action(async (flags: WorkerOptions & OutputFlags) => {
      const stopper = new AbortController();
      abortOnSignals(stopper);
      const result = await sweep.worker({ ...flags, signal: stopper.signal, onEvent: (text) => tell("note", text) });
      await show(result, flags, () => [{ text: `Stopped, after ${count(result.jobs, "job")}.` }]);
      // With Redis away, the client's own timers would keep the process alive.
      process.exit();
    });

  subcommand(group, "status", "show where every job stands", "status")
    .option(...RESULTS_FLAG)
    .action(async (flags: Where & OutputFlags) => {
      const result = await sweep.status(flags);
      await show(result, flags, async () => (await views()).statusView(result.jobs));
    });

  subcommand(group, "results <id>", "show one job in full", "results north")
    .option(...RESULTS_FLAG)
    .action(async (id: string, flags: Where & OutputFlags) => {
      const result = await sweep.results({ ...flags, id });
      await show(result, flags, async () => (await views()).resultsView(result));
    });

  subcommand(
    group,
    "draft [id]",
    "fill the templates, for one job or all that pass the gate; nothing is sent",
    "draft",
    "draft north --show",
  )
    .option("--show", "print the drafts")
    .option("--show-context", "print the values that a template can use")
    .option("--rerender-all", "replace drafts that were edited by hand too")
    .option("--reset-context", "drop the hand edits to context.json")
    .option("--templates <dir>", "the templates (default: templates, beside the results)")
    .option(...RESULTS_FLAG)
    .action(draft);

  subcommand(group, "mark-sent <id>", "record that you sent a job's draft", "mark-sent north")
    .option(...RESULTS_FLAG)
    .action(async (id: string, flags: Where & OutputFlags) => {
      const result = await sweep.markSent({ ...flags, id });
      await show(result, flags, () => [{ text: `${result.id} is marked as sent on ${result.sent_at.slice(0, 10)}.` }]);
    });
}
