import { InputError } from "../../core/errors.js";
import { isBlank, levelKey, yesOrNo } from "../../core/model/levels.js";
import type { DateOrder } from "../../core/model/spec.js";
import type { Column, ColumnKind, Labels } from "../../core/model/table.js";
import { count, quote, quoteList, snakeCase } from "../../core/words.js";
import { type Cells, cellText, TYPED } from "./cells.js";
import { type DateSurvey, daysOf, provenOrder, surveyDates } from "./column-dates.js";
import {
  isMostlyNumbers,
  type NumberSurvey,
  numbersOf,
  provenMark,
  refuseMixedMarks,
  surveyNumbers,
} from "./column-numbers.js";
import type { DecimalMark, Reading } from "./reading.js";

/** What a column needs of its table. */
export interface ColumnContext {
  readonly reading: Reading;
  readonly columns: readonly DataColumn[];
  place(row: number): string;
}

/** So few words are strays even in a file of one row. */
const FEW_WORDS = 3;

/** NaN passes. Only 0 and 1 are their own squares. */
function areZerosAndOnes(numbers: Float64Array): boolean {
  for (let row = 0; row < numbers.length; row++)
    if (Math.abs(numbers[row] * numbers[row] - numbers[row]) > 0) return false;
  return true;
}

export class DataColumn implements Column {
  private cachedKind: ColumnKind | undefined;
  private cachedNumbers: Float64Array | undefined;
  private cachedLabels: Labels | undefined;
  private cachedDates: { asked?: DateOrder; days: Float64Array; order?: DateOrder } | undefined;
  private numberSurvey: NumberSurvey | undefined;
  private dateSurvey: DateSurvey | undefined;

  constructor(
    readonly name: string,
    readonly cells: Cells,
    private readonly table: ColumnContext,
  ) {}

  text(row: number): string {
    return cellText(this.readable(), row);
  }

  kind(): ColumnKind {
    this.cachedKind ??= this.detectKind();
    return this.cachedKind;
  }

  numbers(strict = false, expected: readonly (number | string)[] = []): Float64Array {
    const survey = this.surveyedNumbers();
    const { wordRows, firstRow } = survey;
    const yesAndNo = wordRows > 0 && this.kind() === "yes/no";
    if (this.cells.type === "date" || (wordRows > 0 && this.kind() === "date")) {
      throw new InputError(
        `${this.table.reading.source}: ${quote(this.name)} holds dates, where numbers are needed.`,
        "For a feature, add `days_before: YYYY-MM-DD` to count the days up to that date.",
      );
    }
    if (wordRows > 0 && !yesAndNo && !this.hasOnlyWords(expected)) {
      const found = `${this.at(firstRow.word)} holds ${quote(this.text(firstRow.word))}, which is not a number (${count(wordRows, "row")} in all)`;
      if (strict || !(wordRows <= FEW_WORDS || isMostlyNumbers(survey))) {
        throw new InputError(
          `${found}.`,
          "Correct or empty those cells. If the column holds categories, give its feature `levels`; if the word is a value of its own, give it `missing`, and add a rule for the word.",
        );
      }
      // A word that is common is a value of its own; whether the spec has a rule for it is checked elsewhere.
      if (!this.hasOnlyCommonWords())
        this.table.reading.warn("stray_words", `${found}; such cells count as blank.`, this.name);
    }
    if (!this.cachedNumbers && this.currencies().length > 1) {
      this.table.reading.warn(
        "currency_signs",
        `${this.table.reading.source}: ${quote(this.name)} mixes currencies (${quoteList(this.currencies())}), and they are not converted.`,
        this.name,
      );
    }
    this.cachedNumbers ??= numbersOf(this.cells, survey, this.decimalMark(), yesAndNo);
    return this.cachedNumbers;
  }

  hasWords(): boolean {
    return this.cells.type === "boolean" || this.surveyedNumbers().wordRows > 0;
  }

