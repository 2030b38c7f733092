import { type Command, Option } from "commander";
import type { LoopInitOptions } from "../loop/init.js";
import type { LoopLogOptions } from "../loop/log.js";
import type { LoopRunOptions } from "../loop/run.js";
import type { LoopOptions } from "../loop/types.js";
import { alias, choice, define, number } from "./flags.js";
import { EXIT, type OutputFlags, show } from "./output.js";
import { abortOnSignals } from "./signals.js";

type Library = typeof import("../loop/index.js");
type Views = typeof import("../loop/view.js");

function subcommand(group: Command, name: string, summary: string, example: string): Command {
  const command = define(group, name, summary, `loop ${example}`);
  return alias(
    command.option("-C, --cwd <dir>", "the loop's folder (default: this one); --dir is the same"),
    "dir",
    "cwd",
  );
}

function act<Flags = LoopOptions>(
  work: (flags: Flags & OutputFlags, loop: Library, views: Views) => Promise<void>,
): (flags: Flags & OutputFlags) => Promise<void> {
  return async (flags) => work(flags, await import("../loop/index.js"), await import("../loop/view.js"));
}

const AGENT_FLAG = ["-a, --agent <id>", "keep this agent's pending run apart from others'"] as const;

export function addLoop(program: Command): void {
  const group = program
    .command("loop")
    .description("keep or revert any change, by a benchmark command")
    .addHelpText(
      "after",
      "\nExample:\n  gtm-ar loop init --name faster --metric latency_ms --direction lower --scope src",
    );

  subcommand(
    group,
    "init",
    "start a new segment",
    'init --name faster --metric latency_ms --direction lower --unit ms --checks "npm test" --scope src --lock benchmark.sh',
  )
    .requiredOption("-n, --name <name>", "what you are trying to do")
    .requiredOption("-m, --metric <name>", "the name in the command's METRIC name=value line")
    .addOption(choice("-d, --direction <direction>", "which way is better (default: lower)", ["lower", "higher"]))
    .option("-u, --unit <unit>", "the metric's unit, such as ms")
    .option("--checks <command>", "must pass for a run to be kept")
    .option("--scope <path...>", "in git: keep commits these paths, and discard restores them")
    .option("--lock <path...>", "files that must not change, such as the benchmark and its data")
    // The SDK needs this flag for a second init; here every init starts a segment.
    .addOption(new Option("--reset").hideHelp())
    .action(
      act<LoopInitOptions>(async (flags, loop, views) => {
        const result = await loop.init(flags);
        await show(result, flags, () => views.loopInitView(result));
      }),
    );

  subcommand(
    group,
    "run",
    "measure the working tree; exit 1 on a crash or failed checks",
    "run -c ./benchmark.sh --repeat 5",
  )
    .requiredOption("-c, --command <command>", "prints METRIC name=value lines")
    .option("-t, --timeout <seconds>", "for each repeat, and for the checks (default: 600)", number)
    .option("--repeat <n>", "measure this many times, and test the samples", number)
    .option(...AGENT_FLAG)
    .action(
      act<LoopRunOptions>(async (flags, loop, views) => {
        const stopper = new AbortController();
        abortOnSignals(stopper);
        const result = await loop.run({ ...flags, signal: stopper.signal });
        if (!result.passed) process.exitCode = EXIT.checkFailed;
        await show(result, flags, () => views.loopRunView(result));
      }),
    );

  const log = subcommand(
    group,
    "log",
    "keep or discard the last run",
    'log -d "Cache the parser" -i "Try a smaller cache"',
  );
  alias(log, "note", "description")
    .option("-d, --description <text>", "what you changed; --note is the same")
    .addOption(
      choice("-s, --status <status>", "default: keep if better than the best, else discard", [
        "keep",
        "discard",
        "crash",
      ]),
    )
    .option("-i, --idea <text>", "something to try later")
    .option(...AGENT_FLAG)
    .action(
      act<LoopLogOptions>(async (flags, loop, views) => {
        const result = await loop.log(flags);
        await show(result, flags, () => views.loopLogView(result));
      }),
    );

  subcommand(group, "status", "show the baseline, the best and the recent runs", "status --json")
    .option(...AGENT_FLAG)
    .action(
      act(async (flags, loop, views) => {
        const result = await loop.status(flags);
        await show(result, flags, () => views.loopStatusView(result));
      }),
    );

  subcommand(
    group,
    "confirm",
    "run the baseline and the kept change again, to see if the gain is real",
    "confirm --repeat 10",
  )
    .option("--repeat <n>", "measure each this many times (default: 10)", number)
    .option("-t, --timeout <seconds>", "for each (default: 600)", number)
    .action(
      act(async (flags, loop, views) => {
        const stopper = new AbortController();
        abortOnSignals(stopper);
        const result = await loop.confirm({ ...flags, signal: stopper.signal });
        await show(result, flags, () => views.loopConfirmView(result));
      }),
    );

  subcommand(group, "export", "print the status and every segment's runs as JSON", "export").action(
    act(async (flags, loop) => show(await loop.exportRuns(flags), { json: true }, () => "")),
  );

  subcommand(group, "reset", "start a new segment with the same settings; nothing is deleted", "reset")
    .addOption(new Option("--force").hideHelp())
    .action(
      act(async (flags, loop, views) => {
        const result = await loop.reset(flags);
        await show(result, flags, () => views.loopInitView(result));
      }),
    );

  subcommand(group, "ideas", "list the ideas that were logged", "ideas").action(
    act(async (flags, loop) => {
      const result = await loop.ideas(flags);
      await show(result, flags, () => [
        result.count === 0 ? { text: "No ideas yet; `gtm-ar loop log -i TEXT` adds one." } : { list: result.ideas },
      ]);
    }),
  );

  subcommand(group, "report", "write the segment up for a pull request", "report --format markdown")
    .addOption(choice("--format <format>", "default: markdown", ["markdown", "json"]))
    .action(
      act(async (flags, loop) => {
        const result = await loop.report(flags);
        await show(result, flags, () => result.markdown);
      }),
    );
}
