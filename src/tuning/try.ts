import { InputError } from "../core/errors.js";
import type { Objective } from "../core/evaluator/metrics.js";
import { describeChanges, type Spec, type Weights, weightVector } from "../core/model/spec.js";
import { GuardrailCheck } from "../core/search/guardrails.js";
import { beats, standingReader } from "../core/search/search.js";
import type { Verdict } from "../core/stats/verdict.js";
import { nameKey, quote, suggest } from "../core/words.js";
import type { SpecSource } from "../data/spec-file.js";
import { refuseToOverwrite } from "../io/files.js";
import { checkVerdictOptions, DEFAULT_SEED } from "../validation/judge.js";
import type { Measured } from "./journal/records.js";
import { journalPath, refuseSamePath, writeSpec } from "./outputs.js";
import type { JournalOptions } from "./run-types.js";
import { Session } from "./session.js";
import { type FitOptions, prepare, type SetupOptions } from "./setup.js";

export interface TryOptions extends Omit<SetupOptions, keyof FitOptions>, JournalOptions {
  spec: SpecSource;
  /** The weights to change. */
  set: Weights;
  /** Where to write the changed spec. */
  out?: string;
}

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

/** Evaluates one person's change to the weights, judges it on the holdout, and journals it like any trial. */
export async function tryWeights(options: TryOptions): Promise<TryResult> {
  checkVerdictOptions(options);
  const { out, seed = DEFAULT_SEED, minGain = 0, note } = options;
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

  const renamed: string[] = [];
  const journal = journalPath(options, renamed);
  refuseSamePath(journal, out);
  const session = new Session(setup, { command: "try", journal, seed, minGain, fresh: false, threads: 1, note });
  try {
    await session.open();
    session.begin(null);
    const { evaluator } = session;
    const guardrails = new GuardrailCheck(setup.spec, evaluator.slots);
    const standingOf = standingReader(evaluator.slots, setup.objective, guardrails);
    const before = standingOf(evaluator.test([from])[0]);
    const [values] = evaluator.test([weights]);
    const after = standingOf(values);
    const won = beats(after, before);
    const broken = after.violation > 0 ? guardrails.broken(values) : undefined;
    session.record({
      kind: "manual",
      from,
      weights,
      baselineValue: before.value,
      variantValue: after.value,
      won,
      broken,
      values,
    });
    if (broken) session.warnings.push(`On the search rows the change breaks a guardrail: ${broken.join(", ")}.`);

    const conclusion = session.conclude(weights, null);
    const { spec, measured, verdict } = conclusion;
    session.finish(conclusion, null, null);
    if (out !== undefined) writeSpec(out, spec, `The spec of ${session.lastExperimentId}: ${changes.join(", ")}.`);
    return {
      run_id: session.runId,
      experiment_id: session.lastExperimentId,
      metric: setup.objective,
      rows: setup.dataset.table.rows,
      changes,
      note: note ?? null,
      outcome: won ? "win" : "lose",
      baseline: session.baseline,
      candidate: measured,
      verdict,
      holdout_looks: session.memory.looks + Number(verdict !== null),
      spec,
      warnings: [...setup.warnings(), ...renamed, ...session.warnings],
      files: { journal: journal ?? null, spec: out ?? null },
    };
  } finally {
    session.close();
  }
}
