import type { Command } from "commander";
import { optionsFor } from "../core/options.js";
import type { BacktestOptions, SnapshotOptions } from "../snapshot/options.js";
import { BACKTEST_OPTIONS, SNAPSHOT_OPTIONS } from "../snapshot/options.js";
import { addFlags, commandLine, define } from "./support/flags.js";
import { type OutputFlags, show } from "./support/output.js";
import { withProgress } from "./support/progress.js";

async function takeSnapshot(flags: SnapshotOptions & OutputFlags): Promise<void> {
  const { snapshot } = await import("../snapshot/snapshot.js");
  const wantsSql = flags.sql || flags.dbt || flags.dialect !== undefined;
  const out = flags.out ?? (wantsSql ? undefined : flags.horizon === 0 ? "today.parquet" : "accounts.parquet");
  const result = await withProgress((engine) => snapshot({ ...optionsFor(SNAPSHOT_OPTIONS, flags), ...engine, out }));
  await show(result, flags, async () => {
    if (result.sql !== null) return out === undefined ? result.sql : [{ text: `Wrote the query to ${out}.` }];
    const next =
      result.horizon > 0
        ? commandLine(["run"], { data: out, card: 12 })
        : commandLine(["score"], { data: out, spec: "best_spec.yaml" });
    return (await import("../snapshot/view.js")).snapshotView(result, flags.sources as string | undefined, next);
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
  addFlags(command, SNAPSHOT_OPTIONS).action(takeSnapshot);
}

export function addBacktest(program: Command): void {
  const command = define(
    program,
    "backtest",
    "replay the past: how early would it have warned?",
    "backtest --sources sources.yaml --card 12 --horizon 90",
    "backtest --sources sources.yaml --spec best_spec.yaml",
  );
  addFlags(command, BACKTEST_OPTIONS).action(async (flags: BacktestOptions & OutputFlags) => {
    const { backtest } = await import("../snapshot/backtest/backtest.js");
    const result = await withProgress((engine) => backtest({ ...optionsFor(BACKTEST_OPTIONS, flags), ...engine }));
    await show(result, flags, async () => (await import("../snapshot/backtest/view.js")).backtestView(result));
  });
}
