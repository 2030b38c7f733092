import { InputError } from "../core/errors.js";
import { measure } from "../core/evaluator/evaluator.js";
import type { Sample } from "../core/evaluator/freeze.js";
import { type Metrics, type Objective, parseObjective } from "../core/evaluator/metrics.js";
import { countLevels } from "../core/fit/terms.js";
import { isBlank, levelKey } from "../core/model/levels.js";
import type { Spec } from "../core/model/spec.js";
import { checkNumber } from "../core/options.js";
import { describeBroken } from "../core/search/guardrails.js";
import type { Verdict } from "../core/stats/verdict.js";
import { quote } from "../core/words.js";
import { withAsOf } from "../data/accounts/as-of.js";
import { type DataOptions, loadDataset, sampleOf } from "../data/accounts/dataset.js";
import { chooseObjective, requireGuardrailColumns, requireObjectiveValue } from "../data/accounts/objective.js";
import { loadSpec, type SpecSource } from "../data/spec-file.js";
import { checkVerdictOptions, DEFAULT_SEED, tierWarnings, verdictOn } from "../validation/judge.js";
import { applySplit, checkSplitOptions, splitRule } from "../validation/split.js";
import { type TierMovement, tierMovement } from "./movement.js";

export interface CompareOptions extends DataOptions {
  incumbent: SpecSource;
  candidate: SpecSource;
  metric?: Objective;
  /** Compares on just the accounts that a run with this share held out. All accounts by default. */
  holdout?: number;
  segmentColumn?: string;
  /** Counts date features up to this day (YYYY-MM-DD, or "today"), not to the one in each spec. */
  asOf?: string;
  seed?: number;
  /** A gate: the whole interval must lie above this. */
  minGain?: number;
  /** A gate: the largest share of accounts that may change tier. */
  maxTierMovement?: number;
  /** A gate: the most that the objective may fall in any segment of 30 accounts or more. */
  maxSegmentDrop?: number;
}

export interface Segment {
  segment: string;
  accounts: number;
  incumbent: number | null;
  candidate: number | null;
  gain: number | null;
}

export interface Gate {
  gate: "not_worse" | "guardrails" | "min_gain" | "max_tier_movement" | "max_segment_drop";
  passed: boolean;
  detail: string;
}

export interface CompareResult {
  metric: Objective;
  rows: number;
  outcome: "retention" | "conversion";
  incumbent: Metrics;
  candidate: Metrics;
  verdict: Verdict;
  tier_movement: TierMovement;
  segments: Segment[] | null;
  gates: Gate[];
  /** Whether every gate passed. */
  passed: boolean;
  unavailable: Record<string, string>;
  warnings: string[];
}

const MOST_SEGMENTS = 200;
/** In a smaller segment the objective swings too much to stop a release. */
const LEAST_GATED = 30;

function segmentsOf(sample: Sample, name: string, specs: Spec[], objective: Objective): Segment[] {
  const column = sample.table.require(name, "--segment-column");
  const levels = countLevels(column, sample.rows);
  if (levels.size > MOST_SEGMENTS) {
    throw new InputError(
      `${sample.table.source}: ${quote(column.name)} has ${levels.size} different values; the limit for segments is ${MOST_SEGMENTS}.`,
      "Name a column of a few groups, such as plan or region.",
    );
  }
  const { codes, labels } = column.labels();
  const keys = labels.map((label) => (isBlank(label) ? "" : levelKey(label)));
  return [...levels.keys(), ""].flatMap((key) => {
    const rows = sample.rows.filter((row) => keys[codes[row]] === key);
    if (rows.length === 0) return [];
    const [incumbent, candidate] = specs.map((spec) => measure({ ...sample, rows }, spec)[objective] ?? null);
    return {
      segment: levels.get(key)?.label ?? "(blank)",
      accounts: rows.length,
      incumbent,
      candidate,
      gain: incumbent === null || candidate === null ? null : candidate - incumbent,
    };
  });
}

