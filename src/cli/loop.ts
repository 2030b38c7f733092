import { type Command, Option } from "commander";
import type { Options, OptionsOf } from "../core/options.js";
import { optionsFor } from "../core/options.js";
import {
  LOOP_CONFIRM_OPTIONS,
  LOOP_INIT_OPTIONS,
  LOOP_LOG_OPTIONS,
  LOOP_RUN_OPTIONS,
  OF_AGENT,
  WHERE,
} from "../loop/options.js";
import { addFlags, alias, choice, define } from "./support/flags.js";
import { EXIT, type OutputFlags, show } from "./support/output.js";
import { abortOnSignals } from "./support/signals.js";

type Library = typeof import("../loop/index.js");
type Views = typeof import("../loop/view.js");

function subcommand<Table extends Options>(
  group: Command,
  [name, summary, example]: string[],
  table: Table,
  act: (options: OptionsOf<Table>, flags: OutputFlags, loop: Library, views: Views) => Promise<void>,
): Command {
  const command = alias(addFlags(define(group, name, summary, `loop ${example}`), table), "dir", "cwd");
  return command.action(async (flags: OutputFlags) => {
    const [loop, views] = [await import("../loop/index.js"), await import("../loop/view.js")];
    const stopper = new AbortController();
    if ("signal" in table) abortOnSignals(stopper);
    await act(optionsFor(table, { ...flags, signal: stopper.signal }), flags, loop, views);
  });
}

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
    [
      "init",
      "start a new segment",
      'init --name faster --metric latency_ms --direction lower --unit ms --checks "npm test" --scope src --lock benchmark.sh',
    ],
    LOOP_INIT_OPTIONS,
    async (options, flags, loop, views) => {
      const result = await loop.init(options);
      await show(result, flags, () => views.loopInitView(result));
    },
  )
    // The SDK needs this flag for a second init; here every init starts a segment.
    .addOption(new Option("--reset").hideHelp());
  subcommand(
    group,
    ["run", "measure the working tree; exit 1 on a crash or failed checks", "run -c ./benchmark.sh --repeat 5"],
    LOOP_RUN_OPTIONS,
    async (options, flags, loop, views) => {
      const result = await loop.run(options);
      if (!result.passed) process.exitCode = EXIT.checkFailed;
      await show(result, flags, () => views.loopRunView(result));
    },
  );
  const log = subcommand(
    group,
    ["log", "keep or discard the last run", 'log -d "Cache the parser" -i "Try a smaller cache"'],
    LOOP_LOG_OPTIONS,
    async (options, flags, loop, views) => {
      const result = await loop.log(options);
      await show(result, flags, () => views.loopLogView(result));
    },
  );
  alias(log, "note", "description");
  subcommand(
    group,
    ["status", "show the baseline, the best and the recent runs", "status --json"],
    OF_AGENT,
    async (options, flags, loop, views) => {
      const result = await loop.status(options);
      await show(result, flags, () => views.loopStatusView(result));
    },
  );
  subcommand(
    group,
    ["confirm", "run the baseline and the kept change again, to see if the gain is real", "confirm --repeat 10"],
    LOOP_CONFIRM_OPTIONS,
    async (options, flags, loop, views) => {
      const result = await loop.confirm(options);
      await show(result, flags, () => views.loopConfirmView(result));
    },
  );
  subcommand(
    group,
    ["export", "print the status and every segment's runs as JSON", "export"],
    WHERE,
    async (options, _, loop) => show(await loop.exportRuns(options), { json: true }, () => ""),
  );
  subcommand(
    group,
    ["reset", "start a new segment with the same settings; nothing is deleted", "reset"],
    WHERE,
    async (options, flags, loop, views) => {
      const result = await loop.reset(options);
      await show(result, flags, () => views.loopInitView(result));
    },
  ).addOption(new Option("--force").hideHelp());
  subcommand(group, ["ideas", "list the ideas that were logged", "ideas"], WHERE, async (options, flags, loop) => {
    const result = await loop.ideas(options);
    await show(result, flags, () => [
      result.count === 0 ? { text: "No ideas yet; `gtm-ar loop log -i TEXT` adds one." } : { list: result.ideas },
    ]);
  });
  subcommand(
    group,
    ["report", "write the segment up for a pull request", "report --format markdown"],
    WHERE,
    async (options, flags, loop) => {
      const result = await loop.report(options);
      await show(result, flags, () => result.markdown);
    },
  ).addOption(choice("--format <format>", "default: markdown", ["markdown", "json"]));
}
