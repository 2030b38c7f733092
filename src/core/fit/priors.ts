// How smooth each term is, chosen from the data: of a few Gaussian priors, the one with the greatest evidence.

import type { Fit } from "./glm.js";
import { addScaled, Cholesky, dot, multiply, SPARE_ROWS, subtractProducts } from "./matrix.js";
import type { NumberTerm, Term } from "./terms.js";

export interface Prior {
  /** The inverse of the covariance of the term's slots. */
  precision: Float64Array;
  logDeterminant: number;
  /** A straight line in the column's own units. */
  isStraight: boolean;
  /** The prior that the column has no effect at all. */
  isIdle?: boolean;
}

// Prior standard deviations, in log-odds, or in deviations of the log amount.
const TREND_PRIOR_SDS = [0.06, 0.25, 1];
const STEP_PRIOR_SDS = [0, 0.05, 0.12, 0.3, 0.7];
const LEVEL_PRIOR_SDS = [0.03, 0.07, 0.15, 0.3, 0.6, 1.2];
/** For a blank or a code among numbers, which may mean anything. */
const BLANK_PRIOR_SD = 0.6;
/** The log-evidence by which a bend must beat a straight line. A 0..1 column is likelier to be meant as it is. */
const BEND_COST = 0.1;
const UNIT_BEND_COST = 3;

function toPrior(covariance: Float64Array, size: number, isStraight: boolean): Prior {
  for (let i = 0; i < size; i++) covariance[i * size + i] += 1e-6;
  const factor = new Cholesky(covariance, size);
  return { precision: factor.inverse(), logDeterminant: -factor.logDeterminant(), isStraight };
}

/** The vector less its mean over the rows, so that every effect is measured from the average account. */
function centred(vector: number[], mass: Float64Array): number[] {
  const total = vector.reduce((sum, _, i) => sum + mass[i], 0);
  const mean = dot(vector, mass) / total;
  return vector.map((value) => value - mean);
}

function standardised(vector: number[], mass: Float64Array): number[] {
  const offsets = centred(vector, mass);
  const total = vector.reduce((sum, _, i) => sum + mass[i], 0);
  const deviation = Math.sqrt(
    dot(
      offsets.map((value) => value * value),
      mass,
    ) / total,
  );
  // A floor on the deviation keeps a rare flag from being allowed an enormous effect.
  return offsets.map((value) => value / (Math.max(deviation, (offsets[offsets.length - 1] - offsets[0]) / 8) || 1));
}

function addOuter(matrix: Float64Array, size: number, vector: number[], scale: number): void {
  for (let i = 0; i < vector.length; i++)
    for (let j = 0; j <= i; j++) matrix[i * size + j] += scale * vector[i] * vector[j];
}

/** A trend, straight in the values or in their ranks, plus a random walk from knot to knot. */
function numberPriors({ knots, mass, size }: NumberTerm, linear: boolean): Prior[] {
  const walk = new Float64Array(size * size);
  for (let step = 1; step < knots.length; step++)
    addOuter(
      walk,
      size,
      centred(
        knots.map((_, i) => Number(i >= step)),
        mass,
      ),
      1,
    );
  const canBend = !linear && knots.length > 2;
  const trends = [knots, ...(canBend ? [[...knots.keys()]] : [])].map((trend) => standardised(trend, mass));
  return trends.flatMap((trend, which) =>
    TREND_PRIOR_SDS.flatMap((trendSd) =>
      (canBend ? STEP_PRIOR_SDS : [0]).map((stepSd) => {
        const covariance = addScaled(new Float64Array(size * size), stepSd ** 2, walk);
        addOuter(covariance, size, trend, trendSd ** 2);
        for (let slot = knots.length; slot < size; slot++) covariance[slot * size + slot] = BLANK_PRIOR_SD ** 2;
        return toPrior(covariance, size, which === 0 && stepSd === 0);
      }),
    ),
  );
}

