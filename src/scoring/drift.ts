import { featureValues } from "../core/model/features.js";
import { scoreRows } from "../core/model/score.js";
import type { Spec } from "../core/model/spec.js";
import type { Table } from "../core/model/table.js";
import { allRows } from "../core/numbers.js";
import { stabilityIndex } from "../core/stats/drift.js";

/** Population stability indexes: under 0.1 is stable, over 0.25 is a large shift. */
export interface Drift {
  score: number;
  features: Record<string, number>;
  reference_rows: number;
}

/** Each table comes with its own copy of the spec, since their date features may count up to different days. */
export function driftBetween(reference: [Table, Spec], current: [Table, Spec]): Drift {
  const between = (values: (table: Table, spec: Spec) => Float64Array): number =>
    stabilityIndex(values(...reference), values(...current));
  const features = Object.keys(current[1].features)
    .filter((name) => name in reference[1].features)
    .map((name) => [
      name,
      between((table, spec) => featureValues(table, name, spec.features[name], allRows(table.rows))),
    ]);
  return {
    score: between((table, spec) => scoreRows(table, spec)),
    features: Object.fromEntries(features),
    reference_rows: reference[0].rows,
  };
}