  /** The currency signs in the column's cells. */
  currencies(): string[] {
    return [...new Set(this.surveyedNumbers().readings.flatMap((read) => read?.currency ?? []))];
  }

  dates(asked?: DateOrder): { days: Float64Array; order?: DateOrder } {
    if (this.cells.type === "date") return { days: this.cells.numbers };
    if (this.cachedDates && (this.cachedDates.asked === asked || this.cachedDates.order === asked))
      return this.cachedDates;
    const survey = this.surveyedDates();
    const { strayRows, dateRows, firstRow } = survey;
    if (strayRows > 0) {
      const found = `${this.at(firstRow.stray)} holds ${quote(this.text(firstRow.stray))}, which is not a date (${count(strayRows, "row")} in all)`;
      if (strayRows > Math.max(FEW_WORDS, dateRows))
        throw new InputError(`${found}.`, "Write dates as 2025-01-31, or empty those cells.");
      this.table.reading.warn("stray_dates", `${found}; such cells count as blank.`, this.name);
    }
    const order = this.dateOrder(asked);
    this.cachedDates = { asked, order, days: daysOf(this.cells, survey, order ?? "dmy") };
    return this.cachedDates;
  }

  labels(): Labels {
    this.cachedLabels ??= this.collectLabels();
    return this.cachedLabels;
  }

  private hasOnlyWords(expected: readonly (number | string)[]): boolean {
    const { isWord } = this.surveyedNumbers();
    const keys = expected.map((each) => levelKey(String(each)));
    return keys.length > 0 && this.cells.labels.every((label, code) => !isWord[code] || keys.includes(levelKey(label)));
  }

  private hasOnlyCommonWords(): boolean {
    const { isWord, words } = this.surveyedNumbers();
    const { codes = [], labels } = this.cells;
    if (words > FEW_WORDS) return false;
    const sizes = new Uint32Array(labels.length);
    for (const code of codes) sizes[code]++;
    return labels.every(
      (label, code) => !isWord[code] || (sizes[code] >= Math.max(2, codes.length / 20) && /\p{L}/u.test(label)),
    );
  }

  private at(row: number): string {
    return `${this.table.place(row)}: ${quote(this.name)}`;
  }

  private readable(): Cells {
    if (this.cells.unsupported === undefined) return this.cells;
    throw new InputError(
      `${this.table.reading.source}: ${quote(this.name)} cannot be used: ${this.cells.unsupported}.`,
      "Export it as a plain number, date or text column.",
    );
  }

  private surveyedNumbers(): NumberSurvey {
    this.numberSurvey ??= surveyNumbers(this.readable());
    return this.numberSurvey;
  }

  private surveyedDates(): DateSurvey {
    this.dateSurvey ??= surveyDates(this.readable());
    return this.dateSurvey;
  }

  private detectKind(): ColumnKind {
    const { unsupported, type, numbers, labels } = this.cells;
    if (unsupported !== undefined) return "unsupported";
    const survey = this.surveyedNumbers();
    if (survey.numberRows + survey.wordRows === 0) return "empty";
    if (type === "date") return "date";
    const isYesOrNo = (label: string, code: number): boolean => {
      const read = survey.readings[code];
      return read ? /^[01]([.,]0+)?$/.test(label) : !survey.isWord[code] || !Number.isNaN(yesOrNo(label));
    };
    if (areZerosAndOnes(numbers) && labels.every(isYesOrNo)) return "yes/no";
    const namedAsDate = /(^|_)(date|timestamp)(_|$)|_(at|on)$/.test(snakeCase(this.name));
    if (isMostlyNumbers(survey) && !namedAsDate) return "number";
    const { dateRows, strayRows } = this.surveyedDates();
    if (
      dateRows > 0 &&
      strayRows <= Math.max(dateRows / 9, survey.words <= FEW_WORDS ? 0 : Math.min(FEW_WORDS, dateRows - 1))
    )
      return "date";
    return isMostlyNumbers(survey) ? "number" : "text";
  }

