import type { Command } from "commander";
import type { CompareOptions } from "../scoring/compare.js";
import { toMarkdown } from "../text/markdown.js";
import {
  AS_OF_FLAG,
  addColumnFlags,
  addIncumbentFlag,
  addMetricFlag,
  choice,
  DATA_HELP,
  define,
  number,
} from "./flags.js";
import { EXIT, type OutputFlags, show } from "./output.js";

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
    .argument("[candidate]", "the spec that might replace it")
    .requiredOption("--data <file>", DATA_HELP);
  addIncumbentFlag(addMetricFlag(command))
    .option("--holdout <share>", "compare only on the accounts that a run with this share held out", number)
    .option("--segment-column <column>", "also give results for each value of this column")
    .option("--min-gain <gain>", "gate: the whole interval must be above this", number)
    .option("--max-tier-movement <share>", "gate: at most this share of accounts may change tier", number)
    .option("--max-segment-drop <drop>", "gate: the objective may fall at most this much in a segment", number)
    .option("--check", "exit 1 if a gate fails, the candidate is clearly worse, or no account can judge")
    .option(...AS_OF_FLAG)
    .option("--seed <n>", "the random seed (default: 42)", number)
    .addOption(
      choice("--format <format>", "markdown suits a pull request (default: text)", ["text", "markdown", "json"]),
    );
  addColumnFlags(command).action(async (first: string, second: string | undefined, flags: Flags) => {
    const [incumbent, candidate] = second === undefined ? [undefined, first] : [first, second];
    const result = await (await import("../scoring/compare.js")).compare({ ...flags, incumbent, candidate });
    if (flags.check && !result.passed) process.exitCode = EXIT.checkFailed;
    const names = [flags.incumbentColumn ?? first, candidate];
    const mayBeTuned = !flags.holdout && result.judged_on.reused_rows === 0;
    const blocks = (await import("../scoring/compare-view.js")).compareView(result, names, mayBeTuned);
    await show(result, flags, () => (flags.format === "markdown" ? toMarkdown(blocks) : blocks));
  });
}
