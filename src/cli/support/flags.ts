// From a job's table of options to its flags.

import { type Command, InvalidArgumentError, Option } from "commander";
import { InputError } from "../../core/errors.js";
import type { Flag, Option as JobOption, Options } from "../../core/options.js";
import { flagName } from "../../core/options.js";
import { COLUMN_OPTIONS, READ_OPTIONS } from "../../data/options.js";
import { shellWord } from "../../text/blocks.js";

function toNumber(text: string): number {
  const value = text.trim() === "" ? Number.NaN : Number(text.replaceAll("_", ""));
  if (!Number.isFinite(value)) throw new InvalidArgumentError("It must be a number.");
  return value;
}

function repeatable(text: string, earlier: string[] = []): string[] {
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

const EXAMPLES: string[] = [];

/** The first example of the command that was typed. */
export function exampleFor([command, next]: string[]): string | undefined {
  const own = EXAMPLES.filter((example) => example.split(" ")[0] === command);
  return own.find((example) => example.split(" ")[1] === next) ?? own[0];
}

/** A command with its examples and `--json`. Its action imports what it needs, so that `--help` loads nothing. */
export function define(parent: Command, signature: string, summary: string, ...examples: string[]): Command {
  EXAMPLES.push(...examples);
  return parent
    .command(signature)
    .description(summary)
    .option("--json", "print one JSON document")
    .addHelpText(
      "after",
      `\nExample${examples.length > 1 ? "s" : ""}:\n${examples.map((example) => `  gtm-ar ${example}`).join("\n")}`,
    );
}

function flagOf(key: string, { kind, flag }: JobOption): Option {
  const { help, value, names = flagName(key), preset, variable, group } = flag as Flag;
  const option = new Option(value ? `${names} ${value}` : names, help);
  if (kind === "number") option.argParser(toNumber);
  if (kind === "list" && !option.variadic) option.argParser(repeatable);
  if (preset !== undefined) option.default(preset);
  if (variable) option.env(variable);
  return group ? option.helpGroup(group) : option;
}

/** A flag for each option that has one. `optional` are those that the command has another way to get. */
export function addFlags(command: Command, table: Options, ...optional: string[]): Command {
  for (const [key, option] of Object.entries(table))
    if (option.flag)
      command.addOption(flagOf(key, option).makeOptionMandatory(option.isNeeded && !optional.includes(key)));
  return command;
}

/** For commands that need no outcomes, or take them from the journal: a run's column flags do no harm, and are not listed. */
export function acceptColumnFlags(command: Command): Command {
  for (const [key, option] of Object.entries({ ...COLUMN_OPTIONS, ...READ_OPTIONS }))
    if (!command.options.some((own) => own.attributeName() === key)) command.addOption(flagOf(key, option).hideHelp());
  return command;
}

/** A command line to suggest. Each flag is left out where its value is. */
export function commandLine(words: string[], flags: Record<string, unknown> = {}): string {
  const given = Object.entries(flags).flatMap(([key, value]) =>
    value === undefined ? [] : [flagName(key), String(value)],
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
