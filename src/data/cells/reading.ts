import type { DateOrder } from "../../core/model/spec.js";
import type { Notice } from "../../core/notice.js";
import { warning } from "../../core/notice.js";

export type DecimalMark = "point" | "comma";

/** How to read a file, where it does not say so itself. */
export interface ReadOptions {
  sheet?: string;
  decimal?: DecimalMark;
  dateOrder?: DateOrder;
  encoding?: string;
}

/** How much of a file is looked into. */
export interface Extent {
  /** Only the first batch will be taken, so the rest of the file need not be looked at. */
  headOnly?: boolean;
  /** Gives each value within a JSON object a column of its own. */
  flatten?: boolean;
  /** The columns that must be among those, however many there are. */
  isNamed?: (column: string) => boolean;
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
  private readonly noted = new Map<string, Notice>();

  constructor(
    readonly source: string,
    readonly options: ReadOptions & Extent = {},
    /** Which columns to keep; the rest are checked for damage and dropped. */
    readonly wants: (column: string) => boolean = () => true,
  ) {}

  /** Reads numbers and dates as another reading of the file found them to be written. */
  follow({ decimalMarks, dateOrders }: Reading): void {
    for (const [column, mark] of decimalMarks) this.decimalMarks.set(column, mark);
    for (const [column, order] of dateOrders) this.dateOrders.set(column, order);
  }

  /** Only the first notice of a kind about a file or a column is kept. */
  tell(notice: Notice): void {
    const topic = [notice.code, notice.file, notice.column].join();
    if (!this.noted.has(topic)) this.noted.set(topic, notice);
  }

  warn(code: string, message: string, column?: string): void {
    this.tell(warning(code, message, { file: this.source, column }));
  }

  /** What was met in the bytes, and in the cells that have been read as numbers or dates. */
  get notices(): Notice[] {
    return [...this.noted.values()];
  }
}
