// Turns the rows of a CSV file or a sheet into tables: finds the header, sets aside what is not data, refuses damage.

import { InputError } from "../../core/errors.js";
import { count, nameKey, quote } from "../../core/words.js";
import { CellsBuilder, unreadCells } from "../cells/cells.js";
import { numbersOf, provenMark, surveyNumbers } from "../cells/column-numbers.js";
import type { Reading } from "../cells/reading.js";
import { cleanHeader, DataTable, HeaderOnly, headerName, noRows, refuseDuplicateHeaders } from "../cells/table.js";
import type { GridRow, PlainLines } from "./grid-edges.js";
import {
  filledCells,
  findHeader,
  hasTotalLabel,
  isDescriptions,
  isFooter,
  isSubtotal,
  isTotals,
  textAt,
} from "./grid-edges.js";
import { checkColumns, checkRows, MAX_ROWS } from "./limits.js";
import { LineScanner } from "./line-scanner.js";

/** The header is looked for in this many rows, and this many are held back in case they are totals or a footer. */
const HEAD_ROWS = 60;
const TAIL_ROWS = 16;
/** A subtotal lacks something that all of this many rows above it have. */
const RECENT_ROWS = 32;

/** Nothing, or just the dashes of a ruled line. */
function isEmpty({ cells }: GridRow): boolean {
  return cells.every((cell) => typeof cell === "string" && /^[-\s=+\u2013\u2014]*$/.test(cell));
}

function total(builder: CellsBuilder | undefined, from: number): number {
  const cells = builder?.finish(from);
  if (!cells) return 0;
  const survey = surveyNumbers(cells);
  return numbersOf(cells, survey, provenMark(survey) ?? "point", false).reduce((sum, value) => sum + (value || 0), 0);
}

/** Checks each data row against the header, and collects the rows into tables. */
class Body {
  private readonly headers: string[];
  private readonly headerKeys: Set<string>;
  /** The columns up to the last that has a name. */
  readonly width: number;
  private readonly firstNamed: number;
  private builders: (CellsBuilder | undefined)[] = [];
  private kept = 0;
  private isSized = false;
  private readonly scanner: LineScanner;
  /** Finds what may be a subtotal, a ruled line, or the header again. */
  private readonly notData: RegExp;
  private readonly recent: GridRow[] = [];
  /** The first row after the last subtotal. */
  private groupStart = 0;
  private lines = new CellsBuilder();
  /** The first data row's number of cells, once known. */
  private length: number | undefined;

  constructor(
    private readonly reading: Reading,
    private readonly unit: string,
    private readonly header: GridRow,
  ) {
    this.headers = header.cells.map((cell) => headerName(String(cell), reading));
    this.width = this.headers.findLastIndex((name) => name !== "") + 1;
    this.firstNamed = this.headers.findIndex((name) => name !== "");
    this.headerKeys = new Set(this.headers.filter((name) => name !== "").map(nameKey));
    this.scanner = new LineScanner(this.headers.map((_, column) => reading.wants(this.nameOf(column))));
    const firstName = (this.headers[this.firstNamed] ?? "").replace(/[^a-z\d]+/gi, ".*");
    this.notData = new RegExp(`total|summe|\\n[\\u2013\\u2014]|(?:^|\\n)\\W?${firstName}\\W`, "i");
    checkColumns(reading.source, this.width);
    refuseDuplicateHeaders(
      this.at(header),
      this.headers.map((_, column) => this.nameOf(column)),
    );
    this.restart();
  }

  get rows(): number {
    return this.lines.length;
  }

  at({ line }: GridRow): string {
    return `${this.reading.source}, ${this.unit} ${line}`;
  }

