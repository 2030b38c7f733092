// May this score be shipped? docs/assessment.md has the rule in words.

import { measure } from "../core/evaluator/evaluator.js";
import type { Sample } from "../core/evaluator/freeze.js";
import type { Metrics, Objective } from "../core/evaluator/metrics.js";
import { isAuc } from "../core/evaluator/metrics.js";
import { LEAK_AUC } from "../core/fit/screen.js";
import type { Spec } from "../core/model/spec.js";
import { clamp, extent, keepRows, sum } from "../core/numbers.js";
import { describeBroken } from "../core/search/guardrails.js";
import { chanceValue } from "../core/stats/paired-gain.js";
import type { Verdict } from "../core/stats/verdict.js";
import { lowEndAtLook } from "../core/stats/verdict.js";
import { capitalised, count } from "../core/words.js";
import type { DataTable } from "../data/cells/table.js";
import type { OutcomeDefinition } from "../schema/snapshot-columns.js";
import { definitionIn } from "../schema/snapshot-columns.js";
import { besideMarks } from "../text/figures.js";
import { wideningFor } from "./folds.js";
import type { MeasuredGain } from "./judge.js";
import { gainOn } from "./judge.js";
import type { Reliance } from "./reliance.js";
import { relianceOf } from "./reliance.js";
import type { Jury } from "./seen.js";
import type { SingleRule } from "./single-rule.js";
import type { TierOutcome } from "./tier-health.js";
import { tierOutcomes, tierProblems } from "./tier-health.js";

export type ConcernKind =
  "data" | "weak" | "leak" | "open_outcomes" | "protected_trait" | "tiers" | "small_sample" | "reused_accounts";

export interface Concern {
  kind: ConcernKind;
  column: string | null;
  message: string;
}

/** One metric with its 95% interval, and what a score that is the same for every account would get. */
export interface Estimate {
  metric: string;
  value: number | null;
  ci_low: number | null;
  ci_high: number | null;
  chance: number;
}

export interface Assessment {
  status: "ready" | "check" | "not_ready";
  /** Null where the data has no label, or these accounts cannot judge. */
  auc: number | null;
  ci_low: number | null;
  ci_high: number | null;
  /** Each share is of all the judged accounts, of those that were lost, and of their MRR. */
  lowest_tier: { tier: string; account_share: number; lost_share: number | null; lost_mrr_share: number | null };
  concerns: Concern[];
  /** Where much of a strong score comes from one column, which is worth a look but is no concern in itself. */
  rests_on: Reliance | null;
  /** Why it is `not_ready`. */
  reasons: string[];
  /** How many accounts it rests on. */
  accounts: number;
  /** What the status goes by: the AUC again, unless the objective is another. */
  objective: Estimate;
  tiers: TierOutcome[];
  /** The score in use today, on the same accounts; null where there is none. */
  incumbent: { name: string; value: number | null; tiers: TierOutcome[] } | null;
  /** With folds, their number. Journals of earlier releases lack this and what follows. */
  folds?: number | null;
  /** Where the accounts are too few to tell: about how many more with the rarer outcome would, if the score is as good as it looks. */
  more_needed?: number | null;
  /** The largest single account's share of the MRR that was lost. */
  largest_loss_share?: number | null;
  /** With no score in use today: the best single column to sort by, and what this score adds to it. */
  single_rule?: SingleRule | null;
  /** For a snapshot. */
  definition?: OutcomeDefinition | null;
}

export interface Dossier {
  jury: Jury;
  objective: Objective;
  spec: Spec;
  /** The spec's metrics on the jury. */
  metrics: Metrics;
  seed: number;
  look?: number;
  /** With folds, `spec` only reads their scores, and this is the one that will be used. */
  saved?: Spec;
  /** What is known before the jury is asked: about the columns, the labels and the split. */
  concerns: readonly Concern[];
  incumbent?: { name: string; spec: Spec; sample: Sample; verdict: Verdict };
}

/** An AUC of 0.6 is 1.2 times chance, and other objectives are held to the same. */
export const WEAK = 1.2;
/** With fewer of the rarer outcome, an AUC's interval is about 0.2 wide. */
const FEW = { rarer: 30, amounts: 100 };

/** A score's value is its gain over a flat one, plus what a flat one gets. */
export function estimateOf(
  sample: Sample,
  metric: Objective,
  spec: Spec,
  seed: number,
  widening = 1,
): Estimate & MeasuredGain {
  const measured = gainOn(sample, metric, { ...spec, features: {} }, spec, seed, widening);
  const chance = chanceValue(metric, Math.max(1, measured.rows));
  const at = (gain: number | null | undefined): number | null =>
    typeof gain === "number" ? clamp(chance + gain, 0, metric === "tier_separation" ? Infinity : 1) : null;
  return {
    ...measured,
    metric,
    value: at(measured.gain),
    ci_low: at(measured.interval?.[0]),
    ci_high: at(measured.interval?.[1]),
    chance,
  };
}

function lowestTier(tiers: readonly TierOutcome[]): Assessment["lowest_tier"] {
  const lowest = tiers[tiers.length - 1];
  const share = (key: "accounts" | "lost" | "lost_mrr"): number | null => {
    const total = sum(tiers.map((tier) => tier[key] ?? 0));
    return total > 0 ? (lowest[key] ?? 0) / total : null;
  };
  return {
    tier: lowest.tier,
    account_share: share("accounts") ?? 0,
    lost_share: share("lost"),
    lost_mrr_share: share("lost_mrr"),
  };
}

