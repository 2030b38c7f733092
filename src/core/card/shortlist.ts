// Finds, among all the hundreds of thousands of possible lines, the few dozen that are worth an exact test.
import type { Binned, Clause } from "./clauses.js";

interface Entry {
  clauses: Clause[];
  statistic: number;
}

/** Sums of gradients and of second derivatives. */
const WIDTH = 2;
/** Pairs are made of this many of the strongest columns. */
const MOST_PAIRED = 16;

/** How many single conditions, and how many pairs, get the exact test. */
const SHORTLIST = 32;

/** Running sums over two columns' bins, from which any rectangle takes four look-ups. One pair is held at a time. */
class SummedAreas {
  private readonly sums: Float64Array;
  /** The running sums over the second column's bins, within a clause of the first. */
  private readonly strip: Float64Array;
  private stride = 0;

  constructor(mostBins: number) {
    this.strip = new Float64Array(WIDTH * (mostBins + 1));
    this.sums = new Float64Array((mostBins + 1) * this.strip.length);
  }

  /** `values` has two for each row. */
  fill(a: Binned, b: Binned, values: Float64Array): void {
    const { sums } = this;
    const stride = WIDTH * (b.count + 1);
    const aBins = a.bins;
    const bBins = b.bins;
    this.stride = stride;
    sums.fill(0, 0, (a.count + 1) * stride);
    for (let row = 0; row < aBins.length; row++) {
      const at = (aBins[row] + 1) * stride + WIDTH * (bBins[row] + 1);
      sums[at] += values[2 * row];
      sums[at + 1] += values[2 * row + 1];
    }
    for (let i = 1; i <= a.count; i++) {
      for (let at = i * stride + WIDTH, end = (i + 1) * stride; at < end; at++)
        sums[at] += sums[at - WIDTH] + sums[at - stride] - sums[at - stride - WIDTH];
    }
  }

  /** Until the next call, `within` looks only at the rows that meet this clause of the first column. */
  narrowTo({ column, from, to, isNegated }: Range): void {
    const { sums, strip, stride } = this;
    for (let at = 0; at < stride; at++) {
      const inside = sums[to * stride + at] - sums[from * stride + at];
      strip[at] = isNegated ? sums[column.ordinary * stride + at] - inside : inside;
    }
  }

  within({ column, from, to, isNegated }: Range, kind = 0): number {
    const inside = this.strip[WIDTH * to + kind] - this.strip[WIDTH * from + kind];
    return isNegated ? this.strip[WIDTH * column.ordinary + kind] - inside : inside;
  }
}

type Range = Omit<Clause, "condition">;

const firstBins = (column: Binned, to: number): Range => ({ column, from: 0, to, isNegated: false });

/** Keeps the entry with the greatest statistic of all that it is offered. */
class Best {
  clauses: Clause[] | undefined;

  constructor(public statistic: number) {}

  offer(statistic: number, first: Clause, second?: Clause): void {
    if (statistic <= this.statistic * (1 + 1e-9)) return;
    this.statistic = statistic;
    this.clauses = second ? [first, second] : [first];
  }
}

function kept(bests: readonly Best[]): Entry[] {
  return bests.flatMap(({ clauses, statistic }) => (clauses ? { clauses, statistic } : []));
}

/** Two columns, or one twice, and the lines that they allow. */
interface Pairing {
  a: Binned;
  b: Binned;
  /** Of a column that is paired with itself. */
  singles: Clause[];
  /** Each clause of the first column, with the places of those of the second that may join it. */
  pairs: [first: Clause, seconds: Uint16Array][];
}

export class Shortlister {
  private readonly rows: number;
  private readonly areas: SummedAreas;
  private readonly pairings: Pairing[];

  /** `columns` are the strongest first. A line, and the rest, must each have `leastRows`. */
  constructor(
    columns: readonly Binned[],
    private readonly leastRows: number,
  ) {
    this.rows = columns[0].bins.length;
    this.areas = new SummedAreas(Math.max(...columns.map(({ count }) => count)));
    const ones = new Float64Array(WIDTH * this.rows).fill(1);
    this.pairings = columns.flatMap((a, i) =>
      [a, ...columns.slice(i + 1, MOST_PAIRED)].map((b) => {
        this.areas.fill(a, b, ones);
        // Two clauses on one column make a band, such as "at least 5 and under 20".
        const pairs = a !== b || a.isOrdered ? this.allowedPairs(a, b) : [];
        return { a, b, pairs, singles: a === b ? this.allowedSingles(a) : [] };
      }),
    );
  }

