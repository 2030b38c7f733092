// Reads a column's cells as dates, and finds whether the day or the month comes first.
import { isBlank } from "../../core/model/levels.js";
import type { DateOrder } from "../../core/model/spec.js";
import type { Cells } from "./cells.js";
import { type DateReadings, dateOfNumber, readDate } from "./date-text.js";
import { isNoNumber } from "./number-text.js";

export interface DateSurvey {
  readings: (DateReadings | undefined)[];
  dateRows: number;
  strayRows: number;
  /** The first row, or -1, that can only be read in each order, that reads differently in the two, and that is no date. */
  firstRow: Record<DateOrder | "either" | "stray", number>;
}

/** What people type for an end that has not come. */
const NO_END = /^(ongoing|evergreen|open([- ]ended)?|indefinite|perpetual|present|never)$/i;

export function surveyDates({ numbers, codes, labels }: Cells): DateSurvey {
  let failures = 0;
  const readings = labels.map((label, code) => {
    // As with numbers, the first thousands of ids settle that a column holds no dates.
    const read = failures > 5000 && failures > code / 2 ? undefined : readDate(label);
    if (read && !(Number.isNaN(read.dmy) && Number.isNaN(read.mdy))) return read;
    failures++;
    return undefined;
  });
  const survey = { readings, dateRows: 0, strayRows: 0, firstRow: { dmy: -1, mdy: -1, either: -1, stray: -1 } };
  const blank = labels.map((label) => label.length < 11 && (isBlank(label) || isNoNumber(label) || NO_END.test(label)));
  for (let row = numbers.length - 1; row >= 0; row--) {
    const code = codes ? codes[row] : 0;
    const read = readings[code];
    if (read || !Number.isNaN(dateOfNumber(numbers[row]))) {
      survey.dateRows++;
      if (read && read.dmy !== read.mdy)
        survey.firstRow[Number.isNaN(read.mdy) ? "dmy" : Number.isNaN(read.dmy) ? "mdy" : "either"] = row;
    } else if (!blank[code] || !Number.isNaN(numbers[row])) {
      survey.strayRows++;
      survey.firstRow.stray = row;
    }
  }
  return survey;
}

/** The order of the first cell that proves one. */
export function provenOrder({ firstRow: { dmy, mdy } }: DateSurvey): DateOrder | undefined {
  if (dmy < 0 && mdy < 0) return undefined;
  return mdy < 0 || (dmy >= 0 && dmy < mdy) ? "dmy" : "mdy";
}

export function daysOf({ numbers, codes }: Cells, { readings }: DateSurvey, order: DateOrder): Float64Array {
  return numbers.map((value, row) => readings[codes?.[row] ?? 0]?.[order] ?? dateOfNumber(value));
}
