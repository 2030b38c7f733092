import type { Command } from "commander";
import { checkNumber } from "../core/options.js";
import { writeAtomically } from "../io/atomic-file.js";
import { refuseToOverwrite } from "../io/files.js";
import type { MoversOptions } from "../scoring/movers.js";
import { addScoringFlags, choice, define, number } from "./flags.js";
import { type OutputFlags, show } from "./output.js";

type Flags = MoversOptions & OutputFlags & { top: number; out?: string };

const FORMAT_OF_ENDING: Record<string, string> = { csv: "csv", md: "markdown", json: "json" };

async function act(flags: Flags): Promise<void> {
  const { out, top } = flags;
  checkNumber("--top", top, { min: 1, whole: true });
  if (out !== undefined) refuseToOverwrite(out, [flags.data, flags.previous, flags.spec]);
  const result = await (await import("../scoring/movers.js")).movers(flags);
  const { moversView, moversTable } = await import("../scoring/movers-view.js");
  const format =
    flags.format ?? (out === undefined ? "text" : (FORMAT_OF_ENDING[out.split(".").pop() as string] ?? "markdown"));
  const text = async (): Promise<string> => {
    if (format === "json") return `${JSON.stringify(result, null, 2)}\n`;
    if (format !== "csv") return (await import("../text/markdown.js")).toMarkdown(moversView(result, top));
    let csv = "";
    for await (const chunk of (await import("../data/formats/write.js")).encodeTable("csv", [moversTable(result)]))
      csv += chunk;
    return csv;
  };
  if (out === undefined) return show(result, flags, () => (format === "text" ? moversView(result, top) : text()));
  writeAtomically(out, await text());
  await show(result, { json: flags.json }, () => [
    { text: `Wrote ${out}: ${result.fell.length} fell and ${result.rose.length} rose.` },
  ]);
}

export function addMovers(program: Command): void {
  const command = define(
    program,
    "movers",
    "list who fell or rose a tier since an earlier export, and why",
    "movers --data today.csv --previous last_week.csv --spec best_spec.yaml --keep owner",
  )
    .requiredOption("--previous <file>", "the earlier export")
    .option("--previous-as-of <date>", "its day, for date features (default: found from its dates)")
    .addOption(
      choice("--format <format>", "csv and json have every account (default: text)", [
        "text",
        "markdown",
        "csv",
        "json",
      ]),
    )
    .option("--top <n>", "how many of each list to show as text or Markdown", number, 20)
    .option("--out <file>", "write to a .csv, .md or .json file");
  addScoringFlags(command).action(act);
}
