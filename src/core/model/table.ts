import type { DateOrder } from "./spec.js";

export type ColumnKind = "number" | "yes/no" | "date" | "text" | "empty" | "unsupported";

/** Row `i` holds `labels[codes[i]]`, trimmed but otherwise as typed. An empty cell is "". */
export interface Labels {
  codes: Int32Array;
  labels: string[];
}

/**
 * One column, readable in the form that its use calls for. The arrays are cached views: do not write to them.
 * A reading that the cells do not allow throws an InputError, so a column that nothing uses stops nothing.
 */
export interface Column {
  readonly name: string;
  kind(): ColumnKind;
  /**
   * Blanks are NaN, yes and no are 1 and 0. A few stray words count as blanks, with a warning, unless `strict`.
   * Any number of cells may hold the `expected` words.
   */
  numbers(strict?: boolean, expected?: readonly (number | string)[]): Float64Array;
  /** Days since 1970, with the time of day as a fraction. `order` is given where the cells depend on it. */
  dates(order?: DateOrder): { days: Float64Array; order?: DateOrder };
  labels(): Labels;
  /** Whether some cells are words, or true and false, and not numbers or blanks. */
  hasWords(): boolean;
  text(row: number): string;
}

export interface Table {
  /** What messages call the data: a file's name, as a rule. */
  readonly source: string;
  readonly rows: number;
  readonly columns: readonly Column[];
  /** The column of that name, or else the only one that differs from it just in case, spacing or punctuation. */
  find(name: string): Column | undefined;
  /** As `find`, but a column that is not there is an InputError that says what wanted it. */
  require(name: string, wantedBy: string): Column;
  /** Where a row is, for a message: "accounts.csv, line 490". */
  place(row: number): string;
}
