import { measure } from "../core/evaluator/evaluator.js";
import type { Metrics } from "../core/evaluator/metrics.js";
import { featureValues } from "../core/model/features.js";
import { scoreRows } from "../core/model/score.js";
import { featureColumns, type Spec } from "../core/model/spec.js";
import type { Table } from "../core/model/table.js";
import { allRows } from "../core/numbers.js";
import { describeBroken } from "../core/search/guardrails.js";
import { stabilityIndex } from "../core/stats/drift.js";
import { withAsOf } from "../data/accounts/as-of.js";
import { type DataOptions, loadDataset, named, sampleOf } from "../data/accounts/dataset.js";
import { type Data, readTable } from "../data/formats/read.js";
import { loadSpec, type SpecSource } from "../data/spec-file.js";
import { tierWarnings } from "../validation/judge.js";

export interface EvaluateOptions extends DataOptions {
  spec: SpecSource;
  /** Older data to measure drift against. It needs no outcomes. */
  reference?: Data;
  /** Counts date features in `data` up to this day (YYYY-MM-DD, or "today"), not to the one in the spec. */
  asOf?: string;
}

/** Population stability indexes: under 0.1 is stable, over 0.25 is a large shift. */
export interface Drift {
  score: number;
  features: Record<string, number>;
  reference_rows: number;
}

export interface EvaluateResult {
  rows: number;
  metrics: Metrics;
  /** Each metric that is left out, to the column that it lacks. */
  unavailable: Record<string, string>;
  /** Each outcome column that has blanks, to how many. */
  blank_outcomes: Record<string, number>;
  outcome: "retention" | "conversion";
  drift: Drift | null;
  warnings: string[];
}

/** Each table comes with its own copy of the spec, since their date features may count up to different days. */
function driftBetween(reference: [Table, Spec], current: [Table, Spec]): Drift {
  const between = (values: (table: Table, spec: Spec) => Float64Array): number =>
    stabilityIndex(values(...reference), values(...current));
  const features = Object.keys(current[1].features).map((name) => [
    name,
    between((table, spec) => featureValues(table, name, spec.features[name], allRows(table.rows))),
  ]);
  return {
    score: between((table, spec) => scoreRows(table, spec)),
    features: Object.fromEntries(features),
    reference_rows: reference[0].rows,
  };
}

/** Every metric of one spec, on all rows. */
export async function evaluate(options: EvaluateOptions): Promise<EvaluateResult> {
  const { spec: stated } = await loadSpec(options.spec);
  const spec = withAsOf(stated, options.asOf);
  const dataset = await loadDataset(options, [spec]);
  const { table, unavailable, blanks, roles } = dataset;
  const metrics = measure(sampleOf(dataset), spec);
  const reference =
    options.reference === undefined
      ? undefined
      : await readTable(options.reference, { ...options, wants: named(featureColumns(spec)) });
  const drift = reference ? driftBetween([reference, stated], [table, spec]) : null;
  const measurable = Object.entries(spec.guardrails ?? {}).filter(([key]) => !(key.split(".")[0] in unavailable));
  const broken = describeBroken({ ...spec, guardrails: Object.fromEntries(measurable) }, metrics).map(
    (phrase) => `A guardrail is broken: ${phrase}.`,
  );
  const outcome = roles.outcome ?? "retention";
  const warnings = [
    ...table.reading.notes,
    ...(reference?.reading.notes ?? []),
    ...tierWarnings({ ...spec, outcome }, metrics),
    ...broken,
  ];
  return { rows: table.rows, metrics, unavailable, blank_outcomes: blanks, outcome, drift, warnings };
}
