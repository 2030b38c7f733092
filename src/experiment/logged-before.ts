// Tells which rows of a file an experiment has already, so that none counts twice.

import { createHash } from "node:crypto";
import { orderByName } from "../core/words.js";
import type { DataTable } from "../data/cells/table.js";

/** A file of only yes and no may start with a shorter earlier one by chance; not with one this long. */
const LEAST_PREFIX = 20;
const ORIGIN = /^rows (\d+)-(\d+) of (\w+)$/;

/** A fingerprint of the first `count` rows' values, which their order and the file's format do not change. */
function fingerprinter(table: DataTable): (count: number) => string {
  const columns = table.columns.filter((column) => column.kind() !== "unsupported");
  const cells = orderByName(columns.map(({ name }) => name)).map((i) =>
    columns[i].kind() === "number" && !columns[i].hasWords()
      ? Array.from(columns[i].numbers(), String)
      : Array.from({ length: table.rows }, (_, row) => columns[i].text(row).toLowerCase()),
  );
  const rows = Array.from({ length: table.rows }, (_, row) => cells.map((column) => column[row]).join("\0"));
  return (count) => createHash("sha256").update(rows.slice(0, count).sort().join("\n")).digest("hex").slice(0, 16);
}

export interface FileHistory {
  /** How many of the file's rows, from the top, are in the log: all for the same file, some for an export that has grown. */
  logged: number;
  /** The `origin` for the points of the rows from this one on. */
  originFrom(row: number): string;
}

/** `sizes` is how many points the experiment has from each origin. */
export function historyOf(table: DataTable, sha256: string, sizes: ReadonlyMap<string, number>): FileHistory {
  const fingerprint = fingerprinter(table);
  const isCoinFlips = table.columns.every(
    (column) => column === table.find("variant") || ["yes/no", "empty", "unsupported"].includes(column.kind()),
  );
  const least = isCoinFlips ? LEAST_PREFIX : 2;
  // A log may also name a file by its bytes, and may hold only the first part of it.
  let logged = Math.min(table.rows, sizes.get(`file ${sha256.slice(0, 16)}`) ?? 0);
  for (const [origin, size] of [...sizes].reverse()) {
    const [, first, last, print] = ORIGIN.exec(origin) ?? [];
    const end = Number(last);
    const couldBeStart = end === table.rows || (end >= least && end < table.rows);
    if (couldBeStart && end > logged && fingerprint(end) === print)
      logged = Math.max(logged, Math.min(end, Number(first) - 1 + size));
  }
  return { logged, originFrom: (row) => `rows ${row + 1}-${table.rows} of ${fingerprint(table.rows)}` };
}
