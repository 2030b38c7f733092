import { InputError } from "../core/errors.js";
import { measure } from "../core/evaluator/evaluator.js";
import type { Sample } from "../core/evaluator/freeze.js";
import { type Metrics, type Objective, parseObjective } from "../core/evaluator/metrics.js";
import { countLevels } from "../core/fit/terms.js";
import { isBlank, levelKey } from "../core/model/levels.js";
import { forTable } from "../core/model/score.js";
import type { Spec } from "../core/model/spec.js";
import type { Told } from "../core/notice.js";
import { warningsOf } from "../core/notice.js";
import { job } from "../core/options.js";
import { describeBroken } from "../core/search/guardrails.js";
import type { Verdict } from "../core/stats/verdict.js";
import { quote } from "../core/words.js";
import { withAsOf } from "../data/accounts/as-of.js";
import { loadSpec, type SpecSource } from "../data/spec-file.js";
import { loadDataset, noticesOn, sampleOf } from "../schema/dataset.js";
import { chooseObjective, requireGuardrailColumns, requireObjectiveValue } from "../schema/objective.js";
import type { Assessment } from "../validation/assessment.js";
import { concernsAbout, doubtsAboutSpec } from "../validation/concerns.js";
import type { Incumbent } from "../validation/incumbent.js";
import { incumbentNames, incumbentOf, withTiersLike } from "../validation/incumbent.js";
import { DEFAULT_SEED } from "../validation/judge.js";
import type { ComparedWith, JudgedOn, Rival } from "../validation/judgement.js";
import { columnRival, commonSample, judgedOn, judgeSpec, juryNotes } from "../validation/judgement.js";
import { juryOf } from "../validation/seen.js";
import { applySplit, hashSplit } from "../validation/split.js";
import { tierWarnings } from "../validation/tier-health.js";
import { type TierMovement, tierMovement } from "./movement.js";
import type { CompareOptions } from "./options.js";
import { COMPARE_OPTIONS } from "./options.js";

export interface Segment {
  segment: string;
  accounts: number;
  incumbent: number | null;
  candidate: number | null;
  gain: number | null;
}

export interface Gate {
  gate: "unseen_accounts" | "not_worse" | "guardrails" | "min_gain" | "max_tier_movement" | "max_segment_drop";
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
  compared_with: ComparedWith;
  /** Of the candidate. */
  assessment: Assessment;
  judged_on: JudgedOn;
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

function refuseConflicts(options: CompareOptions): void {
  if (options.metric !== undefined) parseObjective(options.metric);
  if (options.maxSegmentDrop !== undefined && options.segmentColumn === undefined)
    throw new InputError("--max-segment-drop has no segments to check.", "Add --segment-column COLUMN.");
  if ((options.incumbent ?? options.incumbentColumn) === undefined)
    throw new InputError(
      "compare has nothing to set the spec against.",
      "Give two specs, or one and --incumbent-column COLUMN.",
    );
}

/** Two scores side by side on the accounts that tuned neither, with a verdict and gates. Nothing is written. */
export const compare = job(COMPARE_OPTIONS, async (options): Promise<CompareResult> => {
  refuseConflicts(options);
  const { segmentColumn, incumbentColumn, holdout = 0, minGain = 0, seed = DEFAULT_SEED } = options;
  const sources =
    incumbentColumn === undefined ? [options.incumbent as SpecSource, options.candidate] : [options.candidate];
  const stated = (await Promise.all(sources.map(loadSpec))).map(({ spec }) => withAsOf(spec, options.asOf));
  const dataset = await loadDataset(options, stated, [segmentColumn, ...incumbentNames(options)]);
  const specs = stated.map((spec) => forTable(spec, dataset.table));
  const after = specs[specs.length - 1];
  const objective = chooseObjective(dataset, options);
  requireGuardrailColumns(dataset, after);
  const jury = juryOf(
    dataset,
    holdout > 0 ? applySplit(dataset, hashSplit(dataset, holdout)).holdout : dataset.decided,
    specs,
  );
  requireObjectiveValue(dataset, sampleOf(dataset), objective);

  const metrics = measure(jury.sample, after);
  const [column, told = []]: [Incumbent?, Told[]?] =
    incumbentColumn === undefined ? [] : incumbentOf(dataset, sampleOf(dataset), objective, incumbentColumn);
  const rival: Rival = column
    ? columnRival(withTiersLike(column, jury.sample, after, metrics))
    : { kind: "spec", name: "the incumbent", spec: specs[0] };
  const before = rival.spec;
  const arithmetic = ({ features, intercept, max_score }: Spec): string =>
    JSON.stringify([features, intercept, max_score]);
  const unchanged = arithmetic(before) === arithmetic(after) ? "the two specs give the same scores" : undefined;
  const concerns = concernsAbout(dataset, after, doubtsAboutSpec(sampleOf(dataset), after, objective));
  const { verdict, assessment, notices } = judgeSpec({
    jury,
    objective,
    spec: after,
    metrics,
    rival,
    minGain,
    seed,
    concerns,
    unchanged,
  });

  const sample = commonSample(jury.sample, rival);
  if (sample.rows.length === 0)
    throw new InputError(
      `${dataset.table.source}: no account is left to compare on.`,
      "Use more accounts, or another --holdout.",
    );
  const movement = tierMovement(sample, before, after);
  const segments = segmentColumn === undefined ? null : segmentsOf(sample, segmentColumn, [before, after], objective);
  const gates = gatesFor(options, verdict, after.guardrails && describeBroken(after, metrics), movement, segments);
  if (jury.unfit) gates.unshift({ gate: "unseen_accounts", passed: false, detail: jury.unfit });
  if (incumbentColumn !== undefined && options.incumbent !== undefined)
    told.push("--incumbent-column is the incumbent, so the first spec is not used.");
  const outcome = dataset.roles.outcome ?? "retention";
  return {
    metric: objective,
    rows: sample.rows.length,
    outcome,
    incumbent: measure(sample, before),
    candidate: sample.rows.length === jury.sample.rows.length ? metrics : measure(sample, after),
    verdict,
    compared_with: rival.kind,
    assessment,
    judged_on: judgedOn(jury),
    tier_movement: movement,
    segments,
    gates,
    passed: gates.every(({ passed }) => passed),
    unavailable: dataset.unavailable,
    warnings: warningsOf([
      ...noticesOn(dataset),
      ...juryNotes(jury),
      ...notices,
      ...told,
      ...tierWarnings({ ...after, outcome }, metrics, objective),
    ]),
  };
});
