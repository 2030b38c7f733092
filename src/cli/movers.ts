import type { Command } from "commander";
import { alsoTelling } from "../core/notice.js";
import { checkOptions, optionsFor, text, whole } from "../core/options.js";
import { refuseToOverwrite, writeOutput } from "../io/output.js";
import type { MoversOptions } from "../scoring/options.js";
import { MOVERS_OPTIONS } from "../scoring/options.js";
import { acceptColumnFlags, addFlags, choice, define } from "./support/flags.js";
import { type OutputFlags, show } from "./support/output.js";

type Flags = MoversOptions & OutputFlags & { top: number; out?: string };

const SHOWING = {
  top: whole("<n>", "how many of each list to show as text or Markdown", 1, undefined, { preset: 20 }),
  out: text("<file>", "write to a .csv, .md or .json file"),
};

const FORMAT_OF_ENDING: Record<string, string> = { csv: "csv", md: "markdown", json: "json" };

async function act(flags: Flags): Promise<void> {
  const { out, top } = flags;
  checkOptions(SHOWING, { top });
  if (out !== undefined) refuseToOverwrite(out, [flags.data, flags.previous, flags.spec]);
  const result = await (await import("../scoring/movers.js")).movers(optionsFor(MOVERS_OPTIONS, flags));
  const { moversView, moversTable } = await import("../scoring/movers-view.js");
  const format =
    flags.format ?? (out === undefined ? "text" : (FORMAT_OF_ENDING[out.split(".").pop() as string] ?? "markdown"));
  const content = async (): Promise<string> => {
    if (format === "json") return `${JSON.stringify(result, null, 2)}\n`;
    if (format !== "csv") return (await import("../text/markdown.js")).toMarkdown(moversView(result, top));
    return (await import("../data/formats/write-csv.js")).csvText(moversTable(result));
  };
  if (out === undefined) return show(result, flags, () => (format === "text" ? moversView(result, top) : content()));
  await show(alsoTelling(result, writeOutput(out, await content())), { json: flags.json }, () => [
    { text: `Wrote ${out}: ${result.fell.length} fell and ${result.rose.length} rose.` },
  ]);
}

export function addMovers(program: Command): void {
  const command = define(
    program,
    "movers",
    "list who fell or rose a tier since an earlier export, and why",
    "movers --data today.csv --previous last_week.csv --spec best_spec.yaml --keep owner",
  );
  addFlags(command, { ...MOVERS_OPTIONS, ...SHOWING }).addOption(
    choice("--format <format>", "csv and json have every account (default: text)", ["text", "markdown", "csv", "json"]),
  );
  acceptColumnFlags(command).action(act);
}
