import type { Metrics } from "../core/evaluator/metrics.js";
import { type Spec, weightVector, withWeights } from "../core/model/spec.js";
import type { RunHistory } from "../tuning/journal/history.js";
import { type RunReview, reviewOf } from "../tuning/review.js";

/** The run that a report is about, with its two sides. A run of another tool has no specs, and no baseline metrics. */
export interface Subject {
  run: RunHistory;
  review: RunReview;
  /** The runs that this one continues, oldest first, and itself. */
  chain: RunHistory[];
  specs?: { before: Spec; after: Spec };
  /** The score in use today: the incumbent column, or the spec that the run was given. */
  incumbent?: Spec;
  /** Of the spec that the run was given. */
  before?: Metrics;
  after?: Metrics;
  /** Which accounts the metrics are of. */
  side: "held-out accounts" | "accounts that the search saw";
}

export function subjectOf(run: RunHistory, runs: readonly RunHistory[]): Subject {
  const { header, result } = run;
  const chain = [run];
  for (const earlier of runs.slice(0, runs.indexOf(run)).reverse())
    if (earlier.id === chain[0].header?.continues?.run_id) chain.unshift(earlier);
  const specs = header && {
    before: header.spec,
    after: result?.spec ?? withWeights(header.spec, weightVector(header.spec, run.bestWeights)),
  };
  const given = header?.fitted ? undefined : header;
  const common = { run, review: reviewOf(run), chain, specs, incumbent: result?.incumbent?.spec ?? given?.spec };
  if (result?.holdout_metrics)
    return {
      ...common,
      before: given?.baseline.holdout ?? undefined,
      after: result.holdout_metrics,
      side: "held-out accounts",
    };
  return {
    ...common,
    before: given?.baseline.search,
    after: result?.metrics ?? run.bestMetrics,
    side: "accounts that the search saw",
  };
}
