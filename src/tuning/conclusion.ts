// What a run or a try comes to: the finished spec, and what the held-out accounts say of it.

import { lineStats } from "../core/card/line-stats.js";
import { measure } from "../core/evaluator/evaluator.js";
import type { Metrics, Objective } from "../core/evaluator/metrics.js";
import type { Spec } from "../core/model/spec.js";
import { isCard, weightVector, withWeights } from "../core/model/spec.js";
import type { Told } from "../core/notice.js";
import type { Verdict } from "../core/stats/verdict.js";
import { decide } from "../core/stats/verdict.js";
import { sampleOf } from "../schema/dataset.js";
import type { Assessment, Concern } from "../validation/assessment.js";
import { calibrationCheck } from "../validation/calibration-check.js";
import { concernsAbout } from "../validation/concerns.js";
import type { Duel } from "../validation/folds.js";
import { onScaleOf } from "../validation/folds.js";
import type { Incumbent } from "../validation/incumbent.js";
import { withTiersLike } from "../validation/incumbent.js";
import { verdictOn } from "../validation/judge.js";
import type { ComparedWith, Rival } from "../validation/judgement.js";
import { columnRival, judgeSpec, juryNotes } from "../validation/judgement.js";
import type { Jury } from "../validation/seen.js";
import { withTunedOn } from "../validation/seen.js";
import { singleRuleOn } from "../validation/single-rule.js";
import { tierWarnings } from "../validation/tier-health.js";
import { withFittedTiers } from "./cutoffs.js";
import { cardSizes, withCalibration } from "./finishing.js";
import type { Measured, ResultLine } from "./journal/records.js";
import { questionKey } from "./memory.js";
import type { Workbench } from "./workbench.js";

/** Each account's place by the score that was made without it, before the search and after. */
export interface Folded {
  jury: Jury;
  before: Float64Array;
  after: Float64Array;
  /** Where it is given, the verdict comes from here. */
  duel?: Duel & { places: Float64Array };
}

export interface ConclusionSettings {
  seed: number;
  minGain: number;
  keepCutoffs: boolean;
  /** What the holdout has been asked before, one entry for each verdict. */
  asked: readonly string[];
  /** An interrupted run leaves the holdout unseen. */
  isInterrupted?: boolean;
  folded?: Folded;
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
    | "rival"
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
  const isSame =
    rival.kind !== "column" &&
    String(Object.keys(rival.spec.features)) === String(Object.keys(spec.features)) &&
    String(weightVector(rival.spec)) === String(weightVector(spec));
  return isSame ? "no trial beat the starting weights" : undefined;
}

function duelVerdict(
  { spec: before, dataset, places }: NonNullable<Folded["duel"]>,
  spec: Spec,
  objective: Objective,
  seed: number,
): Verdict {
  if (!dataset)
    return decide({
      gain: null,
      interval: null,
      accounts: 0,
      minGain: 0,
      broken: [],
      unfit: "no account has been seen to leave since the card in use was made, so nothing can judge the two yet",
    });
  const { sample, spec: after } = onScaleOf(spec, sampleOf(dataset), places, "score of its fold");
  return verdictOn({ sample, objective, before, after, metrics: measure(sample, after), seed, minGain: 0 });
}

const MANY_LOOKS = 5;

export function conclude(bench: Workbench, weights: readonly number[], settings: ConclusionSettings): Conclusion {
  const { spec: start, dataset, search, objective, split, jury: offered } = bench.setup;
  const { seed, minGain, asked } = settings;
  const tiered = withFittedTiers(bench, withWeights(start, weights), settings.keepCutoffs);
  const tuned = withTunedOn(tiered.spec, dataset, split, search.rows, objective, "search");
  const folded = settings.isInterrupted ? undefined : settings.folded;
  const before = folded && onScaleOf(start, folded.jury.sample, folded.before, "starting score of its fold");
  const after = folded && before && onScaleOf(tuned, before.sample, folded.after, "score of its fold");
  const spec = withCalibration(tuned, bench.setup, folded?.jury.unfit ? undefined : after);
  const judging = after ? { ...after.spec, calibration: spec.calibration } : spec;
  const jury = settings.isInterrupted
    ? undefined
    : folded && after
      ? { ...folded.jury, sample: after.sample }
      : offered;
  const measured = {
    ...bench.measure(spec, jury !== undefined),
    ...(after && { holdout: measure(after.sample, judging) }),
  };
  const { incumbent: column, points, candidates } = bench.setup;
  const incumbent = column && withTiersLike(column, jury?.sample ?? search, spec, measured.holdout ?? measured.search);
  // A card that was fitted again is held against the one in use.
  const inUse = points && !folded?.duel ? bench.setup.given?.spec : undefined;
  const rival = rivalOf(inUse || start, points !== undefined && !inUse, incumbent);
  const concerns = [...concernsAbout(dataset, spec, bench.setup.doubts), ...bench.setup.concerns];
  const among = jury ? " among the accounts that made the score" : "";
  const notices = [...tiered.notices, ...tierWarnings(spec, measured.search, objective, among)];
  const line = {
    spec,
    metrics: measured.search,
    holdout_metrics: measured.holdout,
    incumbent,
    rival: inUse ?? folded?.duel?.spec,
    card: isCard(spec) ? lineStats(search, spec, objective) : undefined,
    card_sizes:
      settings.isInterrupted || folded ? undefined : cardSizes(bench.setup, (!folded && jury?.sample) || search, spec),
    calibration_check: jury && !jury.unfit && !folded ? calibrationCheck(jury.sample, spec, objective) : undefined,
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
    spec: judging,
    saved: spec,
    metrics,
    rival: before && rival.kind === "equal_weights" ? { ...rival, spec: before.spec } : rival,
    seed,
    minGain,
    look,
    concerns,
    unchanged: whyUnchanged(rival, spec),
  });
  const verdict = folded?.duel ? duelVerdict(folded.duel, spec, objective, seed) : judged.verdict;
  const rule = judged.assessment.incumbent
    ? null
    : singleRuleOn(jury, judging, objective, search, candidates, judged.assessment.auc);
  const assessment = { ...judged.assessment, single_rule: rule };
  notices.push(...juryNotes(jury), ...judged.notices);
  if (asked.length + 1 >= MANY_LOOKS)
    notices.push(
      `This holdout has now been looked at ${asked.length + 1} times, and each new look must clear a higher bar. A later period, given with --holdout-data, starts afresh.`,
    );
  return { ...common, line: { ...line, verdict, assessment, concerns: assessment.concerns, look }, notices };
}
