// Which columns say who a person is: in the results of an experiment, and in a list of leads.

import type { Column } from "../core/model/table.js";
import { idAt } from "../data/accounts/ids.js";
import type { DataColumn } from "../data/cells/column.js";
import type { DataTable } from "../data/cells/table.js";
import type { Concept } from "./lexicon.js";
import { LEAD_FIELDS } from "./lexicon.js";
import { bestNamed, says } from "./names.js";
import { distinctShare, isRead, variety } from "./profile.js";

function keepsToOneVariant({ rows }: DataTable, ids: Column, variants: Column): boolean {
  const [first, mixed] = [new Map<string, string>(), new Set<string>()];
  for (let row = 0; row < rows; row++) {
    const [id, variant] = [idAt(ids, row), variants.text(row).toLowerCase()];
    if ((first.get(id) ?? first.set(id, variant).get(id)) !== variant) mixed.add(id);
  }
  return mixed.size <= first.size / 2;
}

/** A column with only a few values names the sender, and one whose values have several variants names a company. */
export function testedUsers(table: DataTable, variants: Column): DataColumn | undefined {
  return bestNamed(table.columns, "tested_user").find(
    (column) =>
      isRead(column) &&
      variety(column).distinct >= Math.min(table.rows / 2, 5) &&
      distinctShare(column) >= Math.min(0.05, 1000 / table.rows) &&
      keepsToOneVariant(table, column, variants),
  );
}

/** Whether a date or an id makes a row the same event in any export. */
export function identifiesEvents(table: DataTable): boolean {
  return table.columns.some(
    (column) => column.kind() === "date" || (isRead(column) && says(column.name, "identifies_event")),
  );
}

/** The usual fields of a lead, under the names that a campaign gives them. */
export function usualFields(fields: readonly string[][]): string[][] {
  return (Object.keys(LEAD_FIELDS) as Concept[]).flatMap((name) => {
    const field = fields.find(([key]) => says(key, name));
    return field ? [[name, field[1]]] : [];
  });
}
