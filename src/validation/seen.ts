// Who has seen which accounts. Only those that had no part in making a spec may judge it.

import { unlessRefused } from "../core/errors.js";
import type { Sample } from "../core/evaluator/freeze.js";
import type { Objective } from "../core/evaluator/metrics.js";
import type { Footprint, OwnSplit, TunedOn } from "../core/model/provenance.js";
import { TUNED_ON_FORMAT } from "../core/model/provenance.js";
import type { Spec } from "../core/model/spec.js";
import { featureColumns } from "../core/model/spec.js";
import { keepRows } from "../core/numbers.js";
import type { Dataset } from "../schema/dataset.js";
import { sampleOf } from "../schema/dataset.js";
import { hashGroups } from "../schema/groups.js";
import { footprintOf, foundBy, isExactly, sharesAccounts } from "./footprint.js";
import { withDatesMovedBack } from "./later-dates.js";
import { laterRows, ownPart } from "./later-period.js";
import { periodsOf, reachesInto } from "./periods.js";
import { hasAccountKeys } from "./recurrence.js";
import type { SplitRule } from "./split.js";
import { applySplit } from "./split.js";

/** A spec's record is of its latest tunings. Each took its start from the one before, so old ones fade. */
const MOST_RECORDS = 12;
/** The rows that a second export may have lost or gained, and still be the same one. */
const STRAY_SHARE = 0.003;

/** The spec, recording that these rows tuned it. */
export function withTunedOn(
  spec: Spec,
  dataset: Dataset,
  rule: SplitRule,
  rows: Uint32Array,
  objective: Objective,
  by: TunedOn["by"],
): Spec {
  const earlier = spec.tuned_on ?? [];
  if (earlier.some((record) => record.metric === objective && isExactly(record, dataset, rows))) return spec;
  const footprint = footprintOf(dataset, rows, objective, featureColumns(spec));
  const {
    search_rows: _,
    holdout_rows: __,
    ...split
  } = ownPart(dataset, rule) as OwnSplit & { search_rows?: number; holdout_rows?: number };
  const periods = periodsOf(dataset, rows);
  const record: TunedOn = {
    format: TUNED_ON_FORMAT,
    by,
    split: split as OwnSplit,
    ...(periods && { periods }),
    ...footprint,
  };
  return { ...spec, tuned_on: [...earlier, record].slice(-MOST_RECORDS) };
}

/** The dataset with its accounts told apart as they were for the record, where it has that column. */
function keyedAsIn({ split }: TunedOn, dataset: Dataset): Dataset {
  const name = split.kind === "hash" ? (split.group_column ?? split.id_column) : null;
  const column = name === null ? undefined : dataset.table.find(name);
  if (!column || column.name === (dataset.roles.group_column ?? dataset.roles.id_column)) return dataset;
  return { ...dataset, groups: hashGroups(column, dataset.idHashes) };
}

/** The rows that surely had no part in this tuning; undefined if none of the file did. */
function apartFrom(record: TunedOn, given: Dataset): Uint32Array | undefined {
  const dataset = keyedAsIn(record, given);
  // The file may lack the time column, or have blanks in it.
  const sides = unlessRefused(() => applySplit(dataset, record.split));
  if (sides && isExactly(record, dataset, sides.search)) return sides.holdout;
  const isOfPeriods = reachesInto(record, dataset) && sharesAccounts(record, dataset);
  const found = isOfPeriods ? "account" : foundBy(record, dataset, dataset.decided);
  if (!found) return undefined;
  // A hash of the account puts it on the same side in any file. A row's number may have moved, and so may a date, unless
  // it is a period's, or about as many rows as then still stand before the cut.
  const { split } = record;
  const isUnmoved = isOfPeriods || Math.abs((sides?.search.length ?? 0) - record.rows) <= record.rows * STRAY_SHARE;
  const isSameSplit = split.kind === "hash" || (split.kind === "time" && isUnmoved && !split.by_account);
  return found === "account" && isSameSplit && sides ? sides.holdout : new Uint32Array(0);
}

