// Whether a spec's tiers are filled, and in order.

import type { Sample } from "../core/evaluator/freeze.js";
import type { Metrics, Objective } from "../core/evaluator/metrics.js";
import { isAuc } from "../core/evaluator/metrics.js";
import { objectiveColumn } from "../core/fit/target.js";
import { rungsOf } from "../core/model/score.js";
import type { Spec } from "../core/model/spec.js";
import { hasShares, ladderOf, tiersFromTop } from "../core/model/tiers.js";
import { keepRows, roundTo } from "../core/numbers.js";
import type { Proportion } from "../core/stats/proportions.js";
import { proportionTest } from "../core/stats/proportions.js";
import { quote, quoteList } from "../core/words.js";
import { wholePercent } from "../text/figures.js";

const TINY_SHARE = 0.02;
const TINY_COUNT = 10;

export function tierWarnings(spec: Spec, metrics: Metrics, objective?: Objective, among = ""): string[] {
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
      `The tiers are out of order${among}: ${what} is higher in ${quote(tier)} (${lower.toFixed(3)}) than in ${quote(filled[i])} (${upper.toFixed(3)}).`,
    );
  }
  return warnings;
}

/** What happened to the accounts of one tier. `lost` are those that left, or did not convert. Null where the data lacks the column. */
export interface TierOutcome {
  tier: string;
  accounts: number;
  lost: number | null;
  mrr: number | null;
  lost_mrr: number | null;
}

/** From the top tier down, over the rows that have an outcome. */
export function tierOutcomes(sample: Sample, spec: Spec, objective: Objective): TierOutcome[] {
  const { table, outcomes } = sample;
  const good = isAuc(objective) ? objectiveColumn(outcomes, objective) : outcomes.retained;
  const rows = good ? keepRows(sample.rows, (row) => !Number.isNaN(good[row])) : sample.rows;
  const ladder = ladderOf(spec.tiers);
  const sums = ladder.names.map((tier) => ({ tier, accounts: 0, lost: 0, mrr: 0, lostMrr: 0 }));
  const rungs = rungsOf(table, spec, rows);
  for (let i = 0; i < rows.length; i++) {
    const rung = rungs[i];
    const isLost = Number(good?.[rows[i]] === 0);
    const mrr = outcomes.start?.[rows[i]] || 0;
    sums[rung].accounts++;
    sums[rung].lost += isLost;
    sums[rung].mrr += mrr;
    sums[rung].lostMrr += isLost * mrr;
  }
  return sums.reverse().map(({ tier, accounts, lost, mrr, lostMrr }) => ({
    tier,
    accounts,
    lost: good ? lost : null,
    mrr: outcomes.start ? roundTo(mrr, 2) : null,
    lost_mrr: good && outcomes.start ? roundTo(lostMrr, 2) : null,
  }));
}

/** The one-sided p under which a higher tier's greater loss is more than chance, before it is shared among the pairs. */
const BEYOND_CHANCE = 0.025;

/** `rowsAnAccount` is above 1 where accounts have several rows, which then count for less. */
export function tierProblems(tiers: readonly TierOutcome[], checksOrder: boolean, rowsAnAccount: number): string[] {
  const empty = tiers.filter(({ accounts }) => accounts === 0).map(({ tier }) => tier);
  const problems =
    empty.length > 0 ? [`No account is in ${empty.length > 1 ? "the tiers" : "the tier"} ${quoteList(empty)}.`] : [];
  const filled = tiers.filter(({ accounts }) => accounts > 0);
  const pairs = checksOrder ? filled.flatMap((upper, i) => filled.slice(i + 1).map((lower) => [upper, lower])) : [];
  const losses = ({ lost, accounts }: TierOutcome): Proportion => ({
    hits: Math.round((lost ?? 0) / rowsAnAccount),
    trials: Math.ceil(accounts / rowsAnAccount),
  });
  const [upper, lower] =
    pairs.find(([a, b]) => proportionTest(losses(a), losses(b)) < BEYOND_CHANCE / pairs.length) ?? [];
  const rate = ({ lost, accounts }: TierOutcome): string => wholePercent((lost ?? 0) / accounts);
  if (upper)
    problems.push(
      `The tiers are out of order: ${rate(upper)} of ${quote(upper.tier)} were lost, and only ${rate(lower)} of ${quote(lower.tier)}.`,
    );
  return problems;
}
