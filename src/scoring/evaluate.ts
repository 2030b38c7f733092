import { measure } from "../core/evaluator/evaluator.js";
import type { Metrics, Objective } from "../core/evaluator/metrics.js";
import { isAuc, OBJECTIVES, parseObjective } from "../core/evaluator/metrics.js";
import { forTable } from "../core/model/score.js";
import { featureColumns, type Spec } from "../core/model/spec.js";
import type { Notice } from "../core/notice.js";
import { note, warningsOf } from "../core/notice.js";
import { job } from "../core/options.js";
import { describeBroken } from "../core/search/guardrails.js";
import type { Verdict } from "../core/stats/verdict.js";
import { withAsOf } from "../data/accounts/as-of.js";
import { readTable } from "../data/formats/read.js";
import { loadSpec } from "../data/spec-file.js";
import type { Dataset } from "../schema/dataset.js";
import { loadDataset, noticesOn, sampleOf } from "../schema/dataset.js";
import { named } from "../schema/names.js";
import { chooseObjective } from "../schema/objective.js";
import type { Assessment, Concern, Estimate } from "../validation/assessment.js";
import { assess, estimateOf } from "../validation/assessment.js";
import { concernsAbout, doubtsAboutSpec, unrecordedTuning } from "../validation/concerns.js";
import { incumbentNames, incumbentOf, withTiersLike } from "../validation/incumbent.js";
import { DEFAULT_SEED } from "../validation/judge.js";
import type { JudgedOn } from "../validation/judgement.js";
import { columnRival, judgedOn, judgeSpec, juryNotes } from "../validation/judgement.js";
import { earlierDay } from "../validation/later-dates.js";
import type { Jury } from "../validation/seen.js";
import { juryOf } from "../validation/seen.js";
import { tierWarnings } from "../validation/tier-health.js";
import type { Drift } from "./drift.js";
import { driftBetween } from "./drift.js";
import type { EvaluateOptions } from "./options.js";
import { EVALUATE_OPTIONS } from "./options.js";

export interface EvaluateResult {
  rows: number;
  /** On all rows, also those that tuned the spec. */
  metrics: Metrics;
  /** On the accounts that had no part in making the spec. Null where the data has no outcome to judge by. */
  assessment: Assessment | null;
  judged_on: JudgedOn;
  /** The metrics of those accounts, where they are not all. */
  unseen_metrics: Metrics | null;
  /** The 95% interval of each objective on those accounts. */
  intervals: Record<string, Estimate>;
  /** Against `incumbentColumn`; null without it. */
  verdict: Verdict | null;
  compared_with: "column" | null;
  /** Each metric that is left out, to the column that it lacks. */
  unavailable: Record<string, string>;
  /** Each outcome column that has blanks, to how many. */
  blank_outcomes: Record<string, number>;
  outcome: "retention" | "conversion";
  drift: Drift | null;
  warnings: string[];
}

const MOST_RESAMPLED = 100_000;

function intervalsOf(
  { sample, unfit }: Jury,
  spec: Spec,
  metrics: Metrics,
  known: Estimate | undefined,
): Record<string, Estimate> {
  const intervals: Record<string, Estimate> = {};
  for (const metric of unfit ? [] : OBJECTIVES.filter((each) => typeof metrics[each] === "number")) {
    const twin = isAuc(metric) && !sample.outcomes.churned && known && isAuc(known.metric);
    // A resampled interval of very many accounts is slow, and too narrow to matter.
    if (known?.metric !== metric && !twin && sample.rows.length > MOST_RESAMPLED) continue;
    const { value, ci_low, ci_high, chance } =
      known && (known.metric === metric || twin) ? known : estimateOf(sample, metric, spec, DEFAULT_SEED);
    intervals[metric] = { metric, value, ci_low, ci_high, chance };
  }
  return intervals;
}

/** The objective that was asked for, or else the first that these accounts have a value of. */
function objectiveFor(dataset: Dataset, metrics: Metrics, options: EvaluateOptions): Objective | undefined {
  const isAsked = options.metric !== undefined || options.incumbentColumn !== undefined;
  if (isAsked || typeof metrics.auc_roc_retain === "number") return chooseObjective(dataset, options);
  return OBJECTIVES.find((each) => typeof metrics[each] === "number");
}

