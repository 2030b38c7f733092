// Decides which columns hold the id and the outcomes: a flag, else the spec, else the default name, else a guess.
import { InputError } from "../core/errors.js";
import { type ColumnRoles, DEFAULT_COLUMNS, ROLES, type Role } from "../core/model/spec.js";
import type { Notice } from "../core/notice.js";
import { note } from "../core/notice.js";
import { nameKey, quote } from "../core/words.js";
import { ROLE_FACTS } from "../data/accounts/role-facts.js";
import type { DataColumn } from "../data/cells/column.js";
import type { DataTable } from "../data/cells/table.js";
import type { ColumnOptions } from "../data/options.js";
import { bestNamed, says } from "./names.js";
import { distinctShare } from "./profile.js";

const VALUE_KEYS = { retain_column: "retain_value", churn_column: "churn_value" } as const;

function isLabelRole(role: Role): role is keyof typeof VALUE_KEYS {
  return role in VALUE_KEYS;
}

function flagged(options: ColumnOptions, role: Role): string | undefined {
  return options[ROLE_FACTS[role].option] ?? (role === "retain_column" ? options.successColumn : undefined);
}

export function couldBeId(name: string): boolean {
  return says(name, "any_id", "id_column", "row_id");
}

/** Whether a column could be given a role, judged by its name alone: such columns must be read. */
export function couldHaveRole(
  name: string,
  spec: ColumnRoles,
  options: ColumnOptions,
  roles: readonly Role[] = ROLES,
): boolean {
  const key = nameKey(name);
  return roles.some((role) => {
    const flag = flagged(options, role);
    const named = [flag, flag?.split("=")[0], spec[role], DEFAULT_COLUMNS[role]];
    return (
      named.some((each) => each !== undefined && nameKey(each) === key) ||
      says(name, role) ||
      (role === "id_column" && couldBeId(name))
    );
  });
}

/** A name is not enough: a TRUE/FALSE column called "Revenue" is not money. */
function suits(role: Role, column: DataColumn): boolean {
  if (column.kind() === "unsupported" || column.kind() === "empty") return false;
  if (role === "id_column") return distinctShare(column) > 0.4;
  return column.kind() === (role.startsWith("mrr") || role === "ltv_column" ? "number" : "yes/no");
}

export function usualColumns(table: DataTable, role: Role): DataColumn[] {
  return bestNamed(table.columns, role);
}

function guess(table: DataTable, role: Role, isFree: (column: DataColumn) => boolean): DataColumn | undefined {
  const usual = usualColumns(table, role).filter((column) => isFree(column) && suits(role, column));
  if (role !== "id_column") return usual[0];
  const unique = (column: DataColumn): boolean => suits(role, column) && distinctShare(column) === 1;
  return (
    usual.find(unique) ??
    usual[0] ??
    table.columns.find((column) => isFree(column) && says(column.name, "any_id") && unique(column))
  );
}

export function roleGuess({ source }: DataTable, role: Role, column: string): Notice {
  const { meaning, flag } = ROLE_FACTS[role];
  return note("role_guessed", `Taking ${quote(column)} as ${meaning} (${flag} names another).`, {
    file: source,
    column,
  });
}

export interface ResolvedRoles {
  /** Each column under the name that the table has for it. */
  roles: ColumnRoles;
  guesses: Map<Role, Notice>;
  /** What the spec names and the table lacks. */
  absent: Partial<Record<Role, string>>;
}

/** `features` are columns that a spec scores on, and so are never guessed to be outcomes. */
export function resolveRoles(
  table: DataTable,
  spec: ColumnRoles,
  options: ColumnOptions,
  features: readonly string[],
  wanted: readonly Role[] = ROLES,
): ResolvedRoles {
  if (options.retainColumn !== undefined && options.successColumn !== undefined) {
    throw new InputError("--retain-column and --success-column name the same thing.", "Pass one of them.");
  }
  const resolved: ResolvedRoles = { roles: {}, guesses: new Map(), absent: {} };
  const { roles } = resolved;
  const excluded = (options.exclude ?? []).map((name) => table.require(name, "--exclude"));
  const taken = new Map<DataColumn, Role>();
  const assign = (role: Role, column: DataColumn, value?: string): void => {
    roles[role] = column.name;
    if (value !== undefined && isLabelRole(role)) roles[VALUE_KEYS[role]] = value;
    taken.set(column, role);
  };

  const tellGuess = (role: Role, { name }: DataColumn): void => {
    resolved.guesses.set(role, roleGuess(table, role, name));
  };

  for (const role of wanted) {
    const flag = flagged(options, role);
    if (flag === undefined) continue;
    const split = isLabelRole(role) && !table.columns.some(({ name }) => name === flag) ? flag.indexOf("=") : -1;
    const wantedBy = flag === options.successColumn ? "--success-column" : ROLE_FACTS[role].flag;
    const column = table.require(split < 0 ? flag : flag.slice(0, split), wantedBy);
    const asInSpec =
      isLabelRole(role) && table.find(spec[role] ?? DEFAULT_COLUMNS[role]) === column
        ? spec[VALUE_KEYS[role]]
        : undefined;
    assign(role, column, split < 0 ? asInSpec : flag.slice(split + 1));
  }
  const hasLabelFlag = roles.retain_column !== undefined || roles.churn_column !== undefined;
  const byFlag = new Set(taken.keys());
  for (const role of wanted.filter((each) => roles[each] === undefined)) {
    const column = table.find(spec[role] ?? DEFAULT_COLUMNS[role]);
    if (
      column &&
      !byFlag.has(column) &&
      !excluded.includes(column) &&
      (spec[role] !== undefined || !taken.has(column))
    ) {
      assign(role, column, isLabelRole(role) ? spec[VALUE_KEYS[role]] : undefined);
      if (spec[role] === undefined && column.name !== DEFAULT_COLUMNS[role]) tellGuess(role, column);
    } else if (!column && spec[role] !== undefined && !(isLabelRole(role) && hasLabelFlag)) {
      resolved.absent[role] = spec[role];
    }
  }
  const scored = features.map((name) => table.find(name));
  const isFree = (column: DataColumn): boolean =>
    !taken.has(column) && !excluded.includes(column) && !scored.includes(column);
  // Churn is guessed before retention: beside a churn label, a column such as "converted" is a feature.
  for (const role of [...wanted].sort((a, b) => Number(b === "churn_column") - Number(a === "churn_column"))) {
    if (roles[role] !== undefined || (isLabelRole(role) && (roles.retain_column ?? roles.churn_column) !== undefined))
      continue;
    const column = guess(table, role, isFree);
    if (!column) continue;
    assign(role, column);
    delete resolved.absent[role];
    tellGuess(role, column);
    if (role === "retain_column" && says(column.name, "success")) roles.outcome = "conversion";
  }
  if (options.successColumn !== undefined) roles.outcome = "conversion";
  else if (spec.outcome && !hasLabelFlag) roles.outcome = spec.outcome;

  for (const [column, role] of taken) {
    if (role === "id_column" || !scored.includes(column)) continue;
    throw new InputError(
      `${quote(column.name)} is ${ROLE_FACTS[role].meaning}, and an outcome column cannot also be a feature.`,
      "Remove the feature from the spec, or name another column.",
    );
  }
  return resolved;
}
