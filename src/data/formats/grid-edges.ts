// What people put around a table: titles above it, descriptions under the header, totals and footers below.

import { isBlank, yesOrNo } from "../../core/model/levels.js";
import { readDate, readMonth } from "../cells/date-text.js";
import { isNoNumber, readNumber } from "../cells/number-text.js";

export interface GridRow {
  cells: readonly (string | number)[];
  line: number;
}

/** Whole lines with no quote in them, each ending in "\n". Rows always follow, so none of these is a footer. */
export interface PlainLines {
  text: string;
  line: number;
}

export function textAt({ cells }: GridRow, column: number): string {
  return String(cells[column] ?? "").trim();
}

export function filledCells(row: GridRow): string[] {
  return row.cells.map((_, column) => textAt(row, column)).filter((text) => text !== "");
}

function isNumber(text: string): boolean {
  const { point, comma } = readNumber(text);
  return !(Number.isNaN(point) && Number.isNaN(comma));
}

/** A number, a date, yes or no: what data has and a heading has not. */
function isValue(text: string): boolean {
  if (isNumber(text) || (text.length > 1 && !Number.isNaN(yesOrNo(text)))) return true;
  const { dmy, mdy } = readDate(text);
  return !(Number.isNaN(dmy) && Number.isNaN(mdy));
}

function valueShare(row: GridRow): number {
  const filled = filledCells(row);
  return filled.filter(isValue).length / filled.length;
}

/** The position of the header among a file's first rows that are not empty, or -1 where they start with data. */
export function findHeader(rows: readonly GridRow[]): number {
  const fills = rows.map((row) => filledCells(row).length);
  const typical = [...fills].sort((a, b) => a - b)[Math.floor(fills.length * 0.75)];
  for (const [i, row] of rows.entries()) {
    if (fills[i] <= typical / 2) continue;
    // A caption such as "Exported: | 31 Jan", or group names over merged cells, has a fuller row of names below it.
    const fuller = rows.findIndex(
      (next, at) => at > i && at <= i + 3 && fills[at] > fills[i] && valueShare(next) === 0,
    );
    const hasValuesBelow = fuller >= 0 && rows.slice(fuller + 1).some((next) => valueShare(next) > 0);
    if (hasValuesBelow && rows.slice(i + 1, fuller).every((between) => filledCells(between).length < fills[fuller]))
      continue;
    if (valueShare(row) < 0.5) return i;
    // Columns named for years or months are numbers, but unlike data they run one way from left to right.
    const values = filledCells(row).filter(isValue);
    const periods = values.map((text) => readMonth(text) || (/^(19|20)\d\d\b/.test(text) ? text : undefined));
    const isRising = periods.every(
      (period, at) =>
        period !== undefined && (at === 0 || period > (periods[at - 1] ?? period) || values[at] > values[at - 1]),
    );
    const isFalling = periods.every(
      (period, at) => typeof period === "number" && (at === 0 || period < Number(periods[at - 1])),
    );
    return (isRising || isFalling) && values.length > 2 ? i : -1;
  }
  return -1;
}

/** "acct_0042" and "acct_7" have one shape. */
function shapeOf(text: string): string {
  return text.replace(/\d+/g, "9");
}