function whyNotReady({ jury, spec, metrics, incumbent }: Dossier, { ci_low: low, chance }: Estimate): string[] {
  if (jury.unfit) return [jury.unfit];
  const reasons = describeBroken(spec, metrics).map((phrase) => `a guardrail is broken: ${phrase}`);
  if (incumbent && (incumbent.verdict.ci_high ?? 0) < 0) reasons.unshift(`it is worse than ${incumbent.name}`);
  if (low === null) reasons.unshift("there are too few accounts of each outcome to tell it from chance");
  else if (low <= chance) reasons.unshift("it cannot be told from chance");
  return reasons;
}

function concernsOfResult(
  { objective, look = 1, concerns: known }: Dossier,
  estimate: Estimate & MeasuredGain,
  tiers: TierOutcome[],
): Concern[] {
  const { value, ci_low: low, chance, rarer, accounts, rows } = estimate;
  const concerns: Concern[] = [];
  const add = (kind: ConcernKind, message: string): number => concerns.push({ kind, column: null, message });
  const bar = chance * WEAK;
  if (value !== null && low !== null) {
    if (low < bar)
      add(
        "weak",
        `The score is weak: ${isAuc(objective) ? "its AUC" : "it"} may be as low as ${besideMarks(low, chance, bar)}, where chance gives ${chance.toFixed(2)} and a useful score at least ${bar.toFixed(2)}.`,
      );
    else if (lowEndAtLook(value, low, look) < bar)
      add(
        "reused_accounts",
        `These accounts have judged ${look} different scores, and the best of so many looks better than it is. Confirm it on a later period.`,
      );
    if (isAuc(objective) && value >= LEAK_AUC && !known.some(({ kind }) => kind === "leak"))
      add(
        "leak",
        `An AUC of ${value.toFixed(2)} is seldom real. Check that every column was measured before the outcome.`,
      );
  }
  for (const message of tierProblems(tiers, isAuc(objective), rows / Math.max(1, accounts))) add("tiers", message);
  if (rarer === undefined ? accounts < FEW.amounts : rarer < FEW.rarer)
    add(
      "small_sample",
      `It was judged on only ${count(accounts, "account")}${rarer === undefined ? "" : `, ${rarer} of them with the rarer outcome`}, so every figure is rough.`,
    );
  return concerns;
}

/** An interval narrows with the square root of the rarer outcome's accounts. */
function moreNeeded({ value, ci_low: low, chance, rarer }: Estimate & MeasuredGain): number | null {
  const bar = chance * WEAK;
  if (value === null || low === null || rarer === undefined || value < bar + 0.01) return null;
  const needed = Math.max(FEW.rarer, rarer * ((value - low) / (value - bar)) ** 2) - rarer;
  return needed > 0 ? Number(Math.ceil(needed).toPrecision(2)) : null;
}

function largestLossShare({ outcomes: { start, retained }, rows, groups }: Sample): number | null {
  const lost = new Map<number, number>();
  const lostRows = keepRows(rows, (row) => retained?.[row] === 0);
  const amountAt = (row: number): number => start?.[row] || 0;
  if (groups) for (const row of lostRows) lost.set(groups[row], (lost.get(groups[row]) ?? 0) + amountAt(row));
  const amounts = groups ? [...lost.values()] : Array.from(lostRows, amountAt);
  return sum(amounts) > 0 ? extent(amounts)[1] / sum(amounts) : null;
}

export function assess(dossier: Dossier): Assessment {
  const { jury, objective, spec, seed, incumbent } = dossier;
  const { sample, unfit } = jury;
  const measured = estimateOf(sample, objective, spec, seed, wideningFor(jury));
  // Figures from accounts that tuned the score would flatter it, so there are none.
  const shown = ({ metric, value, ci_low, ci_high, chance }: Estimate): Estimate =>
    unfit ? { metric, value: null, ci_low: null, ci_high: null, chance } : { metric, value, ci_low, ci_high, chance };
  const estimate = shown(measured);
  const auc = isAuc(objective)
    ? estimate
    : sample.outcomes.retained && shown(estimateOf(sample, "auc_roc_retain", spec, seed, wideningFor(jury)));
  const tiers = tierOutcomes(sample, spec, objective);
  const concerns: Concern[] = [
    ...dossier.concerns,
    ...(unfit
      ? [{ kind: "reused_accounts" as const, column: null, message: `${capitalised(unfit)}.` }]
      : concernsOfResult(dossier, measured, tiers)),
  ];
  const reasons = whyNotReady(dossier, estimate);
  return {
    status: reasons.length > 0 ? "not_ready" : concerns.length > 0 ? "check" : "ready",
    auc: auc?.value ?? null,
    ci_low: auc?.ci_low ?? null,
    ci_high: auc?.ci_high ?? null,
    lowest_tier: lowestTier(tiers),
    concerns,
    rests_on: concerns.some(({ kind }) => kind === "leak")
      ? null
      : relianceOf(sample, dossier.saved ?? spec, objective, estimate.value),
    reasons,
    accounts: measured.accounts,
    objective: estimate,
    tiers,
    folds: jury.folds ?? null,
    more_needed: unfit ? null : moreNeeded(measured),
    largest_loss_share: largestLossShare(sample),
    single_rule: null,
    definition: definitionIn(sample.table as DataTable) ?? null,
    incumbent: incumbent
      ? {
          name: incumbent.name,
          value: measure(incumbent.sample, incumbent.spec)[objective] ?? null,
          tiers: tierOutcomes(incumbent.sample, incumbent.spec, objective),
        }
      : null,
  };
}