  /** What the other columns prove, where they all agree. */
  private agreed<T>(proof: (column: DataColumn) => T | undefined): T | undefined {
    const proofs = new Set(
      this.table.columns.flatMap((column) => (column.cells.unsupported === undefined ? (proof(column) ?? []) : [])),
    );
    return proofs.size === 1 ? [...proofs][0] : undefined;
  }

  private decimalMark(): DecimalMark {
    const { reading } = this.table;
    const survey = this.surveyedNumbers();
    const { either } = survey.firstRow;
    let mark = reading.decimalMarks.get(this.name) ?? provenMark(survey);
    if (either >= 0) mark ??= reading.options.decimal;
    refuseMixedMarks(this.cells, survey, mark, (row) => this.at(row));
    if (mark === undefined && either >= 0) {
      mark = this.agreed((column) =>
        isMostlyNumbers(column.surveyedNumbers()) ? provenMark(column.surveyedNumbers()) : undefined,
      );
      const inDoubt = reading.delimiter === ";" || (survey.ambiguousComma && reading.delimiter === "\t");
      if (mark === undefined && inDoubt) {
        throw new InputError(
          `${this.at(either)} holds ${quote(this.text(either))}, which could be a decimal or a number of thousands, and no other cell settles it.`,
          "Pass --decimal point (1,234.5) or --decimal comma (1.234,5).",
        );
      }
      mark ??= "point";
    }
    if (mark) reading.decimalMarks.set(this.name, mark);
    return mark ?? "point";
  }

  private dateOrder(asked: DateOrder | undefined): DateOrder | undefined {
    const { reading } = this.table;
    const survey = this.surveyedDates();
    const { firstRow } = survey;
    if (Math.max(firstRow.dmy, firstRow.mdy, firstRow.either) < 0) return undefined;
    const order =
      reading.options.dateOrder ??
      reading.dateOrders.get(this.name) ??
      provenOrder(survey) ??
      asked ??
      this.agreed((column) =>
        column.kind() === "date" && !column.cells.type ? provenOrder(column.surveyedDates()) : undefined,
      );
    if (order === undefined) {
      throw new InputError(
        `${this.at(firstRow.either)} holds ${quote(this.text(firstRow.either))}, and no date in the file shows whether the day or the month comes first.`,
        `Pass --date-order dmy (day first) or --date-order mdy (month first), or leave the column out with --exclude ${quote(this.name)}.`,
      );
    }
    const against = order === "dmy" ? firstRow.mdy : firstRow.dmy;
    if (against >= 0) {
      throw new InputError(
        `${this.at(against)} holds ${quote(this.text(against))}, but the column's dates are read with the ${order === "dmy" ? "day" : "month"} first.`,
        `Write the whole column one way, best as 2025-01-31. If all are like this one, pass --date-order ${order === "dmy" ? "mdy" : "dmy"}.`,
      );
    }
    reading.dateOrders.set(this.name, order);
    return order;
  }

  private collectLabels(): Labels {
    const cells = this.readable();
    const { numbers, decimals } = cells;
    const codes = cells.codes?.slice() ?? new Int32Array(numbers.length);
    const labels = [...cells.labels];
    const byDecimals: Map<number, number>[] = [];
    for (let row = 0; row < numbers.length; row++) {
      if (Number.isNaN(numbers[row])) continue;
      const places = decimals?.[row] ?? TYPED;
      byDecimals[places] ??= new Map();
      codes[row] = byDecimals[places].get(numbers[row]) ?? labels.push(cellText(cells, row)) - 1;
      byDecimals[places].set(numbers[row], codes[row]);
    }
    return { codes, labels };
  }
}

/** A column's different values, for a message. */
export function listValues(column: Column): string {
  return quoteList([
    ...new Set(
      column
        .labels()
        .labels.slice(0, 1000)
        .filter((label) => !isBlank(label)),
    ),
  ]);
}
