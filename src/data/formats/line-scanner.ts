// Splits lines that have no quotes, and reads their short plain numbers in the same pass. Most of a large file is those.

import { MOST_EXACT_DIGITS, POWERS_OF_TEN } from "../cells/cells.js";

const LINE_END = 10;
const MINUS = 45;
const POINT = 46;
const ZERO = 48;

/** After `scan`, the arrays describe one line's first cells. The next line overwrites them. */
export class LineScanner {
  /** Where each cell ends. */
  readonly ends: Int32Array;
  /** NaN for a cell that has to be read as text, which any cell may be. */
  readonly numbers: Float64Array;
  readonly decimals: Uint8Array;
  /** Where the line ends. */
  end = 0;
  /** The text's code units, which are several times quicker to read here than from a string. */
  private units = new Uint16Array(0);

  /** 1 for each column whose numbers are of no use. */
  private readonly isSkipped: Uint8Array;

  constructor(isWanted: readonly boolean[]) {
    const columns = isWanted.length;
    this.isSkipped = Uint8Array.from(isWanted, (each) => Number(!each));
    this.ends = new Int32Array(columns);
    this.numbers = new Float64Array(columns);
    this.decimals = new Uint8Array(columns);
  }

  /** Takes whole lines, each with its line end. */
  load(text: string): void {
    if (text.length > this.units.length) this.units = new Uint16Array(2 * text.length);
    Buffer.from(this.units.buffer).write(text, "utf16le");
  }

  /** Returns how many cells the line at `start` has. */
  scan(start: number, delimiter: number): number {
    const { units, ends, numbers, decimals, isSkipped } = this;
    for (let cell = 0, at = start; ; cell++, at++) {
      if (cell < ends.length && isSkipped[cell] === 1) while (units[at] !== delimiter && units[at] !== LINE_END) at++;
      const isNegative = units[at] === MINUS;
      const first = isNegative ? ++at : at;
      let mantissa = 0;
      for (; isDigit(units[at]); at++) mantissa = mantissa * 10 + (units[at] - ZERO);
      const whole = at - first;
      if (units[at] === POINT && isDigit(units[at + 1]))
        for (at++; isDigit(units[at]); at++) mantissa = mantissa * 10 + (units[at] - ZERO);
      const places = Math.max(0, at - first - whole - 1);
      let isPlain = whole > 0 && whole + places <= MOST_EXACT_DIGITS && (whole === 1 || units[first] !== ZERO);
      for (; units[at] !== delimiter && units[at] !== LINE_END; at++) isPlain = false;
      if (cell < ends.length) {
        ends[cell] = at;
        numbers[cell] = isPlain ? (isNegative ? 0 - mantissa : mantissa) / POWERS_OF_TEN[places] : Number.NaN;
        decimals[cell] = places;
      }
      if (units[at] !== LINE_END) continue;
      this.end = at;
      return cell + 1;
    }
  }
}

function isDigit(unit: number): boolean {
  return (unit - ZERO) >>> 0 <= 9;
}
