// Finds, among all the hundreds of thousands of possible lines, the few dozen that are worth an exact test.
import type { Binned, Clause } from "./clauses.js";

interface Entry {
  clauses: Clause[];
  statistic: number;
}

/** Sums of gradients, of second derivatives and of rows. */
const WIDTH = 3;
/** Pairs are made of this many of the strongest columns. */
const MOST_PAIRED = 16;

/** How many single conditions, and how many pairs, get the exact test. */
const SHORTLIST = 32;

/** Running sums over two columns' bins, from which any rectangle takes four look-ups. */
function summedAreas(a: Binned, b: Binned, derivatives: Float64Array): Float64Array {
  const stride = WIDTH * (b.count + 1);
  const sums = new Float64Array((a.count + 1) * stride);
  const aBins = a.bins;
  const bBins = b.bins;
  for (let row = 0; row < aBins.length; row++) {
    const at = (aBins[row] + 1) * stride + WIDTH * (bBins[row] + 1);
    sums[at] += derivatives[2 * row];
    sums[at + 1] += derivatives[2 * row + 1];
    sums[at + 2]++;
  }
  for (let i = 1; i <= a.count; i++) {
    for (let at = i * stride + WIDTH, end = (i + 1) * stride; at < end; at++)
      sums[at] += sums[at - WIDTH] + sums[at - stride] - sums[at - stride - WIDTH];
  }
  return sums;
}

/** Fills `strip` with the running sums over the second column's bins, within a clause of the first. */
function fillStrip(strip: Float64Array, sums: Float64Array, { column, from, to, isNegated }: Clause): void {
  const stride = strip.length;
  for (let at = 0; at < stride; at++) {
    const inside = sums[to * stride + at] - sums[from * stride + at];
    strip[at] = isNegated ? sums[column.ordinary * stride + at] - inside : inside;
  }
}

function within(strip: Float64Array, { column, from, to, isNegated }: Clause, kind: number): number {
  const inside = strip[WIDTH * to + kind] - strip[WIDTH * from + kind];
  return isNegated ? strip[WIDTH * column.ordinary + kind] - inside : inside;
}

/** Keeps the entry with the greatest statistic of all that it is offered. */
class Best {
  statistic = 1;
  clauses: Clause[] | undefined;

  offer(statistic: number, first: Clause, second?: Clause): void {
    if (statistic <= this.statistic * (1 + 1e-9)) return;
    this.statistic = statistic;
    this.clauses = second ? [first, second] : [first];
  }
}

function kept(bests: readonly Best[]): Entry[] {
  return bests.flatMap(({ clauses, statistic }) => (clauses ? { clauses, statistic } : []));
}

export class Shortlister {
  private readonly rows: number;

  /** `columns` are the strongest first. A line, and the rest, must each have `leastRows`. */
  constructor(
    private readonly columns: readonly Binned[],
    private readonly leastRows: number,
  ) {
    this.rows = columns[0].bins.length;
  }

  /** `used` are the clauses of the lines so far, whose refinements the plain screen would underrate. */
  candidates(derivatives: Float64Array, used: readonly Clause[]): Clause[][] {
    let information = 0;
    for (let at = 1; at < derivatives.length; at += 2) information += derivatives[at];
    const singles: Entry[] = [];
    const pairs: Entry[] = [];
    for (const [i, a] of this.columns.entries()) {
      const own = summedAreas(a, a, derivatives);
      singles.push(...this.bestSingles(a, own.subarray(a.count * WIDTH * (a.count + 1)), information));
      // Two clauses on one column make a band, such as "at least 5 and under 20".
      if (a.isOrdered) pairs.push(...this.bestPairs(a, a, own, information, []));
      for (const b of this.columns.slice(i + 1, MOST_PAIRED))
        pairs.push(...this.bestPairs(a, b, summedAreas(a, b, derivatives), information, used));
    }
    const strongest = (entries: Entry[]): Entry[] =>
      entries.sort((x, y) => y.statistic - x.statistic).slice(0, SHORTLIST);
    return [...strongest(singles), ...strongest(pairs)].map(({ clauses }) => clauses);
  }

  /** The score test with only the intercept allowed for; 0 for a line on too few rows, or on nearly all. */
  private plainTest(strip: Float64Array, clause: Clause, information: number): number {
    const rows = within(strip, clause, 2);
    if (rows < this.leastRows || rows > this.rows - this.leastRows) return 0;
    const gradient = within(strip, clause, 0);
    const weight = within(strip, clause, 1);
    return (gradient * gradient) / (weight * (1 - weight / information) + 1);
  }

  /** The best clause for good news, and the best for bad. Of a clause and its opposite, the one for fewer rows reads better. */
  private bestSingles(column: Binned, strip: Float64Array, information: number): Entry[] {
    const bests = [new Best(), new Best(), new Best(), new Best()];
    for (const best of bests) best.statistic = 0;
    for (const clause of column.clauses) {
      const rows = within(strip, clause, 2);
      if (
        clause.condition.op !== "blank" &&
        rows > this.rows / 2 &&
        within(strip, { ...clause, from: 0, to: column.ordinary, isNegated: false }, 2) === this.rows
      )
        continue;
      bests[Number(within(strip, clause, 0) > 0) + 2 * Number(clause.from > 0)].offer(
        this.plainTest(strip, clause, information),
        clause,
      );
    }
    return kept(bests);
  }

  private bestPairs(a: Binned, b: Binned, sums: Float64Array, information: number, used: readonly Clause[]): Entry[] {
    const strip = new Float64Array(WIDTH * (b.count + 1));
    const whole = sums.subarray(a.count * strip.length);
    const [good, bad, refined] = [new Best(), new Best(), new Best()];
    const isUsed = b.clauses.map((clause) => used.includes(clause));
    for (const first of a.clauses) {
      // In a pair, "is blank" only stands in for something else.
      if (first.condition.op === "blank") continue;
      fillStrip(strip, sums, first);
      const firstRows = strip[WIDTH * b.count + 2];
      const isFirstUsed = used.includes(first);
      for (let i = 0; firstRows >= this.leastRows && i < b.clauses.length; i++) {
        const second = b.clauses[i];
        const rows = within(strip, second, 2);
        // Each clause must rule some rows out.
        if (
          second.condition.op === "blank" ||
          rows < this.leastRows ||
          rows === firstRows ||
          rows === within(whole, second, 2)
        )
          continue;
        const statistic = this.plainTest(strip, second, information);
        (within(strip, second, 0) > 0 ? good : bad).offer(statistic, first, second);
        if (isFirstUsed || isUsed[i]) refined.offer(statistic * 1.5, first, second);
      }
    }
    return kept(
      refined.clauses &&
        [good, bad].some(({ clauses }) => clauses?.every((clause, i) => clause === refined.clauses?.[i]))
        ? [good, bad]
        : [good, bad, refined],
    );
  }
}
