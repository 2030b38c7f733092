// Amounts in several currencies cannot be added up.
import { InputError } from "../core/errors.js";
import { quote, quoteList } from "../core/words.js";
import type { DataColumn } from "../data/cells/column.js";
import type { DataTable } from "../data/cells/table.js";
import { says } from "./names.js";
import { levelsOf } from "./profile.js";

export function couldBeCurrency(name: string): boolean {
  return says(name, "currency");
}

/** The column of currency codes, with its codes, where there are several and the amount's name does not say that it is converted. */
export function mixedCurrencies(table: DataTable, amount: DataColumn): { column: string; codes: string[] } | undefined {
  if (says(amount.name, "converted")) return undefined;
  for (const column of table.columns.filter((each) => couldBeCurrency(each.name) && each.kind() === "text")) {
    const codes = levelsOf(column).map((label) => label.toUpperCase());
    if (codes.length > 1) return { column: column.name, codes };
  }
  return undefined;
}

export const CONVERT = "Convert the amounts to one currency, in a column with a name such as mrr_usd.";

export function refuseMixedMoney(table: DataTable, amount: DataColumn): void {
  const signs = amount.currencies();
  const mixed = signs.length > 1 ? { column: amount.name, codes: signs } : mixedCurrencies(table, amount);
  if (mixed)
    throw new InputError(
      `${table.source}: ${quote(amount.name)} is in several currencies: ${quote(mixed.column)} holds ${quoteList(mixed.codes)}.`,
      CONVERT,
    );
}
