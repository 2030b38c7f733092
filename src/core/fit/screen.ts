import type { Column } from "../model/table.js";
import { moments, pick, sum } from "../numbers.js";
import { aucOf } from "../stats/auc.js";
import { blankTest, type Term } from "./terms.js";

export const LEAK_AUC = 0.98;
export const SUSPECT_AUC = 0.9;

/** What it takes for a part of a column to give the outcome away: its rows, its share of one outcome, and how few are of the other. */
const SURE = { rows: 20, share: 0.2, ratio: 15, purity: 0.98 };

/** 1 in the rows where the column is blank. */
export function blankness(column: Column, rows: Uint32Array): Float64Array {
  const kind = column.kind();
  if (kind === "number" || kind === "yes/no") {
    const values = pick(column.numbers(), rows);
    return values.includes(Number.NaN) ? values.map((value) => Number(Number.isNaN(value))) : values.fill(0);
  }
  const isEmpty = blankTest(column);
  return Float64Array.from(rows, (row) => Number(isEmpty(column.text(row))));
}

/**
 * Whether the filled rows all have one label, where that is less likely than 1 in 10,000 by chance; or nearly so, since a
 * CRM always has a few cells that were filled by mistake.
 */
export function isFilledForOneLabel(blank: Float64Array, labels: Float64Array): boolean {
  const filled = moments(labels.filter((_, row) => blank[row] === 0));
  const rate = moments(labels).mean;
  if (filled.deviation === 0) return (filled.mean === 1 ? rate : 1 - rate) ** filled.n < 1e-4;
  // Nearly all of any part may have the usual outcome, so that one proves nothing.
  const [ones, zeros] = [filled.mean / rate, (1 - filled.mean) / (1 - rate)].map(
    (ratio) => (ratio * filled.n) / labels.length,
  );
  const [more, less, usual] = ones > zeros ? [ones, zeros, rate] : [zeros, ones, 1 - rate];
  return filled.n >= SURE.rows && usual <= 0.7 && more >= SURE.share && less <= more / SURE.ratio;
}

/** A level that holds a good part of the rarer label's rows, and next to no others, as "Former customer" does. */
export function tellingLevel(term: Term, labels: Float64Array): string | undefined {
  if (term.kind !== "levels") return undefined;
  const [rare, common] = [0, 1].map((label) => rowsBySlot(term, labels, label)).sort((a, b) => sum(a) - sum(b));
  return term.levels.find(
    (_, slot) =>
      rare[slot] >= Math.max(SURE.rows, SURE.share * sum(rare)) &&
      rare[slot] >= SURE.purity * (rare[slot] + common[slot]),
  );
}

/** The AUC of these values for the labels, in whichever direction is higher; 0.5 where a label is too rare to tell. */
export function strengthOf(values: Float64Array, labels: Float64Array): number {
  const { auc, good, bad } = aucOf(values, labels);
  return Math.min(good, bad) < 5 ? 0.5 : Math.max(auc, 1 - auc);
}

function rowsBySlot({ size, slots, fractions }: Term, labels: Float64Array, label: number): Float64Array {
  const rows = new Float64Array(size);
  for (let row = 0; row < labels.length; row++)
    if (labels[row] === label) rows[slots[row] + (fractions[row] < 0.5 ? 0 : 1)]++;
  return rows;
}

/** How well a column alone tells the labels apart: by its order, or by the rate in each of its slots. */
export function soloAuc(term: Term, labels: Float64Array): number {
  const [bad, good] = [0, 1].map((label) => rowsBySlot(term, labels, label));
  const slots = [...good.keys()].filter((slot) => good[slot] + bad[slot] > 0);
  slots.sort((a, b) => good[a] / (good[a] + bad[a]) - good[b] / (good[b] + bad[b]));
  let [pairs, goods, bads] = [0, 0, 0];
  for (const slot of slots) {
    pairs += good[slot] * (bads + bad[slot] / 2);
    goods += good[slot];
    bads += bad[slot];
  }
  // With few rows of a label for each slot, the slots' rates would fit anything.
  const bySlot = Math.min(goods, bads) >= Math.max(5, slots.length * 2) ? pairs / (goods * bads) : 0.5;
  // The exact AUC needs a sort, and can matter only where the slots come close.
  const isMostlyFilled = term.mass[term.size - 1] < labels.length / 2;
  return term.kind === "number" && isMostlyFilled && (bySlot > 0.8 || bySlot === 0.5)
    ? Math.max(bySlot, strengthOf(term.values, labels))
    : bySlot;
}
