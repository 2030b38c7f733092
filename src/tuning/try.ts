import { InputError } from "../core/errors.js";
import type { Objective } from "../core/evaluator/metrics.js";
import { describeChanges, type Spec, type Weights, weightVector } from "../core/model/spec.js";
import type { Told } from "../core/notice.js";
import { warningsOf } from "../core/notice.js";
import { job } from "../core/options.js";
import { GuardrailCheck } from "../core/search/guardrails.js";
import type { SearchTrial } from "../core/search/search.js";
import { beats, standingReader } from "../core/search/search.js";
import type { Verdict } from "../core/stats/verdict.js";
import { nameKey, quote, suggest } from "../core/words.js";
import { refuseToOverwrite } from "../io/output.js";
import type { Assessment } from "../validation/assessment.js";
import { concernWarnings } from "../validation/concerns.js";
import { DEFAULT_SEED } from "../validation/judge.js";
import type { ComparedWith } from "../validation/judgement.js";
import { conclude } from "./conclusion.js";
import { Recorder } from "./journal/recorder.js";
import type { Measured } from "./journal/records.js";
import { identityOf, recall } from "./memory.js";
import { TRY_OPTIONS } from "./options.js";
import { journalPath, refuseSamePath, writeSpec } from "./outputs.js";
import { prepare, setupNotices } from "./setup.js";
import { Workbench } from "./workbench.js";

export interface TryResult {
  run_id: string;
  experiment_id: string;
  metric: Objective;
  rows: number;
  changes: string[];
  note: string | null;
  /** Whether the change is better on the search rows. The verdict is from the holdout. */
  outcome: "win" | "lose";
  baseline: Measured;
  candidate: Measured;
  verdict: Verdict | null;
  /** Of the changed spec. */
  assessment: Assessment | null;
  compared_with: ComparedWith;
  holdout_looks: number;
  /** The changed spec, whole. */
  spec: Spec;
  warnings: string[];
  files: { journal: string | null; spec: string | null };
}

function changedWeights(spec: Spec, set: Weights): number[] {
  const names = Object.keys(spec.features);
  const weights = weightVector(spec);
  for (const [typed, weight] of Object.entries(set)) {
    const i = names.includes(typed)
      ? names.indexOf(typed)
      : names.findIndex((name) => nameKey(name) === nameKey(typed));
    if (i < 0)
      throw new InputError(
        `--set names ${quote(typed)}, but the spec has no such feature.`,
        suggest(typed, names, "features"),
      );
    const { min, max } = spec.features[names[i]];
    if (!Number.isInteger(weight))
      throw new InputError(
        `--set gives ${quote(typed)} the weight ${weight}, which is not a whole number.`,
        "Weights are whole points, such as 12.",
      );
    if (weight < min || weight > max) {
      throw new InputError(
        `--set gives ${quote(typed)} the weight ${weight}, outside its bounds, ${min} to ${max}.`,
        "Choose a weight within them, or widen `min` and `max` in the spec.",
      );
    }
    weights[i] = weight;
  }
  return weights;
}

function manualTrial({ evaluator, setup: { spec, objective } }: Workbench, weights: number[]): SearchTrial {
  const from = weightVector(spec);
  const guardrails = new GuardrailCheck(spec, evaluator.slots);
  const standingOf = standingReader(evaluator.slots, objective, guardrails);
  const before = standingOf(evaluator.test([from])[0]);
  const [values] = evaluator.test([weights]);
  const after = standingOf(values);
  const broken = after.violation > 0 ? guardrails.broken(values) : undefined;
  return {
    kind: "manual",
    from,
    weights,
    baselineValue: before.value,
    variantValue: after.value,
    won: beats(after, before),
    broken,
    values,
  };
}

/** Evaluates one person's change to the weights, judges it on the holdout, and journals it like any trial. */
export const tryWeights = job(TRY_OPTIONS, async (options): Promise<TryResult> => {
  const { out, seed = DEFAULT_SEED, minGain = 0, keepCutoffs = false, note } = options;
  if (out !== undefined) refuseToOverwrite(out, [options.data, options.spec, options.holdoutData]);
  const setup = await prepare(options);
  const from = weightVector(setup.spec);
  const weights = changedWeights(setup.spec, options.set);
  const changes = describeChanges(Object.keys(setup.spec.features), from, weights);
  if (changes.length === 0)
    throw new InputError(
      "--set changes nothing: the spec has those weights already.",
      "Give a feature a new weight, as in --set nps=12.",
    );

  const told: Told[] = [];
  const journal = journalPath(options, told);
  refuseSamePath(journal, out);
  const bench = new Workbench(setup);
  const recorder = await Recorder.open(journal);
  try {
    const identity = identityOf(setup, false);
    const memory = await recall(recorder.history, setup, identity, false);
    recorder.begin(
      memory,
      { command: "try", ...identity, seed, baseline: bench.baseline, continues: null, note },
      bench.evaluator.slots,
    );
    const trial = manualTrial(bench, weights);
    recorder.record(trial);
    const conclusion = conclude(bench, weights, { seed, minGain, keepCutoffs, asked: memory.asked });
    const { spec, measured, line } = conclusion;
    recorder.finish({ stopped: null, ...line, weight_ranges: null });
    if (out !== undefined)
      told.push(
        ...writeSpec(out, line, setup.objective, `The spec of ${recorder.lastExperimentId}: ${changes.join(", ")}.`),
      );
    const broken = trial.broken
      ? [`On the search rows the change breaks a guardrail: ${trial.broken.join(", ")}.`]
      : [];
    return {
      run_id: recorder.runId,
      experiment_id: recorder.lastExperimentId,
      metric: setup.objective,
      rows: setup.dataset.table.rows,
      changes,
      note: note ?? null,
      outcome: trial.won ? "win" : "lose",
      baseline: bench.baseline,
      candidate: measured,
      verdict: line.verdict,
      assessment: line.assessment,
      compared_with: conclusion.comparedWith,
      holdout_looks: memory.asked.length + Number(line.verdict !== null),
      spec,
      warnings: warningsOf(
        [
          setupNotices(setup),
          told,
          memory.warnings,
          recorder.warnings,
          broken,
          conclusion.notices,
          concernWarnings(line.concerns),
        ].flat(),
      ),
      files: { journal: journal ?? null, spec: out ?? null },
    };
  } finally {
    recorder.close();
  }
});
