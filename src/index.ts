// The library. Everything named here is kept for good, so add with care. Nothing here prints or exits.
// Options are in camelCase, as the flags are; results are what `--json` prints.
import type { HealthOptions } from "./health/options.js";
import type { HealthResult } from "./health/types.js";
import type { ReportOptions } from "./report/options.js";
import type { ReportResult } from "./report/report.js";
import type { BacktestResult } from "./snapshot/backtest/types.js";
import type { BacktestOptions, SnapshotOptions } from "./snapshot/options.js";
import type { SnapshotResult } from "./snapshot/snapshot.js";

export * as campaign from "./campaign/index.js";
export { InputError } from "./core/errors.js";
export type { Metrics, Objective } from "./core/evaluator/metrics.js";
export type { Spec } from "./core/model/spec.js";
export type { Verdict } from "./core/stats/verdict.js";
export type { Data } from "./data/formats/read.js";
export * as experiment from "./experiment/index.js";
export { type ExportResult, exportSpec } from "./export/export.js";
export type { ExportOptions } from "./export/options.js";
export * as loop from "./loop/index.js";
export { type CompareResult, compare } from "./scoring/compare.js";
export { type EvaluateResult, evaluate } from "./scoring/evaluate.js";
export { type ExplainResult, explain } from "./scoring/explain.js";
export { type MoversResult, movers } from "./scoring/movers.js";
export type {
  CompareOptions,
  EvaluateOptions,
  ExplainOptions,
  MoversOptions,
  ScoreOptions,
} from "./scoring/options.js";
export { type ScoreResult, score } from "./scoring/score.js";
export type { Question } from "./snapshot/questions.js";
export * as sweep from "./sweep/index.js";
export { exampleAccounts } from "./synthetic/generate.js";
export { type InitResult, init } from "./tuning/init.js";
export type { InitOptions, ReviewOptions, RunOptions, TryOptions, VerifyOptions } from "./tuning/options.js";
export { type ReviewResult, review } from "./tuning/review.js";
export { run, search } from "./tuning/run.js";
export type { RunResult, Trial } from "./tuning/run-types.js";
export { type TryResult, tryWeights } from "./tuning/try.js";
export { type VerifyResult, verify } from "./tuning/verify.js";
export type { Assessment } from "./validation/assessment.js";
export type {
  BacktestOptions,
  BacktestResult,
  HealthOptions,
  HealthResult,
  ReportOptions,
  ReportResult,
  SnapshotOptions,
  SnapshotResult,
};

/** One self-contained HTML page about a run. The chart library is loaded only when this is called. */
export async function report(options?: ReportOptions): Promise<ReportResult> {
  return (await import("./report/report.js")).report(options);
}

/** One row for each paying account, from raw tables. DuckDB is loaded only when this is called. */
export async function snapshot(options: SnapshotOptions): Promise<SnapshotResult> {
  return (await import("./snapshot/snapshot.js")).snapshot(options);
}

export async function backtest(options: BacktestOptions): Promise<BacktestResult> {
  return (await import("./snapshot/backtest/backtest.js")).backtest(options);
}

/** The weekly job: reads a folder of exports, keeps a card in `dir`, and lists the accounts to call. */
export async function health(options?: HealthOptions): Promise<HealthResult> {
  return (await import("./health/health.js")).health(options ?? {});
}