function judged(
  dataset: Dataset,
  jury: Jury,
  spec: Spec,
  metrics: Metrics,
  objective: Objective,
  flag: string | undefined,
  known: readonly Concern[],
): { verdict: Verdict | null; assessment: Assessment; notices: Notice[] } {
  const all = sampleOf(dataset);
  const dossier = {
    jury,
    objective,
    spec,
    metrics,
    seed: DEFAULT_SEED,
    concerns: [...concernsAbout(dataset, spec, doubtsAboutSpec(all, spec, objective)), ...known],
  };
  if (flag === undefined) return { verdict: null, assessment: assess(dossier), notices: [] };
  const [incumbent, notices] = incumbentOf(dataset, all, objective, flag);
  const answers = judgeSpec({
    ...dossier,
    rival: columnRival(withTiersLike(incumbent, jury.sample, spec, metrics)),
    minGain: 0,
  });
  return { ...answers, notices: [...notices, ...answers.notices] };
}

/** Every metric of one spec on all rows, and its assessment on those that did not tune it. */
export const evaluate = job(EVALUATE_OPTIONS, async (options): Promise<EvaluateResult> => {
  if (options.metric !== undefined) parseObjective(options.metric);
  const loaded = await loadSpec(options.spec);
  const { spec: stated } = loaded;
  const dated = withAsOf(stated, options.asOf);
  const dataset = await loadDataset(options, [dated], incumbentNames(options));
  const { table, unavailable, blanks, roles } = dataset;
  const outcome = roles.outcome ?? "retention";
  const measurable = Object.entries(dated.guardrails ?? {}).filter(([key]) => !(key.split(".")[0] in unavailable));
  const spec: Spec = { ...forTable(dated, table), outcome, guardrails: Object.fromEntries(measurable) };
  const metrics = measure(sampleOf(dataset), spec);
  const jury = juryOf(dataset, dataset.decided, [spec]);
  const unseen = jury.reused > 0 && !jury.unfit ? measure(jury.sample, spec) : null;
  const objective = objectiveFor(dataset, metrics, options);
  const judgement =
    objective &&
    judged(dataset, jury, spec, unseen ?? metrics, objective, options.incumbentColumn, unrecordedTuning(loaded));
  const reference =
    options.reference === undefined
      ? undefined
      : await readTable(options.reference, { ...options, wants: named([...featureColumns(spec), "as_of"]) });
  const [day, aboutDay = []] = reference && options.asOf !== undefined ? earlierDay(reference, table, dated) : [];
  const then = withAsOf(stated, day);
  const drift = reference ? driftBetween([reference, forTable(then, reference)], [table, spec]) : null;
  const warnings = warningsOf([
    ...noticesOn(dataset),
    ...(reference?.reading.notices ?? []),
    ...aboutDay,
    ...juryNotes(jury),
    ...(judgement && !spec.tuned_on
      ? [
          note(
            "taken_as_new",
            "Taking every account as new to this spec, which does not record what tuned it. If these did, the figures flatter it.",
          ),
        ]
      : []),
    ...(unseen
      ? ["The metrics of all rows include accounts that tuned the spec, and so flatter it; the assessment does not."]
      : []),
    ...(judgement?.notices ?? []),
    ...tierWarnings(spec, metrics),
    ...describeBroken(spec, metrics).map((phrase) => `A guardrail is broken: ${phrase}.`),
  ]);
  return {
    rows: table.rows,
    metrics,
    assessment: judgement?.assessment ?? null,
    judged_on: judgedOn(jury),
    unseen_metrics: unseen,
    intervals: intervalsOf(jury, spec, unseen ?? metrics, judgement?.assessment.objective),
    verdict: judgement?.verdict ?? null,
    compared_with: judgement?.verdict ? "column" : null,
    unavailable,
    blank_outcomes: blanks,
    outcome,
    drift,
    warnings,
  };
});
