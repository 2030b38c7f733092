// What a column's name and values say of it as a feature, whatever the outcome. The fit is given only these tags.

import { sampleRankCorrelation } from "simple-statistics";
import type { Sample } from "../core/evaluator/freeze.js";
import type { Exclusion, Tagger } from "../core/fit/choose-columns.js";
import { evenlySpaced } from "../core/fit/target.js";
import { countLevels } from "../core/fit/terms.js";
import type { Outcomes } from "../core/model/outcomes.js";
import type { Column, Table } from "../core/model/table.js";
import { extent, keepRows, pick } from "../core/numbers.js";
import { countsGood } from "./actionable.js";
import { isSnapshotRatio } from "./labels.js";
import { says } from "./names.js";

const unusable = (reason: string): Exclusion => ({ code: "unusable", reason });
const varied = (reason: string): Exclusion => ({ code: "no_levels", reason });

/** Numbers under a name such as plan_id or zip_code have no order. */
export function isCodeColumn(column: Column): boolean {
  return column.kind() === "number" && says(column.name, "code");
}

function textReason(column: Column, rows: Uint32Array): Exclusion | undefined {
  const { name } = column;
  const levels = [...countLevels(column, rows).values()];
  const filled = levels.reduce((total, level) => total + level.rows, 0);
  const most = (pattern: RegExp): boolean =>
    levels.filter(({ label }) => pattern.test(label.slice(0, 200))).length > levels.length / 2;
  const isVaried = levels.length > filled / 2 && levels.length > 5;
  if (most(/^[^@\s]+@[^@\s]+$/)) return unusable("email addresses");
  if (isVaried && (says(name, "phone") || most(/^\+?[\d(][\d ().-]{6,}\d$/))) return unusable("phone numbers");
  if (says(name, "proper_name") || (isVaried && says(name, "any_name"))) return unusable("names");
  if (says(name, "id_like") && (isVaried || levels.length > 100)) return unusable("an id");
  if (most(/^(\S+\s+){5}/) && (levels.length > 12 || says(name, "prose"))) return varied("free text");
  const inCommonLevels = levels.slice(0, 30).reduce((total, level) => total + (level.rows > 2 ? level.rows : 0), 0);
  if (!isVaried && inCommonLevels >= filled / 5) return undefined;
  if (most(/\s/)) return varied("free text or names: too many different values");
  return varied(
    levels.length > filled * 0.95
      ? "an id: nearly every row has a value of its own"
      : "too many different values to be categories",
  );
}

function numberReason(column: Column, rows: Uint32Array, tableRows: number): string | undefined {
  const { name } = column;
  const cells = pick(column.numbers(), rows);
  if (cells.some((value) => Math.abs(value % 1) > 0)) return undefined;
  const values = cells.includes(Number.NaN) ? cells.filter((value) => !Number.isNaN(value)) : cells;
  if (values.length < 10) return undefined;
  const distinct = new Set(values).size;
  const [low, high] = extent(values);
  if (says(name, "phone") && high > 1e6) return "phone numbers";
  if (says(name, "id_like") && distinct > Math.min(100, values.length / 2)) return "an id";
  if (says(name, "row_number") && distinct > values.length / 3) return "row numbers";
  // A count under such a name has many small values, and many that repeat.
  const isSerial =
    distinct >= values.length * 0.9 || (distinct > 100 && low > (high - low) / 10 && !says(name, "head_count"));
  if (isSerial && (says(name, "running_number") || /#\s*$/.test(name))) return "a running number, which is an id";
  if (distinct < values.length || values.length < 30) return undefined;
  if (high - low < tableRows * 1.5) return "row numbers";
  return low >= 1e8 && String(low).length === String(high).length ? "an id: long numbers, each different" : undefined;
}

function contentReason(column: Column, rows: Uint32Array, tableRows: number): Exclusion | undefined {
  if (says(column.name, "owner") && column.kind() === "text")
    return unusable("who looks after the account, which is for the call list (--include keeps it)");
  if (says(column.name, "pandas_index") && column.kind() !== "text") return unusable("row numbers (a pandas index)");
  const reason = column.kind() === "number" ? numberReason(column, rows, tableRows) : undefined;
  if (reason) return unusable(reason);
  return column.kind() === "text" || isCodeColumn(column) ? textReason(column, rows) : undefined;
}

/** Time as a customer may be of the day of the features. Where the LTV is that times the MRR, it was counted to the end. */
function isWholeLifetime(column: Column, all: Uint32Array, { ltv, start }: Outcomes): boolean {
  if (!ltv || !start || column.kind() !== "number" || !says(column.name, "tenure")) return false;
  const [tenure, rows] = [
    column.numbers(),
    evenlySpaced(
      keepRows(all, (row) => start[row] > 0 && ltv[row] >= 0),
      500,
    ),
  ];
  const months = Array.from(rows, (row) => ltv[row] / start[row]);
  const known = [...months.keys()].filter((i) => Number.isFinite(months[i] + tenure[rows[i]]));
  return (
    known.length > 2 &&
    sampleRankCorrelation(
      known.map((i) => months[i]),
      known.map((i) => tenure[rows[i]]),
    ) > 0.9
  );
}

export function tagsOf({ table, outcomes }: Sample, horizon?: number): Tagger {
  return (column, rows) => ({
    isCode: isCodeColumn(column),
    lastCut: says(column.name, "days_to_renewal") ? horizon : undefined,
    isGood: horizon !== undefined && countsGood(column.name),
    isRatio: isSnapshotRatio(column.name),
    isDaysSince: column.kind() === "date" || says(column.name, "days_since"),
    isKnownAfterwards: says(column.name, "known_afterwards"),
    isProtected: says(column.name, "protected"),
    unusable: () =>
      isWholeLifetime(column, rows, outcomes)
        ? unusable("time as a customer follows from the outcome")
        : contentReason(column, rows, table.rows),
  });
}

export function weightColumns({ columns }: Table): Column[] {
  return columns.filter((column) => says(column.name, "sampling_weight") && column.kind() === "number");
}
