// A table as plain data, which can be sent to another thread.

import type { Cells } from "./cells.js";
import { Reading, type ReadOptions } from "./reading.js";
import { DataTable } from "./table.js";

export interface PlainTable
  extends Pick<Reading, "source" | "delimiter" | "decimalMarks" | "dateOrders" | "brokenHeaders"> {
  options: ReadOptions;
  rows: number;
  columns: [name: string, cells: Cells][];
}

export function plainTable({ reading, rows, columns }: DataTable): PlainTable {
  const { source, delimiter, decimalMarks, dateOrders, brokenHeaders } = reading;
  const { decimal, dateOrder } = reading.options;
  return {
    ...{ source, delimiter, decimalMarks, dateOrders, brokenHeaders, rows },
    options: { decimal, dateOrder },
    columns: columns.map(({ name, cells }) => [name, cells]),
  };
}

/** Its cells are read as the first table's are, but it does not know their places in the file. */
export function tableFrom({ options, rows, columns, ...settled }: PlainTable): DataTable {
  const reading = Object.assign(new Reading(settled.source, options), settled);
  return new DataTable(reading, rows, columns, (row) => `row ${row + 1}`);
}
