import { InputError } from "../errors.js";
import { count, quote, quoteList } from "../words.js";
import { daysBefore, whereAllHold, withoutCodes } from "./conditions.js";
import { isBlank, levelKey, levelSpellings, withoutZeros } from "./levels.js";
import type { Feature } from "./spec.js";
import type { Column, Table } from "./table.js";

/** Feature values and scores are whole millionths, so that sums are exact and ties are real. */
export const UNIT = 1e6;

export function toFixedPoint(value: number): number {
  return Math.floor(value * UNIT + 0.5);
}

/** The exported SQL and JavaScript repeat these operations in this order, and so round the same way. */
export function curveAt(curve: readonly (readonly [number, number])[], x: number): number {
  if (x <= curve[0][0]) return curve[0][1];
  for (let i = 1; i < curve.length; i++) {
    if (x < curve[i][0]) {
      const from = curve[i - 1];
      const to = curve[i];
      return from[1] + ((x - from[0]) * (to[1] - from[1])) / (to[0] - from[0]);
    }
  }
  return curve[curve.length - 1][1];
}

/** The numbers that a feature's curve takes: the cells, or their days before the feature's date. */
export function numericInput(column: Column, { days_before, date_order, missing, blank_codes }: Feature): Float64Array {
  return days_before === undefined
    ? withoutCodes(column.numbers(missing === undefined, blank_codes), blank_codes)
    : daysBefore(column, days_before, date_order);
}

function fillNumbers(out: Float64Array, column: Column, feature: Feature, rows: Uint32Array): void {
  const input = numericInput(column, feature);
  const { curve, missing = Number.NaN } = feature;
  for (let i = 0; i < rows.length; i++) {
    const x = input[rows[i]];
    out[i] = toFixedPoint(Number.isNaN(x) ? missing : curve ? curveAt(curve, x) : x);
  }
}

function fillLevels(out: Float64Array, column: Column, feature: Feature, rows: Uint32Array): void {
  const { codes, labels } = column.labels();
  const spellings = levelSpellings(feature.levels ?? {});
  const values = Float64Array.from(labels, (label) =>
    toFixedPoint(
      spellings.get(levelKey(label)) ??
        spellings.get(withoutZeros(levelKey(label))) ??
        (isBlank(label) ? feature.missing : feature.other) ??
        Number.NaN,
    ),
  );
  for (let i = 0; i < rows.length; i++) out[i] = values[codes[rows[i]]];
}

function unscorable(table: Table, column: Column, name: string, feature: Feature, rows: Uint32Array): InputError {
  const blank = (row: number): boolean => !feature.levels || isBlank(column.text(row));
  const alike = rows.filter((row) => blank(row) === blank(rows[0]));
  const where = `${table.place(rows[0])}: ${quote(column.name)}`;
  const all = `(${count(alike.length, "row")} in all)`;
  if (blank(rows[0])) {
    return new InputError(
      `${where} is blank ${all}.`,
      `Give the feature ${quote(name)} a value for blanks, such as \`missing: 0\`, or let \`gtm-ar init\` choose one.`,
    );
  }
  return new InputError(
    `${where} has the unknown level ${quote(column.text(rows[0]))} ${all}.`,
    `Add it to the levels of ${quote(name)} (${quoteList(Object.keys(feature.levels ?? {}))}), or give that feature a value for the rest, such as \`other: 0\`.`,
  );
}

/** A feature's value for each of the rows, in millionths. Fills and returns `out`. */
export function featureValues(
  table: Table,
  name: string,
  feature: Feature,
  rows: Uint32Array,
  out: Float64Array = new Float64Array(rows.length),
): Float64Array {
  const wantedBy = `the feature ${quote(name)}`;
  if (feature.when) {
    const holds = whereAllHold(table, feature.when, rows, wantedBy);
    for (let i = 0; i < rows.length; i++) out[i] = holds[i] * UNIT;
    return out;
  }
  const column = table.require(feature.column ?? name, wantedBy);
  (feature.levels ? fillLevels : fillNumbers)(out, column, feature, rows);
  if (out.includes(Number.NaN)) {
    throw unscorable(
      table,
      column,
      name,
      feature,
      rows.filter((_, i) => Number.isNaN(out[i])),
    );
  }
  return out;
}

/** The least and greatest value that the spec lets a feature take; undefined for a column taken as it is. */
export function statedRange(feature: Feature): [number, number] | undefined {
  if (feature.when) return [0, 1];
  const listed = feature.curve?.map(([, value]) => value) ?? (feature.levels && Object.values(feature.levels));
  if (!listed) return undefined;
  const values = [...listed, feature.other ?? listed[0], feature.missing ?? listed[0]];
  return [values.reduce((a, b) => Math.min(a, b)), values.reduce((a, b) => Math.max(a, b))];
}

/** A code such as 999 stands as a step far past a curve's end, and is no part of its trend. */
export function withoutCode(curve: [number, number][]): { trend: [number, number][]; code?: [number, number] } {
  const [before, beside, code] = curve.slice(-3);
  const isCode =
    curve.length > 3 &&
    code[0] - beside[0] === 1 &&
    beside[1] === before[1] &&
    beside[0] - before[0] > (before[0] - curve[0][0]) / 3;
  return isCode ? { trend: curve.slice(0, -2), code } : { trend: curve };
}
