import { type Command, Option } from "commander";
import { InputError } from "../core/errors.js";
import type { AssignOptions } from "../experiment/assign.js";
import type { CreateOptions } from "../experiment/create.js";
import type { LogOptions } from "../experiment/points.js";
import type { ScoreOptions } from "../experiment/score.js";
import { type Settings, settingsFrom } from "../experiment/settings.js";
import { addReadFlags, choice, commandLine, DATA_HELP, define, number } from "./flags.js";
import { EXIT, type OutputFlags, show, warn, write } from "./output.js";

type Common = OutputFlags & { dir?: string; agent?: string };
type Views = typeof import("../experiment/view.js");

/** A subcommand. `channel` says whether it takes --agent, and whether it needs it. */
function subcommand(
  group: Command,
  channel: "needed" | "optional" | "none",
  signature: string,
  summary: string,
  example: string,
): Command {
  const command = define(group, signature, summary, `experiment ${example}`).option(
    "--dir <dir>",
    "where the log is (default: GROWTH_ENGINE_DATA_DIR, or data/experiments)",
  );
  if (channel === "none") return command;
  return command
    .option("--agent <name>", "the channel, such as content or email; --channel is the same")
    .addOption(new Option("--channel <name>").hideHelp())
    .hook("preAction", () => {
      const agent = command.getOptionValue("agent") ?? command.getOptionValue("channel");
      if (agent === undefined && channel === "needed")
        throw new InputError("the channel is missing.", "Name it with --agent, as in --agent email.");
      command.setOptionValue("agent", agent);
    });
}

/** An action that is handed the settings and the views. */
function act<Flags>(
  work: (flags: Flags & Common, settings: Settings, views: Views, command: Command) => Promise<void>,
): (this: Command) => Promise<void> {
  return async function (this: Command) {
    const flags = this.opts() as Flags & Common;
    await work(flags, settingsFrom(process.env, flags.dir), await import("../experiment/view.js"), this);
  };
}

function addRunning(group: Command): void {
  subcommand(
    group,
    "needed",
    "create",
    "start an A/B test",
    'create --agent content --hypothesis "Threads reach more people" --variable format --variants single,thread --metric impressions',
  )
    .requiredOption("--hypothesis <text>", "what you expect")
    .requiredOption("--variable <name>", "what the variants differ in")
    .requiredOption("--variants <list>", "a JSON or comma list; the first is the baseline")
    .requiredOption("--metric <name>", "what decides it: a name, or a rate such as replies/sent")
    .addOption(choice("--direction <direction>", "which way is better (default: higher)", ["higher", "lower"]))
    .option("--min-samples <n>", "for each variant (default: 10 for content and email, else 30)", number)
    .option("--cycle-hours <hours>", "how often you mean to add a sample, for the record", number)
    .addOption(
      choice("--rule <rule>", "single-look makes no correction (default: sequential)", ["sequential", "single-look"]),
    )
    .option("--split <ratio>", "the planned sizes of the variants, such as 50:50")
    .option("--batch-mode", "mark it as a test of many variants")
    .action(
      act<CreateOptions>(async (flags, settings, views) => {
        const { createExperiment, metricParts } = await import("../experiment/create.js");
        const created = await createExperiment(flags, settings);
        const metrics = metricParts(created.metric)
          .map((name, i) => `${name}=${i === 0 ? 12 : 200}`)
          .join(",");
        await show(created, flags, () =>
          views.createdView(
            created,
            commandLine(["experiment", "log"], {
              dir: flags.dir,
              experimentId: created.id,
              variant: created.variants[0],
              metrics,
            }),
          ),
        );
      }),
    );

  const assigning = subcommand(
    group,
    "optional",
    "assign",
    "split accounts among the variants",
    "assign --experiment-id EXP-EMAIL-001 --data accounts.csv --spec best_spec.yaml --out arms.csv",
  )
    .requiredOption("--experiment-id <id>", "the experiment")
    .requiredOption("--data <file>", DATA_HELP)
    .option("--spec <file>", "balance the variants within this score's tiers")
    .option("--id-column <column>", "the account's id")
    .option("--out <file>", "a .csv, .parquet or .jsonl file (default: CSV on standard output)");
  addReadFlags(assigning).action(
    act<AssignOptions>(async (flags, settings, views) => {
      const [{ assign }, { encodeTable, recordsOf }] = await Promise.all([
        import("../experiment/assign.js"),
        import("../data/formats/write.js"),
      ]);
      const result = await assign(flags, settings);
      if (flags.json || flags.out !== undefined) {
        return show(
          { ...result, accounts: flags.out === undefined ? [...recordsOf(result.accounts)] : null },
          flags,
          () => [{ text: `Wrote ${flags.out}: ${views.countsText(result.variants)}.` }],
        );
      }
      warn(result.warnings);
      for await (const chunk of encodeTable("csv", [result.accounts])) await write(chunk);
    }),
  );

  const logging = subcommand(
    group,
    "optional",
    "log",
    "add a data point, or a file of them",
    "log --agent content --experiment-id EXP-CONTENT-001 --variant thread --metrics impressions=4500",
  )
    .requiredOption("--experiment-id <id>", "the experiment")
    .option("--variant <name>", "the variant")
    .option("--metrics <numbers>", "as replies=12,sent=300, or as a JSON object")
    .option("--note, --notes <text>", "a note to keep with it")
    .option("--data, --from <file>", "or a file with a variant column and one data point a row")
    .option("--id-column <column>", "the file's user, who counts once (default: one with a usual name)")
    .option("--force", "add the file's rows even if they were logged before");
  addReadFlags(logging).action(
    act<LogOptions>(async (flags, settings, views) => {
      const result = await (await import("../experiment/points.js")).logPoints(flags, settings);
      await show(result, flags, () => [
        { text: `Logged ${result.logged} for ${result.id}. Data points so far: ${views.countsText(result.points)}.` },
      ]);
    }),
  );

  subcommand(
    group,
    "optional",
    "score",
    "test the variants, and promote a winner",
    "score --agent content --experiment-id EXP-CONTENT-001",
  )
    .requiredOption("--experiment-id <id>", "the experiment")
    .addOption(
      choice("--rule <rule>", "for the first score of a test that was created with none", [
        "sequential",
        "single-look",
      ]),
    )
    .option("--close", "end the test even if it has no result, which frees its accounts")
    .action(
      act<ScoreOptions>(async (flags, settings, views) => {
        const result = await (await import("../experiment/score.js")).scoreExperiment(flags, settings);
        await show(result, flags, () => views.scoredView(result));
      }),
    );
}