  push(row: GridRow): void {
    const { cells } = row;
    if (cells.length !== this.length) this.checkLength(row);
    if (this.repeatsHeader(row)) {
      throw new InputError(
        `${this.at(row)}: the header stands here again, so the file may be stitched from two.`,
        "Remove this line, and check that the columns below it are in the same order.",
      );
    }
    if (this.skipsAsSubtotal(row)) {
      this.reading.warn("subtotals", `${this.at(row)}: skipped a row of subtotals, and any others like it.`);
      return;
    }
    if (cells.length > this.width && cells.slice(this.width).some((cell) => String(cell).trim() !== "")) {
      if (cells.slice(0, this.width).every((cell) => cell === "")) {
        this.reading.warn("beside_table", `${this.at(row)}: skipped a row with nothing under the header.`);
        return;
      }
      this.reading.warn(
        "beyond_header",
        `${this.at(row)}: there is a value to the right of the last header. If a cell holds the delimiter without quotes, this row's cells are shifted.`,
      );
    }
    const { builders } = this;
    for (let column = 0; column < builders.length; column++) {
      const cell = cells[column] ?? "";
      if (typeof cell === "string") builders[column]?.pushText(cell);
      else builders[column]?.pushNumber(cell);
    }
    this.lines.pushNumber(row.line);
    this.recent[this.rows % RECENT_ROWS] = row;
    if (this.rows % 4096 === 1) checkRows(this.reading.source, this.rows, this.kept);
  }

  /** The quick way for a large file. Any line that is not plainly a row of data goes the usual way. */
  pushLines({ text, line }: PlainLines, bytesInAll: number): void {
    const { builders, scanner } = this;
    const { ends, numbers, decimals } = scanner;
    const delimiter = this.reading.delimiter as string;
    const code = delimiter.charCodeAt(0);
    const before = this.rows;
    const needsCare = this.length !== this.width || this.width !== builders.length || this.notData.test(text);
    scanner.load(text);
    for (let start = 0, number = line; start < text.length; number++) {
      const cells = scanner.scan(start, code);
      const { end } = scanner;
      if (
        needsCare ||
        cells !== builders.length ||
        ends[0] === start ||
        text.charCodeAt(start) < 48 ||
        text.charCodeAt(start) === 61
      ) {
        const row = { cells: text.slice(start, end).split(delimiter), line: number };
        if (!isEmpty(row)) this.push(row);
      } else {
        for (let column = 0; column < cells; start = ends[column++] + 1) {
          if (Number.isNaN(numbers[column])) builders[column]?.pushText(text.slice(start, ends[column]));
          else builders[column]?.pushNumber(numbers[column], decimals[column]);
        }
        this.lines.pushNumber(number);
      }
      start = end + 1;
    }
    const expected = Math.min(MAX_ROWS, Math.ceil((1.05 * bytesInAll * (this.rows - before)) / text.length));
    if (!this.isSized) for (const builder of [...builders, this.lines]) builder?.reserve(expected);
    this.isSized = true;
    checkRows(this.reading.source, this.rows, this.kept);
  }

  sums(from = 0): number[] {
    return this.builders.map((builder) => total(builder, from));
  }

  private skipsAsSubtotal(row: GridRow): boolean {
    if (!hasTotalLabel(row)) return false;
    const isRightAfterOne = this.groupStart > 0 && this.groupStart === this.rows;
    const found = isSubtotal(row, this.recent.filter(Boolean), isRightAfterOne, () => this.sums(this.groupStart));
    if (found) this.groupStart = this.rows;
    return found;
  }

  /** The rows pushed since the last call. */
  take(): DataTable {
    checkRows(this.reading.source, this.rows, this.kept);
    const columns = this.builders.flatMap((builder, column) => {
      const cells = builder?.finish() ?? unreadCells("it was not read");
      const isGap = this.headers[column] === "" && !cells.codes && cells.numbers.every(Number.isNaN);
      return isGap ? [] : [[this.nameOf(column), cells] as const];
    });
    const lines = this.lines.finish().numbers;
    const table = new DataTable(this.reading, lines.length, columns, (row) => `${this.unit} ${lines[row]}`);
    this.restart();
    return table;
  }

  /** pandas's name for a column that has none. */
  private nameOf(column: number): string {
    return this.headers[column] || `Unnamed: ${column}`;
  }

  private restart(): void {
    this.builders = this.headers.map((_, column) =>
      this.reading.wants(this.nameOf(column)) ? new CellsBuilder() : undefined,
    );
    this.kept = this.builders.filter(Boolean).length;
    this.lines = new CellsBuilder();
    this.groupStart = 0;
  }

  private repeatsHeader(row: GridRow): boolean {
    const first = row.cells[this.firstNamed];
    // Most rows are ruled out at once: their first cell ends in a digit, or is far from the header's length.
    if (
      typeof first !== "string" ||
      (first.charCodeAt(first.length - 1) <= 57 && !first.includes(this.headers[this.firstNamed]))
    )
      return false;
    if (!this.headerKeys.has(nameKey(cleanHeader(first).replaceAll('"', "")))) return false;
    return filledCells(row).filter((text) => this.headerKeys.has(nameKey(text))).length > this.headerKeys.size * 0.7;
  }

