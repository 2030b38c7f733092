// Outcomes that are not decided yet. A deal in negotiation is not a lost one.

import { InputError } from "../core/errors.js";
import { countLevels } from "../core/fit/terms.js";
import { levelKey, yesOrNo } from "../core/model/levels.js";
import type { ColumnRoles } from "../core/model/spec.js";
import { allRows } from "../core/numbers.js";
import { quote, suggest } from "../core/words.js";
import type { DataColumn } from "../data/cells/column.js";
import type { DataTable } from "../data/cells/table.js";
import type { ColumnOptions } from "../data/options.js";
import type { Concept } from "./lexicon.js";
import { says } from "./names.js";
import { levelsOf } from "./profile.js";

const is =
  (...concepts: Concept[]) =>
  (label: string): boolean =>
    says(label, ...concepts);

/** The column that holds the outcome's label, and the values in it that mean yes. */
export function labelColumnOf(
  table: DataTable,
  roles: ColumnRoles,
): { column: DataColumn; yes: string | undefined } | undefined {
  const labelled = [
    { name: roles.retain_column, yes: roles.retain_value },
    { name: roles.churn_column, yes: roles.churn_value },
  ].flatMap(({ name, yes }) => (name === undefined ? [] : { column: table.require(name, "the outcome"), yes }));
  return labelled.find(({ column }) => column.kind() === "text") ?? labelled[0];
}

/** The different labels of a column of words, apart by whether they were named as yes. */
function sidesOf(table: DataTable, roles: ColumnRoles): { name: string; yes: string[]; others: string[] } | undefined {
  const found = labelColumnOf(table, roles);
  if (found?.column.kind() !== "text" || found.yes === "*") return undefined;
  const named = [found.yes ?? "", ...(found.yes ?? "").split(",")].map(levelKey);
  const labels = levelsOf(found.column);
  const isYes = (label: string): boolean =>
    found.yes === undefined ? yesOrNo(label) === 1 : named.includes(levelKey(label));
  return { name: found.column.name, yes: labels.filter(isYes), others: labels.filter((label) => !isYes(label)) };
}

/** Beside Won and Lost, every other label is open. Beside Renewed and Churned, or Yes and No, those that sound so are. */
function shownByLabels({ yes, others }: { yes: string[]; others: string[] }): string[] {
  const hasBoth = (good: Concept, bad: Concept): boolean => {
    const isGood = (label: string): boolean => says(label, good) && !says(label, bad);
    return (yes.some(isGood) && others.some(is(bad))) || (yes.some(is(bad)) && others.some(isGood));
  };
  const rest = others.filter((label) => !says(label, "won", "lost", "renewed", "churned"));
  if (hasBoth("won", "lost")) return rest;
  const isYesOrNo = yes.some((label) => yesOrNo(label) === 1) && others.some((label) => yesOrNo(label) === 0);
  return hasBoth("renewed", "churned") || isYesOrNo ? rest.filter(is("undecided")) : [];
}

function namedByFlag(table: DataTable, roles: ColumnRoles, typed: string | readonly string[]): string[] {
  const found = labelColumnOf(table, roles);
  if (!found)
    throw new InputError(
      "--open needs an outcome column to look in.",
      "Name one with --success-column or --churn-column.",
    );
  const levels = countLevels(found.column, allRows(table.rows));
  const values = typeof typed !== "string" ? typed : levels.has(levelKey(typed)) ? [typed] : typed.split(",");
  if (values.length === 1 && !levels.has("none") && ["", "none"].includes(levelKey(values[0]))) return [];
  return values.map((value) => {
    const label = levels.get(levelKey(value))?.label;
    if (label !== undefined && sidesOf(table, roles)?.yes.includes(label))
      throw new InputError(
        `--open names ${quote(label)}, which is the outcome itself.`,
        "Name only the values that are undecided.",
      );
    if (label !== undefined) return label;
    throw new InputError(
      `${table.source}: ${quote(found.column.name)} never has the value ${quote(value.trim())}, which --open names.`,
      suggest(
        value.trim(),
        [...levels.values()].map(({ label }) => label),
        "values",
      ),
    );
  });
}

/** The roles with `open_values` settled: by the flag, or else by the spec and what the labels show. */
export function withOpenValues(
  table: DataTable,
  roles: ColumnRoles,
  stated: ColumnRoles,
  typed: ColumnOptions["open"],
): ColumnRoles {
  if (typed !== undefined) return { ...roles, open_values: namedByFlag(table, roles, typed) };
  if (stated.open_values?.length === 0) return { ...roles, open_values: [] };
  const sides = sidesOf(table, roles);
  const values = [...new Set([...(stated.open_values ?? []), ...(sides ? shownByLabels(sides) : [])])];
  return values.length > 0 ? { ...roles, open_values: values } : roles;
}

/** Labels that count as no although they may be undecided, where nobody has said which are. */
export function perhapsOpen(table: DataTable, roles: ColumnRoles): { column: string; labels: string[] } | undefined {
  const sides = roles.open_values ? undefined : sidesOf(table, roles);
  if (!sides) return undefined;
  const isSuspect = (label: string): boolean =>
    !says(label, "lost") && (says(label, "undecided") || (roles.outcome === "conversion" && sides.others.length > 1));
  const labels = sides.others.filter(isSuspect);
  return labels.length > 0 ? { column: sides.name, labels } : undefined;
}

export function couldShowOpen(name: string): boolean {
  return says(name, "is_closed", "stage");
}

/** Deals that count as lost by a yes/no column, although another column shows that they are still open. */
export function openByOtherColumn(
  table: DataTable,
  roles: ColumnRoles,
  won: Float64Array | undefined,
): { column: string; rows: number; wonLabel?: string } | undefined {
  const label = labelColumnOf(table, roles)?.column;
  if (!won || roles.outcome !== "conversion" || roles.open_values || label?.kind() !== "yes/no") return undefined;
  for (const column of table.columns.filter((each) => each !== label && couldShowOpen(each.name))) {
    const isFlag = column.kind() === "yes/no" && says(column.name, "is_closed");
    if (!isFlag && column.kind() !== "text") continue;
    const { codes, labels } = column.labels();
    const wonLabel = labels.find((each) => says(each, "won") && !says(each, "lost"));
    const others = labels.filter((each) => each !== wonLabel && each !== "");
    const open = isFlag
      ? labels.filter((each) => yesOrNo(each) === 0)
      : shownByLabels({ yes: [wonLabel ?? ""], others });
    const isOpen = labels.map((each) => open.includes(each));
    const rows = won.filter((each, row) => each === 0 && isOpen[codes[row]]).length;
    if (rows > 0) return { column: column.name, rows, wonLabel };
  }
  return undefined;
}

/** 1 in the rows whose outcome is open; undefined where there are none. */
export function openRows(table: DataTable, roles: ColumnRoles): Uint8Array | undefined {
  const column = roles.open_values?.length ? labelColumnOf(table, roles)?.column : undefined;
  if (!column) return undefined;
  const { codes, labels } = column.labels();
  const open = (roles.open_values ?? []).map(levelKey);
  const isOpen = labels.map((label) => Number(open.includes(levelKey(label))));
  return isOpen.includes(1) ? Uint8Array.from(codes, (code) => isOpen[code]) : undefined;
}
