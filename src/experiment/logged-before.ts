// Tells which rows of a file an experiment has already, so that none counts twice.

import { createHash } from "node:crypto";
import { orderByName } from "../core/words.js";
import type { DataTable } from "../data/cells/table.js";
import { identifiesEvents } from "../schema/people.js";

/** A file of only yes and no may start with a shorter earlier one by chance; not with one this long. */
const LEAST_PREFIX = 20;
const ORIGIN = /^rows (\d+)-(\d+) of (\w+)$/;

/** Each row's values as one text, which the columns' order and the file's format do not change. */
function rowTexts(table: DataTable): string[] {
  const columns = table.columns.filter((column) => column.kind() !== "unsupported");
  const cells = orderByName(columns.map(({ name }) => name)).map((i) =>
    columns[i].kind() === "number" && !columns[i].hasWords()
      ? Array.from(columns[i].numbers(), String)
      : Array.from({ length: table.rows }, (_, row) => columns[i].text(row).toLowerCase()),
  );
  return Array.from({ length: table.rows }, (_, row) => cells.map((column) => column[row]).join("\0"));
}

export const shortHash = (text: string): string => createHash("sha256").update(text).digest("hex").slice(0, 16);

/** A file of data points, with what its rows are recognised by. */
export interface PointsFile {
  table: DataTable;
  sha256: string;
  texts: string[];
  /** A hash of each row, where a date or an id makes a row the same event in any export. Else a like row may be a new one. */
  keys: string[] | undefined;
}

export function pointsFileOf({ table, sha256 }: Pick<PointsFile, "table" | "sha256">): PointsFile {
  const texts = rowTexts(table);
  const keys = identifiesEvents(table) ? texts.map(shortHash) : [];
  return { table, sha256, texts, keys: new Set(keys).size >= 0.95 * table.rows ? keys : undefined };
}

export interface FileHistory {
  /** How many of the file's rows, from the top, are in the log: all for the same file, some for an export that has grown. */
  logged: number;
  /** The `origin` for the points of the rows from this one on. */
  originFrom(row: number): string;
}

/** `sizes` is how many points the experiment has from each origin. */
export function historyOf({ table, sha256, texts }: PointsFile, sizes: ReadonlyMap<string, number>): FileHistory {
  /** Of the first `count` rows, in any order. */
  const fingerprint = (count: number): string => shortHash(texts.slice(0, count).sort().join("\n"));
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
