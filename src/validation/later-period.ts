// A second file as the holdout. It is a fair test only if its outcomes are new.

import { InputError, unlessRefused } from "../core/errors.js";
import type { Objective } from "../core/evaluator/metrics.js";
import { isAuc } from "../core/evaluator/metrics.js";
import type { OwnSplit } from "../core/model/provenance.js";
import { allRows, countDistinct, keepRows } from "../core/numbers.js";
import { count } from "../core/words.js";
import type { Dataset } from "../schema/dataset.js";
import type { Keyed } from "./recurrence.js";
import {
  accountKeys,
  cellKeys,
  cellsRecur,
  hasAccountKeys,
  keyColumns,
  keysAt,
  markedAgain,
  markedKeys,
  marksOf,
  sampleUniqueKeys,
} from "./recurrence.js";
import type { FileSplit, SplitRule } from "./split.js";
import { applySplit, DEFAULT_HOLDOUT, hashSplit } from "./split.js";

/** Below this share of the later file's marked accounts, those marked twice are strays, such as win-backs. */
const STRAYS = 0.1;

function keysFor(dataset: Dataset, matchedBy: NonNullable<FileSplit["matched_by"]>): Uint32Array {
  if (matchedBy === "account") return accountKeys(dataset);
  return matchedBy === "place" ? allRows(dataset.table.rows) : cellKeys(dataset.table, matchedBy);
}

function keyedBy(dataset: Dataset, objective: Objective, matchedBy: NonNullable<FileSplit["matched_by"]>): Keyed {
  const rows = dataset.decided;
  return { rows, keys: keysFor(dataset, matchedBy), isMarked: marksOf(dataset, objective, rows) };
}

/** Whether the outcomes agree row for row, in files that are not simply sorted by them. */
function agreeInPlace(old: Keyed, fresh: Keyed): boolean {
  const rows = allRows(Math.min(old.keys.length, fresh.keys.length));
  const switches = keepRows(rows, (row) => row > 0 && old.isMarked(row) !== old.isMarked(row - 1)).length;
  return switches >= 20 && keepRows(rows, (row) => old.isMarked(row) !== fresh.isMarked(row)).length <= switches / 10;
}

/** Files without a common id are matched by their cells, allowing for a column that has moved. */
function matchingColumns(earlier: Dataset, later: Dataset, objective: Objective): string[] | undefined {
  const roles = Object.values(earlier.roles);
  const shared = earlier.table.columns.filter(
    (column) => !roles.includes(column.name) && later.table.find(column.name)?.kind() === column.kind(),
  );
  const names = keyColumns(
    earlier.table,
    shared.map(({ name }) => name),
  );
  const candidates = [...names.map((name) => names.filter((other) => other !== name)), ...names.map((name) => [name])];
  // A column that cannot be read matches nothing, and stops only a spec that uses it.
  return candidates.find((columns) =>
    unlessRefused(() =>
      cellsRecur(sampleUniqueKeys(keyedBy(earlier, objective, columns)), keyedBy(later, objective, columns)),
    ),
  );
}

/** The rule for judging on the later file, and what is wrong with that file, if anything is. */
export function laterSplit(
  earlier: Dataset,
  later: Dataset,
  objective: Objective,
): { rule: FileSplit; overlap?: string } {
  const [first, second] = [earlier.table.source, later.table.source];
  if (later.sha256 === earlier.sha256)
    throw new InputError(
      `${second} holds the same data as ${first}, so it cannot judge the search.`,
      "Give --holdout-data a later period.",
    );
  const rule: FileSplit = { kind: "file", name: later.name, sha256: later.sha256, columns: later.roles };
  const overlapping = (matchedBy: FileSplit["matched_by"], finding: string): { rule: FileSplit; overlap: string } => ({
    rule: { ...rule, share: DEFAULT_HOLDOUT, matched_by: matchedBy },
    overlap: `${finding}, so ${second} is no later period: the outcome windows overlap. A quarter of the accounts were kept from the search, and only they and new ones judge it. For a test over time, start the later file where the first one's outcomes end.`,
  });
  if (hasAccountKeys(earlier) && hasAccountKeys(later)) {
    const [old, fresh] = [earlier, later].map((dataset) => keyedBy(dataset, objective, "account"));
    const again = markedAgain(new Set(markedKeys(old)), fresh);
    const mark = !isAuc(objective) ? "among the larger" : earlier.roles.outcome === "conversion" ? "converted" : "lost";
    const finding = `${count(again, "account")} ${again === 1 ? "is" : "are"} ${mark} in both files`;
    if (again > STRAYS * countDistinct(markedKeys(fresh))) return overlapping("account", finding);
    if (again > 0)
      return {
        rule: { ...rule, matched_by: "account" },
        overlap: `${finding}, and ${again === 1 ? "was" : "were"} left out of the judging. Check that ${second} starts where the outcomes of ${first} end.`,
      };
  }
  const finding = `The rows of ${first} stand in ${second} too, with the same outcomes`;
  if (agreeInPlace(keyedBy(earlier, objective, "place"), keyedBy(later, objective, "place")))
    return overlapping("place", finding);
  const columns = matchingColumns(earlier, later, objective);
  return columns ? overlapping(columns, finding) : { rule };
}

/** How the first file is divided under a rule. */
export function ownPart(dataset: Dataset, rule: SplitRule): OwnSplit {
  if (rule.kind !== "file") return rule;
  return rule.share === undefined ? { kind: "none" } : hashSplit(dataset, rule.share);
}

/** The later file's rows that may judge. */
export function laterRows(earlier: Dataset, later: Dataset, rule: FileSplit, objective: Objective): Uint32Array {
  if (rule.matched_by === undefined) return later.decided;
  const [old, fresh] = [earlier, later].map((dataset) => keyedBy(dataset, objective, rule.matched_by ?? "account"));
  const seen = new Set(
    rule.share === undefined ? markedKeys(old) : keysAt(old.keys, applySplit(earlier, ownPart(earlier, rule)).search),
  );
  return keepRows(later.decided, (row) => !seen.has(fresh.keys[row]));
}
