// A ridge regression on a card's lines. Rows that meet the same lines form one cell, so a fit costs little however many rows there are.
import { addScaled, Cholesky, dot } from "../fit/matrix.js";
import { sum } from "../numbers.js";
import type { Clause } from "./clauses.js";

/** One or two clauses, and the rows in which both hold. */
export interface Line {
  clauses: Clause[];
  rows: Uint32Array;
  /** The sign of the outcome's rate in those rows, less that in the rest. */
  lean: number;
}

/** What the lines are fitted to: chances from 0 to 1, or amounts. */
export interface SoftTarget {
  values: Float64Array;
  isBinary: boolean;
  /** Of the amounts' noise. For chances it is 1, or in a stack the rows that one outcome has. */
  variance: number;
}

/** The precision of a line's effect, in log-odds. */
const RIDGE = 1.3;

interface Cells {
  /** Each row's cell. */
  of: Uint32Array;
  /** For each cell: the coefficients that apply, from the intercept's 0 upward; its rows; and their responses' sum. */
  members: number[][];
  sizes: number[];
  totals: number[];
}

/** Divides each cell into the rows that meet a further line and the rest. */
function divide(cells: Cells, { rows }: Line, position: number, values: Float64Array): Cells {
  const { members, sizes, totals } = {
    members: [...cells.members],
    sizes: [...cells.sizes],
    totals: [...cells.totals],
  };
  const of = cells.of.slice();
  const children = new Int32Array(members.length).fill(-1);
  for (let i = 0; i < rows.length; i++) {
    const row = rows[i];
    const parent = of[row];
    if (children[parent] < 0) {
      children[parent] = members.push([...members[parent], position]) - 1;
      sizes.push(0);
      totals.push(0);
    }
    const child = children[parent];
    of[row] = child;
    sizes[parent]--;
    totals[parent] -= values[row];
    sizes[child]++;
    totals[child] += values[row];
  }
  return { of, members, sizes, totals };
}

export class LineModel {
  coefficients: Float64Array;
  /** Twice the penalised negative log-likelihood, but for a constant. */
  deviance = 0;
  private curvature!: Cholesky;
  /** For each cell: the fitted mean, and one row's second derivative. */
  private readonly means: Float64Array;
  private readonly weights: Float64Array;

  private constructor(
    readonly lines: readonly Line[],
    private readonly response: SoftTarget,
    private readonly cells: Cells,
    start: readonly number[],
  ) {
    this.means = new Float64Array(cells.sizes.length);
    this.weights = new Float64Array(cells.sizes.length);
    this.coefficients = Float64Array.from(start);
    this.converge();
  }

  /** `start` has the intercept, and then a guess for each line. */
  static of(
    lines: readonly Line[],
    response: SoftTarget,
    start: readonly number[] = [0, ...lines.map(() => 0)],
  ): LineModel {
    const { values } = response;
    const whole: Cells = {
      of: new Uint32Array(values.length),
      members: [[0]],
      sizes: [values.length],
      totals: [sum(values)],
    };
    return new LineModel(
      lines,
      response,
      lines.reduce((cells, line, i) => divide(cells, line, i + 1, values), whole),
      start,
    );
  }

  with(line: Line): LineModel {
    const cells = divide(this.cells, line, this.lines.length + 1, this.response.values);
    return new LineModel([...this.lines, line], this.response, cells, [...this.coefficients, 0]);
  }

  /** The same lines, with each row counted this many times. */
  resampled(copies: Uint8Array): LineModel {
    const { of, members } = this.cells;
    const [sizes, totals] = [members.map(() => 0), members.map(() => 0)];
    for (let row = 0; row < of.length; row++) {
      sizes[of[row]] += copies[row];
      totals[of[row]] += copies[row] * this.response.values[row];
    }
    return new LineModel(this.lines, this.response, { of, members, sizes, totals }, [...this.coefficients]);
  }

  /** Each line's effect over its standard error. */
  certainties(): number[] {
    const covariance = this.curvature.inverse();
    return this.lines.map(
      (_, i) => this.coefficients[i + 1] / Math.sqrt(covariance[(i + 1) * (this.lines.length + 2)]),
    );
  }

  without(position: number): LineModel {
    return LineModel.of(
      this.lines.toSpliced(position, 1),
      this.response,
      [...this.coefficients].toSpliced(position + 1, 1),
    );
  }

  /** Each row's gradient and second derivative, side by side. */
  derivatives(): Float64Array {
    const { values, variance } = this.response;
    const { of } = this.cells;
    const out = new Float64Array(2 * of.length);
    for (let row = 0; row < of.length; row++) {
      out[2 * row] = (values[row] - this.means[of[row]]) / variance;
      out[2 * row + 1] = this.weights[of[row]];
    }
    return out;
  }

