// Symmetric positive-definite matrices, row-major in a Float64Array. Only the lower triangle is read.

/** A matrix for `subtractProducts`, and its `out`, have this many spare rows. */
export const SPARE_ROWS = 3;

/**
 * Takes from out[row] to out[row + 3] the products of those four rows with a vector, over the columns `from` to `to`.
 * Each addition in one sum must wait for the last, so four sums side by side take little longer than one.
 */
export function subtractProducts(
  out: Float64Array,
  matrix: Float64Array,
  size: number,
  row: number,
  vector: Float64Array,
  from: number,
  to: number,
): void {
  let a = out[row];
  let b = out[row + 1];
  let c = out[row + 2];
  let d = out[row + 3];
  for (let k = from, at = row * size + from; k < to; k++, at++) {
    const factor = vector[k];
    a -= matrix[at] * factor;
    b -= matrix[at + size] * factor;
    c -= matrix[at + 2 * size] * factor;
    d -= matrix[at + 3 * size] * factor;
  }
  out[row] = a;
  out[row + 1] = b;
  out[row + 2] = c;
  out[row + 3] = d;
}

let scratch = [new Float64Array(0), new Float64Array(0)];

/** Two vectors to work in, which the next call hands out again. To allocate them takes longer than to factor a small matrix. */
function workspace(size: number): Float64Array[] {
  if (scratch[0].length < size + SPARE_ROWS) scratch = scratch.map(() => new Float64Array(size + SPARE_ROWS));
  return scratch;
}

export class Cholesky {
  private readonly lower: Float64Array;

  constructor(
    matrix: Float64Array,
    readonly size: number,
  ) {
    const lower = new Float64Array((size + SPARE_ROWS) * size);
    const [own, sums] = workspace(size);
    for (let j = 0; j < size; j++) {
      for (let k = 0; k < j; k++) own[k] = lower[j * size + k];
      for (let i = j; i < size; i++) sums[i] = matrix[i * size + j];
      for (let i = j; i < size; i += 4) subtractProducts(sums, lower, size, i, own, 0, j);
      // The floor keeps a matrix that rounding has made singular from giving NaN.
      const diagonal = Math.sqrt(Math.max(sums[j], 1e-10));
      lower[j * size + j] = diagonal;
      for (let i = j + 1; i < size; i++) lower[i * size + j] = sums[i] / diagonal;
    }
    this.lower = lower;
  }

  /** L⁻¹v, whose squared length is vᵀM⁻¹v. */
  forward(vector: ArrayLike<number>): Float64Array {
    const { lower, size } = this;
    const out = new Float64Array(size);
    for (let i = 0; i < size; i++) {
      let sum = vector[i];
      for (let k = 0; k < i; k++) sum -= lower[i * size + k] * out[k];
      out[i] = sum / lower[i * size + i];
    }
    return out;
  }

  solve(vector: ArrayLike<number>): Float64Array {
    const { lower, size } = this;
    const out = this.forward(vector);
    for (let i = size - 1; i >= 0; i--) {
      out[i] /= lower[i * size + i];
      for (let k = 0; k < i; k++) out[k] -= lower[i * size + k] * out[i];
    }
    return out;
  }

  inverse(): Float64Array {
    const { lower, size } = this;
    // Row i holds column i of L⁻¹, which is 0 before the diagonal.
    const columns = new Float64Array((size + SPARE_ROWS) * size);
    const [own, sums] = workspace(size);
    for (let row = 0; row < size; row++) {
      for (let k = 0; k < row; k++) own[k] = lower[row * size + k];
      for (let i = 0; i <= row; i++) sums[i] = Number(i === row);
      for (let i = 0; i < row; i += 4) subtractProducts(sums, columns, size, i, own, i, row);
      for (let i = 0; i <= row; i++) columns[i * size + row] = sums[i] / lower[row * size + row];
    }
    const inverse = new Float64Array(size * size);
    for (let i = 0; i < size; i++) {
      for (let k = i; k < size; k++) own[k] = -columns[i * size + k];
      for (let j = 0; j <= i; j++) sums[j] = 0;
      for (let j = 0; j <= i; j += 4) subtractProducts(sums, columns, size, j, own, i, size);
      for (let j = 0; j <= i; j++) inverse[i * size + j] = inverse[j * size + i] = sums[j];
    }
    return inverse;
  }

  logDeterminant(): number {
    let sum = 0;
    for (let i = 0; i < this.size; i++) sum += 2 * Math.log(this.lower[i * this.size + i]);
    return sum;
  }
}

export function dot(a: ArrayLike<number>, b: ArrayLike<number>): number {
  let sum = 0;
  for (let i = 0; i < a.length; i++) sum += a[i] * b[i];
  return sum;
}

/** a + scale × b, as a new array. */
export function addScaled(a: Float64Array, scale: number, b: Float64Array): Float64Array {
  const out = new Float64Array(a.length);
  for (let i = 0; i < a.length; i++) out[i] = a[i] + scale * b[i];
  return out;
}

/** Unlike the rest, this reads the whole matrix. */
export function multiply(matrix: Float64Array, vector: Float64Array): Float64Array {
  const size = vector.length;
  const out = new Float64Array(size);
  for (let i = 0; i < size; i++) {
    let total = 0;
    for (let j = 0; j < size; j++) total += matrix[i * size + j] * vector[j];
    out[i] = total;
  }
  return out;
}
