import type { Command } from "commander";
import { InputError } from "../core/errors.js";
import type { ScoreOptions } from "../scoring/score.js";
import { addScoringFlags, choice, define } from "./flags.js";
import { show, warn, write } from "./output.js";

async function act(flags: ScoreOptions & { json?: boolean }): Promise<void> {
  const { score, scoreStream } = await import("../scoring/score.js");
  const out = flags.out === "-" ? undefined : flags.out;
  if (out !== undefined || flags.json) {
    const result = await score({ ...flags, out });
    return show(result, flags, async () => (await import("../scoring/score-view.js")).scoreView(result));
  }
  const { format = "csv" } = flags;
  const { isTTY } = process.stdout;
  if (format === "parquet" && isTTY)
    throw new InputError("Parquet is binary, and cannot be shown on a terminal.", "Add --out scores.parquet.");
  const [{ batches, result }, { encodeTable }] = await Promise.all([
    scoreStream(flags),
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
  )
    .option("--out <file>", "a .csv, .parquet or .jsonl file (default: CSV on standard output)")
    .addOption(
      choice("--format <format>", "the format, where the name of --out does not tell", ["csv", "parquet", "jsonl"]),
    )
    .option("--against <spec>", "an older spec, to add old_score and old_tier");
  addScoringFlags(command).action(act);
}
