// A workbook's sheet as rows. Only the cells that are there take memory, however far apart they lie.
import { InputError } from "../../core/errors.js";
import { count, grouped, nameKey, quote, quoteList, suggest } from "../../core/words.js";
import type { ByteSource } from "../../io/byte-source.js";
import type { Reading } from "../cells/reading.js";
import type { GridRow } from "./grid-edges.js";
import { MAX_SHEET_CELLS } from "./limits.js";
import { SAVE_AS_CSV, unescaped, Workbook, walkXml } from "./workbook-parts.js";

type Cell = string | number;

interface Sheet {
  /** By row number. A row has holes where it has no cells. */
  rows: Map<number, Cell[]>;
  filled: number;
  width: number;
  merged: string[];
  /** The formulas whose value was never saved. */
  uncalculated: { first: string; count: number };
}

function columnOf(reference: string): number {
  let column = 0;
  for (let i = 0; reference.charCodeAt(i) >= 65; i++) column = column * 26 + reference.charCodeAt(i) - 64;
  return column - 1;
}

function clockText(days: number): string {
  const seconds = Math.round(Math.abs(days) * 86_400);
  const two = (value: number): string => String(Math.floor(value) % 60).padStart(2, "0");
  return `${days < 0 ? "-" : ""}${Math.floor(seconds / 3600)}:${two(seconds / 60)}:${two(seconds)}`;
}

function cellOf(text: string, type: string, style: number, book: Workbook): Cell {
  if (type === "s") return book.strings[Number(text)] ?? "";
  if (type === "b") return String(/^(1|true)$/.test(text));
  if (type !== "n" || !Number.isFinite(Number(text))) return unescaped(text);
  if (book.widths[style] > text.length && /^\d+$/.test(text)) return text.padStart(book.widths[style], "0");
  const kind = book.kinds[style];
  if (kind === "duration") return clockText(Number(text));
  // A sheet's times have no time zone.
  if (kind === "date" && Math.abs(Number(text)) < 3e6)
    return new Date(Math.round((Number(text) + book.epoch) * 86_400) * 1000)
      .toISOString()
      .replace(/(T00:00:00)?\.000Z$/, "");
  // A long whole number is an id, and keeps its digits; the rest are rounded to the 15 digits that Excel shows.
  return text.length <= 15 ? Number(text) : /^\d+$/.test(text) ? text : Number(Number(text).toPrecision(15));
}

function readSheet(book: Workbook, part: string): Sheet {
  const sheet: Sheet = { rows: new Map(), filled: 0, width: 0, merged: [], uncalculated: { first: "", count: 0 } };
  let [line, column, style] = [0, -1, 0];
  let [reference, type, text] = ["", "n", ""];
  let [isValue, isPhonetic, isFormula] = [false, false, false];
  walkXml(book.xml(part), {
    open(tag, attribute) {
      isPhonetic ||= tag === "rPh";
      isValue = (tag === "v" || tag === "t") && !isPhonetic;
      isFormula ||= tag === "f";
      if (tag === "row") [line, column] = [Number(attribute("r") ?? line + 1), -1];
      else if (tag === "mergeCell") sheet.merged.push(attribute("ref") ?? "");
      else if (tag === "c") {
        [reference, type, style, text, isFormula] = [
          attribute("r") ?? "",
          attribute("t") ?? "n",
          Number(attribute("s") ?? 0),
          "",
          false,
        ];
        column = reference ? columnOf(reference) : column + 1;
      }
    },
    text(piece) {
      if (isValue) text += piece;
    },
    close(tag) {
      isValue = false;
      isPhonetic &&= tag !== "rPh";
      if (tag !== "c") return;
      if (text === "" && isFormula && type !== "str" && sheet.uncalculated.count++ === 0)
        sheet.uncalculated.first = reference || `row ${line}`;
      const cell = text === "" ? "" : cellOf(text, type, style, book);
      if (typeof cell === "string" && cell.trim() === "") return;
      if (!sheet.rows.has(line)) sheet.rows.set(line, []);
      (sheet.rows.get(line) as Cell[])[column] = cell;
      sheet.width = Math.max(sheet.width, column + 1);
      sheet.filled++;
    },
  });
  return sheet;
}

