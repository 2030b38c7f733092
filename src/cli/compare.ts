import type { Command } from "commander";
import { optionsFor } from "../core/options.js";
import type { CompareOptions } from "../scoring/options.js";
import { COMPARE_OPTIONS } from "../scoring/options.js";
import { toMarkdown } from "../text/markdown.js";
import { addFlags, choice, define } from "./support/flags.js";
import { EXIT, type OutputFlags, show } from "./support/output.js";

type Flags = Omit<CompareOptions, "incumbent" | "candidate"> & OutputFlags & { check?: boolean };

export function addCompare(program: Command): void {
  const command = define(
    program,
    "compare",
    "set two specs side by side, with a verdict and gates for CI",
    "compare old.yaml new.yaml --data accounts.csv --segment-column plan",
    "compare old.yaml new.yaml --data accounts.csv --min-gain 0.01 --check --format markdown",
  )
    .argument("<incumbent>", "the spec in use; leave it out with --incumbent-column")
    .argument("[candidate]", "the spec that might replace it");
  addFlags(command, COMPARE_OPTIONS)
    .option("--check", "exit 1 if a gate fails, the candidate is clearly worse, or no account can judge")
    .addOption(
      choice("--format <format>", "markdown suits a pull request (default: text)", ["text", "markdown", "json"]),
    );
  command.action(async (first: string, second: string | undefined, flags: Flags) => {
    const [incumbent, candidate] = second === undefined ? [undefined, first] : [first, second];
    const result = await (await import("../scoring/compare.js")).compare({
      ...optionsFor(COMPARE_OPTIONS, flags),
      incumbent,
      candidate,
    });
    if (flags.check && !result.passed) process.exitCode = EXIT.checkFailed;
    const names = [flags.incumbentColumn ?? first, candidate];
    const mayBeTuned = !flags.holdout && result.judged_on.reused_rows === 0;
    const blocks = (await import("../scoring/compare-view.js")).compareView(result, names, mayBeTuned);
    await show(result, flags, () => (flags.format === "markdown" ? toMarkdown(blocks) : blocks));
  });
}
