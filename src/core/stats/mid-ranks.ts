import { countBelow } from "../numbers.js";

/** Ranks values among a fixed set. A table of equal steps says where to search, which saves most of the cache misses. */
export class MidRanks {
  readonly size: number;
  private readonly stepsPerUnit: number;
  /** How many of the values are in earlier steps. */
  private readonly starts: Uint32Array;

  /** Sorts `sorted` in place, and keeps it. It may hold no NaN. */
  constructor(private readonly sorted: Float64Array) {
    this.size = sorted.sort().length;
    const steps = (this.size >> 2) + 1;
    const perUnit = (steps - 1) / (sorted[this.size - 1] - sorted[0]);
    this.stepsPerUnit = Number.isFinite(perUnit) ? perUnit : 0;
    this.starts = new Uint32Array(steps + 1);
    for (let i = 0; i < this.size; i++) this.starts[this.stepOf(sorted[i]) + 1]++;
    for (let step = 0; step < steps; step++) this.starts[step + 1] += this.starts[step];
  }

  /** How many of the values are below this one, a tie counting half. */
  of(value: number): number {
    const { sorted, starts } = this;
    const step = this.stepOf(value);
    const end = starts[step + 1];
    const below = countBelow(sorted, value, starts[step], end);
    if (below === end || sorted[below] !== value) return below;
    if (sorted[end - 1] === value) return (below + end) / 2;
    const next = value + Math.max(Math.abs(value) * Number.EPSILON, Number.MIN_VALUE);
    return (below + countBelow(sorted, next, below, end)) / 2;
  }

  private stepOf(value: number): number {
    return Math.max(0, Math.min((value - this.sorted[0]) * this.stepsPerUnit, this.starts.length - 2)) | 0;
  }
}
