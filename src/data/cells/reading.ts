import type { DateOrder } from "../../core/model/spec.js";

export type DecimalMark = "point" | "comma";

/** How to read a file, where it does not say so itself. */
export interface ReadOptions {
  /** The sheet of a workbook. */
  sheet?: string;
  /** Whether 1.234 is about one ("point") or over a thousand ("comma"). */
  decimal?: DecimalMark;
  /** Whether 03/04/2025 is in April ("dmy") or March ("mdy"). */
  dateOrder?: DateOrder;
  /** A text file's encoding, such as windows-1251 or shift_jis. */
  encoding?: string;
}

/** One reading of one file. The batches of a streamed file share it, so that all are read alike. */
export class Reading {
  /** Semicolons are what Excel separates with where the comma is the decimal mark. */
  delimiter: string | undefined;
  /** What earlier batches settled, by column. */
  readonly decimalMarks = new Map<string, DecimalMark>();
  readonly dateOrders = new Map<string, DateOrder>();
  /** Each header that has a line break, as the file has it, by the name that it is given. */
  readonly brokenHeaders = new Map<string, string>();
  private readonly noted = new Map<string, string>();

  constructor(
    readonly source: string,
    readonly options: ReadOptions = {},
    /** Which columns to keep; the rest are checked for damage and dropped. */
    readonly wants: (column: string) => boolean = () => true,
  ) {}

  /** Something that the user should know. Only the first note on a topic is kept. */
  note(text: string, topic: string = text): void {
    if (!this.noted.has(topic)) this.noted.set(topic, text);
  }

  get notes(): string[] {
    return [...this.noted.values()];
  }
}