function addReading(group: Command): void {
  subcommand(group, "optional", "list", "list the experiments", "list --agent content --status running")
    .option("--status <status>", "running, trending, keep, discard, inconclusive or all")
    .action(
      act<{ status?: string }>(async (flags, settings, views) => {
        const result = (await import("../experiment/playbook.js")).listExperiments(flags, settings);
        await show(result, flags, () => views.listView(result));
      }),
    );
  subcommand(group, "optional", "playbook", "show the winners and their evidence", "playbook --agent content").action(
    act(async (flags, settings, views) => {
      const result = (await import("../experiment/playbook.js")).playbook(flags, settings);
      await show(result, flags, () => views.playbookView(result));
    }),
  );
  subcommand(group, "needed", "suggest", "suggest what to test next", "suggest --agent email").action(
    act<{ agent: string }>(async (flags, settings, views) => {
      const result = (await import("../experiment/playbook.js")).suggestNext(flags, settings);
      await show(result, flags, () => views.suggestView(result));
    }),
  );
  subcommand(
    group,
    "none",
    "scorecard",
    "write the week in Markdown, over all channels",
    "scorecard --weeks 2 --output last-week.md",
  )
    .option("--weeks <n>", "which week: 1 is this one, 2 the one before (default: 1)", number)
    .option("--output, --out <file>", "write here, not to standard output")
    .action(
      act<{ weeks?: number; out?: string }>(async (flags, settings, views) => {
        const [{ weekOf }, { toMarkdown }, { refuseToOverwrite }, { writeAtomically }] = await Promise.all([
          import("../experiment/scorecard.js"),
          import("../text/markdown.js"),
          import("../io/files.js"),
          import("../io/atomic-file.js"),
        ]);
        const week = weekOf(flags, settings);
        const markdown = toMarkdown(views.weekView(week), 1);
        const { out } = flags;
        if (out !== undefined) {
          refuseToOverwrite(out, [settings.log]);
          writeAtomically(out, markdown);
        }
        await show({ ...week, files: { scorecard: out ?? null } }, flags, () =>
          out === undefined ? markdown : [{ text: `Wrote ${out}.` }],
        );
      }),
    );
  subcommand(group, "none", "pacing", "hold counts against targets; exit 1 when behind", "pacing --config pacing.yaml")
    .option(
      "--config <file>",
      "the targets and their sources (default: pacing.yaml, or else Growth Engine's variables)",
    )
    .action(
      act<{ config?: string }>(async (flags, settings, views) => {
        const result = await (await import("../experiment/pacing.js")).pacing({
          config: flags.config,
          settings,
          environment: process.env,
        });
        if (!result.on_pace) process.exitCode = EXIT.checkFailed;
        await show(result, flags, () => views.pacingView(result));
      }),
    );
}

export function addExperiment(program: Command): void {
  const group = program
    .command("experiment")
    .description("live A/B tests, a playbook and a weekly scorecard")
    .addHelpText("after", "\nExample:\n  gtm-ar experiment score --experiment-id EXP-CONTENT-001");
  addRunning(group);
  addReading(group);
  subcommand(
    group,
    "none",
    "import",
    "bring in a Growth Engine data folder",
    "import ../growth-engine/data/experiments",
  )
    .argument("<folder>", "it holds <agent>/experiments.json and playbook.json")
    .action(
      act(async (flags, settings, _views, { args }) => {
        const result = await (await import("../experiment/import.js")).importFolder(args[0], settings);
        await show(result, flags, () => [
          {
            text: `Added to ${settings.log}: experiments ${result.experiments}, data points ${result.data_points}, playbook entries ${result.playbook_entries}.`,
          },
        ]);
      }),
    );
}
