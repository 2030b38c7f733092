// Copies the features and the outcomes into the kernel's memory, once. Nothing writes to them afterwards.

import { overridesAt } from "../model/conditions.js";
import { featureValues, toFixedPoint } from "../model/features.js";
import type { Outcomes } from "../model/outcomes.js";
import { largestSum } from "../model/score.js";
import type { Spec } from "../model/spec.js";
import type { Table } from "../model/table.js";
import { ladderOf } from "../model/tiers.js";
import { allRows } from "../numbers.js";
import { createMemory, type KernelMemory } from "./memory.js";
import { addToTotals, CELL_BYTES, CLASS_COUNT, classOfRow, TOTAL_COUNT, totalTerms } from "./totals.js";

/** The accounts to evaluate on. `outcomes` covers the whole table; `rows` picks from both. */
export interface Sample {
  table: Table;
  outcomes: Outcomes;
  rows: Uint32Array;
  /** Where an account may have several rows: a hash of the account, for the whole table. */
  groups?: Uint32Array;
}

export interface Frozen extends KernelMemory {
  /** Kernel units in one unit of revenue. */
  moneyScale: number;
  /** The tiers' totals over the rows that an override holds in place, which the kernel leaves out of its own. */
  forcedTotals: Float64Array | undefined;
}

/** Positions in `rows`: those labelled `good` first, then the other label, then the blanks. */
function orderByLabel(
  rows: Uint32Array,
  labels: Float64Array | undefined,
  good: number,
): { order: Uint32Array; sizes: [number, number] } {
  if (!labels) return { order: allRows(rows.length), sizes: [0, 0] };
  const sizes: [number, number] = [0, 0];
  for (let i = 0; i < rows.length; i++) {
    if (!Number.isNaN(labels[rows[i]])) sizes[labels[rows[i]] === good ? 0 : 1]++;
  }
  const next = [0, sizes[0], sizes[0] + sizes[1]];
  const order = new Uint32Array(rows.length);
  for (let i = 0; i < rows.length; i++) {
    const label = labels[rows[i]];
    order[next[label === good ? 0 : Number.isNaN(label) ? 2 : 1]++] = i;
  }
  return { order, sizes };
}

function countPositive(rows: Uint32Array, amounts: Float64Array | undefined): number {
  let count = 0;
  for (let i = 0; amounts && i < rows.length; i++) if (amounts[rows[i]] > 0) count++;
  return count;
}

/** The largest power of two by which the amounts can be scaled and still add up within an i64. */
function scaleFor(rows: Uint32Array, ...columns: (Float64Array | undefined)[]): number {
  let total = 0;
  for (const amounts of columns) {
    for (let i = 0; amounts && i < rows.length; i++) if (amounts[rows[i]] > 0) total += amounts[rows[i]];
  }
  return total > 0 ? 2 ** Math.min(1000, 61 - Math.ceil(Math.log2(total))) : 1;
}

/** The padding repeats the first row. */
function copyInOrder(target: Float64Array | Int32Array, values: Float64Array, order: Uint32Array): void {
  for (let i = 0; i < order.length; i++) target[i] = values[order[i]];
  target.fill(target[0], order.length);
}

function writeFeatures(
  { memory, kernel, table }: KernelMemory,
  source: Table,
  spec: Spec,
  rows: Uint32Array,
  order: Uint32Array,
): void {
  const { columns, sums, paddedRows, wide } = table.fields;
  const Values = wide ? Float64Array : Int32Array;
  const values = new Float64Array(rows.length);
  Object.entries(spec.features).forEach(([name, feature], index) => {
    // Computed in the file's order, so that an error names the first bad line.
    featureValues(source, name, feature, rows, values);
    const column = new Values(memory.buffer, columns + index * paddedRows * Values.BYTES_PER_ELEMENT, paddedRows);
    copyInOrder(column, values, order);
    if (wide) kernel.toIntegers(column.byteOffset, paddedRows);
  });
  new Values(memory.buffer, sums, paddedRows).fill(toFixedPoint(spec.intercept));
  if (wide) kernel.toIntegers(sums, paddedRows);
}

function writeScores({ memory, table }: KernelMemory, scores: Float64Array, order: Uint32Array): void {
  const sums = new Int32Array(memory.buffer, table.fields.sums, table.fields.paddedRows);
  copyInOrder(sums, scores, order);
}

