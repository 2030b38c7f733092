import { mix } from "../random.js";

/** A 53-bit fingerprint, never 0. Among a million vectors, the chance that any two share one is 1 in 18,000. */
export function fingerprint(weights: readonly number[]): number {
  let low = 0x2545f491;
  let high = 0x6c078965;
  for (let i = 0; i < weights.length; i++) {
    low = Math.imul(low ^ weights[i], 0x9e3779b1);
    low ^= low >>> 15;
    high = Math.imul((high + weights[i]) | 0, 0x85ebca77);
    high ^= high >>> 13;
  }
  return (mix(high) >>> 11) * 2 ** 32 + mix(low) || 1;
}

/** The fingerprints of the weight vectors tried so far: an open-addressed table, 16 to 32 bytes a vector. */
export class Tried {
  private table = new Float64Array(4096);
  private size = 0;

  private find(print: number): number {
    const mask = this.table.length - 1;
    let at = print & mask;
    while (this.table[at] !== 0 && this.table[at] !== print) at = (at + 1) & mask;
    return at;
  }

  has(print: number): boolean {
    return this.table[this.find(print)] !== 0;
  }

  add(print: number): void {
    const at = this.find(print);
    if (this.table[at] !== 0) return;
    this.table[at] = print;
    if (++this.size * 2 <= this.table.length) return;
    const old = this.table;
    this.table = new Float64Array(old.length * 2);
    for (const each of old) if (each !== 0) this.table[this.find(each)] = each;
  }
}