/** A value that is merged down over several rows holds for each of them. Returns those ranges. */
function fillMerged({ rows, merged }: Sheet): string[] {
  let budget = MAX_SHEET_CELLS;
  return merged.filter((range) => {
    const [from, to = from] = range.split(":");
    const [top, bottom] = [from, to].map((reference) => Number(reference.replace(/\D/g, "")));
    const value = rows.get(top)?.[columnOf(from)];
    for (let line = top + 1; line <= bottom && value !== undefined && budget-- > 0; line++) {
      const row = rows.get(line);
      if (row) row[columnOf(from)] = value;
    }
    return (
      value !== undefined &&
      rows.has(bottom) &&
      (bottom > top || (rows.get(top) as Cell[]).filter(() => true).length > 1)
    );
  });
}

function chosenSheet(book: Workbook, reading: Reading): Sheet | undefined {
  const { source, options } = reading;
  const names = book.sheets.map(({ name }) => name);
  const asked = options.sheet;
  if (asked !== undefined) {
    const sheet =
      book.sheets.find(({ name }) => name === asked) ??
      book.sheets.find(({ name }) => nameKey(name) === nameKey(asked));
    if (!sheet) throw new InputError(`${source} has no sheet ${quote(asked)}.`, suggest(asked, names, "sheets"));
    return readSheet(book, sheet.part);
  }
  const filled = book.sheets
    .filter(({ isHidden }) => !isHidden)
    .map(({ name, part }) => ({ name, ...readSheet(book, part) }))
    .filter((sheet) => sheet.filled > 0)
    .sort((a, b) => b.filled - a.filled);
  const others = [...filled.slice(1), ...book.sheets.filter(({ isHidden }) => isHidden)].map(({ name }) => name);
  if (filled.length === 0 && others.length > 0)
    throw new InputError(
      `${source} has no data on a sheet that is shown.`,
      `Name a hidden one with --sheet: ${quoteList(others)}.`,
    );
  if (others.length > 0)
    reading.warn(
      "sheet",
      `${source}: read the sheet ${quote(filled[0].name)}, which holds the most data of those that are shown; --sheet picks another (${quoteList(others)}).`,
    );
  return filled[0];
}

/** The rows of the sheet that was asked for, or else of the visible one with the most cells filled. */
export function* sheetRows(bytes: ByteSource, reading: Reading): Generator<GridRow> {
  let sheet: Sheet | undefined;
  try {
    sheet = chosenSheet(new Workbook(bytes), reading);
  } catch (error) {
    if (error instanceof InputError) throw error;
    throw new InputError(
      `${bytes.name} is a damaged workbook, perhaps cut short (${(error as Error).message.split("\n")[0]}).`,
      "Save or download it again.",
    );
  }
  if (!sheet) return;
  const { rows, width, uncalculated } = sheet;
  if (rows.size * width > MAX_SHEET_CELLS)
    throw new InputError(
      `${bytes.name} has a sheet that spans more than ${grouped(MAX_SHEET_CELLS)} cells, which is the limit for a workbook.`,
      SAVE_AS_CSV,
    );
  const merged = fillMerged(sheet);
  if (merged.length > 0)
    reading.warn(
      "merged_cells",
      `${bytes.name} has ${count(merged.length, "range")} of merged cells, the first at ${merged[0]}. Each row of one gets its value, in its first column alone.`,
    );
  if (uncalculated.count > 0)
    reading.warn(
      "uncalculated",
      `${bytes.name} has ${count(uncalculated.count, "formula")} with no saved value, the first in ${uncalculated.first}; they count as blank. Open the file in Excel and save it, which calculates them.`,
    );
  for (const line of [...rows.keys()].sort((a, b) => a - b)) {
    const cells = rows.get(line) as Cell[];
    rows.delete(line);
    yield { line, cells: Array.from({ length: width }, (_, column) => cells[column] ?? "") };
  }
}