/** The log-evidence by which an effect must beat none. Of columns that are pure noise, about one in twenty gets past it. */
const EFFECT_COST = 0.5;

export function priorsFor(term: Term, linear: boolean): Prior[] {
  const { size } = term;
  const diagonal = (sd: number): Prior =>
    toPrior(
      new Float64Array(size * size).map((_, at) => (at % (size + 1) === 0 ? sd ** 2 : 0)),
      size,
      false,
    );
  const idle = { ...diagonal(0), isStraight: true, isIdle: true };
  return [idle, ...(term.kind === "number" ? numberPriors(term, linear) : LEVEL_PRIOR_SDS.map(diagonal))];
}

/** A prior loose enough for the first fit to show each term's shape. */
export function openingPrior(priors: Prior[]): Prior {
  return priors[Math.max(0, priors.length - 2)];
}

/** A Gaussian belief about all the coefficients. */
interface Belief {
  size: number;
  mean: Float64Array;
  covariance: Float64Array;
}

/** Passes a change in one term's mean and covariance on to the coefficients after it. */
function propagate(
  { size, mean, covariance }: Belief,
  offset: number,
  precision: Float64Array,
  shift: Float64Array,
  change: Float64Array,
): void {
  const length = shift.length;
  const gains = new Float64Array((size + SPARE_ROWS) * length);
  const losses = new Float64Array(size + SPARE_ROWS);
  for (let i = offset + length; i < size; i++) {
    const gain = multiply(precision, covariance.subarray(i * size + offset, i * size + offset + length));
    gains.set(gain, i * length);
    mean[i] += dot(gain, shift);
    const changed = multiply(change, gain);
    losses.fill(0);
    for (let j = offset + length; j <= i; j += 4) subtractProducts(losses, gains, length, j, changed, 0, length);
    for (let j = offset + length; j <= i; j++) covariance[i * size + j] -= losses[j];
  }
}

/**
 * Dividing a term's present prior out of its posterior leaves what the data says of it, with the other terms allowed
 * for; each candidate is judged against that, with no refit. Terms choose in turn, each seeing the earlier choices:
 * otherwise two columns that say the same thing would each leave the bend to the other.
 */
export function choosePriors(
  terms: readonly Term[],
  candidates: readonly Prior[][],
  present: readonly Prior[],
  fit: Fit,
): Prior[] {
  const belief = { size: fit.coefficients.length, mean: fit.coefficients.slice(), covariance: fit.curvature.inverse() };
  let offset = 1;
  return terms.map((term, i) => {
    const { size } = term;
    const own = new Float64Array(size * size).map((_, at) => {
      const [row, column] = [Math.floor(at / size), at % size];
      return belief.covariance[(offset + Math.max(row, column)) * belief.size + offset + Math.min(row, column)];
    });
    const posterior = new Cholesky(own, size).inverse();
    const mean = belief.mean.slice(offset, offset + size);
    const precisionTimesMean = multiply(posterior, mean);
    const fromData = addScaled(posterior, -1, present[i].precision);
    const bendCost = term.kind === "number" && term.isUnit ? UNIT_BEND_COST : BEND_COST;
    const judged = candidates[i].map((prior) => {
      const factor = new Cholesky(addScaled(fromData, 1, prior.precision), size);
      const whitened = factor.forward(precisionTimesMean);
      return {
        prior,
        factor,
        logEvidence:
          (dot(whitened, whitened) - factor.logDeterminant() + prior.logDeterminant) / 2 -
          (prior.isStraight ? 0 : bendCost) -
          (prior.isIdle ? 0 : EFFECT_COST),
      };
    });
    const { prior, factor } = judged.reduce((best, next) => (next.logEvidence > best.logEvidence ? next : best));
    const shift = addScaled(factor.solve(precisionTimesMean), -1, mean);
    propagate(belief, offset, posterior, shift, addScaled(factor.inverse(), -1, own));
    offset += size;
    return prior;
  });
}