  /** A delimiter at the end of every line is harmless; one row longer than the rest has had its cells shifted. */
  private checkLength(row: GridRow): void {
    const { length } = row.cells;
    const spare = row.cells.slice(this.headers.length).every((cell) => String(cell).trim() === "");
    if (this.length === undefined && length >= this.width && spare) this.length = length;
    if (length === this.length || (length >= this.width && length <= this.headers.length)) return;
    const cause =
      length < this.width
        ? "the row is ragged, or the file is cut short"
        : "the row is ragged, or the file is stitched from two";
    throw new InputError(
      `${this.at(row)}: ${count(length, "cell")}, but the header (${this.unit} ${this.header.line}) has ${this.width}: ${cause}.`,
      "Export the file again, or mend this row; a cell that holds the delimiter needs quotes around it.",
    );
  }
}

/** Reads the header, and leaves in `head` the data rows that follow it. */
function openBody(head: GridRow[], reading: Reading, unit: string): Body {
  if (head.length === 0) throw noRows(reading.source);
  checkColumns(reading.source, filledCells(head[0]).length);
  const at = findHeader(head);
  if (at < 0) {
    throw new InputError(
      `${reading.source}, ${unit} ${head[0].line}: there is no header; the file starts with data.`,
      "Add a first row that names each column.",
    );
  }
  const [header] = head.splice(0, at + 1).slice(at);
  const body = new Body(reading, unit, header);
  if (at > 0)
    reading.warn(
      "titles",
      `${body.at(header)}: this is taken as the header; skipped ${count(at, "row")} of titles above it.`,
    );
  for (
    let skipped = 0;
    skipped < 2 &&
    head.length > 1 &&
    textAt(head[0], 0) !== textAt(header, 0) &&
    isDescriptions(head[0], head.slice(1));
    skipped++
  ) {
    reading.warn("descriptions", `${body.at(head[0])}: skipped a row of descriptions under the header.`);
    head.shift();
  }
  return body;
}

/** Pushes the last rows, but for the totals and footers among them. */
function closeBody(body: Body, tail: GridRow[], reading: Reading): void {
  let end = tail.length;
  const gap = tail.findLastIndex(
    (row, i) => i > 0 && row.line > tail[i - 1].line + 1 && tail[i - 1].cells.length >= body.width,
  );
  while (end > 1 && isFooter(tail[end - 1], gap > 0 && end > gap, body.width)) end--;
  const data: GridRow[] = [];
  for (const [i, row] of tail.slice(0, end).entries()) {
    if (i >= end - 3 && isTotals(row, data, () => body.sums())) {
      reading.warn("totals", `${body.at(row)}: skipped a row of totals.`);
    } else {
      body.push(row);
      data.push(row);
    }
  }
  if (end < tail.length)
    reading.warn(
      "footer",
      `${body.at(tail[end])}: skipped the footer that starts with ${quote(filledCells(tail[end])[0])}.`,
    );
}

/** Tables of about `batchRows` rows each. `unit` is what the source calls a row in a message, and `bytes` its size. */
export function* gridTables(
  rows: Iterable<GridRow | PlainLines>,
  reading: Reading,
  unit: "line" | "row",
  batchRows: number,
  bytes = 0,
): Generator<DataTable> {
  let body: Body | undefined;
  const held: GridRow[] = [];
  for (const row of rows) {
    if ("text" in row) {
      body ??= openBody(held, reading, unit);
      for (const ready of held.splice(0)) body.push(ready);
      body.pushLines(row, batchRows === Infinity ? bytes : 0);
      continue;
    }
    if (isEmpty(row)) continue;
    if (held.push(row) < (body ? 0 : HEAD_ROWS) + TAIL_ROWS + 1) continue;
    body ??= openBody(held, reading, unit);
    for (const ready of held.splice(0, held.length - TAIL_ROWS)) body.push(ready);
    if (body.rows >= batchRows) yield body.take();
  }
  body ??= openBody(held, reading, unit);
  closeBody(body, held, reading);
  if (body.rows === 0) throw new HeaderOnly(reading.source);
  yield body.take();
}
