import type { Command } from "commander";
import { warningsOf } from "../core/notice.js";
import { checkOptions, optionsFor } from "../core/options.js";
import { count, grouped } from "../core/words.js";
import { EXAMPLE_OPTIONS } from "../synthetic/options.js";
import { addFlags, commandLine, define } from "./flags.js";
import { type OutputFlags, show } from "./output.js";

export const DEFAULT_DATA = "synthetic_ground_truth.parquet";

interface Flags extends OutputFlags {
  rows?: number;
  seed?: number;
  out: string;
}

async function genSaas({ out, ...flags }: Flags): Promise<void> {
  const { DEFAULT_ROWS, DEFAULT_SEED } = await import("../synthetic/generate.js");
  const { rows = DEFAULT_ROWS, seed = DEFAULT_SEED } = flags;
  const { writeSaas, SAAS_STORY: story } = await import("../synthetic/saas.js");
  const tables = await writeSaas(out === DEFAULT_DATA ? "saas" : out, rows, seed);
  const files = Object.fromEntries(Object.entries(tables).map(([name, { path }]) => [name, path]));
  const warnings = warningsOf(Object.values(tables).flatMap(({ notices }) => notices));
  const words = [
    "snapshot",
    "--subscriptions",
    files.subscriptions,
    "--events",
    files.usage,
    "--events",
    files.tickets,
  ];
  await show({ example: "saas", rows, seed, story, warnings, files }, flags, () => [
    { table: [["Wrote", "Rows"], ...Object.values(tables).map((table) => [table.path, grouped(table.rows)])] },
    { text: `${story} To see gtm-ar find that:` },
    { verbatim: commandLine(words, { accounts: files.accounts }) },
  ]);
}

export function addGenData(program: Command): void {
  const command = define(
    program,
    "gen-data",
    "write example data to practise on",
    "gen-data saas",
    "gen-data health_score",
    "gen-data icp_fit --rows 20000 --out leads.csv",
  ).argument("<example>", "saas for raw tables; health_score, churn_risk or icp_fit for one row an account");
  addFlags(command, EXAMPLE_OPTIONS)
    .option("--out <file>", "a .parquet, .csv or .jsonl file; for saas, a folder (saas by default)", DEFAULT_DATA)
    .action(async (example: string, flags: Flags) => {
      checkOptions(EXAMPLE_OPTIONS, optionsFor(EXAMPLE_OPTIONS, flags));
      if (example === "saas") return genSaas(flags);
      const result = await (await import("../synthetic/gen-data.js")).genData(example, flags.out, flags);
      await show(result, flags, () => [
        { heading: `Wrote ${count(result.rows, "account")} to ${flags.out}` },
        { text: `Planted effects on ${result.effects_on}:` },
        {
          table: [
            ["Feature", "Effect"],
            ...Object.entries(result.planted).map(([name, effect]) => [name, effect.toFixed(2)]),
          ],
        },
        { text: `${result.story} To see the search find them:` },
        {
          verbatim: commandLine(["run"], {
            data: flags.out === DEFAULT_DATA ? undefined : flags.out,
            metric: result.metric,
          }),
        },
      ]);
    });
}
