// Flags that several commands share, so that each is spelled and explained in one way.

import { type Command, InvalidArgumentError, Option } from "commander";
import { InputError } from "../core/errors.js";
import { shellWord } from "../text/blocks.js";

export function number(text: string): number {
  const value = text.trim() === "" ? Number.NaN : Number(text.replaceAll("_", ""));
  if (!Number.isFinite(value)) throw new InvalidArgumentError("It must be a number.");
  return value;
}

export function repeatable(text: string, earlier: string[] = []): string[] {
  return [...earlier, text];
}

export function choice(flags: string, description: string, choices: string[]): Option {
  return new Option(flags, description).choices(choices);
}

/** A further name for a flag that has a short and a long one already. */
export function alias(command: Command, name: string, of: string): Command {
  return command
    .addOption(new Option(`--${name} <value>`).hideHelp())
    .on(`option:${name}`, (value: string) => command.setOptionValue(of, value));
}

/** A command with its examples and `--json`. Its action imports what it needs, so that `--help` loads nothing. */
export function define(parent: Command, signature: string, summary: string, ...examples: string[]): Command {
  return parent
    .command(signature)
    .description(summary)
    .option("--json", "print one JSON document")
    .addHelpText(
      "after",
      `\nExample${examples.length > 1 ? "s" : ""}:\n${examples.map((example) => `  gtm-ar ${example}`).join("\n")}`,
    );
}

export const DATA_HELP = "CSV, TSV, xlsx, JSONL or Parquet; - for standard input";

export const KEEP_FLAG = ["--keep <column>", "pass a column through, such as a name or an owner (repeatable)"] as const;

export const AS_OF_FLAG = ["--as-of <date>", "count date features up to this day (YYYY-MM-DD, or today)"] as const;

export const SHEET_FLAG = ["--sheet <name>", "the sheet of a workbook (default: the fullest)"] as const;

export function addReadFlags(command: Command): Command {
  return command
    .optionsGroup("Reading the file:")
    .option(...SHEET_FLAG)
    .option("--encoding <name>", "a text file's encoding, such as windows-1251 (default: found from its bytes)")
    .addOption(choice("--decimal <mark>", "the decimal mark, where the file leaves it open", ["point", "comma"]))
    .addOption(choice("--date-order <order>", "day or month first, where the file leaves it open", ["dmy", "mdy"]));
}

/** Call it last: it opens groups of its own in the help. */
export function addColumnFlags(command: Command): Command {
  command
    .optionsGroup("Columns (usual names are found without these):")
    .option("--churn-column <column[=value]>", "yes for accounts that were lost; the value may be a list, or * for any")
    .option("--retain-column <column[=value]>", "yes for accounts that stayed")
    .option("--success-column <column[=value]>", "yes for leads or deals that converted")
    .option("--id-column <column>", "the account's id")
    .option("--group-column <column>", "the account, where it has several rows")
    .option("--open <values>", "outcome labels that are not decided yet; those rows are left out")
    .option("--mrr-column <column>", "MRR at the start of the period")
    .option("--mrr-end-column <column>", "MRR at its end")
    .option("--ltv-column <column>", "lifetime value")
    .option("--winback-column <column>", "yes for lost accounts that came back")
    .option("--activation-column <column>", "yes for accounts that activated")
    .option("--exclude <column>", "leave a column out (repeatable)", repeatable);
  return addReadFlags(command);
}

/** For commands that need no outcomes, or take them from the journal: a run's column flags do no harm, and are not listed. */
export function acceptColumnFlags(command: Command, listed: string[] = []): Command {
  const own = command.options.length;
  for (const option of addColumnFlags(command).options.slice(own)) option.hideHelp(!listed.includes(option.name()));
  return command;
}

export function addScoringFlags(command: Command): Command {
  addSpecSourceFlags(command)
    .option(...AS_OF_FLAG)
    .option(...KEEP_FLAG, repeatable);
  return acceptColumnFlags(command, ["id-column", "mrr-column", "sheet", "encoding", "decimal", "date-order"]);
}

export function addMetricFlag(command: Command): Command {
  return command.option(
    "--metric <name>",
    "the objective: auc_roc_retain (default), auc_roc_churn, revenue_capture_at_20 or tier_separation",
  );
}

export function addIncumbentFlag(command: Command): Command {
  return command.option(
    "--incumbent-column <column[=worst,...,best]>",
    "the score that you use today, as numbers or labels",
  );
}

export function addSplitFlags(command: Command): Command {
  return addIncumbentFlag(addMetricFlag(command))
    .option("--holdout <share>", "the share of accounts held out to judge on (default: 0.25)", number)
    .option("--holdout-data <file>", "judge on this later period instead")
    .option("--holdout-as-of <date>", "that period's own day, for date features (default: found from its dates)")
    .option("--time-column <column>", "hold out the latest rows by this column");
}

export function addFitFlags(command: Command): Command {
  return command
    .option("--card <lines>", "fit a card of at most this many lines, with whole points", number)
    .option("--max-rules <n>", "the most two-condition rules to fit (default: 8)", number)
    .option("--linear", "fit straight lines and no rules")
    .option("--include <column>", "keep a column that looks like an id or a leak (repeatable)", repeatable);
}

export function addJournalFlags(command: Command): Command {
  return command
    .option("--journal <file>", "the journal (default: journal.jsonl in the output folder)")
    .option("--dir, --output-dir <dir>", "where to write", ".")
    .option("--min-gain <gain>", "adopt only if the whole interval is above this (default: 0)", number)
    .option("--seed <n>", "the random seed (default: 42)", number)
    .option("--keep-cutoffs", "leave fixed cut-offs where they are, even if a tier empties")
    .option("--note <text>", "why, for the journal");
}

export function addSpecSourceFlags(command: Command): Command {
  return command.requiredOption("--data <file>", DATA_HELP).requiredOption("--spec <file>", "the spec, YAML or JSON");
}

/** A command line to suggest. Each flag is left out where its value is. */
export function commandLine(words: string[], flags: Record<string, unknown> = {}): string {
  const given = Object.entries(flags).flatMap(([key, value]) =>
    value === undefined ? [] : [`--${key.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`)}`, String(value)],
  );
  return ["gtm-ar", ...words, ...given].map((word) => shellWord(word)).join(" ");
}

const ONE_FILE = [
  "data",
  "holdout-data",
  "spec",
  "reference",
  "previous",
  "subscriptions",
  "accounts",
  "sources",
  "from",
];

/** Commander lets a second value replace the first, and a file would then be left out without a word. */
export function refuseSecondFiles(command: Command): void {
  for (const name of ONE_FILE) {
    const given = new Set<string>();
    command.on(`option:${name}`, (value: string) => {
      if (given.add(value).size > 1)
        throw new InputError(
          `--${name} is given twice, but takes one value.`,
          name === "data"
            ? 'To stack files with the same columns, give a pattern in quotes, as --data "exports/*.csv"; a later period goes in --holdout-data.'
            : "Remove one.",
        );
    });
  }
  command.commands.forEach(refuseSecondFiles);
}
