// In a stack of periods, each account is lost in only a few of them. So one period is recognised by its day, not by its losses.

import { unlessRefused } from "../core/errors.js";
import type { TunedOn } from "../core/model/provenance.js";
import { extent, pick } from "../core/numbers.js";
import type { DataColumn } from "../data/cells/column.js";
import { readMonth } from "../data/cells/date-text.js";
import type { Dataset } from "../schema/dataset.js";
import { periodColumn } from "../schema/groups.js";
import { OUTCOME_DAY_COLUMN } from "../schema/snapshot-columns.js";

function daysOf(column: DataColumn | undefined, rows: Uint32Array): Float64Array {
  const read = (found: DataColumn): Float64Array => {
    if (found.kind() === "date") return pick(found.dates().days, rows);
    const { codes, labels } = found.labels();
    const months = labels.map(readMonth);
    return Float64Array.from(rows, (row) => months[codes[row]]);
  };
  return (column && unlessRefused(() => read(column))) ?? new Float64Array(0);
}

export function periodsOf({ table, roles }: Dataset, rows: Uint32Array): TunedOn["periods"] {
  const group = roles.group_column === undefined ? undefined : table.find(roles.group_column);
  const column = group && periodColumn(table, group);
  const [from, last] = extent(daysOf(column, rows));
  if (!column || !Number.isFinite(from)) return undefined;
  const [, known] = extent(daysOf(table.find(OUTCOME_DAY_COLUMN), rows));
  return { column: column.name, from, to: Math.max(last, known - 1) };
}

/** Whether any row is of a day whose outcome the tuning saw some of. */
export function reachesInto({ periods }: TunedOn, { table, decided }: Dataset): boolean {
  return (
    periods !== undefined &&
    daysOf(table.find(periods.column), decided).some((day) => day >= periods.from && day <= periods.to)
  );
}
