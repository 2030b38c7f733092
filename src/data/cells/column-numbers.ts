// Reads a column's cells as numbers: finds its decimal mark, and what stands in it that is no number.
import { InputError } from "../../core/errors.js";
import { isBlank, yesOrNo } from "../../core/model/levels.js";
import { quote } from "../../core/words.js";
import { type Cells, cellText, TYPED } from "./cells.js";
import { isNoNumber, type NumberReadings, readNumber } from "./number-text.js";
import type { DecimalMark } from "./reading.js";

export interface NumberSurvey {
  /** For each label: its readings, or undefined if it is blank or a word. */
  readings: (NumberReadings | undefined)[];
  isWord: Uint8Array;
  numberRows: number;
  wordRows: number;
  words: number;
  /** The first row, or -1, that can only be read with each mark, and that reads differently with the two. */
  firstRow: Record<DecimalMark | "either" | "word", number>;
  /** Whether some ambiguous cell has a comma, as 1,234 has and 1.234 has not. */
  ambiguousComma: boolean;
}

/** 1.234 and 123.456 could be thousands; 0.123, 1.23 and 1234.567 could not. */
function couldBeThousands(value: number, decimals: number): boolean {
  return decimals === 3 && Math.abs(value) >= 1 && Math.abs(value) < 1000;
}

export function surveyNumbers({ numbers, decimals, codes, labels }: Cells): NumberSurvey {
  const isWord = new Uint8Array(labels.length);
  let words = 0;
  const readings = labels.map((label, code) => {
    // A column of ids has millions of labels; the first thousands settle that it is no number.
    const read = words > 5000 && words > code / 2 ? undefined : readNumber(label);
    if (read && !(Number.isNaN(read.point) && Number.isNaN(read.comma))) return read;
    if (read && (isBlank(label) || isNoNumber(label))) return undefined;
    isWord[code] = 1;
    words++;
    return undefined;
  });
  const survey = {
    readings,
    isWord,
    numberRows: 0,
    wordRows: 0,
    words,
    firstRow: { point: -1, comma: -1, either: -1, word: -1 },
    ambiguousComma: false,
  };
  const { firstRow } = survey;
  // From the end, so that each kind's last assignment is its first row.
  for (let row = numbers.length - 1; row >= 0; row--) {
    if (!Number.isNaN(numbers[row])) {
      survey.numberRows++;
      const places = decimals ? decimals[row] : 0;
      if (places === 0 || places === TYPED) continue;
      if (couldBeThousands(numbers[row], places)) firstRow.either = row;
      else firstRow.point = row;
      continue;
    }
    const code = codes ? codes[row] : 0;
    const read = readings[code];
    if (read) {
      survey.numberRows++;
      if (read.point === read.comma) continue;
      const kind = Number.isNaN(read.comma) ? "point" : Number.isNaN(read.point) ? "comma" : "either";
      firstRow[kind] = row;
      survey.ambiguousComma ||= kind === "either" && labels[code].includes(",");
    } else if (isWord[code]) {
      survey.wordRows++;
      firstRow.word = row;
    }
  }
  return survey;
}

/** A tenth of the cells may be words; up to half, if they are the same one or two, such as "unknown". */
export function isMostlyNumbers({ numberRows, wordRows, words }: NumberSurvey): boolean {
  return numberRows > 0 && (wordRows <= numberRows / 9 || (words <= 3 && wordRows <= numberRows));
}

/** The mark that the cells themselves prove, if they do. */
export function provenMark({ firstRow }: NumberSurvey): DecimalMark | undefined {
  if (firstRow.point >= 0 === firstRow.comma >= 0) return undefined;
  return firstRow.point >= 0 ? "point" : "comma";
}

export function refuseMixedMarks(
  cells: Cells,
  { firstRow }: NumberSurvey,
  mark: DecimalMark | undefined,
  at: (row: number) => string,
): void {
  const other =
    mark === "point"
      ? firstRow.comma
      : mark === "comma"
        ? firstRow.point
        : Math.min(firstRow.point, firstRow.comma) < 0
          ? -1
          : Math.max(firstRow.point, firstRow.comma);
  if (other < 0) return;
  const has = other === firstRow.comma ? "comma" : "point";
  throw new InputError(
    `${at(other)} holds ${quote(cellText(cells, other))}, with a decimal ${has}, but the column's other numbers are read with a decimal ${has === "comma" ? "point" : "comma"}.`,
    `Write the whole column one way. If every number has a decimal ${has}, pass --decimal ${has}.`,
  );
}

/** The cells as numbers, with NaN for blanks and words. A view of the cells where they are all plain. */
export function numbersOf(cells: Cells, survey: NumberSurvey, mark: DecimalMark, yesAndNo: boolean): Float64Array {
  const { codes, decimals, labels } = cells;
  if (!codes && mark === "point") return cells.numbers;
  const values = Float64Array.from(
    survey.readings,
    (read, code) => read?.[mark] ?? (yesAndNo ? yesOrNo(labels[code]) : Number.NaN),
  );
  const numbers = cells.numbers.slice();
  for (let row = 0; row < numbers.length; row++) {
    if (Number.isNaN(numbers[row])) numbers[row] = values[codes ? codes[row] : 0];
    else if (mark === "comma" && decimals?.[row] === 3) numbers[row] = Math.round(numbers[row] * 1000);
  }
  return numbers;
}
