import { Unzip, UnzipInflate } from "fflate";
import readWorkbook from "read-excel-file/node";
import { InputError } from "../../core/errors.js";
import { grouped, nameKey, quote, quoteList, suggest } from "../../core/words.js";
import type { ByteSource } from "../../io/byte-source.js";
import type { Reading } from "../cells/reading.js";
import type { GridRow } from "./grid-edges.js";
import { MAX_SHEET_CELLS, MAX_WORKBOOK_BYTES } from "./limits.js";

const SAVE_AS_CSV = "Save the sheet with the data as CSV.";

function columnNumber(letters: string): number {
  return [...letters].reduce((number, letter) => number * 26 + letter.charCodeAt(0) - 64, 0);
}

/** Unpacks the workbook without keeping it, since the sizes that a zip file states can be false. */
function guardSize(bytes: ByteSource): void {
  let unpacked = 0;
  let isWorkbook = false;
  const tooLarge = (what: string): InputError =>
    new InputError(`${bytes.name} ${what}, which is the limit for a workbook.`, SAVE_AS_CSV);
  const unzip = new Unzip((entry) => {
    isWorkbook ||= /workbook\d*\.xml$/.test(entry.name);
    if (!/\.(xml|rels)$/.test(entry.name)) return;
    let [rows, columns, carried] = [1, 1, ""];
    entry.ondata = (error, chunk) => {
      if (error) throw error;
      unpacked += chunk.length;
      if (Math.max(unpacked, entry.originalSize ?? 0) > MAX_WORKBOOK_BYTES)
        throw tooLarge(`unpacks to more than ${MAX_WORKBOOK_BYTES / 2 ** 20} MB`);
      if (!entry.name.includes("worksheets/")) return;
      // One value in a far corner would make the reader fill the whole rectangle up to it.
      const xml = carried + Buffer.from(chunk.buffer, chunk.byteOffset, chunk.length).toString("latin1");
      for (const [, letters, digits] of xml.matchAll(/c [^>]{0,40}?r="([A-Z]{1,3})(\d+)"[^>/]{0,80}>/g)) {
        if (letters.length > 1 || columns < 26) columns = Math.max(columns, columnNumber(letters));
        rows = Math.max(rows, Number(digits));
      }
      carried = xml.slice(-160);
      if (rows * columns > MAX_SHEET_CELLS)
        throw tooLarge(`has a sheet that spans more than ${grouped(MAX_SHEET_CELLS)} cells`);
    };
    entry.start();
  });
  unzip.register(UnzipInflate);
  // Small pushes, because each can unpack to a thousand times its size.
  for (const chunk of bytes.chunks(2 ** 14)) unzip.push(Uint8Array.from(chunk));
  unzip.push(new Uint8Array(0), true);
  if (!isWorkbook)
    throw new InputError(
      `${bytes.name} is a zip archive, but not an Excel .xlsx workbook.`,
      `Unpack it, or open it in its own program. ${SAVE_AS_CSV}`,
    );
}

/** A long whole number is an id, and keeps its digits; the rest are rounded to the 15 digits that Excel shows. */
function parseNumber(text: string): number | string {
  if (text.length <= 15) return Number(text);
  return /^\d+$/.test(text) ? text : Number(Number(text).toPrecision(15));
}

/** A sheet's times have no time zone. */
function toCell(value: unknown): string | number {
  if (typeof value === "number") return value;
  return value instanceof Date && !Number.isNaN(value.getTime())
    ? value.toISOString().replace(/(T00:00:00\.000)?Z$/, "")
    : String(value ?? "");
}

/** The rows of the sheet that was asked for, or else of the one with the most cells filled. */
export async function sheetRows(bytes: ByteSource, reading: Reading): Promise<GridRow[]> {
  let sheets: { sheet: string; data: unknown[][] }[];
  try {
    guardSize(bytes);
    sheets = await readWorkbook(bytes.read(0, bytes.size), { parseNumber });
  } catch (error) {
    if (error instanceof InputError) throw error;
    throw new InputError(
      `${bytes.name} is a damaged workbook, perhaps cut short (${(error as Error).message}).`,
      "Save or download it again.",
    );
  }
  const names = sheets.map(({ sheet }) => sheet);
  const sizes = sheets.map(({ data }) =>
    data.reduce((sum, row) => sum + row.filter((cell) => cell !== null).length, 0),
  );
  const asked = reading.options.sheet;
  let chosen = sizes.indexOf(Math.max(...sizes));
  if (asked !== undefined) {
    chosen = names.includes(asked) ? names.indexOf(asked) : names.findIndex((name) => nameKey(name) === nameKey(asked));
    if (chosen < 0)
      throw new InputError(`${bytes.name} has no sheet ${quote(asked)}.`, suggest(asked, names, "sheets"));
  } else if (sizes.filter((size) => size > 0).length > 1) {
    const others = names.filter((_, i) => i !== chosen && sizes[i] > 0);
    reading.note(
      `${bytes.name}: read the sheet ${quote(names[chosen])}, which holds the most data; --sheet picks another (${quoteList(others)}).`,
    );
  }
  return (sheets[chosen]?.data ?? []).map((row, i) => ({ cells: row.map(toCell), line: i + 1 }));
}
