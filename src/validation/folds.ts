// Judging every account by a score that was made without it.

import { InputError } from "../core/errors.js";
import type { Sample } from "../core/evaluator/freeze.js";
import type { Objective } from "../core/evaluator/metrics.js";
import { UNIT } from "../core/model/features.js";
import { scoreRows } from "../core/model/score.js";
import type { Spec } from "../core/model/spec.js";
import type { Table } from "../core/model/table.js";
import { keepRows } from "../core/numbers.js";
import { MidRanks } from "../core/stats/mid-ranks.js";
import { DataColumn } from "../data/cells/column.js";
import type { DataTable } from "../data/cells/table.js";
import type { Dataset } from "../schema/dataset.js";
import { accountKeys, keysAt, markedKeys, marksOf } from "./recurrence.js";

/**
 * The folds' scores were made from overlapping accounts, and none is the one that is saved, so the usual interval is too
 * narrow. `npm run bench:verdict` measures how often this one covers the saved score's AUC on new accounts.
 */
const FOLD_WIDENING = 1.5;

export function wideningFor({ folds }: { folds?: number }): number {
  return folds ? FOLD_WIDENING : 1;
}

/** Each fold's rows. An account's rows stay together, and those that were lost are dealt out evenly. */
export function foldsOf(dataset: Dataset, objective: Objective, folds: number): Uint32Array[] {
  const { decided } = dataset;
  const [keys, isMarked] = [accountKeys(dataset), marksOf(dataset, objective, decided)];
  const marked = new Set(markedKeys({ rows: decided, keys, isMarked }));
  const accounts = [...new Set(keysAt(keys, decided))].sort(
    (a, b) => Number(marked.has(b)) - Number(marked.has(a)) || a - b,
  );
  if (Math.min(marked.size, accounts.length - marked.size) < folds && accounts.length < 10 * folds)
    throw new InputError(
      `${dataset.table.source} has too few accounts of each outcome for ${folds} folds.`,
      "Use fewer --folds, or more accounts.",
    );
  const foldOf = new Map(accounts.map((key, i) => [key, i % folds]));
  return Array.from({ length: folds }, (_, fold) => keepRows(decided, (row) => foldOf.get(keys[row]) === fold));
}

/** Another table's rows, each in its account's fold. No fit saw an account that is new, so any fold will do for it. */
export function foldsLike(dataset: Dataset, folds: readonly Uint32Array[], other: Dataset): Uint32Array[] {
  const idsOf = ({ table, roles }: Dataset): ((row: number) => string) => {
    const column = table.require((roles.group_column ?? roles.id_column) as string, "the account");
    return (row) => column.text(row);
  };
  const [own, others] = [idsOf(dataset), idsOf(other)];
  const foldOf = new Map(folds.flatMap((rows, fold) => Array.from(rows, (row) => [own(row), fold] as const)));
  return folds.map((_, fold) =>
    keepRows(other.decided, (row) => (foldOf.get(others(row)) ?? row % folds.length) === fold),
  );
}

/** Cards differ in their scales, so an account's score is kept as its place, from 0 to 1, among the accounts that made that card. */
export function placeAmong(
  table: Table,
  spec: Spec,
  made: Uint32Array,
  heldOut: Uint32Array,
  places: Float64Array,
): void {
  const ranks = new MidRanks(scoreRows(table, spec, made));
  for (const [i, score] of scoreRows(table, spec, heldOut).entries()) places[heldOut[i]] = ranks.of(score) / ranks.size;
}

/** Rows with a spec that scores them. */
export interface Scored {
  sample: Sample;
  spec: Spec;
}

/** The places as scores on a spec's own scale, so that its tiers apply. They stand in a column of their own, which a spec of one feature reads. */
export function onScaleOf(saved: Spec, sample: Sample, places: Float64Array, name: string): Scored {
  const sorted = scoreRows(sample.table, saved, sample.rows).sort();
  // A thousandth of a point keeps apart the places that share a score.
  const values = places.map(
    (place) => place * 1e-3 + sorted[Math.min(sorted.length - 1, Math.floor(place * sorted.length))] / UNIT || 0,
  );
  const { table } = sample;
  const column = new DataColumn(name, { numbers: values, labels: [""] }, table as DataTable);
  const find: Table["find"] = (wanted) => (wanted === name ? column : table.find(wanted));
  const features = { [name]: { weight: 1, min: 1, max: 1 } };
  return {
    sample: { ...sample, table: Object.assign(Object.create(table), { find }) },
    spec: { ...saved, intercept: 0, features },
  };
}

/** The spec in use, and rows whose outcomes came after it was made; none where there are no such rows yet. */
export interface Duel {
  spec: Spec;
  dataset?: Dataset;
}
