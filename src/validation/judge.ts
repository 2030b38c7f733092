// The verdict on one spec against another, and the health of a spec's tiers.

import type { Sample } from "../core/evaluator/freeze.js";
import { isAuc, type Metrics, type Objective } from "../core/evaluator/metrics.js";
import { countedRows, objectiveColumn } from "../core/fit/target.js";
import { scoreRows } from "../core/model/score.js";
import type { Spec } from "../core/model/spec.js";
import { hasShares, tiersFromTop } from "../core/model/tiers.js";
import { pick } from "../core/numbers.js";
import { checkNumber } from "../core/options.js";
import { describeBroken } from "../core/search/guardrails.js";
import { pairedGain } from "../core/stats/paired-gain.js";
import { decide, type Verdict } from "../core/stats/verdict.js";
import { quote, quoteList } from "../core/words.js";

export interface VerdictOptions {
  /** The seed of the search and of the bootstrap; 42 by default. */
  seed?: number;
  /** The gain that the whole interval must pass for "adopt"; 0 by default. */
  minGain?: number;
}

export const DEFAULT_SEED = 42;

export function checkVerdictOptions({ seed, minGain }: VerdictOptions): void {
  checkNumber("--seed", seed, { min: 0, whole: true });
  checkNumber("--min-gain", minGain, { min: 0 });
}

export interface Case {
  sample: Sample;
  objective: Objective;
  before: Spec;
  after: Spec;
  /** The new spec's metrics on the sample. */
  metrics: Metrics;
  minGain: number;
  seed: number;
  unchanged?: string;
}

export function verdictOn({ sample, objective, before, after, metrics, minGain, seed, unchanged }: Case): Verdict {
  const column = objectiveColumn(sample.outcomes, objective);
  const rows = countedRows(sample.rows, column, objective);
  const [old, fresh] = [before, after].map((spec) => scoreRows(sample.table, spec, rows));
  const paired = pairedGain(objective, old, fresh, pick(column, rows), seed);
  return decide({ ...paired, accounts: rows.length, minGain, unchanged, broken: describeBroken(after, metrics) });
}

const TINY_SHARE = 0.02;
const TINY_COUNT = 10;

export function tierWarnings(spec: Spec, metrics: Metrics, objective?: Objective): string[] {
  const warnings: string[] = [];
  const tiers = tiersFromTop(spec.tiers);
  const size = (tier: string): number => metrics.tier_counts?.[tier] ?? 0;
  const fix = hasShares(spec)
    ? "There are too few accounts, or too few different scores, to fill every tier."
    : "Move the cut-offs, or give every tier a `share` so that `run` fits them.";
  const named = (some: string[]): string =>
    some.length > 1 ? `Tiers ${quoteList(some)} are` : `Tier ${quoteList(some)} is`;
  const empty = tiers.filter((tier) => size(tier) === 0);
  if (empty.length > 0) warnings.push(`${named(empty)} empty. ${fix}`);
  const filled = tiers.filter((tier) => size(tier) > 0);
  const tiny = filled.filter((tier) => size(tier) < Math.max(TINY_COUNT, TINY_SHARE * (metrics.n_scored ?? 0)));
  if (tiny.length > 0)
    warnings.push(
      `${named(tiny)} tiny (accounts: ${tiny.map(size).join(", ")}), which makes the metrics there noisy. ${fix}`,
    );
  const byMoney = objective !== undefined && !isAuc(objective);
  const values = byMoney ? metrics.arpa_by_tier : metrics.logo_retention_by_tier;
  const what = byMoney ? "ARPA" : spec.outcome === "conversion" ? "conversion" : "retention";
  for (const [i, tier] of filled.slice(1).entries()) {
    const [upper, lower] = [values?.[filled[i]], values?.[tier]];
    if (typeof upper !== "number" || typeof lower !== "number" || lower <= upper) continue;
    warnings.push(
      `The tiers are out of order: ${what} is higher in ${quote(tier)} (${lower.toFixed(3)}) than in ${quote(filled[i])} (${upper.toFixed(3)}).`,
    );
  }
  return warnings;
}
