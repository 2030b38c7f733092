// What a run or a try comes to: the finished spec, and what the held-out accounts say of it.

import { lineStats } from "../core/card/line-stats.js";
import type { Metrics } from "../core/evaluator/metrics.js";
import type { Spec } from "../core/model/spec.js";
import { isCard, weightVector, withWeights } from "../core/model/spec.js";
import type { Told } from "../core/notice.js";
import type { Assessment, Concern } from "../validation/assessment.js";
import { calibrationCheck } from "../validation/calibration-check.js";
import { concernsAbout } from "../validation/concerns.js";
import type { Incumbent } from "../validation/incumbent.js";
import { withTiersLike } from "../validation/incumbent.js";
import type { ComparedWith, Rival } from "../validation/judgement.js";
import { columnRival, judgeSpec, juryNotes } from "../validation/judgement.js";
import { withTunedOn } from "../validation/seen.js";
import { tierWarnings } from "../validation/tier-health.js";
import { withFittedTiers } from "./cutoffs.js";
import { cardSizes, withCalibration } from "./finishing.js";
import type { Measured, ResultLine } from "./journal/records.js";
import { questionKey } from "./memory.js";
import type { Workbench } from "./workbench.js";

export interface ConclusionSettings {
  seed: number;
  minGain: number;
  keepCutoffs: boolean;
  /** What the holdout has been asked before, one entry for each verdict. */
  asked: readonly string[];
  /** An interrupted run leaves the holdout unseen. */
  isInterrupted?: boolean;
}

export interface Conclusion {
  spec: Spec;
  measured: Measured;
  comparedWith: ComparedWith;
  /** The fields of the journal's result line that it settles. */
  line: Pick<
    ResultLine,
    | "spec"
    | "metrics"
    | "holdout_metrics"
    | "verdict"
    | "look"
    | "incumbent"
    | "card"
    | "card_sizes"
    | "calibration_check"
  > & {
    assessment: Assessment | null;
    concerns: Concern[];
  };
  notices: Told[];
}

/** What a run's verdict compares with, from what its journal holds. */
export function rivalOf(start: Spec, isFitted: boolean, incumbent: Incumbent | undefined): Rival {
  if (incumbent) return columnRival(incumbent);
  return isFitted
    ? { kind: "equal_weights", name: "equal weights", spec: start }
    : { kind: "spec", name: "the starting spec", spec: start };
}

export function whyUnchanged(rival: Rival, spec: Spec): string | undefined {
  const isSame = rival.kind !== "column" && String(weightVector(rival.spec)) === String(weightVector(spec));
  return isSame ? "no trial beat the starting weights" : undefined;
}

const MANY_LOOKS = 5;

export function conclude(bench: Workbench, weights: readonly number[], settings: ConclusionSettings): Conclusion {
  const { spec: start, dataset, search, objective, split, jury: offered } = bench.setup;
  const { seed, minGain, asked } = settings;
  const tiered = withFittedTiers(bench, withWeights(start, weights), settings.keepCutoffs);
  const spec = withCalibration(withTunedOn(tiered.spec, dataset, split, search.rows, objective, "search"), bench.setup);
  const jury = settings.isInterrupted ? undefined : offered;
  const measured = bench.measure(spec, jury !== undefined);
  const { incumbent: column } = bench.setup;
  const incumbent = column && withTiersLike(column, jury?.sample ?? search, spec, measured.holdout ?? measured.search);
  const rival = rivalOf(start, bench.setup.points !== undefined, incumbent);
  const concerns = [...concernsAbout(dataset, spec, bench.setup.doubts), ...bench.setup.concerns];
  const among = jury ? " among the accounts that made the score" : "";
  const notices = [...tiered.notices, ...tierWarnings(spec, measured.search, objective, among)];
  const line = {
    spec,
    metrics: measured.search,
    holdout_metrics: measured.holdout,
    incumbent,
    card: isCard(spec) ? lineStats(search, spec, objective) : undefined,
    card_sizes: settings.isInterrupted ? undefined : cardSizes(bench.setup, jury?.sample ?? search, spec),
    calibration_check: jury && !jury.unfit ? calibrationCheck(jury.sample, spec, objective) : undefined,
  };
  const common = { spec, measured, comparedWith: rival.kind };
  if (!jury) return { ...common, line: { ...line, verdict: null, assessment: null, concerns }, notices };

  // Asking the same thing again gets the same answer, and so costs nothing.
  const question = questionKey(objective, rival.spec, spec);
  const look = [...new Set([...asked, question])].indexOf(question) + 1;
  const metrics = measured.holdout as Metrics;
  const judged = judgeSpec({
    jury,
    objective,
    spec,
    metrics,
    rival,
    seed,
    minGain,
    look,
    concerns,
    unchanged: whyUnchanged(rival, spec),
  });
  const { verdict, assessment } = judged;
  notices.push(...juryNotes(jury), ...judged.notices);
  if (asked.length + 1 >= MANY_LOOKS)
    notices.push(
      `This holdout has now been looked at ${asked.length + 1} times, and each new look must clear a higher bar. A later period, given with --holdout-data, starts afresh.`,
    );
  return { ...common, line: { ...line, verdict, assessment, concerns: assessment.concerns, look }, notices };
}
