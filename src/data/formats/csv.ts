import Papa from "papaparse";
import { InputError } from "../../core/errors.js";
import { note } from "../../core/notice.js";
import { clamp } from "../../core/numbers.js";
import type { Reading } from "../cells/reading.js";
import type { GridRow, PlainLines } from "./grid-edges.js";
import { MAX_RECORD } from "./limits.js";

const DELIMITERS = [",", ";", "\t", "|"];
/** DOS programs close a file with Ctrl-Z. */
const END_OF_FILE = "\x1a";

function parse(text: string, delimiter: string, moreToCome: boolean): Papa.ParseResult<string[]> {
  return new Papa.Parser({ delimiter, newline: "\n" }).parse(text, 0, moreToCome);
}

/** The delimiter that gives the most rows one width. */
function guessDelimiter(head: string): string {
  const merits = DELIMITERS.map((delimiter) => {
    const rows = parse(head, delimiter, false).data.slice(0, 200);
    const widths = new Map<number, number>();
    for (const { length } of rows) if (length > 1) widths.set(length, (widths.get(length) ?? 0) + 1);
    // Decimal commas split every data row alike, but never the header; so one more row outweighs a wider split.
    const [width, agreeing] = [...widths].sort((a, b) => b[1] - a[1] || b[0] - a[0])[0] ?? [0, 0];
    return agreeing + width / 10_000;
  });
  return DELIMITERS[merits.indexOf(Math.max(...merits))];
}

/** Whether lines that hold no delimiter all have as many words as the header, and some column of them is numbers. */
function isSetApartBySpaces(head: string): boolean {
  if (/["\t,;|]/.test(head)) return false;
  const [header = [], ...rows] = head
    .split("\n")
    .slice(0, -1)
    .slice(0, 200)
    .map((line) => line.match(/\S+/g) ?? [])
    .filter((words) => words.length > 0);
  const isNumbers = (column: number): boolean => rows.every((words) => /^-?[\d.]+$/.test(words[column]));
  return (
    header.length > 1 &&
    rows.length > 0 &&
    rows.every((words) => words.length === header.length) &&
    header.some((_, column) => isNumbers(column))
  );
}

function lineBreaks(cells: readonly string[]): number {
  let breaks = 0;
  for (const cell of cells) for (let at = cell.indexOf("\n"); at >= 0; at = cell.indexOf("\n", at + 1)) breaks++;
  return breaks;
}

function badQuote(source: string, line: number, unclosed: boolean): InputError {
  return new InputError(
    `${source}, line ${line}: ${unclosed ? "a quote opens here and never closes, so the file may be cut short" : "a quoted cell goes on after its closing quote"}.`,
    'Export the file again, or mend the cell: a quote inside quotes is written twice ("").',
  );
}

/** The header is found among the first rows, and a footer among the last. */
const [ROWS_BEFORE_PLAIN, ROWS_AFTER_PLAIN] = [200, 24];

function plainLength(text: string): number {
  let end = text.length;
  for (let rows = 0; rows <= ROWS_AFTER_PLAIN && end > 0; rows++) end = text.lastIndexOf("\n", end - 1);
  return end > 0 ? end + 1 : 0;
}

/** Splits text into rows, each with the line on which it starts. */
export function* csvRows(pieces: Iterable<string>, reading: Reading): Generator<GridRow | PlainLines> {
  let line = 1;
  let pending = "";
  let spaced = false;
  let isAligned = false;

  function* drain(moreToCome: boolean): Generator<GridRow | PlainLines> {
    if (reading.delimiter === undefined) {
      const stated = /^"?sep=(.)"?[,;\t]*\n/i.exec(pending);
      if (stated) [pending, line] = [pending.slice(stated[0].length), 2];
      isAligned = !stated && isSetApartBySpaces(pending.slice(0, 2 ** 17));
      if (isAligned)
        reading.tell(
          note("spaces", `Taking the columns of ${reading.source} to be set apart by spaces.`, {
            file: reading.source,
          }),
        );
      reading.delimiter = stated?.[1] ?? (isAligned ? "|" : guessDelimiter(pending.slice(0, 2 ** 17)));
    }
    if (isAligned) pending = pending.replace(/^ +| +(?=\n)/gm, "").replace(/ +(?=\S)/g, "|");
    const hasQuotes = pending.includes('"');
    const isPlain = !hasQuotes && line >= ROWS_BEFORE_PLAIN && DELIMITERS.includes(reading.delimiter);
    const plain = isPlain ? plainLength(pending) : 0;
    if (plain > 0) {
      const text = pending.slice(0, plain);
      yield { text, line };
      [line, pending] = [line + lineBreaks([text]), pending.slice(plain)];
    }
    // `a, "b, c"`: a space typed before an opening quote would make the quote part of the text.
    if (hasQuotes && line <= 2 && reading.delimiter !== "\t")
      spaced = !pending.includes(`${reading.delimiter}"`) && pending.includes(`${reading.delimiter} "`);
    if (spaced) pending = pending.replace(/"(?:[^"]|"")*"|([,;|]) +(?=")/g, (match, delimiter) => delimiter ?? match);
    const { data, errors, meta } = parse(
      moreToCome ? pending : pending.replace(END_OF_FILE, ""),
      reading.delimiter,
      moreToCome,
    );
    for (let i = 0; i < data.length; i++) {
      if (errors[0]?.row === i) throw badQuote(reading.source, line, errors[0].code === "MissingQuotes");
      yield { cells: data[i], line };
      line += 1 + (hasQuotes ? lineBreaks(data[i]) : 0);
    }
    pending = pending.slice(meta.cursor);
    if (pending.length <= MAX_RECORD) return;
    if (hasQuotes) throw badQuote(reading.source, line, true);
    throw new InputError(
      `${reading.source}, line ${line}: the line is longer than ${MAX_RECORD / 2 ** 20} MB, which is the limit.`,
      "Check that this is a CSV file.",
    );
  }

  // An unfinished row is parsed again only when it has doubled, so a huge cell costs no more than its size.
  let enough = 2 ** 16;
  for (const piece of pieces) {
    pending += piece;
    if (pending.length < enough) continue;
    yield* drain(true);
    enough = clamp(2 * pending.length, 2 ** 16, MAX_RECORD + 1);
  }
  yield* drain(false);
}
