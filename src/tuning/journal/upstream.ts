// The journals of mazorda/gtm-autoresearch: trial lines only, with nothing to mark where a run starts.

import type { ByTier, Metrics } from "../../core/evaluator/metrics.js";
import type { Weights } from "../../core/model/spec.js";
import type { TrialLine } from "./schema.js";

/** Its first version wrote Σ start of retained / Σ start under the names of both NRR and GRR. */
export function upstreamMetrics(written: Metrics): Metrics {
  const { nrr_by_tier: mislabelled, grr_by_tier: _, ...metrics } = written;
  const counts: ByTier = {};
  for (const [key, share] of Object.entries(written)) {
    const tier = /^pct_(.+)_tier$/.exec(key)?.[1];
    if (tier !== undefined && typeof share === "number") counts[tier] = Math.round(share * (written.n_scored ?? 0));
  }
  const known = Object.entries(metrics).filter(([key]) => !key.startsWith("pct_"));
  return {
    ...(mislabelled && { revenue_weighted_retention_by_tier: mislabelled }),
    ...Object.fromEntries(known),
    tier_counts: counts,
  };
}

/** The weights that a trial was a change to. */
export function weightsBefore({ weights_snapshot, changes }: TrialLine): Weights {
  const before = changes.flatMap((change) => {
    const match = /^(.*): (-?\d+) -> -?\d+$/s.exec(change);
    return match ? [[match[1], Number(match[2])]] : [];
  });
  return { ...weights_snapshot, ...Object.fromEntries(before) };
}

/** A trial belongs to the run before it when it starts from that run's best, on as many accounts. */
export function followsOn(
  trial: TrialLine,
  run: { metric: string; rows: number | undefined; bestValue: number; bestWeights: Weights },
): boolean {
  const before = weightsBefore(trial);
  return (
    trial.metric === run.metric &&
    trial.metrics.n_scored === run.rows &&
    Math.abs(trial.baseline_value - run.bestValue) < 1e-6 &&
    JSON.stringify(before) === JSON.stringify(run.bestWeights)
  );
}
