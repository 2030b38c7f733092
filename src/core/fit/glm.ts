// Penalised logistic or least-squares regression, by Newton's method.
import { Cholesky, dot } from "./cholesky.js";
import type { Target } from "./target.js";

/** Each row has `width` entries, in rising order of position; most of a row's positions are 0 and are not stored. */
export interface Design {
  /** The number of coefficients. Position 0 is the intercept. */
  size: number;
  width: number;
  positions: Uint16Array;
  values: Float64Array;
}

export interface Fit {
  coefficients: Float64Array;
  /** The factored curvature of the penalised loss: its inverse is the coefficients' covariance. */
  curvature: Cholesky;
  /** For each row: its linear prediction, and the first and second derivative of the log-likelihood in it. */
  predictions: Float64Array;
  slopes: Float64Array;
  weights: Float64Array;
}

function predict({ width, positions, values }: Design, coefficients: Float64Array, out: Float64Array): void {
  for (let row = 0, at = 0; row < out.length; row++) {
    let sum = 0;
    for (const end = at + width; at < end; at++) sum += values[at] * coefficients[positions[at]];
    out[row] = sum;
  }
}

/** Fills `slopes` and `weights`, and returns the loss. `variance` is the noise of a target that is not binary. */
function differentiate(
  { values, isBinary }: Target,
  variance: number,
  { predictions, slopes, weights }: Omit<Fit, "coefficients" | "curvature">,
): number {
  let loss = 0;
  for (let row = 0; row < values.length; row++) {
    const expected = isBinary ? 1 / (1 + Math.exp(-predictions[row])) : predictions[row];
    const residual = values[row] - expected;
    slopes[row] = isBinary ? residual : residual / variance;
    weights[row] = isBinary ? expected * (1 - expected) : 1 / variance;
    loss += isBinary ? -Math.log(Math.max(1 - Math.abs(residual), 1e-300)) : (residual * residual) / (2 * variance);
  }
  return loss;
}

function addCurvature({ size, width, positions, values }: Design, weights: Float64Array, matrix: Float64Array): void {
  const own = new Float64Array(width);
  const places = new Int32Array(width);
  for (let row = 0; row < weights.length; row++) {
    let filled = 0;
    for (let at = row * width, end = at + width; at < end; at++) {
      if (values[at] === 0) continue;
      own[filled] = values[at];
      places[filled++] = positions[at];
      const scaled = values[at] * weights[row];
      const base = positions[at] * size;
      for (let other = 0; other < filled; other++) matrix[base + places[other]] += scaled * own[other];
    }
  }
}

/** Adds Σ amounts[row] × the row's entries to `out`, over the rows where the amount is not 0. */
export function addRows(
  { width, positions, values }: Design,
  amounts: Float64Array,
  out: Float64Array,
  first = 0,
  step = 1,
): Float64Array {
  for (let row = first; row < amounts.length; row += step) {
    const amount = amounts[row];
    if (amount === 0) continue;
    for (let at = row * width, end = at + width; at < end; at++) out[positions[at]] += values[at] * amount;
  }
  return out;
}

export function multiply(matrix: Float64Array, vector: Float64Array): Float64Array {
  const size = vector.length;
  const out = new Float64Array(size);
  for (let i = 0; i < size; i++) {
    let sum = 0;
    for (let j = 0; j < size; j++) sum += matrix[i * size + j] * vector[j];
    out[i] = sum;
  }
  return out;
}

const MAX_STEPS = 25;
/** In log-likelihood. Near the optimum Newton's method squares its error, so the last step lands far closer. */
const TOLERANCE = 0.5;
/** Keeps a target that its features give away exactly from making every row infinitely precise. */
const LEAST_VARIANCE = 0.01;

/** `penalty` is the prior's precision matrix, in full. `start` is an earlier solution, perhaps shorter. */
export function fitGlm(design: Design, target: Target, penalty: Float64Array, start?: Float64Array): Fit {
  const rows = target.values.length;
  const state = {
    predictions: new Float64Array(rows),
    slopes: new Float64Array(rows),
    weights: new Float64Array(rows),
  };
  let coefficients: Float64Array = new Float64Array(design.size);
  const mean = target.values.reduce((sum, value) => sum + value, 0.5) / (rows + 1);
  coefficients.set(start ?? [target.isBinary ? Math.log(mean / (1 - mean)) : 0]);
  let variance = 1;
  const lossAt = (point: Float64Array): number => {
    predict(design, point, state.predictions);
    return differentiate(target, variance, state) + dot(point, multiply(penalty, point)) / 2;
  };

  let loss = lossAt(coefficients);
  for (let step = 0; ; step++) {
    if (!target.isBinary) {
      variance = Math.max(LEAST_VARIANCE, (dot(state.slopes, state.slopes) * variance ** 2) / rows);
      loss = lossAt(coefficients);
    }
    const matrix = penalty.slice();
    addCurvature(design, state.weights, matrix);
    const curvature = new Cholesky(matrix, design.size);
    const gradient = addRows(
      design,
      state.slopes,
      multiply(penalty, coefficients).map((value) => -value),
    );
    const move = curvature.solve(gradient);
    const [from, before] = [coefficients, loss];
    for (let length = 1; length > 1e-3; length /= 2) {
      coefficients = from.map((value, i) => value + length * move[i]);
      loss = lossAt(coefficients);
      if (loss <= before + 1e-9) break;
    }
    if (dot(gradient, move) / 2 < TOLERANCE || step === MAX_STEPS) return { coefficients, curvature, ...state };
  }
}