  /** Rao's score test for one more line, allowing for all that the present lines could take up. Signed as its effect would be;
   * 0 for a line that differs from one of them in under `leastRows` rows. */
  scoreTest(rows: Uint32Array, derivatives: Float64Array, leastRows: number): number {
    const { of, members } = this.cells;
    const counts = new Uint32Array(members.length);
    let gradient = 0;
    for (let i = 0; i < rows.length; i++) {
      counts[of[rows[i]]]++;
      gradient += derivatives[2 * rows[i]];
    }
    const overlap = new Float64Array(this.coefficients.length);
    const shared = new Uint32Array(this.coefficients.length);
    for (let cell = 0; cell < counts.length; cell++) {
      if (counts[cell] === 0) continue;
      const own = members[cell];
      for (let i = 0; i < own.length; i++) {
        overlap[own[i]] += counts[cell] * this.weights[cell];
        shared[own[i]] += counts[cell];
      }
    }
    if (this.lines.some((line, i) => line.rows.length + rows.length - 2 * shared[i + 1] < leastRows)) return 0;
    const explained = this.curvature.forward(overlap);
    return (gradient * Math.abs(gradient)) / (Math.max(0, overlap[0] - dot(explained, explained)) + RIDGE);
  }

  /** The sum of these points for each combination of lines that some row has. */
  sums(points: ArrayLike<number>): number[] {
    const { members, sizes } = this.cells;
    return members.flatMap((own, cell) =>
      sizes[cell] > 0 ? own.reduce((total, at) => total + (at > 0 ? points[at - 1] : 0), 0) : [],
    );
  }

  /** About how much the deviance would rise with these effects in place of the fitted ones, and the best intercept for them. */
  lossWith(effects: readonly number[]): number {
    const { members, sizes } = this.cells;
    let [weight, first, second] = [0, 0, 0];
    for (let cell = 0; cell < members.length; cell++) {
      let shift = 0;
      for (const at of members[cell]) if (at > 0) shift += effects[at - 1] - this.coefficients[at];
      const own = sizes[cell] * this.weights[cell];
      weight += own;
      first += own * shift;
      second += own * shift * shift;
    }
    return second - (first * first) / weight;
  }

  /** Sets the means, the weights and the deviance for the present coefficients. */
  private evaluate(): void {
    const { members, sizes, totals } = this.cells;
    const { coefficients, response } = this;
    let deviance = RIDGE * (dot(coefficients, coefficients) - coefficients[0] ** 2);
    for (let cell = 0; cell < members.length; cell++) {
      if (sizes[cell] === 0) continue;
      const own = members[cell];
      let linear = 0;
      for (let i = 0; i < own.length; i++) linear += coefficients[own[i]];
      if (response.isBinary) {
        const odds = Math.exp(linear);
        this.means[cell] = odds / (1 + odds);
        this.weights[cell] = this.means[cell] / (1 + odds) / response.variance;
        deviance += (2 * (sizes[cell] * Math.log1p(odds) - totals[cell] * linear)) / response.variance;
      } else {
        this.means[cell] = linear;
        this.weights[cell] = 1 / response.variance;
        deviance += (linear * (sizes[cell] * linear - 2 * totals[cell])) / response.variance;
      }
    }
    this.deviance = deviance;
  }

  /** Newton's method, halving any step that does not help. */
  private converge(): void {
    const { members, sizes, totals } = this.cells;
    const size = this.coefficients.length;
    const { variance } = this.response;
    this.evaluate();
    for (let step = 0; step < 25; step++) {
      const gradient = this.coefficients.map((effect, at) => (at > 0 ? -RIDGE * effect : 0));
      const information = new Float64Array(size * size);
      for (let at = 1; at < size; at++) information[at * size + at] = RIDGE;
      for (let cell = 0; cell < members.length; cell++) {
        if (sizes[cell] === 0) continue;
        const own = members[cell];
        const residual = (totals[cell] - sizes[cell] * this.means[cell]) / variance;
        const weight = sizes[cell] * this.weights[cell];
        for (let i = 0; i < own.length; i++) {
          gradient[own[i]] += residual;
          for (let j = 0; j <= i; j++) information[own[i] * size + own[j]] += weight;
        }
      }
      this.curvature = new Cholesky(information, size);
      const move = this.curvature.solve(gradient);
      const [from, before] = [this.coefficients, this.deviance];
      for (let length = 1; length > 1e-3; length /= 2) {
        this.coefficients = addScaled(from, length, move);
        this.evaluate();
        if (this.deviance <= before + 1e-9) break;
      }
      if (dot(gradient, move) < 0.3) return;
    }
  }
}