/** Those of the rows that had no part in making any of the specs. */
export function unseenRows(dataset: Dataset, rows: Uint32Array, specs: readonly Spec[]): Uint32Array {
  let unseen = rows;
  for (const record of specs.flatMap((spec) => spec.tuned_on ?? [])) {
    const apart = apartFrom(record, dataset);
    if (!apart) continue;
    const isApart = new Uint8Array(dataset.table.rows);
    for (const row of apart) isApart[row] = 1;
    unseen = keepRows(unseen, (row) => isApart[row] === 1);
  }
  return unseen;
}

/** The accounts that give a verdict. */
export interface Jury {
  sample: Sample;
  /** How many of the rows that were offered may have had a part in making a spec. */
  reused: number;
  /** Where all may have: why there can be no verdict. `sample` is then all of them. */
  unfit?: string;
  /** Where each account is judged by a score made without it: in how many parts. */
  folds?: number;
}

export function juryOf(dataset: Dataset, rows: Uint32Array, specs: readonly Spec[]): Jury {
  const unseen = unseenRows(dataset, rows, specs);
  const reused = rows.length - unseen.length;
  if (unseen.length > 0 || reused === 0) return { sample: sampleOf(dataset, unseen), reused };
  const unfit =
    "the score was tuned on these very accounts, so they cannot judge it; use a later period, or other accounts";
  return { sample: sampleOf(dataset, rows), reused, unfit };
}

/** The search rows and the jury of a run, from its rule. `start` is the spec that it was given, if it was given one. */
export function divide(
  dataset: Dataset,
  later: Dataset | undefined,
  rule: SplitRule,
  objective: Objective,
  start: readonly Spec[],
): { search: Sample; jury: Jury | undefined } {
  const sides = applySplit(dataset, ownPart(dataset, rule));
  const search = sampleOf(dataset, sides.search);
  if (rule.kind !== "file")
    return { search, jury: sides.holdout.length > 0 ? juryOf(dataset, sides.holdout, start) : undefined };
  const rows = later && laterRows(dataset, later, rule, objective);
  if (!later || !rows?.length) return { search, jury: undefined };
  const jury = juryOf(later, rows, start);
  return {
    search,
    jury: { ...jury, sample: { ...jury.sample, table: withDatesMovedBack(later.table, rule.days_later) } },
  };
}

/** Whether weights tuned under the `earlier` split, on other data, cannot have seen an account now held out. */
export function keptApart(
  earlier: SplitRule,
  now: SplitRule,
  evidence?: { dataset: Dataset; searched: Footprint | undefined },
): boolean {
  if (now.kind === "none") return true;
  if (now.kind === "hash") {
    const key = now.group_column ?? now.id_column;
    return (
      earlier.kind === "hash" &&
      key !== null &&
      (earlier.group_column ?? earlier.id_column) === key &&
      earlier.share >= now.share
    );
  }
  if (now.kind === "file")
    return (
      earlier.kind === "file" &&
      earlier.sha256 === now.sha256 &&
      earlier.share === now.share &&
      evidence?.searched !== undefined
    );
  if (earlier.kind !== "time" || earlier.column !== now.column || earlier.from > now.from || !evidence?.searched)
    return false;
  // A date such as a renewal date moves. The very accounts that were searched must still stand before that cut.
  const { dataset, searched } = evidence;
  return (
    hasAccountKeys(dataset) && !now.by_account && isExactly(searched, dataset, applySplit(dataset, earlier).search)
  );
}

/** Whether an earlier verdict was given by these accounts, or by some of them. */
export function hasJudgedBefore(earlier: Footprint, dataset: Dataset, rows: Uint32Array): boolean {
  return isExactly(earlier, dataset, rows) || foundBy(earlier, dataset, rows) !== undefined;
}
