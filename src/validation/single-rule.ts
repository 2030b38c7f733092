// What anyone could do without a score: sort by the one best column.

import type { Sample } from "../core/evaluator/freeze.js";
import type { Objective } from "../core/evaluator/metrics.js";
import { isAuc } from "../core/evaluator/metrics.js";
import { countedRows, evenlySpaced, objectiveColumn } from "../core/fit/target.js";
import type { Spec } from "../core/model/spec.js";
import { extent, moments, pick } from "../core/numbers.js";
import { aucOf } from "../core/stats/auc.js";
import { isCodeColumn } from "../schema/feature-tags.js";
import { snapshotLabel } from "../schema/labels.js";
import { says } from "../schema/names.js";
import { wideningFor } from "./folds.js";
import { numberSpec } from "./incumbent.js";
import { DEFAULT_SEED, gainOn } from "./judge.js";
import type { Jury } from "./seen.js";

export interface SingleRule {
  column: string;
  label: string;
  /** Whether a higher value is the better. */
  higher_is_better: boolean;
  auc: number;
  /** What the score adds to that AUC, with its 95% interval. */
  gain: number;
  ci_low: number | null;
  ci_high: number | null;
}

const ROWS_TO_CHOOSE_BY = 3000;

/** The column of numbers that best sorts these rows alone, as a spec. A blank number of days since something is the longest. */
export function bestSingleColumn(
  { table, outcomes, rows: all }: Sample,
  objective: Objective,
  names: readonly string[],
): { column: string; isRising: boolean; spec: Spec } | undefined {
  const outcome = objectiveColumn(outcomes, objective);
  const rows = evenlySpaced(countedRows(all, outcome, objective), ROWS_TO_CHOOSE_BY);
  const labels = pick(outcome, rows);
  const tried = names
    .map((name) => table.require(name, "the fit"))
    .filter((column) => column.kind() === "number" && !isCodeColumn(column))
    .map((column) => {
      const values = pick(column.numbers(), rows);
      const blank = says(column.name, "days_since") ? extent(values)[1] : moments(values).mean;
      return {
        column: column.name,
        values,
        auc: aucOf(
          values.map((value) => (Number.isNaN(value) ? blank : value)),
          labels,
        ).auc,
      };
    });
  const [best] = tried.filter(({ auc }) => auc >= 0).sort((a, b) => Math.abs(b.auc - 0.5) - Math.abs(a.auc - 0.5));
  if (!best) return undefined;
  const isRising = best.auc >= 0.5;
  const spec = numberSpec(best.column, best.values, !isRising);
  if (says(best.column, "days_since")) spec.features.incumbent.missing = Number(isRising);
  return { column: best.column, isRising, spec };
}

export function singleRuleOn(
  jury: Jury,
  spec: Spec,
  objective: Objective,
  search: Sample,
  names: readonly string[],
  value: number | null,
): SingleRule | null {
  const { table } = jury.sample;
  const best =
    isAuc(objective) && value !== null
      ? bestSingleColumn(
          search,
          objective,
          names.filter((name) => table.find(name)),
        )
      : undefined;
  if (!best) return null;
  const { gain, interval } = gainOn(jury.sample, objective, best.spec, spec, DEFAULT_SEED, wideningFor(jury));
  if (gain === null) return null;
  const label =
    snapshotLabel(
      best.column,
      table.columns.map(({ name }) => name),
    ) ?? best.column;
  return {
    column: best.column,
    label,
    higher_is_better: best.isRising,
    auc: (value as number) - gain,
    gain,
    ci_low: interval?.[0] ?? null,
    ci_high: interval?.[1] ?? null,
  };
}
