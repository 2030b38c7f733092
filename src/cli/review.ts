import { existsSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import type { Command } from "commander";
import { InputError } from "../core/errors.js";
import { optionsFor } from "../core/options.js";
import { VERIFY_OPTIONS } from "../tuning/options.js";
import { acceptColumnFlags, addFlags, define } from "./support/flags.js";
import { EXIT, type OutputFlags, show, tell } from "./support/output.js";

interface Flags extends OutputFlags {
  journal?: string;
  run?: string;
  verify?: boolean;
  data?: string;
  holdoutData?: string;
  diff?: string[];
}

/** Scripts for gtm-autoresearch ask for its journal's name after a run; and a folder of its may have only that one. */
function ownJournal(path: string): string {
  const names = ["experiment_journal.jsonl", "journal.jsonl"];
  const other = join(dirname(path), names[1 - names.indexOf(basename(path))] ?? basename(path));
  if (existsSync(path) || !existsSync(other)) return path;
  tell("note", `Taking ${other}, since there is no ${path}.`);
  return other;
}

async function act(named: string | undefined, flags: Flags): Promise<void> {
  const views = await import("../tuning/review-view.js");
  // `--diff A B journal.jsonl` leaves the journal among the ids.
  const journal = ownJournal(named ?? flags.journal ?? flags.diff?.[2] ?? "journal.jsonl");
  const { data, diff } = flags;
  if (flags.verify) {
    if (data === undefined)
      throw new InputError("--verify needs the data that the journal was made from.", "Add --data FILE.");
    const result = await (await import("../tuning/verify.js")).verify({
      ...optionsFor(VERIFY_OPTIONS, flags),
      journal,
      data,
    });
    if (!result.verified) process.exitCode = EXIT.checkFailed;
    return show(result, flags, () => views.verifyView(result, journal));
  }
  const { review, diffExperiments } = await import("../tuning/review.js");
  if (diff) {
    if (diff.length < 2 || diff.length > (named ? 2 : 3))
      throw new InputError("--diff takes two trial ids.", "For example: --diff exp_00001 exp_00034");
    const result = diffExperiments(journal, diff.slice(0, 2));
    return show(result, flags, () => views.diffView(result));
  }
  const result = await review({ journal, run: flags.run });
  return show(result, flags, () => views.reviewView(result, flags.run !== undefined));
}

export function addReview(program: Command): void {
  const command = define(
    program,
    "review",
    "show the runs in a journal, or check it against the data",
    "review journal.jsonl",
    "review --diff exp_00001 exp_00034",
    "review --verify --data accounts.csv",
  ).argument("[journal]", "the journal (default: journal.jsonl)");
  addFlags(command, VERIFY_OPTIONS, "journal", "data")
    .option("--diff <ids...>", "compare two trials")
    .option("--verify", "recompute every figure; exit 1 at the first that differs");
  acceptColumnFlags(command).action(act);
}