  /** `used` are the clauses of the lines so far, whose refinements the plain screen would underrate. */
  candidates(derivatives: Float64Array, used: readonly Clause[]): Clause[][] {
    let information = 0;
    for (let at = 1; at < derivatives.length; at += 2) information += derivatives[at];
    const singles: Entry[] = [];
    const pairs: Entry[] = [];
    for (const pairing of this.pairings) {
      this.areas.fill(pairing.a, pairing.b, derivatives);
      singles.push(...this.bestSingles(pairing, information));
      pairs.push(...this.bestPairs(pairing, information, pairing.a === pairing.b ? [] : used));
    }
    const strongest = (entries: Entry[]): Entry[] =>
      entries.sort((x, y) => y.statistic - x.statistic).slice(0, SHORTLIST);
    return [...strongest(singles), ...strongest(pairs)].map(({ clauses }) => clauses);
  }

  private isLine(rows: number): boolean {
    return rows >= this.leastRows && rows <= this.rows - this.leastRows;
  }

  /** Of a clause and its opposite, the one for fewer rows reads better. */
  private allowedSingles(column: Binned): Clause[] {
    const { areas } = this;
    areas.narrowTo(firstBins(column, column.count));
    const hasOpposites = areas.within(firstBins(column, column.ordinary)) === this.rows;
    return column.clauses.filter((clause) => {
      const rows = areas.within(clause);
      return this.isLine(rows) && !(hasOpposites && rows > this.rows / 2);
    });
  }

  /** Each clause must rule some rows out. In a pair, "is blank" only stands in for something else. */
  private allowedPairs(a: Binned, b: Binned): Pairing["pairs"] {
    const { areas } = this;
    const isOfValues = ({ condition }: Clause): boolean => condition.op !== "blank";
    areas.narrowTo(firstBins(a, a.count));
    const alone = b.clauses.map((second) => areas.within(second));
    const places = [...b.clauses.keys()].filter((i) => isOfValues(b.clauses[i]));
    return a.clauses.filter(isOfValues).map((first) => {
      areas.narrowTo(first);
      const firstRows = areas.within(firstBins(b, b.count));
      const seconds = places.filter((i) => {
        const rows = areas.within(b.clauses[i]);
        return this.isLine(rows) && rows !== firstRows && rows !== alone[i];
      });
      return [first, new Uint16Array(seconds)];
    });
  }

  /** The score test with only the intercept allowed for. */
  private plainTest(gradient: number, clause: Clause, information: number): number {
    const weight = this.areas.within(clause, 1);
    return (gradient * gradient) / (weight * (1 - weight / information) + 1);
  }

  /** The best clause for good news and the best for bad, at each end of the column. */
  private bestSingles({ a, singles }: Pairing, information: number): Entry[] {
    const bests = [new Best(0), new Best(0), new Best(0), new Best(0)];
    this.areas.narrowTo(firstBins(a, a.count));
    for (const clause of singles) {
      const gradient = this.areas.within(clause);
      bests[Number(gradient > 0) + 2 * Number(clause.from > 0)].offer(
        this.plainTest(gradient, clause, information),
        clause,
      );
    }
    return kept(bests);
  }

  private bestPairs({ b, pairs }: Pairing, information: number, used: readonly Clause[]): Entry[] {
    const [good, bad, refined] = [new Best(1), new Best(1), new Best(1)];
    const isUsed = b.clauses.map((clause) => used.includes(clause));
    for (let pair = 0; pair < pairs.length; pair++) {
      const first = pairs[pair][0];
      const seconds = pairs[pair][1];
      const isFirstUsed = used.includes(first);
      this.areas.narrowTo(first);
      for (let i = 0; i < seconds.length; i++) {
        const second = b.clauses[seconds[i]];
        const gradient = this.areas.within(second);
        const statistic = this.plainTest(gradient, second, information);
        (gradient > 0 ? good : bad).offer(statistic, first, second);
        if (isFirstUsed || isUsed[seconds[i]]) refined.offer(statistic * 1.5, first, second);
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
