import type { Command } from "commander";
import { alsoTelling } from "../core/notice.js";
import type { Options, OptionsOf } from "../core/options.js";
import { checkOptions, optionsFor, text } from "../core/options.js";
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
} from "../experiment/options.js";
import { settingsFrom } from "../experiment/settings.js";
import { writeOutput } from "../io/output.js";
import { addFlags, commandLine, define } from "./support/flags.js";
import { EXIT, type OutputFlags, show } from "./support/output.js";

type Library = typeof import("../experiment/index.js");
type Views = typeof import("../experiment/view.js");

function subcommand<Table extends Options>(
  group: Command,
  [signature, summary, example]: string[],
  table: Table,
  act: (options: OptionsOf<Table>, flags: OutputFlags, library: Library, views: Views) => Promise<void>,
): Command {
  const command = addFlags(define(group, signature, summary, `experiment ${example}`), table);
  return command.action(async () => {
    const [library, views] = await Promise.all([import("../experiment/index.js"), import("../experiment/view.js")]);
    await act(optionsFor(table, { ...command.opts(), folder: command.args[0] }), command.opts(), library, views);
  });
}

function addRunning(group: Command): void {
  subcommand(
    group,
    [
      "create",
      "start an A/B test",
      'create --agent content --hypothesis "Threads reach more people" --variable format --variants single,thread --metric impressions',
    ],
    CREATE_OPTIONS,
    async (options, flags, { create }, views) => {
      const created = await create(options);
      const { metricParts } = await import("../experiment/create.js");
      const metrics = metricParts(created.metric)
        .map((name, i) => `${name}=${i === 0 ? 12 : 200}`)
        .join(",");
      const next = { dir: options.dir, experimentId: created.id, variant: created.variants[0], metrics };
      await show(created, flags, () => views.createdView(created, commandLine(["experiment", "log"], next)));
    },
  );
  subcommand(
    group,
    [
      "assign",
      "split accounts among the variants",
      "assign --experiment-id EXP-EMAIL-001 --data accounts.csv --spec best_spec.yaml --out arms.csv",
    ],
    ASSIGN_OPTIONS,
    async (options, flags, { assign }, views) => {
      if (flags.json || options.out !== undefined) {
        const result = await assign(options);
        return show(result, flags, () => [{ text: `Wrote ${options.out}: ${views.countsText(result.variants)}.` }]);
      }
      const [checked] = checkOptions(ASSIGN_OPTIONS, options);
      const result = await (await import("../experiment/assign.js")).assign(
        checked,
        settingsFrom(process.env, options.dir),
      );
      await show(result, flags, async () => (await import("../data/formats/write-csv.js")).csvText(result.accounts));
    },
  );
  subcommand(
    group,
    [
      "log",
      "add a data point, or a file of them",
      "log --agent content --experiment-id EXP-CONTENT-001 --variant thread --metrics impressions=4500",
    ],
    LOG_OPTIONS,
    async (options, flags, { log }, views) => {
      const result = await log(options);
      await show(result, flags, () => [
        { text: `Logged ${result.logged} for ${result.id}. Data points so far: ${views.countsText(result.points)}.` },
      ]);
    },
  );
  subcommand(
    group,
    ["score", "test the variants, and promote a winner", "score --agent content --experiment-id EXP-CONTENT-001"],
    SCORE_TEST_OPTIONS,
    async (options, flags, { score }, views) => {
      const result = await score(options);
      await show(result, flags, () => views.scoredView(result));
    },
  );
}

function addReading(group: Command): void {
  subcommand(
    group,
    ["list", "list the experiments", "list --agent content --status running"],
    LIST_OPTIONS,
    async (options, flags, { list }, views) => {
      const result = await list(options);
      await show(result, flags, () => views.listView(result));
    },
  );
  subcommand(
    group,
    ["playbook", "show the winners and their evidence", "playbook --agent content"],
    CHANNEL,
    async (options, flags, { playbook }, views) => {
      const result = await playbook(options);
      await show(result, flags, () => views.playbookView(result));
    },
  );
  subcommand(
    group,
    ["suggest", "suggest what to test next", "suggest --agent email"],
    ONE_CHANNEL,
    async (options, flags, { suggest }, views) => {
      const result = await suggest(options);
      await show(result, flags, () => views.suggestView(result));
    },
  );
  const out = text("<file>", "write here, not to standard output", { names: "--output, --out" });
  subcommand(
    group,
    ["scorecard", "write the week in Markdown, over all channels", "scorecard --weeks 2 --output last-week.md"],
    { ...SCORECARD_OPTIONS, out },
    async ({ out: path, ...options }, flags, { scorecard }, views) => {
      const week = await scorecard(options);
      const markdown = (await import("../text/markdown.js")).toMarkdown(views.weekView(week), 1);
      const kept = path === undefined ? [] : writeOutput(path, markdown, [settingsFrom(process.env, options.dir).log]);
      await show({ ...alsoTelling(week, kept), files: { scorecard: path ?? null } }, flags, () =>
        path === undefined ? markdown : [{ text: `Wrote ${path}.` }],
      );
    },
  );
  subcommand(
    group,
    ["pacing", "hold counts against targets; exit 1 when behind", "pacing --config pacing.yaml"],
    PACING_OPTIONS,
    async (options, flags, { pacing }, views) => {
      const result = await pacing(options);
      if (!result.on_pace) process.exitCode = EXIT.checkFailed;
      await show(result, flags, () => views.pacingView(result));
    },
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
    ["import", "bring in a Growth Engine data folder", "import ../growth-engine/data/experiments"],
    IMPORT_OPTIONS,
    async (options, flags, { importFolder }) => {
      const result = await importFolder(options);
      const added = `experiments ${result.experiments}, data points ${result.data_points}, playbook entries ${result.playbook_entries}`;
      await show(result, flags, () => [{ text: `Added to ${settingsFrom(process.env, options.dir).log}: ${added}.` }]);
    },
  ).argument("<folder>", "it holds <agent>/experiments.json and playbook.json");
}
