/** A fixed piece of a line, encoded once, as 32-bit words: copying it costs a quarter of copying its bytes. */
export interface Piece {
  words: Int32Array;
  length: number;
}

export function piece(text: string): Piece {
  const bytes = Buffer.from(text);
  const padded = Buffer.concat([bytes], Math.ceil(bytes.length / 4) * 4);
  return {
    words: Int32Array.from({ length: padded.length / 4 }, (_, i) => padded.readInt32LE(i * 4)),
    length: bytes.length,
  };
}

/** The three digits of each number below 1,000, as one little-endian word. */
const TRIPLES = Int32Array.from(
  { length: 1000 },
  (_, n) => 0x303030 + Math.floor(n / 100) + ((Math.floor(n / 10) % 10) << 8) + ((n % 10) << 16),
);

/** Builds JSON lines straight into bytes, with no strings in between. The caller keeps within the capacity. */
export class LineBuffer {
  length = 0;
  private readonly bytes: Buffer;
  private readonly view: DataView;

  constructor(capacity: number) {
    this.bytes = Buffer.allocUnsafeSlow(capacity);
    this.view = new DataView(this.bytes.buffer);
  }

  /** Everything so far, as a view that later writes overwrite. Empties the buffer. */
  take(): Uint8Array {
    const taken = this.bytes.subarray(0, this.length);
    this.length = 0;
    return taken;
  }

  piece({ words, length }: Piece): void {
    const { view } = this;
    for (let i = 0, at = this.length; i < words.length; i++, at += 4) view.setInt32(at, words[i], true);
    this.length += length;
  }

  text(text: string): void {
    this.length += this.bytes.write(text, this.length);
  }

  ascii(text: string): void {
    for (let i = 0; i < text.length; i++) this.bytes[this.length++] = text.charCodeAt(i);
  }

  /** A whole number of at most 2^31 in size, with zeros in front up to `width` digits. */
  integer(value: number, width = 1): void {
    const { bytes } = this;
    let rest = value | 0;
    if (rest < 0) {
      bytes[this.length++] = 45;
      rest = -rest;
    }
    let digits = 1;
    for (let limit = 10; limit <= rest; limit *= 10) digits++;
    const start = this.length;
    this.length += Math.max(digits, width);
    for (let at = this.length - 1; at >= start; at--) {
      const tens = (rest / 10) | 0;
      bytes[at] = 48 + rest - tens * 10;
      rest = tens;
    }
  }

  /** A value of 0 or more, rounded to six places, with no zeros at the end; null for NaN. */
  rounded(value: number): void {
    if (!(value < 1e9)) {
      this.ascii(JSON.stringify(Math.round(value * 1e6) / 1e6));
      return;
    }
    const millionths = Math.round(value * 1e6);
    const whole = Math.floor(millionths / 1e6);
    const fraction = (millionths - whole * 1e6) | 0;
    this.integer(whole);
    if (fraction === 0) return;
    const thousandths = (fraction / 1000) | 0;
    this.view.setInt32(this.length, 46 | (TRIPLES[thousandths] << 8), true);
    this.view.setInt32(this.length + 4, TRIPLES[fraction - thousandths * 1000], true);
    this.length += 7;
    while (this.bytes[this.length - 1] === 48) this.length--;
  }
}
