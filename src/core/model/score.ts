import { InputError } from "../errors.js";
import { allRows, clamp, extent, sum } from "../numbers.js";
import { quote } from "../words.js";
import { overridesAt, whereAllHold } from "./conditions.js";
import { curveAt, featureValues, numericInput, statedRange, toFixedPoint, UNIT } from "./features.js";
import type { Spec } from "./spec.js";
import { columnsOfFeature } from "./spec.js";
import type { Table } from "./table.js";
import { ladderOf, rungOf } from "./tiers.js";

const extents = new WeakMap<Float64Array, [number, number]>();

/** A column's numbers are cached and never change, so one pass over them serves every caller. */
function extentOnce(values: Float64Array): [number, number] {
  if (!extents.has(values)) extents.set(values, extent(values));
  return extents.get(values) as [number, number];
}

/** Each feature's least and greatest value on this table. */
export function featureRanges(table: Table, spec: Spec): [number, number][] {
  return Object.entries(spec.features).map(([name, feature]) => {
    const stated = statedRange(feature);
    if (stated) return stated;
    const [low, high] = extentOnce(
      numericInput(table.require(feature.column ?? name, `the feature ${quote(name)}`), feature),
    );
    return low > high
      ? [feature.missing ?? 0, feature.missing ?? 0]
      : [Math.min(low, feature.missing ?? low), Math.max(high, feature.missing ?? high)];
  });
}

/** The largest size, in millionths, that a sum can reach within the weights' bounds. Refuses one past 2^53. */
export function largestSum(table: Table, spec: Spec): number {
  const features = Object.entries(spec.features);
  const reach = featureRanges(table, spec).map(([low, high], i) => {
    const { min, max } = features[i][1];
    return Math.max(Math.abs(min), Math.abs(max)) * (Math.max(-low, high) * UNIT + 1);
  });
  const total = sum(reach) + Math.abs(toFixedPoint(spec.intercept));
  if (total < 2 ** 53) return total;
  const [name] = features[reach.indexOf(Math.max(...reach))];
  throw new InputError(
    `${table.source}: the values of ${quote(name)} are too large to add up exactly (the sums could pass 2^53).`,
    "Give that feature a curve that maps it to 0..1, such as `curve: [[0, 0], [1000000, 1]]`.",
  );
}

function addTimes(sums: Float64Array, weight: number, values: Float64Array | Uint8Array): void {
  for (let i = 0; i < sums.length; i++) sums[i] += weight * values[i];
}

/**
 * intercept + Σ weight × value, clipped to 0..max_score, in millionths.
 * `onFeature` sees every feature, in a buffer that is reused; without it, those with no points are not read.
 */
export function scoreRows(
  table: Table,
  spec: Spec,
  rows: Uint32Array = allRows(table.rows),
  onFeature?: (values: Float64Array, index: number) => void,
): Float64Array {
  largestSum(table, spec);
  const sums = new Float64Array(rows.length).fill(toFixedPoint(spec.intercept));
  const values = new Float64Array(rows.length);
  for (const [index, [name, feature]] of Object.entries(spec.features).entries()) {
    if (feature.weight === 0 && !onFeature) continue;
    if (feature.when && !onFeature)
      addTimes(sums, feature.weight * UNIT, whereAllHold(table, feature.when, rows, `the feature ${quote(name)}`));
    else addTimes(sums, feature.weight, featureValues(table, name, feature, rows, values));
    onFeature?.(values, index);
  }
  const top = toFixedPoint(spec.max_score);
  for (let i = 0; i < sums.length; i++) sums[i] = clamp(sums[i], 0, top);
  return sums;
}

/** Each row's place in the spec's ladder of tiers: by an override, or else by its score. */
export function rungsOf(
  table: Table,
  spec: Spec,
  rows: Uint32Array = allRows(table.rows),
  scores: Float64Array = scoreRows(table, spec, rows),
): Uint8Array {
  const ladder = ladderOf(spec.tiers);
  const forced = overridesAt(table, spec, rows);
  const rungs = (spec.overrides ?? []).map(({ tier }) => ladder.names.indexOf(tier));
  const found = new Uint8Array(scores.length);
  for (let i = 0; i < found.length; i++)
    found[i] = forced && forced[i] >= 0 ? rungs[forced[i]] : rungOf(ladder, scores[i]);
  return found;
}

/** The chance of the good outcome for a score in millionths, to four places. The exported SQL rounds the same way. */
export function probabilityOf(calibration: NonNullable<Spec["calibration"]>, score: number): number {
  return Math.floor(curveAt(calibration, score / UNIT) * 1e4 + 0.5) / 1e4;
}

/** A feature with no points needs no column, so it is dropped where the table lacks one. */
export function forTable(spec: Spec, table: Table): Spec {
  const kept = Object.entries(spec.features).filter(
    ([name, feature]) => feature.weight !== 0 || columnsOfFeature(name, feature).every((column) => table.find(column)),
  );
  return kept.length === 0 ? spec : { ...spec, features: Object.fromEntries(kept) };
}

/** To the cent, rounded as the exported SQL does. */
export function mrrAtRisk({ size_factors: factors }: Spec, mrr: number, probability: number): number {
  const chance = factors ? Math.min(1, (1 - probability) * curveAt(factors, mrr)) : 1 - probability;
  return Math.floor(mrr * chance * 100 + 0.5) / 100;
}
