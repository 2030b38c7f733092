// Bringing leads in, and keeping people out.

import { copyFileSync, existsSync } from "node:fs";
import { join } from "node:path";
import { InputError } from "../core/errors.js";
import { count, quote, quoteList } from "../core/words.js";
import type { ReadOptions } from "../data/cells/reading.js";
import { partsOf } from "../data/formats/parts.js";
import { readTable } from "../data/formats/read.js";
import { openBytes } from "../io/byte-source.js";
import { decodeWhole } from "../io/decode.js";
import { readSmallFile, withScratchFolder } from "../io/files.js";
import type { Desk } from "./desk.js";
import { addressIn, addToPool, leadOf, withDatabase } from "./pool.js";

type Row = Record<string, unknown>;

export interface Imported {
  added: number;
  duplicates: number;
  invalid: number;
  /** How many of them have been written to or are suppressed. */
  barred: number;
  available: number;
}

async function magicOf(path: string): Promise<string> {
  if (path === "-" || partsOf(path)[0] !== path) return "";
  const bytes = await openBytes(path);
  const magic = bytes.read(0, 15).toString("latin1");
  bytes.close();
  return magic;
}

/** From a copy, since libsql cannot open a file for reading alone. */
function databaseRows(path: string): { leads: Row[]; contacted: Row[] } {
  return withScratchFolder((folder) => {
    for (const ending of ["", "-wal"])
      if (existsSync(path + ending)) copyFileSync(path + ending, join(folder, `copy${ending}`));
    return withDatabase(join(folder, "copy"), (database) => {
      const names = (database.prepare("SELECT name FROM sqlite_master").all() as Row[]).map(({ name }) => name);
      const [leads, contacted] = ["leads", "contacted"].map((name) =>
        names.includes(name) ? (database.prepare(`SELECT * FROM ${name}`).all() as Row[]) : undefined,
      );
      if (leads ?? contacted) return { leads: leads ?? [], contacted: contacted ?? [] };
      throw new InputError(
        `${path} has no table "leads" or "contacted".`,
        "Give a lead_pool.db or a contacted.db, or export the table as CSV.",
      );
    });
  });
}

async function tableRows(desk: Desk, path: string, options: ReadOptions): Promise<Row[]> {
  const table = await readTable(path, options);
  const columns = table.columns.filter((column) => column.kind() !== "unsupported");
  desk.warnings.push(...table.reading.notes);
  return Array.from({ length: table.rows }, (_, row) =>
    Object.fromEntries(columns.map((column) => [column.name, column.text(row)])),
  );
}

/** In the old optimizer's pool, a lead that is not `available` was drawn for a test. */
function writtenTo({ leads, contacted }: ReturnType<typeof databaseRows>): string[] {
  return [...leads.filter(({ status }) => status && status !== "available"), ...contacted].flatMap(
    ({ email }) => addressIn(String(email)) ?? [],
  );
}

function bar(desk: Desk, entries: readonly string[]): number {
  const { history } = desk;
  const hashes = [...new Set(entries)]
    .filter((entry) => !history.isSuppressed(entry))
    .map((entry) => history.hash(entry));
  for (let at = 0; at < hashes.length; at += 10_000)
    desk.record({ type: "suppressed", hashes: hashes.slice(at, at + 10_000) });
  return hashes.length;
}

export function addLeads(desk: Desk, rows: readonly Row[], source: string): Imported {
  const leads = rows.flatMap((row) => leadOf(row) ?? []);
  if (leads.length === 0 && rows.length > 0)
    throw new InputError(
      `${source} has no email addresses under a name such as "email". Its columns are ${quoteList(Object.keys(rows[0]), 20)}.`,
      'Rename that column to "email".',
    );
  const added = addToPool(desk.path("leads"), leads);
  if (leads.length < rows.length)
    desk.warnings.push(`Leaving out ${count(rows.length - leads.length, "row")} of ${source} with no sound address.`);
  const barred = leads.filter(({ email }) => desk.history.isBarred(email)).length;
  return {
    added,
    duplicates: leads.length - added,
    invalid: rows.length - leads.length,
    barred,
    available: desk.available().length,
  };
}

export async function importLeads(desk: Desk, { file, ...options }: ReadOptions & { file: string }): Promise<Imported> {
  if (!(await magicOf(file)).startsWith("SQLite")) return addLeads(desk, await tableRows(desk, file, options), file);
  const rows = databaseRows(file);
  bar(desk, writtenTo(rows));
  return addLeads(desk, rows.leads, file);
}

/** Every address and every domain that stands alone in a cell or on a line. Beside an address, a domain is only its company's. */
async function listedIn(desk: Desk, file: string, options: ReadOptions): Promise<string[]> {
  const magic = await magicOf(file);
  if (magic.startsWith("SQLite")) return writtenTo(databaseRows(file));
  const isTable = magic === "" || /^(PAR1|PK\W|\s*[[{])/.test(magic);
  const lines = isTable
    ? (await tableRows(desk, file, options)).map((row) => Object.values(row).join(","))
    : decodeWhole(file, readSmallFile(file, 2 ** 28)).split("\n");
  const isList = !/^[^@.\n]*[,;\t]/.test(lines[0]) && !isTable;
  return lines.flatMap((line) => {
    const words = line
      .replace(/(^|\s)#.*/, "")
      .toLowerCase()
      .split(/[\s,;"<>|]+/);
    const addresses = words.flatMap((word) => (word.startsWith("*@") ? [] : (addressIn(word) ?? [])));
    const domains = words.flatMap(
      (word) => /^(?:\*?[@.]|https?:\/\/)?(?:www\.)?((?:[\p{L}\d-]+\.)+\p{L}{2,})\/?$/u.exec(word)?.[1] ?? [],
    );
    return isList || addresses.length === 0 ? [...addresses, ...domains] : addresses;
  });
}

export async function suppressLeads(
  desk: Desk,
  { file, ...options }: Pick<ReadOptions, "sheet"> & { file: string },
): Promise<{ listed: number; added: number; available: number }> {
  const entries = await listedIn(desk, file, options);
  if (entries.length === 0) desk.warnings.push(`${quote(file)} holds no address and no domain.`);
  return { listed: entries.length, added: bar(desk, entries), available: desk.available().length };
}
