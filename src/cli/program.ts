// Runs the command line, and ends it with the right message and exit code.

import { Command, CommanderError } from "commander";
import { InputError } from "../core/errors.js";
import { guardLongWrites } from "../io/atomic-file.js";
import { exampleFor, refuseSecondFiles } from "./support/flags.js";
import { EXIT, tell, writeJson } from "./support/output.js";
import { discardOnSignals } from "./support/signals.js";

/** Set by the build, from package.json. */
declare const VERSION: string;

/** The commands under each heading of the help. */
type Groups = Record<string, ((program: Command) => void)[]>;

function buildProgram(groups: Groups): Command {
  const program = new Command("gtm-ar")
    .description(
      "From your raw tables to a health, churn or lead score that you can type, and an honest answer on whether to ship it.",
    )
    .version(VERSION)
    .helpCommand("help [command]", "show a command's help")
    .exitOverride()
    .configureOutput({ outputError: () => {} })
    .addHelpText(
      "after",
      "\nExample:\n  gtm-ar gen-data company\n  gtm-ar health company\n\nWith one row an account already, start at `run`. `gtm-ar <command> --help` has each command's flags.",
    );
  for (const [heading, commands] of Object.entries(groups)) {
    program.commandsGroup(heading);
    for (const add of commands) add(program);
  }
  refuseSecondFiles(program);
  return program;
}

function usageFix(): string {
  const example = exampleFor(process.argv.slice(2));
  return example
    ? `Add --help to see the flags. For example: gtm-ar ${example}`
    : "Add --help to see the flags and an example.";
}

/** Every error ends here, and none shows a stack trace unless GTM_AR_DEBUG asks for it. */
async function fail(error: unknown): Promise<void> {
  if (error instanceof CommanderError && (error.exitCode === 0 || error.code === "commander.help")) {
    process.exitCode = error.exitCode && EXIT.badInput;
    return;
  }
  let [message, fix] = [
    String((error as Error)?.message ?? error),
    "This is a bug in gtm-ar. Please report it, with the output of the same command under GTM_AR_DEBUG=1.",
  ];
  const isAbort = (error as Error | undefined)?.name === "AbortError";
  if (isAbort) [message, fix] = ["interrupted.", "What had finished is kept, and nothing is half-written."];
  if (error instanceof InputError) fix = error.fix;
  if (error instanceof CommanderError) {
    const [, usage, suggestion] = /^(?:error: )?(.*?)(?:\n\((Did you mean .*)\))?$/s.exec(message) as RegExpExecArray;
    [message, fix] = [usage, suggestion ?? usageFix()];
  }
  process.exitCode = isAbort
    ? EXIT.interrupted
    : error instanceof InputError || error instanceof CommanderError
      ? EXIT.badInput
      : EXIT.bug;
  tell("error", message, fix);
  if (process.env.GTM_AR_DEBUG) process.stderr.write(`${(error as Error)?.stack}\n`);
  if (process.argv.includes("--json")) await writeJson({ error: { message, fix } });
}

export async function runProgram(groups: Groups): Promise<void> {
  // A reader such as `head` may close the pipe early; that is no error. Windows may call it EOF.
  process.stdout.on("error", (error: NodeJS.ErrnoException) => {
    if (error.code === "EPIPE" || error.code === "EOF") process.exit();
    tell(
      "error",
      `cannot write to standard output: ${error.code === "ENOSPC" ? "the disk is full" : error.message}.`,
      "Send the output somewhere else.",
    );
    process.exit(EXIT.badInput);
  });
  process.stderr.on("error", () => {});

  guardLongWrites(discardOnSignals);
  await buildProgram(groups).parseAsync().catch(fail);
}
