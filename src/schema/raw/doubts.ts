// Every column of a table of revenue is used, harmless, or in doubt.

import type { DataTable } from "../../data/cells/table.js";
import { named } from "../names.js";
import { isRead } from "../profile.js";
import { amountDoubts } from "./amount-doubts.js";
import type { SourceDoubt } from "./doubt.js";
import { RawTable } from "./raw-table.js";
import { rowDoubts } from "./row-doubts.js";
import type { Revenue, Sources } from "./shapes.js";
import { amountColumn, revenueForm, revenueOf } from "./shapes.js";

function namedBy(source: Revenue): string[] {
  const { file, table, sheet, checked, ...keys } = source;
  const filters = [source.leave_out, source.only, source.ended, source.refunds, source.falls, source.discount_only];
  return [
    ...Object.values(keys)
      .flat()
      .filter((value) => typeof value === "string"),
    ...filters.flatMap((filter) => Object.keys(filter ?? {})),
  ];
}

/** The doubts that the sources do not settle, one for each subject. */
export function doubtsIn(table: DataTable, sources: Sources): SourceDoubt[] {
  const [raw, source] = [new RawTable(table), revenueOf(sources)];
  const isUsed = named(namedBy(source));
  const understood = {
    raw,
    source,
    form: revenueForm(sources),
    rows: raw.kept(source),
    amount: raw.find(amountColumn(source)),
    unused: table.columns.filter(
      (column) =>
        isRead(column) && !isUsed(column.name) && (column.kind() !== "yes/no" || raw.values(column).includes(1)),
    ),
  };
  const isChecked = named(source.checked ?? []);
  return [...rowDoubts(understood), ...amountDoubts(understood)].filter(
    ({ code, column }) => !isChecked(column ?? code),
  );
}
