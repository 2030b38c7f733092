import type { Command } from "commander";
import { InputError } from "../core/errors.js";
import { checkOptions, optionsFor } from "../core/options.js";
import type { ScoreOptions } from "../scoring/options.js";
import { SCORE_OPTIONS } from "../scoring/options.js";
import { acceptColumnFlags, addFlags, define } from "./support/flags.js";
import { show, warn, write } from "./support/output.js";

async function act(flags: ScoreOptions & { json?: boolean }): Promise<void> {
  const { score, scoreStream } = await import("../scoring/score.js");
  const [options] = checkOptions(SCORE_OPTIONS, optionsFor(SCORE_OPTIONS, flags));
  const out = flags.out === "-" ? undefined : flags.out;
  if (out !== undefined || flags.json) {
    const result = await score({ ...options, out });
    return show(result, flags, async () => (await import("../scoring/score-view.js")).scoreView(result));
  }
  const { format = "csv" } = flags;
  const { isTTY } = process.stdout;
  if (format === "parquet" && isTTY)
    throw new InputError("Parquet is binary, and cannot be shown on a terminal.", "Add --out scores.parquet.");
  const [{ batches, result }, { encodeTable }] = await Promise.all([
    scoreStream(options),
    import("../data/formats/write.js"),
  ]);
  for await (const chunk of encodeTable(format, batches)) await write(chunk);
  warn(result.warnings);
}

export function addScore(program: Command): void {
  const command = define(
    program,
    "score",
    "give every account its score, tier and reasons",
    "score --data today.csv --spec best_spec.yaml --out scores.csv",
  );
  acceptColumnFlags(addFlags(command, SCORE_OPTIONS)).action(act);
}
