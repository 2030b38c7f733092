import { isoOfDay } from "../../core/calendar.js";

/** In `decimals`: a number from a typed source, or one typed with too many digits to keep count of. */
export const TYPED = 255;

/** A column's cells as the file had them, before any reading is chosen. */
export interface Cells {
  /** A cell that is a plain number; NaN for any other. */
  numbers: Float64Array;
  /** How many decimals each was typed with, which gives its text back. Absent for a typed source. */
  decimals?: Uint8Array;
  /** 0 for a plain number or an empty cell; else the position of the cell's text in `labels`. Absent if all are 0. */
  codes?: Int32Array;
  /** `labels[0]` is "". In a column of very many texts, one may stand here more than once. */
  labels: string[];
  /** What the numbers are, where the source says so. */
  type?: "date" | "boolean";
  /** Whether the dates are moments in UTC, and not times on some local clock. */
  isUtc?: boolean;
  /** Why the column was not read. */
  unsupported?: string;
}

export function unreadCells(reason: string): Cells {
  return { numbers: new Float64Array(0), labels: [""], unsupported: reason };
}

export function cellText({ numbers, decimals, codes, labels, type }: Cells, row: number): string {
  const value = numbers[row];
  if (Number.isNaN(value)) return labels[codes?.[row] ?? 0];
  if (type) return type === "date" ? isoOfDay(value) : String(value === 1);
  return decimals && decimals[row] !== TYPED ? value.toFixed(decimals[row]) : String(value);
}

/** Up to this many digits, a whole number and a power of ten are exact, so their quotient is correctly rounded. */
export const MOST_EXACT_DIGITS = 15;
export const POWERS_OF_TEN = Float64Array.from({ length: MOST_EXACT_DIGITS + 1 }, (_, power) => Number(`1e${power}`));

/** Past this many different texts a column is ids or prose, and looking each one up would only cost time. */
const MOST_INDEXED = 50_000;

/** Collects one column. A plain number costs nine bytes and no string. */
export class CellsBuilder {
  private numbers: Float64Array;
  private decimals: Uint8Array;
  private codes: Int32Array | undefined;
  private readonly labels = [""];
  private readonly index = new Map<string, number>();
  length = 0;

  constructor(capacity = 1024) {
    this.numbers = new Float64Array(capacity);
    this.decimals = new Uint8Array(capacity);
  }

  pushNumber(value: number, decimals = TYPED): void {
    if (this.length === this.numbers.length) this.reserve(Math.ceil(this.length * 1.5) + 16);
    this.numbers[this.length] = value;
    this.decimals[this.length++] = decimals;
  }

  pushText(cell: string): void {
    if (this.pushPlain(cell)) return;
    const text = cell.trim();
    if (text.length < cell.length && this.pushPlain(text)) return;
    this.pushNumber(Number.NaN);
    if (text === "") return;
    let code = this.labels.length > MOST_INDEXED ? undefined : this.index.get(text);
    if (code === undefined) {
      // V8 keeps a long substring as a view, which would hold the whole file in memory; this makes a copy.
      const own = text.length < 13 ? text : ` ${text}`.slice(1);
      code = this.labels.push(own) - 1;
      if (code <= MOST_INDEXED) this.index.set(own, code);
    }
    this.codes ??= new Int32Array(this.numbers.length);
    this.codes[this.length - 1] = code;
  }

  /** Any value that a typed source can hold. */
  pushValue(value: unknown): void {
    if (typeof value === "number" && !(Math.abs(value) === Infinity)) this.pushNumber(value);
    else if (value instanceof Date)
      this.pushText(Number.isNaN(value.getTime()) ? "" : value.toISOString().replace("T00:00:00.000Z", ""));
    else this.pushText(String(value ?? ""));
  }

  finish(from = 0): Cells {
    const { length, labels } = this;
    return {
      numbers: this.numbers.subarray(from, length),
      decimals: this.decimals.subarray(from, length),
      codes: this.codes?.subarray(from, length),
      labels,
    };
  }

  /** Takes -12.50 and the like, but nothing whose text a number would lose: 007, or an id of twenty digits. */
  private pushPlain(text: string): boolean {
    const end = text.length;
    const isNegative = text.charCodeAt(0) === 45;
    const first = isNegative ? 1 : 0;
    let mantissa = 0;
    let point = -1;
    for (let i = first; i < end; i++) {
      const digit = text.charCodeAt(i) - 48;
      if (digit >= 0 && digit <= 9) mantissa = mantissa * 10 + digit;
      else if (digit === -2 && point < 0 && i > first && i < end - 1) point = i;
      else return false;
    }
    const whole = (point < 0 ? end : point) - first;
    if (whole === 0 || whole > MOST_EXACT_DIGITS || (whole > 1 && text.charCodeAt(first) === 48)) return false;
    const decimals = point < 0 ? 0 : end - point - 1;
    if (whole + decimals > MOST_EXACT_DIGITS && whole > 9) return false;
    if (whole + decimals > MOST_EXACT_DIGITS) this.pushNumber(Number(text));
    else this.pushNumber((isNegative ? 0 - mantissa : mantissa) / POWERS_OF_TEN[decimals], decimals);
    return true;
  }

  /** Makes room for this many cells in all. Growing step by step would copy, and touch fresh memory, many times over. */
  reserve(capacity: number): void {
    if (capacity <= this.numbers.length) return;
    const { numbers, decimals, codes } = this;
    this.numbers = new Float64Array(capacity);
    this.numbers.set(numbers);
    this.decimals = new Uint8Array(capacity);
    this.decimals.set(decimals);
    this.codes = codes && new Int32Array(capacity);
    if (codes) this.codes?.set(codes);
  }
}
