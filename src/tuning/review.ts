import { flattenMetrics, type Metrics } from "../core/evaluator/metrics.js";
import { describeChanges, type Weights } from "../core/model/spec.js";
import { tiersFromTop } from "../core/model/tiers.js";
import { job } from "../core/options.js";
import type { Verdict } from "../core/stats/verdict.js";
import type { Assessment, Concern } from "../validation/assessment.js";
import type { ComparedWith } from "../validation/judgement.js";
import { type FoundTrial, findRun, findTrials } from "./journal/find.js";
import { type RunHistory, readHistory, type Win } from "./journal/history.js";
import { DEFAULT_JOURNAL } from "./journal/records.js";
import { REVIEW_OPTIONS } from "./options.js";

export interface MetricChange {
  /** A path such as "nrr_by_tier.A". */
  metric: string;
  from: number | null;
  to: number | null;
}

export interface RunReview {
  run_id: string;
  /** "run" or "try"; "upstream" for a run of mazorda/gtm-autoresearch. */
  command: string;
  timestamp: string | null;
  metric: string;
  outcome: "retention" | "conversion";
  data: { name: string | null; sha256: string | null; rows: number | null };
  note: string | null;
  continued_from: string | null;
  compared_with: ComparedWith;
  status: "finished" | "exhausted" | "interrupted" | "cut_short";
  trials: number;
  wins: number;
  baseline: { value: number; weights: Weights; metrics: Metrics | null };
  /** The last kept trial, or the start where none was kept. */
  best: { experiment_id: string | null; value: number; weights: Weights; metrics: Metrics | null };
  winning_trials: Win[];
  /** The other metrics that got worse. For an upstream run, since its first win. */
  worse: MetricChange[];
  verdict: Verdict | null;
  /** Null with no holdout, and for a run that recorded none. */
  assessment: Assessment | null;
  concerns: Concern[];
}

export interface ReviewResult {
  runs: RunReview[];
  /** That of the latest search among `runs`. */
  assessment: Assessment | null;
  corrupt_lines: number[];
  warnings: string[];
}

const LOWER_IS_BETTER = ["revenue_concentration_hhi", "contraction_rate_by_tier"];
const NEITHER = ["tier_counts", "n_scored", "score_mean", "score_std"];

/** Of the by-tier metrics only the top tier's have a better direction: a lower tier should do badly. */
function worsened(before: Metrics, after: Metrics, objective: string, topTier: string | undefined): MetricChange[] {
  const later = flattenMetrics(after);
  return [...flattenMetrics(before)].flatMap(([metric, from]) => {
    const [key] = metric.split(".");
    const to = later.get(metric);
    if (
      key === objective ||
      NEITHER.includes(key) ||
      (metric !== key && metric !== `${key}.${topTier}`) ||
      from === null ||
      to === null ||
      to === undefined
    )
      return [];
    return (LOWER_IS_BETTER.includes(key) ? to - from : from - to) > 1e-6 ? { metric, from, to } : [];
  });
}

export function reviewOf(run: RunHistory): RunReview {
  const { header, result } = run;
  // A change that was tried and lost has a result line too, but it is nobody's best.
  const isKept = header?.command !== "try" || run.wins.length > 0;
  const metrics = (isKept ? result?.metrics : undefined) ?? run.bestMetrics ?? null;
  const before = header?.baseline.search ?? run.firstWinMetrics;
  const topTier = header ? tiersFromTop(header.spec.tiers)[0] : Object.keys(metrics?.tier_counts ?? {})[0];
  return {
    run_id: run.id,
    command: run.isUpstream ? "upstream" : (header?.command ?? "run"),
    timestamp: header?.timestamp ?? null,
    metric: run.metric,
    outcome: header?.spec.outcome ?? "retention",
    data: { name: header?.data.name ?? null, sha256: header?.data.sha256 ?? null, rows: run.rows ?? null },
    note: header?.note ?? null,
    continued_from: header?.continues?.run_id ?? null,
    compared_with: result?.incumbent ? "column" : header?.fitted ? "equal_weights" : "spec",
    status: result || run.isUpstream ? (result?.stopped ?? "finished") : "cut_short",
    trials: run.trials,
    wins: run.wins.length,
    baseline: { value: run.startValue, weights: run.startWeights, metrics: header?.baseline.search ?? null },
    best: { experiment_id: run.bestId, value: run.bestValue, weights: run.bestWeights, metrics },
    winning_trials: run.wins,
    worse: before && metrics ? worsened(before, metrics, run.metric, topTier) : [],
    verdict: result?.verdict ?? null,
    assessment: result?.assessment ?? null,
    concerns: result?.concerns ?? [],
  };
}

/** Each run in a journal, on its own terms: runs are never ranked against each other. */
export const review = job(REVIEW_OPTIONS, async ({ journal = DEFAULT_JOURNAL, run }): Promise<ReviewResult> => {
  const { runs, damagedLines, warnings } = readHistory(journal);
  const chosen = run === undefined ? runs : [findRun(journal, runs, run)];
  const assessment = chosen.length === 0 ? null : (findRun(journal, chosen).result?.assessment ?? null);
  return { runs: chosen.map(reviewOf), assessment, corrupt_lines: damagedLines, warnings };
});

export interface DiffResult {
  experiments: {
    experiment_id: string;
    run_id: string;
    outcome: string;
    metric: string;
    weights: Weights;
    metrics: Metrics;
  }[];
  changes: string[];
  /** Whether both were measured on the same accounts for the same objective. If not, `metrics` is empty. */
  comparable: boolean;
  metrics: MetricChange[];
  warnings: string[];
}

export function diffExperiments(journal: string, ids: readonly string[]): DiffResult {
  const { found, warnings } = findTrials(journal, ids);
  const [first, second] = found;
  const ground = ({ run }: FoundTrial): string =>
    JSON.stringify(
      run.header ? [run.metric, run.header.data.sha256, run.header.data.columns, run.header.split] : run.id,
    );
  const comparable = ground(first) === ground(second);
  if (!comparable)
    warnings.push(
      "These experiments have different data, splits or objectives, so their metrics are not compared; `gtm-ar compare` measures two specs on one file.",
    );
  const names = [...new Set(found.flatMap(({ trial }) => Object.keys(trial.weights_snapshot)))];
  const [from, to] = found.map(({ trial }) => names.map((name) => trial.weights_snapshot[name] ?? 0));
  const later = flattenMetrics(second.trial.metrics);
  const shared = comparable ? [...flattenMetrics(first.trial.metrics)].filter(([metric]) => later.has(metric)) : [];
  return {
    experiments: found.map(({ trial, run }) => ({
      experiment_id: trial.experiment_id,
      run_id: run.id,
      outcome: trial.outcome,
      metric: trial.metric,
      weights: trial.weights_snapshot,
      metrics: trial.metrics,
    })),
    changes: describeChanges(names, from, to),
    comparable,
    metrics: shared.map(([metric, value]) => ({ metric, from: value, to: later.get(metric) ?? null })),
    warnings,
  };
}
