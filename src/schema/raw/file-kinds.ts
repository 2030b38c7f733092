// What a file is likely to be, of several that came together: by its name, and by what can be made of its columns.

import type { DataTable } from "../../data/cells/table.js";
import { says } from "../names.js";
import { distinctShare, ofKind } from "../profile.js";
import type { LinkTarget } from "./links.js";
import { resolveAccounts } from "./links.js";
import { resolveRevenue } from "./revenue.js";
import { amountColumn, GAP, revenueForm, revenueOf } from "./shapes.js";

const FORM_FITS = { subscriptions: 4, monthly: 4, changes: 3, payments: 1 };

/** How well a table would serve as the one of revenue. At 0 or less it is none. */
export function fitAsRevenue(table: DataTable, name: string): number {
  const sources = resolveRevenue(table, name);
  const revenue = revenueOf(sources);
  const amount = amountColumn(revenue);
  const hasMoney = sources.monthly !== undefined || (amount !== undefined && amount !== GAP);
  const gaps = [revenue.account, revenue.time, revenue.start].filter((column) => column === GAP).length;
  const byName =
    4 * Number(says(name, "billing_file")) +
    2 * Number(says(name, "payments_file")) -
    8 * Number(says(name, "log_file")) -
    2 * Number(says(name, "accounts_file") && !says(name, "billing_file"));
  return FORM_FITS[revenueForm(sources)] + (hasMoney ? 3 : -3) + Number(revenue.end !== undefined) - 3 * gaps + byName;
}

/** How well it would serve as the table of accounts, which has one row for each. At 0 or less it is none. */
export function fitAsAccounts(table: DataTable, name: string, targets: readonly LinkTarget[]): number {
  const key = table.find(resolveAccounts(table, targets).account);
  if (
    !key ||
    distinctShare(key) < (says(name, "accounts_file") ? 0.7 : 0.95) ||
    says(name, "log_file", "payments_file")
  )
    return 0;
  return 1 + Number(says(name, "accounts_file"));
}

export function hasCurrencySigns(table: DataTable): boolean {
  return ofKind(table, "number").some((column) => column.currencies().length > 0);
}
