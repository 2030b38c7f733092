import type { Command } from "commander";
import { warningsOf } from "../core/notice.js";
import { checkOptions, optionsFor } from "../core/options.js";
import { count, grouped } from "../core/words.js";
import { EXAMPLE_OPTIONS } from "../synthetic/options.js";
import { addFlags, commandLine, define } from "./support/flags.js";
import { type OutputFlags, show } from "./support/output.js";

export const DEFAULT_DATA = "synthetic_ground_truth.parquet";

interface Flags extends OutputFlags {
  rows?: number;
  seed?: number;
  out: string;
}

const COMPANY_ROWS = 600;

async function genRawTables(example: "company" | "saas", { out, ...flags }: Flags): Promise<void> {
  const { DEFAULT_ROWS, DEFAULT_SEED } = await import("../synthetic/generate.js");
  const { rows = example === "company" ? COMPANY_ROWS : DEFAULT_ROWS, seed = DEFAULT_SEED } = flags;
  const folder = out === DEFAULT_DATA ? example : out;
  const [write, story] =
    example === "saas"
      ? await import("../synthetic/saas.js").then(({ writeSaas, SAAS_STORY }) => [writeSaas, SAAS_STORY] as const)
      : await import("../synthetic/company-exports.js").then(
          ({ writeCompany, COMPANY_STORY }) => [writeCompany, COMPANY_STORY] as const,
        );
  const tables = await write(folder, rows, seed);
  const files = Object.fromEntries(Object.entries(tables).map(([name, { path }]) => [name, path]));
  const warnings = warningsOf(Object.values(tables).flatMap(({ notices }) => notices));
  await show({ example, rows, seed, story, warnings, files }, flags, () => [
    { table: [["Wrote", "Rows"], ...Object.values(tables).map((table) => [table.path, grouped(table.rows)])] },
    { text: `${story} To see gtm-ar find that:` },
    { verbatim: commandLine(["health", folder]) },
  ]);
}

export function addGenData(program: Command): void {
  const command = define(
    program,
    "gen-data",
    "write example data to practise on",
    "gen-data company",
    "gen-data health_score",
    "gen-data icp_fit --rows 20000 --out leads.csv",
  ).argument(
    "<example>",
    "company or saas for a folder of exports; health_score, churn_risk or icp_fit for one row an account",
  );
  addFlags(command, EXAMPLE_OPTIONS)
    .option("--out <file>", "a .parquet, .csv or .jsonl file; for company and saas, a folder", DEFAULT_DATA)
    .action(async (example: string, flags: Flags) => {
      checkOptions(EXAMPLE_OPTIONS, optionsFor(EXAMPLE_OPTIONS, flags));
      if (example === "company" || example === "saas") return genRawTables(example, flags);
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
