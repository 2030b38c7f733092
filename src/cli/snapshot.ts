import type { Command } from "commander";
import { DIALECT_NAMES } from "../export/dialects.js";
import type { BacktestOptions } from "../snapshot/backtest.js";
import type { EngineOptions } from "../snapshot/engine.js";
import type { SnapshotOptions } from "../snapshot/snapshot.js";
import { addReadFlags, choice, commandLine, define, number, repeatable } from "./flags.js";
import { type OutputFlags, show } from "./output.js";
import { statusLine } from "./progress.js";
import { abortOnSignals } from "./signals.js";

function addSourceFlags(command: Command): Command {
  return command
    .option("--subscriptions <file>", "revenue: subscriptions, one row or column a month, or payments")
    .option("--events <file>", "a log of usage, tickets or the like (repeatable)", repeatable)
    .option("--accounts <file>", "facts about each account, such as its industry")
    .option("--sources <file>", "a sources.yaml that names the files and their columns, instead")
    .option("--horizon <days>", "the days from the as-of day to the outcome (default: 180)", number)
    .option("--through <date>", "the last day for which the data is complete (default: found from its dates)");
}

async function withProgress<T>(work: (options: EngineOptions) => Promise<T>): Promise<T> {
  const [stopper, line] = [new AbortController(), statusLine()];
  abortOnSignals(stopper);
  const onProgress = (step: string, share?: number): void =>
    line.update(share === undefined ? step : `${step}: ${Math.floor(share * 100)}%`);
  return work({ signal: stopper.signal, onProgress }).finally(line.stop);
}

async function takeSnapshot(flags: SnapshotOptions & OutputFlags): Promise<void> {
  const { snapshot } = await import("../snapshot/snapshot.js");
  const wantsSql = flags.sql || flags.dbt || flags.dialect !== undefined;
  const out = flags.out ?? (wantsSql ? undefined : flags.horizon === 0 ? "today.parquet" : "accounts.parquet");
  const result = await withProgress((engine) => snapshot({ ...flags, ...engine, out }));
  await show(result, flags, async () => {
    if (result.sql !== null) return out === undefined ? result.sql : [{ text: `Wrote the query to ${out}.` }];
    const next =
      result.horizon > 0
        ? commandLine(["run"], { data: out, card: 12 })
        : commandLine(["score"], { data: out, spec: "best_spec.yaml" });
    return (await import("../snapshot/view.js")).snapshotView(result, next);
  });
}

export function addSnapshot(program: Command): void {
  const command = define(
    program,
    "snapshot",
    "turn subscriptions and logs into one row an account",
    "snapshot --subscriptions subscriptions.csv --events usage.csv --events tickets.csv",
    "snapshot --sources sources.yaml --horizon 0 --out today.csv",
    "snapshot --sources sources.yaml --horizon 0 --sql --dialect snowflake",
  );
  addSourceFlags(command)
    .option("--as-of <date>", "the day of the features (default: the latest whose whole horizon the data covers)")
    .option("--every <days>", "stack several as-of days, this far apart", number)
    .option("--from <date>", "the first of those days")
    .option(
      "--out <file>",
      "a .parquet, .csv or .jsonl file (default: accounts.parquet; with --horizon 0, today.parquet)",
    )
    .option("--sql", "print the same snapshot as one query for a warehouse")
    .addOption(choice("--dialect <name>", "the warehouse (default: postgres)", [...DIALECT_NAMES]))
    .option("--dbt", "make the query a dbt model");
  addReadFlags(command).action(takeSnapshot);
}

export function addBacktest(program: Command): void {
  const command = define(
    program,
    "backtest",
    "replay the past: how early would it have warned?",
    "backtest --sources sources.yaml --card 12 --horizon 90",
    "backtest --sources sources.yaml --spec best_spec.yaml",
  );
  addSourceFlags(command)
    .option("--spec <file>", "judge this spec in every period (default: fit one in each)")
    .option("--card <lines>", "fit cards of at most this many lines", number)
    .option("--every <days>", "the days between as-of days (default: 30)", number)
    .option("--from <date>", "the first as-of day")
    .option("--as-of <date>", "the last as-of day")
    .option("--out <file>", "the page to write", "backtest.html");
  addReadFlags(command).action(async (flags: BacktestOptions & OutputFlags) => {
    const { backtest } = await import("../snapshot/backtest.js");
    const result = await withProgress((engine) => backtest({ ...flags, ...engine }));
    await show(result, flags, async () => (await import("../snapshot/backtest-view.js")).backtestView(result));
  });
}