/** Whether a row has only words where the rows below it have values, and nothing in common with them. */
export function isDescriptions(row: GridRow, below: readonly GridRow[]): boolean {
  let described = 0;
  for (let column = 0; column < row.cells.length; column++) {
    const text = textAt(row, column);
    if (isBlank(text) || isNoNumber(text)) continue;
    const others = below.map((other) => textAt(other, column)).filter((other) => !isBlank(other));
    if (isValue(text) || others.some((other) => shapeOf(other) === shapeOf(text))) return false;
    if (others.length > 0 && others.filter(isValue).length >= others.length * 0.9) described++;
  }
  // One word among numbers is a stray, unless the whole row reads as phrases.
  return described > 1 || (described === 1 && filledCells(row).every((text) => /[ (]/.test(text)));
}

const TOTAL_LABEL =
  /^(?:(?:grand|sub|overall)[ -]?)?(?:totals?|sums?|average|avg|mean|count|summe|gesamt(?:summe|ergebnis)?|totale|totaal)\b(?: (?:general|général|result))?\W*(?:\(.*\)|\d.*|all.*|records?.*)?$/i;

/**
 * Whether a closing row sums up the table. An account may be called "Total", so the row must also lack something
 * that the rows above have, or hold a column's sum. `sums` gives each column's, over all the rows above.
 */
export function isTotals(row: GridRow, above: readonly GridRow[], sums: () => number[]): boolean {
  if (above.length === 0) return false;
  const texts = above[0].cells.map((_, column) => textAt(row, column));
  const words = texts.filter((text) => text !== "" && !isNumber(text) && !isNoNumber(text));
  const labelled = words.some((text) => TOTAL_LABEL.test(text));
  const alwaysFilled = (column: number): boolean => above.every((other) => textAt(other, column) !== "");
  const lacking = texts.some((text, column) => text === "" && alwaysFilled(column));
  const replacesNumber = texts.some(
    (text, column) => words.includes(text) && above.every((other) => isNumber(textAt(other, column))),
  );
  if (labelled && words.length === 1 && (lacking || replacesNumber)) return true;
  // With no label, a few small numbers could add up by chance.
  if (!labelled && !(words.length === 0 && texts[0] === "" && alwaysFilled(0) && above.length >= 5)) return false;
  return above.length > 1 && holdsSum(texts, sums());
}

function holdsSum(texts: readonly string[], sums: readonly number[]): boolean {
  return sums.some((sum, column) => {
    const { point, comma } = readNumber(texts[column] ?? "");
    return Math.abs(sum) > 1 && [point, comma].some((value) => Math.abs(value - sum) <= 0.51);
  });
}

const GROUP_TOTAL =
  /^(?:grand )?totals?\b|\btotals?\W*$|^sub-? ?totals?\b|\bsub-?totals?\W*$|^zwischensumme|^sous-total/i;

/** A quick look, which nearly every row of data fails. */
export function hasTotalLabel({ cells }: GridRow): boolean {
  return (
    cells.includes("") &&
    cells.slice(0, 4).some((cell) => typeof cell === "string" && cell.length < 80 && GROUP_TOTAL.test(cell))
  );
}

/**
 * Whether a row within the table sums up a group, as a pivot table's and a CRM report's do. It lacks something that the
 * rows above have, and either says "subtotal" or holds one of `sums`, which are those of the group.
 */
export function isSubtotal(
  row: GridRow,
  above: readonly GridRow[],
  isRightAfterOne: boolean,
  sums: () => number[],
): boolean {
  const texts = row.cells.map((_, column) => textAt(row, column));
  const isLacking =
    above.length > 0 &&
    texts.some((text, column) => text === "" && above.every((other) => textAt(other, column) !== ""));
  if (!isLacking) return false;
  const words = texts.filter((text) => text !== "" && !isNumber(text));
  return (
    isRightAfterOne ||
    words.some((text) => /sub-? ?total|zwischensumme|sous-total/i.test(text)) ||
    (words.length <= 2 && holdsSum(texts, sums()))
  );
}

const FOOTER_WORDS =
  /^(?:\(\d+ rows?\)$|# |```$|©|\d+ (?:rows|records)\b|(?:generated|exported|printed|downloaded|created|copyright|confidential|end of|report run|page \d)\b|(?:source|notes?|filters?|rows|records|total \w+):)/i;

/** A line of prose below the table. Without a gap above it, it could be an account or a row cut short, and must say what it is. */
export function isFooter(row: GridRow, afterGap: boolean, width: number): boolean {
  const filled = filledCells(row);
  if (filled.length > Math.max(1, Math.min(3, width / 2)) || width === 1) return false;
  return FOOTER_WORDS.test(filled[0]) || (afterGap && !isValue(filled[0]) && /[ :]|^\D+$/.test(filled[0]));
}
