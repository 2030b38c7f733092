// Stands in for a file that is too large to hold: rows chosen by their content alone, so that their order changes nothing.

import { wideHash } from "../../core/random.js";
import { orderByName } from "../../core/words.js";
import { CellsBuilder } from "../../data/cells/cells.js";
import type { Reading } from "../../data/cells/reading.js";
import { DataTable } from "../../data/cells/table.js";

export const SAMPLED_ROWS = 20_000;
/** Up to this many different values, a column keeps a row of each, however rare. */
const MOST_LEVELS = 200;

interface Row {
  hash: number;
  cells: string[];
}

export function tableOfTexts(
  reading: Reading,
  names: readonly string[],
  cellsOf: (column: number) => Iterable<string>,
): DataTable {
  const columns = names.map((name, column) => {
    const builder = new CellsBuilder();
    for (const cell of cellsOf(column)) builder.pushText(cell);
    return [name, builder.finish()] as const;
  });
  return new DataTable(reading, columns[0][1].numbers.length, columns, () => "in one of its rows");
}

/** The rows with the lowest hashes, and for each value of a column that has few, the lowest that holds it. */
export async function sampleOfBatches(batches: AsyncIterable<DataTable>): Promise<DataTable> {
  const names: string[] = [];
  const levels: (Map<string, Row> | undefined)[] = [];
  let [lowest, bar, reading]: [Row[], number, Reading?] = [[], Infinity];
  for await (const batch of batches) {
    reading = batch.reading;
    for (const { name } of batch.columns) if (!names.includes(name)) levels[names.push(name) - 1] = new Map();
    const columns = names.map((name) =>
      batch.columns.find((each) => each.name === name && each.cells.unsupported === undefined),
    );
    // The keys of JSON lines come to light in the order of the rows.
    const order = orderByName(names);
    for (let row = 0; row < batch.rows; row++) {
      const cells = columns.map((column) => column?.text(row) ?? "");
      const own = { hash: wideHash(order.reduce((text, i) => (cells[i] ? `${text}\n${cells[i]}` : text), "")), cells };
      if (own.hash <= bar) lowest.push(own);
      for (let i = 0; i < cells.length; i++) {
        const seen = levels[i];
        if (
          seen &&
          cells[i] !== "" &&
          own.hash < (seen.get(cells[i])?.hash ?? Infinity) &&
          seen.set(cells[i], own).size > MOST_LEVELS
        )
          levels[i] = undefined;
      }
    }
    lowest = lowest.sort((a, b) => a.hash - b.hash).slice(0, SAMPLED_ROWS);
    bar = lowest[SAMPLED_ROWS - 1]?.hash ?? Infinity;
  }
  const rare = levels.flatMap((seen) => [...(seen?.values() ?? [])]).filter(({ hash }) => hash > bar);
  const rows = [...lowest, ...new Map(rare.map((row) => [row.hash, row])).values()].sort((a, b) => a.hash - b.hash);
  return tableOfTexts(reading as Reading, names, (column) => rows.map(({ cells }) => cells[column] ?? ""));
}
