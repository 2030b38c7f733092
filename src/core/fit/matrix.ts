// Symmetric positive-definite matrices, row-major in a Float64Array. Only the lower triangle is read.

export class Cholesky {
  private readonly lower: Float64Array;

  constructor(
    matrix: Float64Array,
    readonly size: number,
  ) {
    const lower = new Float64Array(size * size);
    for (let i = 0; i < size; i++) {
      for (let j = 0; j <= i; j++) {
        let sum = matrix[i * size + j];
        for (let k = 0; k < j; k++) sum -= lower[i * size + k] * lower[j * size + k];
        // The floor keeps a matrix that rounding has made singular from giving NaN.
        lower[i * size + j] = i === j ? Math.sqrt(Math.max(sum, 1e-10)) : sum / lower[j * size + j];
      }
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
    // Row i holds column i of L⁻¹, from the diagonal on.
    const columns = new Float64Array(size * size);
    const inverse = new Float64Array(size * size);
    for (let i = 0; i < size; i++) {
      for (let row = i; row < size; row++) {
        let sum = row === i ? 1 : 0;
        for (let k = i; k < row; k++) sum -= lower[row * size + k] * columns[i * size + k];
        columns[i * size + row] = sum / lower[row * size + row];
      }
      for (let j = 0; j <= i; j++) {
        let sum = 0;
        for (let k = i; k < size; k++) sum += columns[i * size + k] * columns[j * size + k];
        inverse[i * size + j] = sum;
        inverse[j * size + i] = sum;
      }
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
