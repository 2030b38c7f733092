import { InputError } from "../core/errors.js";
import type { Sample } from "../core/evaluator/freeze.js";
import { isAuc, type MetricKey, type Objective, parseObjective } from "../core/evaluator/metrics.js";
import { countedRows, objectiveColumn } from "../core/fit/target.js";
import type { Spec } from "../core/model/spec.js";
import { guardrailsOf } from "../core/search/guardrails.js";
import { count, quote } from "../core/words.js";
import type { ColumnOptions } from "../data/options.js";
import { type Dataset, requireMetric } from "./dataset.js";

/** The objective that was asked for; else the AUC, of the churn label where the user named just that one. */
export function chooseObjective(dataset: Dataset, options: ColumnOptions & { metric?: string }): Objective {
  const namedChurnAlone =
    options.churnColumn !== undefined && (options.retainColumn ?? options.successColumn) === undefined;
  const objective = parseObjective(
    options.metric ?? (namedChurnAlone && dataset.outcomes.churned ? "auc_roc_churn" : "auc_roc_retain"),
  );
  requireMetric(dataset, objective, `the objective ${objective}`);
  return objective;
}

export function requireGuardrailColumns(dataset: Dataset, spec: Spec): void {
  for (const { name, metric } of guardrailsOf(spec))
    requireMetric(dataset, metric as MetricKey, `the guardrail ${name}`);
}

/** Refuses rows on which the objective has no value. */
export function requireObjectiveValue({ table, roles }: Dataset, sample: Sample, objective: Objective): void {
  const column = objectiveColumn(sample.outcomes, objective);
  const rows = countedRows(sample.rows, column, objective);
  const has = (some: Uint32Array): boolean =>
    isAuc(objective) ? [0, 1].every((label) => some.some((row) => column[row] === label)) : some.length > 0;
  if (has(rows)) return;
  if (has(countedRows(Uint32Array.from(column.keys()), column, objective))) {
    throw new InputError(
      `${table.source}: once the holdout is set aside, the ${count(sample.rows.length, "row")} left hold a single class or no amounts.`,
      "Use more accounts, or search on all of them with --holdout 0.",
    );
  }
  if (!isAuc(objective)) {
    const name = (objective === "tier_separation" ? roles.ltv_column : roles.mrr_column) as string;
    throw new InputError(
      `${table.source}: ${quote(name)} is never above 0, so ${objective} has no value.`,
      "Name another column, or choose another --metric.",
    );
  }
  const name = ((objective === "auc_roc_churn" ? roles.churn_column : undefined) ??
    roles.retain_column ??
    roles.churn_column ??
    roles.mrr_end_column) as string;
  throw new InputError(
    `${table.source}: ${quote(name)} ${rows.length === 0 ? "is blank in every row" : "has a single class: every account has the same outcome"}, so there is nothing to tell apart.`,
    rows.length > 0 && rows.length < sample.rows.length
      ? `If a blank cell means no, name the column with its flag as ${quote(`${name}=*`)}.`
      : "Export accounts of both outcomes, the lost ones too.",
  );
}
