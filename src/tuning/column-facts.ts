// What a spec records of its columns, so that its card and its reasons can be worded without the data that made it.

import { unlessRefused } from "../core/errors.js";
import type { Sample } from "../core/evaluator/freeze.js";
import { MOST_FITTED_ROWS } from "../core/fit/fit-spec.js";
import { evenlySpaced } from "../core/fit/target.js";
import { countLevels } from "../core/fit/terms.js";
import { daysBefore } from "../core/model/conditions.js";
import type { ColumnFacts, Spec } from "../core/model/spec.js";
import { columnsInUse, dateReads } from "../core/model/spec.js";
import type { Column } from "../core/model/table.js";
import { pick, sum } from "../core/numbers.js";
import { isCodeColumn } from "../schema/feature-tags.js";
import { snapshotLabel } from "../schema/labels.js";

const MOST_VALUES = 30;

function numberFacts(values: Float64Array): ColumnFacts {
  const sorted = values.filter((value) => !Number.isNaN(value)).sort();
  if (sorted.length === 0) return { typical: null };
  const short = (value: number): number => (Number.isInteger(value) ? value : Number(value.toPrecision(3)));
  return {
    typical: sorted.length < values.length / 2 ? null : short(sorted[Math.floor(sorted.length / 2)]),
    range: [short(sorted[0]), short(sorted[sorted.length - 1])],
    ...(sorted.every(Number.isInteger) && { whole: true }),
  };
}

function factsOf(column: Column, rows: Uint32Array, spec: Spec): ColumnFacts {
  const dated = dateReads(spec).find((read) => read.column === column.name);
  if (dated) return numberFacts(pick(daysBefore(column, dated.days_before, dated.date_order), rows));
  if ((column.kind() === "number" && !isCodeColumn(column)) || (column.kind() === "yes/no" && !column.hasWords()))
    return numberFacts(pick(column.numbers(), rows));
  const levels = [...countLevels(column, rows).values()];
  const blanks = rows.length - sum(levels.map((level) => level.rows));
  return {
    typical: levels[0]?.rows >= blanks ? levels[0].label : null,
    ...(levels.length <= MOST_VALUES && { values: levels.map(({ label }) => label) }),
  };
}

/** A label that someone gave stays. */
export function withColumnFacts(
  spec: Spec,
  { table, rows: all }: Sample,
  earlier: Spec["columns"] = spec.columns,
): Spec {
  const rows = evenlySpaced(all, MOST_FITTED_ROWS);
  const names = table.columns.map(({ name }) => name);
  const columns = columnsInUse(spec).map((name) => {
    const label =
      (earlier && Object.hasOwn(earlier, name) ? earlier[name].label : undefined) ?? snapshotLabel(name, names);
    return [
      name,
      { ...(label && { label }), ...unlessRefused(() => factsOf(table.require(name, "the spec"), rows, spec)) },
    ];
  });
  return { ...spec, columns: Object.fromEntries(columns) };
}
