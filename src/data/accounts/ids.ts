import { InputError } from "../../core/errors.js";
import { isBlank } from "../../core/model/levels.js";
import type { Column } from "../../core/model/table.js";
import { hashText } from "../../core/random.js";
import { quote } from "../../core/words.js";
import type { DataTable } from "../cells/table.js";

/** Takes off the ".0" that pandas adds to whole numbers. */
export function withoutPointZero(text: string): string {
  return text.endsWith(".0") && /^\d+\.0$/.test(text) ? text.slice(0, -2) : text;
}

/** An id as typed, but for that ".0"; "" for a blank. */
export function idAt(column: Column, row: number): string {
  const text = column.text(row);
  if (text.length <= 7 && isBlank(text) && text !== "NA") return "";
  return withoutPointZero(text);
}

export class DuplicateId extends InputError {}

/** A 32-bit hash for each row: of its id, or of its number where it has none. Refuses an id that stands twice. */
export function hashIds(table: DataTable, column: Column | undefined): Uint32Array {
  const hashes = new Uint32Array(table.rows);
  const hasId = new Uint8Array(table.rows);
  for (let row = 0; row < table.rows; row++) {
    const id = column ? idAt(column, row) : "";
    hashes[row] = hashText(id || `row ${row}`);
    hasId[row] = Number(id !== "");
  }
  if (!column) return hashes;
  const mask = 2 ** Math.ceil(Math.log2(table.rows * 1.5)) - 1;
  // Open addressing on the hashes: a Set of millions of strings would cost several times the time and memory.
  // In a loop of its own, the processor can wait for several slots at once.
  const seen = new Int32Array(mask + 1).fill(-1);
  for (let row = 0; row < table.rows; row++) {
    if (!hasId[row]) continue;
    let slot = hashes[row] & mask;
    for (; seen[slot] >= 0; slot = (slot + 1) & mask) {
      if (hashes[seen[slot]] !== hashes[row] || idAt(column, seen[slot]) !== idAt(column, row)) continue;
      const id = idAt(column, row);
      const rounded = /^\d\.\d+E\+\d+$/i.test(id) ? " Excel has rounded these ids: export them as text." : "";
      const isCopy = table.columns.every(
        (each) => each.kind() === "unsupported" || each.text(row) === each.text(seen[slot]),
      );
      const copies = isCopy ? "The two rows look the same; in Excel, Data > Remove Duplicates drops such copies. " : "";
      throw new DuplicateId(
        `${table.place(row)}: duplicate id ${quote(id)} in ${quote(column.name)}; it is also on ${table.position(seen[slot])}.`,
        `${copies}Keep one row for each account, or name a column that is unique with --id-column. If an account has several rows on purpose, name its column with --group-column.${rounded}`,
      );
    }
    seen[slot] = row;
  }
  return hashes;
}
