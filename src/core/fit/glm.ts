// Penalised logistic or least-squares regression, by Newton's method.
import { sum } from "../numbers.js";
import { addScaled, Cholesky, dot, multiply } from "./matrix.js";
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
  /** For each row: its linear prediction, and its residual over its variance, which is the gradient of its log-likelihood. */
  predictions: Float64Array;
  residuals: Float64Array;
  /** Each row's second derivative as it was when `information`, XᵀWX, was last summed: a step or two ago. */
  weights: Float64Array;
  information: Float64Array;
  /** `information` plus the penalty, factored. Its inverse is the coefficients' covariance. */
  curvature: Cholesky;
}

type Derivatives = Pick<Fit, "predictions" | "residuals" | "weights">;

export function predict({ width, positions, values }: Design, coefficients: Float64Array, out: Float64Array): void {
  for (let row = 0, at = 0; row < out.length; row++) {
    let total = 0;
    for (const end = at + width; at < end; at++) total += values[at] * coefficients[positions[at]];
    out[row] = total;
  }
}

/** Fills `residuals` and `weights`, and returns the loss. `variance` is the noise of a target that is not binary. */
function differentiate(
  { values, isBinary, weight = 1 }: Target,
  variance: number,
  { predictions, residuals, weights }: Derivatives,
): number {
  let loss = 0;
  for (let row = 0; row < values.length; row++) {
    const expected = isBinary ? 1 / (1 + Math.exp(-predictions[row])) : predictions[row];
    const residual = values[row] - expected;
    residuals[row] = isBinary ? weight * residual : residual / variance;
    weights[row] = isBinary ? weight * expected * (1 - expected) : 1 / variance;
    loss += isBinary
      ? -weight * Math.log(Math.max(1 - Math.abs(residual), 1e-300))
      : (residual * residual) / (2 * variance);
  }
  return loss;
}

/** XᵀWX, in the lower triangle. This is most of a fit's time. */
function sumInformation({ size, width, positions, values }: Design, weights: Float64Array): Float64Array {
  const matrix = new Float64Array(size * size);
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
  return matrix;
}

/** How far the weights have moved, as a share of their total. */
function drift(now: Float64Array, then: Float64Array): number {
  let moved = 0;
  let total = 0;
  for (let row = 0; row < now.length; row++) {
    moved += Math.abs(now[row] - then[row]);
    total += now[row];
  }
  return moved / total;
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

const MAX_STEPS = 30;
/** The gain in log-likelihood, promised by a step, below which that step is the last. */
const TOLERANCE = 0.1;
/** Lazy Hessian: until the weights drift this far, the old curvature steers as well, and costs nothing. */
const MOST_DRIFT = 0.2;
/** Keeps a target that its features give away exactly from making every row infinitely precise. */
const LEAST_VARIANCE = 0.01;

/** `penalty` is the prior's precision matrix, in full. `start` is an earlier fit of the same design. */
export function fitGlm(
  design: Design,
  target: Target,
  penalty: Float64Array,
  start?: Pick<Fit, "coefficients" | "weights" | "information">,
): Fit {
  const rows = target.values.length;
  const now = {
    predictions: new Float64Array(rows),
    residuals: new Float64Array(rows),
    weights: new Float64Array(rows),
  };
  let coefficients = start?.coefficients ?? new Float64Array(design.size);
  const mean = (sum(target.values) + 0.5) / (rows + 1);
  if (!start && target.isBinary) coefficients[0] = Math.log(mean / (1 - mean));
  let variance = 1;
  const lossAt = (point: Float64Array): number => {
    predict(design, point, now.predictions);
    return differentiate(target, variance, now) + dot(point, multiply(penalty, point)) / 2;
  };

  let summed = start;
  let curvature: Cholesky | undefined;
  let loss = lossAt(coefficients);
  for (let step = 0; ; step++) {
    if (!target.isBinary) {
      variance = Math.max(LEAST_VARIANCE, (dot(now.residuals, now.residuals) * variance ** 2) / rows);
      loss = lossAt(coefficients);
    }
    if (!summed || drift(now.weights, summed.weights) > MOST_DRIFT) {
      summed = { coefficients, weights: now.weights.slice(), information: sumInformation(design, now.weights) };
      curvature = undefined;
    }
    curvature ??= new Cholesky(addScaled(summed.information, 1, penalty), design.size);
    const gradient = addScaled(
      addRows(design, now.residuals, new Float64Array(design.size)),
      -1,
      multiply(penalty, coefficients),
    );
    const move = curvature.solve(gradient);
    const [from, before] = [coefficients, loss];
    for (let length = 1; length > 1e-3; length /= 2) {
      coefficients = addScaled(from, length, move);
      loss = lossAt(coefficients);
      if (loss <= before + 1e-9) break;
    }
    if (dot(gradient, move) / 2 < TOLERANCE || step === MAX_STEPS) {
      return { ...now, coefficients, weights: summed.weights, information: summed.information, curvature };
    }
  }
}
