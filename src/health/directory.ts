// Each account's name and owner: from the table of accounts, or else from billing.

import { idAt } from "../data/accounts/ids.js";
import type { ReadOptions } from "../data/cells/reading.js";
import { readBatches } from "../data/formats/read.js";
import { bestNamed } from "../schema/names.js";
import { ofKind } from "../schema/profile.js";
import { linkKey } from "../schema/raw/links.js";
import type { AccountsSource, Sources } from "../schema/raw/shapes.js";
import { revenueOf } from "../schema/raw/shapes.js";
import { BATCH_ROWS, headOf, readOptionsOf } from "../snapshot/load/head.js";
import type { ScoredAccount } from "./types.js";

/** Has a key only where some file has that column. */
export type Directory = (id: string) => Pick<ScoredAccount, "name" | "owner">;

type Lookup = (id: string) => string | undefined;

async function lookupIn(
  source: AccountsSource,
  column: string | undefined,
  read: ReadOptions,
): Promise<Lookup | undefined> {
  if (column === undefined) return undefined;
  const found = new Map<string, string>();
  for await (const table of readBatches(source.file as string, readOptionsOf(source, read), BATCH_ROWS)) {
    const [ids, cells] = [source.account, column].map((name) => table.require(name, "the sources"));
    for (let row = 0; row < table.rows; row++)
      if (cells.text(row) !== "") found.set(linkKey(idAt(ids, row), source.compare), cells.text(row));
  }
  return (id) => found.get(linkKey(id, source.compare));
}

export async function directoryOf(sources: Sources, read: ReadOptions): Promise<Directory> {
  const [revenue, { accounts }] = [revenueOf(sources), sources];
  const billed = ofKind(await headOf(revenue.file as string, readOptionsOf(revenue, read)), "text");
  const keys: [string, Lookup[]][] = [];
  for (const [key, concepts] of [
    ["name", ["account_name", "account", "account_email"]],
    ["owner", ["owner"]],
  ] as const) {
    const column = bestNamed(billed, ...concepts).find(({ name }) => name !== revenue.account);
    const lookups = [
      accounts && (await lookupIn(accounts, accounts[key], read)),
      await lookupIn(revenue, column?.name, read),
    ];
    if (lookups.some(Boolean)) keys.push([key, lookups.filter((lookup) => lookup !== undefined)]);
  }
  return (id) =>
    Object.fromEntries(keys.map(([key, lookups]) => [key, lookups.map((lookup) => lookup(id)).find(Boolean) ?? null]));
}
