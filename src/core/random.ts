/** MurmurHash3's 32-bit finaliser: every input bit reaches every output bit. */
export function mix(value: number): number {
  let bits = Math.imul(value ^ (value >>> 16), 0x85ebca6b);
  bits = Math.imul(bits ^ (bits >>> 13), 0xc2b2ae35);
  return (bits ^ (bits >>> 16)) >>> 0;
}

/** FNV-1a over UTF-16 code units, then mixed. Holdouts depend on it, so it never changes. */
export function hashText(text: string, salt = 0): number {
  let bits = 0x811c9dc5 ^ salt;
  for (let i = 0; i < text.length; i++) bits = Math.imul(bits ^ text.charCodeAt(i), 0x01000193);
  return mix(bits);
}

/** 52 bits, so that among millions of texts no two meet by chance. */
export function wideHash(text: string): number {
  return hashText(text) * 2 ** 20 + (hashText(text, 1) >>> 12);
}

/** The sfc32 generator. Each (seed, stream) pair starts an independent sequence. */
export class Random {
  private a: number;
  private b: number;
  private c: number;
  private counter = 1;

  constructor(seed: number, stream = 0) {
    this.a = mix(seed ^ 0x9e3779b9) | 0;
    this.b = mix(stream + 0x7f4a7c15) | 0;
    this.c = mix(Math.floor(seed / 2 ** 32) ^ this.a ^ Math.imul(this.b, 3)) | 0;
    for (let i = 0; i < 6; i++) this.next();
  }

  /** Uniform in [0, 1). */
  next(): number {
    const out = (this.a + this.b + this.counter) | 0;
    this.counter = (this.counter + 1) | 0;
    this.a = this.b ^ (this.b >>> 9);
    this.b = (this.c + (this.c << 3)) | 0;
    this.c = (((this.c << 21) | (this.c >>> 11)) + out) | 0;
    return (out >>> 0) / 2 ** 32;
  }

  /** A whole number in [0, limit). */
  below(limit: number): number {
    return Math.floor(this.next() * limit);
  }

  chance(probability: number): boolean {
    return this.next() < probability;
  }

  /** Standard normal, by Box-Muller. */
  normal(): number {
    return Math.sqrt(-2 * Math.log(1 - this.next())) * Math.cos(2 * Math.PI * this.next());
  }
}
