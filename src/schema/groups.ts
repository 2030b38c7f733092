// Files in which an account has several rows: one for each month, or one for each deal.

import type { ColumnRoles } from "../core/model/spec.js";
import { extent, rowsWhere, sum } from "../core/numbers.js";
import { hashText, mix } from "../core/random.js";
import { idAt } from "../data/accounts/ids.js";
import type { DataColumn } from "../data/cells/column.js";
import type { DataTable } from "../data/cells/table.js";
import type { ColumnOptions } from "../data/options.js";
import type { Concept } from "./lexicon.js";
import { bestNamed, says } from "./names.js";
import { isRead, variety } from "./profile.js";
import { couldBeId } from "./roles.js";

const ACCOUNT_IDS: Concept[] = ["account_id", "person_id", "team_id", "marked_account_id"];
/** The likeliest first: an id before a name, and a company before a person. */
const ACCOUNT_NAMES: Concept[] = [...ACCOUNT_IDS, "account", "account_name", "person_or_team", "address"];

/** With fewer different values, a column called "Company" or "Team" is a category. */
const LEAST_ACCOUNTS = 30;
const MOST_ROWS_EACH = 40;
/** A few repeats in a column of names are chance. */
const MOST_DISTINCT = 0.98;
/** An id that repeats less than this has stray duplicates, which are an error. */
const MOST_DISTINCT_IN_HISTORY = 0.8;

export function couldMarkRepeats(name: string): boolean {
  return says(name, ...ACCOUNT_NAMES, "period");
}

/** A 32-bit hash of each row's value; for a blank, the row's own hash. */
export function hashGroups(column: DataColumn, ownHashes: Uint32Array): Uint32Array {
  return ownHashes.map((own, row) => {
    const value = idAt(column, row);
    return value === "" ? own : hashText(value);
  });
}

function isUnique(table: DataTable, first: DataColumn, second?: DataColumn): boolean {
  const { distinct, filled } = variety(first, second);
  return distinct === filled && filled > table.rows / 2;
}

/** The column that tells an account's rows apart by time, as `month` or `as_of` does. */
export function periodColumn(table: DataTable, group: DataColumn): DataColumn | undefined {
  return table.columns.find(
    (column) => says(column.name, "period") && isRead(column) && isUnique(table, group, column),
  );
}

/** An account's id that stands in many rows is no row id: another column is, or the account and the period together. */
function rowIdInsteadOf(table: DataTable, id: DataColumn): { column: DataColumn | undefined } | undefined {
  const column = table.columns.find(
    (other) => other !== id && couldBeId(other.name) && isRead(other) && isUnique(table, other),
  );
  const { distinct, filled } = variety(id);
  if (distinct > filled * (column ? MOST_DISTINCT : MOST_DISTINCT_IN_HISTORY)) return undefined;
  return column || periodColumn(table, id) ? { column } : undefined;
}

/** A team, a trade or gmail.com has more rows than an account has, unless that has one for each period. */
function isCategory(table: DataTable, column: DataColumn): boolean {
  const { codes, labels } = column.labels();
  const sizes = new Uint32Array(labels.length);
  for (const code of codes) if (code > 0) sizes[code]++;
  const filled = sum(sizes);
  const isCrowded = filled > MOST_ROWS_EACH * labels.length || extent(sizes)[1] > filled / 5;
  return isCrowded && !periodColumn(table, column);
}

function guessGroup(table: DataTable, isFree: (column: DataColumn) => boolean): DataColumn | undefined {
  return bestNamed(table.columns, ...ACCOUNT_NAMES).find((column) => {
    if (!isFree(column) || !isRead(column)) return false;
    // A number under a bare name such as "Users" or "Accounts" is a count.
    if (column.kind() !== "text" && !says(column.name, ...ACCOUNT_IDS)) return false;
    const { distinct, filled } = variety(column);
    if (distinct < LEAST_ACCOUNTS || distinct > filled * MOST_DISTINCT) return false;
    return says(column.name, ...ACCOUNT_IDS) || !isCategory(table, column);
  });
}

/** Accounts of a larger file are sampled, to keep the look short. */
const MOST_ROWS_LOOKED_AT = 20_000;

/** Whether much of the file stays the same wherever this column does, as an account's facts do from month to month. */
function settlesOthers(table: DataTable, key: DataColumn): boolean {
  const { codes, labels } = key.cells;
  if (!codes || labels.length < LEAST_ACCOUNTS || labels.length > table.rows / 2 || key.kind() !== "text") return false;
  const stride = Math.ceil(table.rows / MOST_ROWS_LOOKED_AT);
  const rows = rowsWhere(table.rows, (row) => codes[row] > 0 && codes[row] % stride === 0).subarray(
    0,
    MOST_ROWS_LOOKED_AT,
  );
  const firstRows = new Map<number, number>();
  for (const row of rows) if (!firstRows.has(codes[row])) firstRows.set(codes[row], row);
  const repeats = rows.filter((row) => firstRows.get(codes[row]) !== row);
  const agreement = ({ cells }: DataColumn, partner: (row: number, i: number) => number): number =>
    repeats.filter((row, i) => {
      const other = partner(row, i);
      return Object.is(cells.numbers[row], cells.numbers[other]) && cells.codes?.[row] === cells.codes?.[other];
    }).length / repeats.length;
  const varied = table.columns.filter(
    (column) => column !== key && isRead(column) && agreement(column, (_, i) => repeats[mix(i) % repeats.length]) < 0.6,
  );
  const settled = varied.filter((column) => agreement(column, (row) => firstRows.get(codes[row]) as number) >= 0.9);
  return settled.length >= Math.max(3, varied.length / 2) && !isCategory(table, key);
}

/** The roles with `group_column` settled, and with an id that is a row's own. `idRepeats` says that the id found so far is not. */
export function withGroups(
  table: DataTable,
  found: ColumnRoles,
  stated: ColumnRoles,
  options: Pick<ColumnOptions, "groupColumn">,
  idRepeats: boolean,
): ColumnRoles {
  const roles = { ...found };
  const id = roles.id_column === undefined ? undefined : table.find(roles.id_column);
  const named = options.groupColumn === undefined ? undefined : table.require(options.groupColumn, "--group-column");
  let group = named ?? (stated.group_column === undefined ? undefined : table.find(stated.group_column));
  if (id && idRepeats) {
    const instead = rowIdInsteadOf(table, id) ?? (id === group ? { column: undefined } : undefined);
    if (!instead) return roles;
    group ??= id;
    delete roles.id_column;
    if (instead.column) roles.id_column = instead.column.name;
  }
  const isFree = ({ name }: DataColumn): boolean => !Object.values(roles).includes(name);
  group ??= guessGroup(table, isFree) ?? table.columns.find((column) => isFree(column) && settlesOthers(table, column));
  if (!group) return roles;
  return { ...roles, group_column: group.name };
}
