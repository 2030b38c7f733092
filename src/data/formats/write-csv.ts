import type { Batch, Batches } from "./batch.js";

/** Text that a spreadsheet would run gets an apostrophe in front. A negative number is no formula. */
const FORMULA = /^(?!-\d+(\.\d+)?$)[=+\-@\t\r]/;

/** As RFC 4180 has it, and also what a reader would trim. */
const NEEDS_QUOTES = /[",\r\n\ufeff]|^ | $/;

function csvCell(value: string): string {
  if (FORMULA.test(value)) return `"'${value.replaceAll('"', '""')}"`;
  return NEEDS_QUOTES.test(value) ? `"${value.replaceAll('"', '""')}"` : value;
}

/** 1 for the characters that are one byte, and need no care within a cell; 2 for those that need none at its ends either. */
const CARE_FREE = Uint8Array.from({ length: 128 }, (_, code) => {
  const character = String.fromCharCode(code);
  return [`a${character}a`, character].filter((text) => csvCell(text) === text).length;
});

/** Writes bytes directly, since joining the cells as text and encoding that takes three times as long. */
class CsvBytes {
  private bytes = Buffer.allocUnsafe(2 ** 16);
  private length = 0;

  /** Adds a cell, and the character that follows it. */
  add(value: string | number | null, next: number): void {
    const text = value === null || Number.isNaN(value) ? "" : String(value);
    // At worst each character takes three bytes, with two quotes and an apostrophe around them.
    const most = this.length + 3 * text.length + 4;
    if (most > this.bytes.length) this.bytes = Buffer.concat([this.bytes], 2 * most);
    const hasPlainEnds =
      typeof value !== "string" ||
      (text !== "" && CARE_FREE[text.charCodeAt(0)] === 2 && CARE_FREE[text.charCodeAt(text.length - 1)] === 2);
    this.length += hasPlainEnds && this.copies(text) ? text.length : this.bytes.write(csvCell(text), this.length);
    this.bytes[this.length++] = next;
  }

  /** A copy of what was added since the last call. */
  take(): Buffer {
    const taken = Buffer.from(this.bytes.subarray(0, this.length));
    this.length = 0;
    return taken;
  }

  private copies(text: string): boolean {
    const { bytes, length } = this;
    for (let i = 0; i < text.length; i++) {
      const code = text.charCodeAt(i);
      if (code >= CARE_FREE.length || CARE_FREE[code] === 0) return false;
      bytes[length + i] = code;
    }
    return true;
  }
}

const [COMMA, LINE_END] = Buffer.from(",\n");

export async function* csvChunks(batches: Batches): AsyncGenerator<Buffer> {
  const out = new CsvBytes();
  let hasHeader = false;
  for await (const batch of batches) {
    const after = batch.map((_, column) => (column === batch.length - 1 ? LINE_END : COMMA));
    const columns = batch.map(([, values]) => values);
    if (!hasHeader) for (const [column, [name]] of batch.entries()) out.add(name, after[column]);
    hasHeader = true;
    for (let row = 0; row < columns[0].length; row++)
      for (let column = 0; column < columns.length; column++) out.add(columns[column][row], after[column]);
    yield out.take();
  }
}

export async function csvText(batch: Batch): Promise<string> {
  let text = "";
  for await (const chunk of csvChunks([batch])) text += chunk.toString();
  return text;
}
