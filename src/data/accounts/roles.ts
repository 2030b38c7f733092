// Decides which columns hold the id and the outcomes: a flag, else the spec, else the default name, else a guess.
import { InputError } from "../../core/errors.js";
import { type ColumnRoles, DEFAULT_COLUMNS, ROLES, type Role } from "../../core/model/spec.js";
import { nameKey, quote, snakeCase } from "../../core/words.js";
import type { DataColumn } from "../cells/column.js";
import type { DataTable } from "../cells/table.js";
import { distinctShare } from "./ids.js";

/** Names the id and outcome columns. A label column may be given as "COLUMN=VALUE", with the value that means yes. */
export interface ColumnOptions {
  idColumn?: string;
  mrrColumn?: string;
  mrrEndColumn?: string;
  ltvColumn?: string;
  winbackColumn?: string;
  activationColumn?: string;
  retainColumn?: string;
  /** As `retainColumn`, for leads and deals: results then speak of conversion. */
  successColumn?: string;
  churnColumn?: string;
  /** Rows that share this column's value are one account: they stay on one side of a split, and count once. */
  groupColumn?: string;
  /** Labels in the outcome column that are not decided yet, as a list or with commas between. Those rows are left out. */
  open?: string | readonly string[];
  /** Columns to leave out of the features, and never to guess at. */
  exclude?: readonly string[];
}

interface RoleFacts {
  option: Exclude<keyof ColumnOptions, "exclude" | "open">;
  flag: string;
  meaning: string;
  /** The usual names, as `nameKey` gives them, the likeliest first. */
  usual: RegExp[];
}

const CURRENCY = "(usd|eur|gbp|cad|aud|amount)?";
const SUCCESS = /^(is|has|did)?(converted|conversion|convert|won|closedwon|purchased|success)(flag|label|yn)?$/;

export const ROLE_FACTS: Record<Role, RoleFacts> = {
  id_column: {
    option: "idColumn",
    flag: "--id-column",
    meaning: "the id",
    usual: [
      /^(id|uuid|recordid)$/,
      /^(lead|opportunity|deal|contact|prospect)(id|number|no)$/,
      /^(account|acct|customer|cust|client|subscriber|member|user)(id|uuid|key|number|num|no)$/,
      /^(company|org|organi[sz]ation|tenant|workspace|subscription)(id|uuid)$/,
    ],
  },
  mrr_column: {
    option: "mrrColumn",
    flag: "--mrr-column",
    meaning: "MRR at the start",
    usual: [
      new RegExp(`^(start|starting|beginning|opening|current)?(mrr|monthlyrecurringrevenue)(at)?(start)?${CURRENCY}$`),
      new RegExp(`^(monthly)?revenue${CURRENCY}$`),
    ],
  },
  mrr_end_column: {
    option: "mrrEndColumn",
    flag: "--mrr-end-column",
    meaning: "MRR at the end",
    usual: [new RegExp(`^((end|ending|closing|final)mrr|mrr(at)?(end|after|final))${CURRENCY}$`)],
  },
  retain_column: {
    option: "retainColumn",
    flag: "--retain-column",
    meaning: "the retained label",
    usual: [/^(is|was|has)?(retained|retention|renewed|stayed)(\d+(m|mo|months?|d|days?))?(flag|label|yn)?$/, SUCCESS],
  },
  churn_column: {
    option: "churnColumn",
    flag: "--churn-column",
    meaning: "the churn label",
    usual: [
      /^(is|has|did|customer)?churn(ed)?(\d+(m|mo|months?|d|days?))?(flag|label|value|status|yn)?$/,
      /^(is|has)?(exited|attrited|attrition|cancell?ed)(flag)?$/,
    ],
  },
  ltv_column: {
    option: "ltvColumn",
    flag: "--ltv-column",
    meaning: "lifetime value",
    usual: [new RegExp(`^(actual|customer)?(ltv|cltv|clv|lifetimevalue)${CURRENCY}$`)],
  },
  winback_column: {
    option: "winbackColumn",
    flag: "--winback-column",
    meaning: "the won-back label",
    usual: [/^(is|was)?(wonback|winback|reactivated)$/],
  },
  activation_column: {
    option: "activationColumn",
    flag: "--activation-column",
    meaning: "the activated label",
    usual: [/^(is|was|has)?activated$/],
  },
};

const VALUE_KEYS = { retain_column: "retain_value", churn_column: "churn_value" } as const;

function isLabelRole(role: Role): role is keyof typeof VALUE_KEYS {
  return role in VALUE_KEYS;
}

function flagged(options: ColumnOptions, role: Role): string | undefined {
  return options[ROLE_FACTS[role].option] ?? (role === "retain_column" ? options.successColumn : undefined);
}

function isIdName(name: string): boolean {
  return /(^|_)(id|uuid|guid|e_?mail)$/.test(snakeCase(name));
}

export function couldBeId(name: string): boolean {
  return (
    isIdName(name) ||
    [...ROLE_FACTS.id_column.usual, /^row(id|key|number|no)?$/].some((pattern) => pattern.test(nameKey(name)))
  );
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
      ROLE_FACTS[role].usual.some((pattern) => pattern.test(key)) ||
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
  return ROLE_FACTS[role].usual.flatMap((pattern) => table.columns.filter(({ name }) => pattern.test(nameKey(name))));
}

function guess(table: DataTable, role: Role, isFree: (column: DataColumn) => boolean): DataColumn | undefined {
  const usual = usualColumns(table, role).filter((column) => isFree(column) && suits(role, column));
  if (role !== "id_column") return usual[0];
  const unique = (column: DataColumn): boolean => suits(role, column) && distinctShare(column) === 1;
  return (
    usual.find(unique) ??
    usual[0] ??
    table.columns.find((column) => isFree(column) && isIdName(column.name) && unique(column))
  );
}

export interface ResolvedRoles {
  /** Each column under the name that the table has for it. */
  roles: ColumnRoles;
  /** A sentence for each guess. */
  guesses: Map<Role, string>;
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
    resolved.guesses.set(
      role,
      `Taking ${quote(name)} as ${ROLE_FACTS[role].meaning} (${ROLE_FACTS[role].flag} names another).`,
    );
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
    if (role === "retain_column" && SUCCESS.test(nameKey(column.name))) roles.outcome = "conversion";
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
