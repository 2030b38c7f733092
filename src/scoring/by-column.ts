// An account's points by column, as a card is shown.

import { partsOf } from "../core/card/bands.js";
import { UNIT } from "../core/model/features.js";
import type { Condition, Spec } from "../core/model/spec.js";
import { withoutIdle } from "../core/model/spec.js";
import type { Table } from "../core/model/table.js";
import { roundTo } from "../core/numbers.js";
import { inputLabel, partWords } from "../text/column-words.js";
import { valuesInWords } from "./shortfalls.js";

export interface ColumnPoints {
  /** The spec's names for the features whose points these are. */
  features: string[];
  label: string;
  /** The account's values, in words. */
  value(row: number): string;
  /** Of the i-th of the rows that were scored. */
  points(i: number): number;
}

/** `values` are each feature's, in millionths. */
export function pointsByColumn(table: Table, spec: Spec, values: ReadonlyMap<string, Float64Array>): ColumnPoints[] {
  const entry = (features: string[], label: string, inputs: Omit<Condition, "op">[]): ColumnPoints => {
    const words = [...new Map(inputs.map((input) => [input.column, input])).values()].map((input) =>
      valuesInWords(table, spec, input),
    );
    const terms = features.map((name) => [spec.features[name].weight, values.get(name) as Float64Array] as const);
    return {
      features,
      label,
      value: (row) => words.map((each) => each(row)).join(" and "),
      points: (i) => roundTo(terms.reduce((total, [weight, own]) => total + weight * own[i], 0) / UNIT, 6) + 0,
    };
  };
  return [
    ...partsOf(spec).map((part) =>
      entry(part.lines, partWords(spec, part).label, part.kind === "rule" ? part.when : [part.input]),
    ),
    ...Object.entries(withoutIdle(spec).features).flatMap(([name, feature]) => {
      const input = { ...feature, column: feature.column ?? name };
      return feature.when ? [] : entry([name], feature.label ?? inputLabel(spec, input), [input]);
    }),
  ];
}
