// A regression of the objective's column on a spec's frozen features. It gives the search its first proposals,
// and shows how far each weight would move on another sample.

import type { Sample } from "../evaluator/freeze.js";
import type { Objective } from "../evaluator/metrics.js";
import { featureValues, UNIT } from "../model/features.js";
import type { Spec } from "../model/spec.js";
import { hasShares } from "../model/tiers.js";
import { clamp, moments, quantileOfSorted } from "../numbers.js";
import { Random } from "../random.js";
import { addRows, type Design, type Fit, fitGlm, predict } from "./glm.js";
import { dot } from "./matrix.js";
import { targetOf } from "./target.js";

/** The precision of a coefficient for each deviation of its feature: a light ridge. */
const RIDGE = 4;
/** Rows times features squared, which is what a fit costs. */
const WORK = 4e7;
/** The share of accounts that a proposal may push past either end of the score. */
const CLIPPED = 0.002;
const GROUPS = 100;
const RESAMPLES = 200;

function placeColumn(
  { size, positions, values }: Design,
  position: number,
  column: Float64Array,
  mean: number,
  scale: number,
): void {
  for (let row = 0, at = position; row < column.length; row++, at += size) {
    positions[at] = position;
    values[at] = (column[row] - mean) / scale;
  }
}

export class Regression {
  private readonly design: Design;
  private readonly fit: Fit;
  private readonly means: number[] = [];
  private readonly deviations: number[] = [];
  /** The share of the rows that count toward the objective which the fit used. */
  private readonly sampled: number;

  constructor(
    sample: Sample,
    private readonly spec: Spec,
    objective: Objective,
    /** Whether the tiers will be refitted to the weights, which leaves the scale free. */
    readonly cutoffsMove = hasShares(spec),
    /** Whether a weight of 0 was fitted, and so stays: the column showed no effect on these very rows. */
    keepsIdle = false,
  ) {
    const features = Object.entries(spec.features);
    const size = features.length + 1;
    const target = targetOf(sample, objective, clamp(Math.round(WORK / size ** 2), 4000, 200_000));
    const rows = target.rows.length;
    const design = {
      size,
      width: size,
      positions: new Uint16Array(rows * size),
      values: new Float64Array(rows * size).fill(1),
    };
    const column = new Float64Array(rows);
    for (const [i, [name, feature]] of features.entries()) {
      const { mean, deviation } = moments(featureValues(sample.table, name, feature, target.rows, column));
      const scale = deviation > 1e-3 && !(keepsIdle && feature.weight === 0) ? deviation : Infinity;
      placeColumn(design, i + 1, column, mean, scale);
      this.means.push(mean / UNIT);
      this.deviations.push(scale / UNIT);
    }
    const penalty = new Float64Array(size * size).map((_, at) => (at > 0 && at % (size + 1) === 0 ? RIDGE : 0));
    this.design = design;
    this.fit = fitGlm(design, target, penalty);
    this.sampled = rows / target.available;
  }

  /** The fit as whole weights within the bounds, at a few scales: the largest that fits the score's range first. */
  proposals(): number[][] {
    const { intercept, max_score } = this.spec;
    const features = Object.values(this.spec.features);
    const slopes = this.perUnit(this.fit.coefficients);
    const shift = dot(slopes, this.means) - this.fit.coefficients[0];
    const sums = this.fit.predictions.map((prediction) => prediction + shift).sort();
    const [low, high] = [quantileOfSorted(sums, CLIPPED), quantileOfSorted(sums, 1 - CLIPPED)];
    const least = (limits: number[]): number => Math.min(...limits.filter((limit) => limit > 0));
    const inRange = least([
      high > 0 ? (max_score - intercept) / high : 0,
      low < 0 ? -intercept / low : 0,
      max_score / (high - low),
    ]);
    const room = slopes.map((slope, i) =>
      features[i].min === features[i].max ? 0 : (slope > 0 ? features[i].max : features[i].min) / slope,
    );
    // The bound of a minor feature, or a bound that is meant to hold one back, should not squeeze all the others.
    const major = Math.max(...this.fit.coefficients.subarray(1).map(Math.abs)) / 3;
    const reaches = slopes.map((slope, i) => room[i] * Math.abs(slope));
    const isLimit = (i: number): boolean =>
      Math.abs(this.fit.coefficients[i + 1]) >= major && reaches[i] >= Math.max(...reaches.filter(Number.isFinite)) / 4;
    const mostlyInBounds = Math.min(inRange, least(room.filter((_, i) => isLimit(i))));
    const inBounds = Math.max(Math.min(inRange, least(room)), mostlyInBounds * (this.cutoffsMove ? 0.8 : 0));
    // The scale decides who is in which tier, so under guardrails only some scales may be allowed.
    const parts = this.spec.guardrails ? [0.9, 0.75, 0.6, 0.5, 0.4, 0.3] : [0.9];
    const scales = [mostlyInBounds, inBounds, ...parts.map((part) => mostlyInBounds * part)].filter(Number.isFinite);
    return scales.map((scale) =>
      slopes.map((slope, i) => clamp(Math.round(slope * scale), features[i].min, features[i].max) | 0),
    );
  }

  /**
   * Each weight's 95% range over bootstrap resamples. A resample is one Newton step from the fit, on groups of rows
   * drawn with replacement; its change in each coefficient is put into the points of these weights.
   */
  ranges(weights: readonly number[], seed: number): [number, number][] {
    const { design, fit } = this;
    const features = Object.values(this.spec.features);
    const perDeviation = Float64Array.from([
      0,
      ...weights.map((weight, i) => (Number.isFinite(this.deviations[i]) ? weight * this.deviations[i] : 0)),
    ]);
    const scores = new Float64Array(fit.predictions.length);
    predict(design, perDeviation, scores);
    const scale = (moments(scores).deviation / moments(fit.predictions).deviation || 0) * Math.sqrt(this.sampled);

    const groups = Math.min(GROUPS, scores.length);
    const influences = Array.from({ length: groups }, (_, group) =>
      this.perUnit(fit.curvature.solve(addRows(design, fit.residuals, new Float64Array(design.size), group, groups))),
    );
    const random = new Random(seed);
    const resamples = Array.from({ length: RESAMPLES }, () => {
      const extraCopies = new Float64Array(groups).fill(-1);
      for (let draw = 0; draw < groups; draw++) extraCopies[random.below(groups)]++;
      return extraCopies;
    });
    return weights.map((weight, i) => {
      const own = Float64Array.from(influences, (influence) => influence[i] * scale);
      const changes = Float64Array.from(resamples, (extraCopies) => dot(extraCopies, own)).sort();
      const { min, max } = features[i];
      if (!Number.isFinite(this.deviations[i] * scale)) return [min, max];
      const end = (share: number): number => clamp(Math.round(weight + quantileOfSorted(changes, share)), min, max) | 0;
      return [Math.min(weight, end(0.025)), Math.max(weight, end(0.975))];
    });
  }

  /** Coefficients for one unit of each feature, without the intercept. */
  private perUnit(coefficients: Float64Array): number[] {
    return this.deviations.map((deviation, i) => coefficients[i + 1] / deviation);
  }
}
