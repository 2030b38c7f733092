import type { Command } from "commander";
import { InputError } from "../core/errors.js";
import { optionsFor } from "../core/options.js";
import { quote } from "../core/words.js";
import type { TryOptions } from "../tuning/options.js";
import { TRY_OPTIONS } from "../tuning/options.js";
import { addFlags, commandLine, define } from "./support/flags.js";
import { type OutputFlags, show } from "./support/output.js";

function parseChange(change: string): [string, number] {
  const match = /^(.+)=\s*([-+]?\d+(?:\.\d+)?)\s*$/s.exec(change);
  if (match) return [match[1].trim(), Number(match[2])];
  throw new InputError(
    `--set cannot read ${quote(change)}.`,
    "Write a feature and a whole number, as in --set nps=12.",
  );
}

export function addTry(program: Command): void {
  const command = define(
    program,
    "try",
    "test your own change to the weights, and journal it",
    'try --data accounts.csv --spec spec.yaml --set nps=12 --note "NPS should count more"',
  );
  addFlags(command, TRY_OPTIONS).action(async (flags: Omit<TryOptions, "set"> & OutputFlags & { set: string[] }) => {
    const result = await (await import("../tuning/try.js")).tryWeights({
      ...optionsFor(TRY_OPTIONS, flags),
      set: Object.fromEntries(flags.set.map(parseChange)),
    });
    const next = commandLine(["export"], { journal: result.files.journal, at: result.experiment_id, format: "yaml" });
    await show(result, flags, async () => (await import("../tuning/run-view.js")).tryView(result, next));
  });
}