function gatesFor(
  options: CompareOptions,
  verdict: Verdict,
  broken: string[] | undefined,
  movement: TierMovement,
  segments: Segment[] | null,
): Gate[] {
  const { minGain, maxTierMovement, maxSegmentDrop } = options;
  const { ci_low: low, ci_high: high } = verdict;
  const interval =
    low === null || high === null ? "there is no interval" : `the interval is ${low.toFixed(4)} to ${high.toFixed(4)}`;
  const gates: Gate[] = [
    { gate: "not_worse", passed: (high ?? 0) >= 0, detail: `${interval}; it must not lie below 0` },
  ];
  if (broken) gates.push({ gate: "guardrails", passed: broken.length === 0, detail: broken.join("; ") || "all hold" });
  if (minGain !== undefined)
    gates.push({
      gate: "min_gain",
      passed: low !== null && low > minGain,
      detail: `${interval}; it must lie above ${minGain}`,
    });
  if (maxTierMovement !== undefined) {
    const detail = `${(movement.share * 100).toFixed(1)}% of accounts change tier; at most ${Number((maxTierMovement * 100).toFixed(4))}% may`;
    gates.push({ gate: "max_tier_movement", passed: movement.share <= maxTierMovement, detail });
  }
  if (maxSegmentDrop !== undefined) {
    const [worst] = (segments ?? [])
      .filter(({ accounts, gain }) => accounts >= LEAST_GATED && gain !== null)
      .sort((a, b) => (a.gain as number) - (b.gain as number));
    const drop = -(worst?.gain ?? 0);
    const found = !worst
      ? `no segment has ${LEAST_GATED} accounts and a value`
      : drop > 0
        ? `${quote(worst.segment)} drops by ${drop.toFixed(4)}`
        : "no segment drops";
    gates.push({
      gate: "max_segment_drop",
      passed: worst !== undefined && drop <= maxSegmentDrop,
      detail: `${found}; the most allowed is ${maxSegmentDrop}`,
    });
  }
  return gates;
}

/** Two specs side by side on the same accounts, with a verdict and gates. Nothing is written. */
export async function compare(options: CompareOptions): Promise<CompareResult> {
  const { segmentColumn, holdout = 0, minGain = 0, seed = DEFAULT_SEED } = options;
  if (options.metric !== undefined) parseObjective(options.metric);
  checkVerdictOptions(options);
  checkSplitOptions({ holdout });
  checkNumber("--max-tier-movement", options.maxTierMovement, { min: 0, max: 1 });
  checkNumber("--max-segment-drop", options.maxSegmentDrop, { min: 0 });
  if (options.maxSegmentDrop !== undefined && segmentColumn === undefined)
    throw new InputError("--max-segment-drop has no segments to check.", "Add --segment-column COLUMN.");
  const specs = [(await loadSpec(options.incumbent)).spec, (await loadSpec(options.candidate)).spec].map((spec) =>
    withAsOf(spec, options.asOf),
  );
  const [before, after] = specs;
  const dataset = await loadDataset(options, specs, [segmentColumn]);
  const objective = chooseObjective(dataset, options);
  requireGuardrailColumns(dataset, after);
  const sample = sampleOf(
    dataset,
    holdout > 0 ? applySplit(dataset, splitRule(dataset, { holdout })).holdout : undefined,
  );
  requireObjectiveValue(dataset, sample, objective);

  const [incumbent, candidate] = specs.map((spec) => measure(sample, spec));
  const isSame =
    JSON.stringify([before.features, before.intercept, before.max_score]) ===
    JSON.stringify([after.features, after.intercept, after.max_score]);
  const verdict = verdictOn({
    sample,
    objective,
    before,
    after,
    metrics: candidate,
    minGain,
    seed,
    unchanged: isSame ? "the two specs give the same scores" : undefined,
  });
  const movement = tierMovement(sample, before, after);
  const segments = segmentColumn === undefined ? null : segmentsOf(sample, segmentColumn, specs, objective);
  const gates = gatesFor(options, verdict, after.guardrails && describeBroken(after, candidate), movement, segments);
  const outcome = dataset.roles.outcome ?? "retention";
  return {
    metric: objective,
    rows: sample.rows.length,
    outcome,
    incumbent,
    candidate,
    verdict,
    tier_movement: movement,
    segments,
    gates,
    passed: gates.every(({ passed }) => passed),
    unavailable: dataset.unavailable,
    warnings: [...dataset.table.reading.notes, ...tierWarnings({ ...after, outcome }, candidate, objective)],
  };
}
