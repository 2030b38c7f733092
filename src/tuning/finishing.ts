// What is added to a spec once its weights are settled.

import { measure } from "../core/evaluator/evaluator.js";
import type { Sample } from "../core/evaluator/freeze.js";
import { isAuc } from "../core/evaluator/metrics.js";
import { fitCalibration } from "../core/fit/calibration.js";
import { MOST_FITTED_ROWS } from "../core/fit/fit-spec.js";
import { fitSizeFactors } from "../core/fit/size-factors.js";
import { countedRows, evenlySpaced, objectiveColumn } from "../core/fit/target.js";
import { scoreRows } from "../core/model/score.js";
import type { Spec } from "../core/model/spec.js";
import { withoutIdle } from "../core/model/spec.js";
import { numberGroups, pick, roundTo, sum } from "../core/numbers.js";
import { aucOf } from "../core/stats/auc.js";
import { rarerOutcome } from "../core/stats/paired-gain.js";
import { definitionIn } from "../schema/snapshot-columns.js";
import type { Scored } from "../validation/folds.js";
import { isExactly } from "../validation/footprint.js";
import { withColumnFacts } from "./column-facts.js";
import type { CardSize } from "./journal/records.js";
import type { Setup } from "./setup.js";

/** Whether the spec's features were fitted to these very rows. */
export function isFittedHere({ spec, dataset, search, objective }: Setup): boolean {
  return (spec.tuned_on ?? []).some(
    (record) =>
      record.by === "fit" && isAuc(record.metric) === isAuc(objective) && isExactly(record, dataset, search.rows),
  );
}

/** The least gain in AUC that a search of a fitted spec keeps: about a fifth of the AUC's standard error. */
export function leastGainFor(setup: Setup): number | undefined {
  const { search, objective } = setup;
  if (!isAuc(objective) || !isFittedHere(setup)) return undefined;
  const column = objectiveColumn(search.outcomes, objective);
  const rows = countedRows(search.rows, column, objective);
  const rarer = rarerOutcome(pick(column, rows), search.groups && numberGroups(pick(search.groups, rows)));
  return roundTo(0.2 / Math.sqrt(rarer), 6);
}

/** About how many numbers were tuned: one for a weight, and more where its shape or its conditions were chosen too. */
function freedomOf(spec: Spec): number {
  const isFitted = spec.tuned_on?.some(({ by }) => by === "fit");
  return sum(Object.values(withoutIdle(spec).features).map(({ when }) => (!isFitted ? 1 : when ? 3 * when.length : 2)));
}

/** The spec with a calibration for its present weights. It names its MRR column, so that exported SQL knows there is one.
 * `heldOut` are scores of accounts that had no part in them, which need no allowance for flattery. */
export function withCalibration(
  { calibration: _, size_factors: __, ...bare }: Spec,
  setup: Setup,
  heldOut?: Scored,
): Spec {
  const { search, objective, dataset, given } = setup;
  const spec = withColumnFacts(bare, search, given?.spec.columns);
  const { sample, spec: scoring } = heldOut ?? { sample: search, spec };
  const calibration = fitCalibration(sample, scoring, objective, heldOut ? 1 : freedomOf(spec));
  if (!calibration) return spec;
  // Only of a snapshot is it known that the MRR is that of the as-of day.
  const factors = definitionIn(dataset.table) && fitSizeFactors(sample, scoring, calibration);
  const { mrr_column } = dataset.roles;
  return { ...spec, ...(mrr_column && { mrr_column }), calibration, ...(factors && { size_factors: factors }) };
}

export function cardSizes({ sizes, objective }: Setup, sample: Sample, spec: Spec): CardSize[] | undefined {
  if (!sizes) return undefined;
  const rows = evenlySpaced(sample.rows, MOST_FITTED_ROWS);
  const labels = pick(objectiveColumn(sample.outcomes, objective), rows);
  const valueFor = (card: Spec): number | null =>
    (isAuc(objective)
      ? aucOf(scoreRows(sample.table, card, rows), labels).auc
      : measure({ ...sample, rows }, card)[objective]) || null;
  const bySize = new Map([...sizes, spec].map((card) => [Object.keys(withoutIdle(card).features).length, card]));
  return [...bySize]
    .sort(([a], [b]) => a - b)
    .flatMap(([lines, card]) => {
      const value = valueFor(card);
      return value === null ? [] : { lines, value };
    });
}