function writeAmounts(
  { memory, kernel, table }: KernelMemory,
  { start, end, ltv }: Outcomes,
  rows: Uint32Array,
): number {
  const { fields } = table;
  const moneyScale = scaleFor(rows, start, end);
  const ltvScale = scaleFor(rows, ltv);
  const [starts, changes, ltvs] = [fields.start, fields.change, fields.ltv].map(
    (address) => new Float64Array(memory.buffer, address, rows.length),
  );
  const populations = new Uint8Array(memory.buffer, fields.populations, rows.length);
  for (let i = 0; i < rows.length; i++) {
    const row = rows[i];
    if (start) starts[i] = start[row] * moneyScale || 0;
    if (start && end) changes[i] = Math.abs(end[row] - start[row]) * moneyScale || 0;
    if (ltv && ltv[row] > 0) ltvs[i] = ltv[row] * ltvScale;
    populations[i] = (starts[i] > 0 ? 1 : 0) | (ltvs[i] > 0 ? 2 : 0);
  }
  for (const { byteOffset } of [starts, changes, ltvs]) {
    kernel.toIntegers(byteOffset, rows.length);
    kernel.appendTotal(byteOffset, fields.paddedRows);
  }
  return moneyScale;
}

function writeClasses({ memory, table }: KernelMemory, codes: Uint8Array, classes: number[], terms: number[][]): void {
  const { fields } = table;
  const offsetOf = new Uint16Array(CLASS_COUNT);
  for (const [cell, code] of classes.entries()) offsetOf[code] = cell * CELL_BYTES;
  const offsets = new Uint16Array(memory.buffer, fields.classes, fields.paddedRows).fill(classes.length * CELL_BYTES);
  for (let i = 0; i < codes.length; i++) offsets[i] = offsetOf[codes[i]];
  const flat = terms.flat();
  new Uint32Array(memory.buffer, fields.terms, flat.length).set(flat);
  new Uint32Array(memory.buffer, fields.termEnds, terms.length).set(
    terms.map((_, i) => terms.slice(0, i + 1).flat().length),
  );
}

/** No weights move an overridden row, so it joins the padding's class, which no total counts, and is added up once. */
function setAsideOverridden(
  { memory, table }: KernelMemory,
  { table: source, outcomes }: Sample,
  spec: Spec,
  rows: Uint32Array,
  classes: number,
  moneyScale: number,
): Float64Array | undefined {
  const forced = overridesAt(source, spec, rows);
  if (!forced) return undefined;
  const { names } = ladderOf(spec.tiers);
  const totals = new Float64Array(names.length * TOTAL_COUNT);
  const ofOverride = (spec.overrides ?? []).map(({ tier }) => totals.subarray(names.indexOf(tier) * TOTAL_COUNT));
  const offsets = new Uint16Array(memory.buffer, table.fields.classes, rows.length);
  for (const [i, row] of rows.entries()) {
    if (forced[i] < 0) continue;
    offsets[i] = classes * CELL_BYTES;
    const [start, end] = [outcomes.start?.[row] ?? Number.NaN, outcomes.end?.[row] ?? Number.NaN];
    addToTotals(
      ofOverride[forced[i]],
      classOfRow(outcomes, row),
      start * moneyScale || 0,
      Math.abs(end - start) * moneyScale || 0,
    );
  }
  return totals;
}

/** With `scores`, one for each of the sample's rows, no weight will move, and so no feature is copied. */
export function freeze(sample: Sample, spec: Spec, lanes: number, scores?: Float64Array): Frozen {
  const { outcomes } = sample;
  const retain = orderByLabel(sample.rows, outcomes.retained, 1);
  const rows = retain.order.map((position) => sample.rows[position]);
  const churn = outcomes.churned && orderByLabel(rows, outcomes.churned, 0);

  const codes = new Uint8Array(rows.length);
  const occurs = new Uint8Array(CLASS_COUNT);
  for (let i = 0; i < rows.length; i++) {
    codes[i] = classOfRow(outcomes, rows[i]);
    occurs[codes[i]] = 1;
  }
  const classes = [...occurs.keys()].filter((code) => occurs[code]);
  const terms = totalTerms(classes);

  const frozen = createMemory({
    rows: rows.length,
    features: scores ? 0 : Object.keys(spec.features).length,
    wide: !scores && largestSum(sample.table, spec) >= 2 ** 31,
    maxKey: toFixedPoint(spec.max_score),
    tiers: Object.keys(spec.tiers).length,
    classes: classes.length,
    terms: terms.flat().length,
    lanes,
    payingRows: countPositive(rows, outcomes.start),
    valuedRows: countPositive(rows, outcomes.ltv),
    retain: retain.sizes,
    churn: churn?.sizes,
  });
  if (scores) writeScores(frozen, scores, retain.order);
  else writeFeatures(frozen, sample.table, spec, sample.rows, retain.order);
  writeClasses(frozen, codes, classes, terms);
  if (churn) new Uint32Array(frozen.memory.buffer, frozen.table.fields.churnOrder, rows.length).set(churn.order);
  const moneyScale = writeAmounts(frozen, outcomes, rows);
  return {
    ...frozen,
    moneyScale,
    forcedTotals: setAsideOverridden(frozen, sample, spec, rows, classes.length, moneyScale),
  };
}
