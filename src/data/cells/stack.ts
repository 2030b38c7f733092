// Several tables with the same columns, as one.
import { InputError } from "../../core/errors.js";
import { countBelow } from "../../core/numbers.js";
import { quote } from "../../core/words.js";
import { type Cells, TYPED } from "./cells.js";
import type { Reading } from "./reading.js";
import { DataTable } from "./table.js";

function stackCells(parts: readonly Cells[], starts: readonly number[], rows: number): Cells {
  const unread = parts.find(({ unsupported }) => unsupported !== undefined);
  if (unread) return unread;
  const cells = {
    ...(parts.find(({ type }) => type) ?? parts[0]),
    numbers: new Float64Array(rows),
    decimals: parts.some(({ decimals }) => decimals) ? new Uint8Array(rows).fill(TYPED) : undefined,
    codes: parts.some(({ codes }) => codes) ? new Int32Array(rows) : undefined,
    labels: [""],
  };
  const known = new Map([["", 0]]);
  for (const [i, { numbers, decimals, codes, labels }] of parts.entries()) {
    cells.numbers.set(numbers, starts[i]);
    if (decimals) cells.decimals?.set(decimals, starts[i]);
    const renumbered = labels.map((label) => {
      if (!known.has(label)) known.set(label, cells.labels.push(label) - 1);
      return known.get(label) as number;
    });
    if (codes)
      cells.codes?.set(
        codes.map((code) => renumbered[code]),
        starts[i],
      );
  }
  return cells;
}

export function refuseOtherColumns(first: DataTable, part: DataTable): void {
  for (const [one, other] of [
    [first, part],
    [part, first],
  ]) {
    const lacked = one.columns.find(({ name }) => !other.find(name));
    if (lacked)
      throw new InputError(
        `${other.source} has no column ${quote(lacked.name)}, which ${one.source} has.`,
        "Export all the parts again, with the same columns.",
      );
  }
}

export function stackTables(parts: readonly DataTable[], reading: Reading): DataTable {
  const starts: number[] = [];
  let rows = 0;
  for (const part of parts) [starts[starts.length], rows] = [rows, rows + part.rows];
  const columns = parts[0].columns.map(({ name }) => {
    const cells = parts.map((part) => part.require(name, "the first part").cells);
    const filled = cells.filter(({ numbers }) => numbers.some((value) => !Number.isNaN(value)));
    if (filled.some(({ type }) => type !== filled[0].type))
      throw new InputError(
        `${reading.source}: ${quote(name)} has different types in different parts.`,
        "Export all the parts again.",
      );
    return [name, stackCells(cells, starts, rows)] as const;
  });
  return new DataTable(reading, rows, columns, (row) => {
    const i = countBelow(starts, row + 0.5) - 1;
    return `in ${parts[i].place(row - starts[i])}`;
  });
}
