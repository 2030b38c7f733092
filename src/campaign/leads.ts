// Bringing leads in, and keeping people out.

import { copyFileSync, existsSync } from "node:fs";
import { join } from "node:path";
import { InputError } from "../core/errors.js";
import { note } from "../core/notice.js";
import { count, quote, quoteList } from "../core/words.js";
import type { ReadOptions } from "../data/cells/reading.js";
import { readTable } from "../data/formats/read.js";
import { openBytes } from "../io/byte-source.js";
import { withScratchFolder } from "../io/files.js";
import { partsOf } from "../io/parts.js";
import { objectionOf } from "../schema/consent.js";
import { addressIn, mailboxOf } from "./address.js";
import type { Desk } from "./desk.js";
import { keepOutOfGit } from "./init.js";
import { addToPool, leadOf, withDatabase } from "./pool.js";
import type { Listed } from "./suppression-list.js";
import { entriesIn, entriesInText } from "./suppression-list.js";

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
  desk.warnings.push(...table.reading.notices);
  return Array.from({ length: table.rows }, (_, row) =>
    Object.fromEntries(columns.map((column) => [column.name, column.text(row)])),
  );
}

/** In the old optimizer's pool, a lead that is `assigned` was drawn for a test; in a CRM it only has an owner. */
function writtenTo(leads: readonly Row[], isOldPool: boolean): string[] {
  return leads.flatMap((row) => {
    const lead = leadOf(row);
    return lead && (objectionOf(lead, new Map())?.isPlain || (isOldPool && /^assigned$/i.test(lead.status ?? "")))
      ? lead.email
      : [];
  });
}

function contactedIn({ leads, contacted }: ReturnType<typeof databaseRows>): string[] {
  return [...writtenTo(leads, true), ...contacted.flatMap(({ email }) => addressIn(String(email)) ?? [])];
}

function bar(desk: Desk, entries: readonly string[]): number {
  const { history } = desk;
  const hashes = [...new Set(entries.map(mailboxOf))]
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
    desk.warnings.push(
      note(
        "no_address",
        `Leaving out ${count(rows.length - leads.length, "row")} of ${source} with no sound address.`,
        { file: source },
      ),
    );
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
  const stored = (await magicOf(file)).startsWith("SQLite") ? databaseRows(file) : undefined;
  const rows = stored?.leads ?? (await tableRows(desk, file, options));
  const isOldPool = rows.some((row) => "experiment_id" in row || row.status === "available");
  const barred = bar(desk, stored ? contactedIn(stored) : writtenTo(rows, isOldPool));
  if (barred > 0)
    desk.warnings.push(
      note(
        "barred",
        `Leaving out for good ${count(barred, "lead")} that ${file} marks as written to, or as opted out.`,
        { file },
      ),
    );
  keepOutOfGit(desk.folder, file);
  const imported = addLeads(desk, rows, file);
  desk.warnings.push(...desk.lateWarnings());
  return imported;
}

async function listedIn(desk: Desk, file: string, options: ReadOptions): Promise<Listed> {
  const magic = await magicOf(file);
  if (magic.startsWith("SQLite")) return { entries: contactedIn(databaseRows(file)), barren: [] };
  if (magic !== "" && !/^(PAR1|PK\W|\s*(\[\s*)?\{)/.test(magic)) return entriesInText(file);
  const rows = await tableRows(desk, file, options);
  // A list may have no header, and its first entry is then taken for one.
  const lines = [Object.keys(rows[0]), ...rows.map(Object.values)].map((cells) => cells.join(","));
  return entriesIn(lines);
}

export async function suppressLeads(
  desk: Desk,
  { file, ...options }: Pick<ReadOptions, "sheet"> & { file: string },
): Promise<{ listed: number; added: number; available: number }> {
  const { entries, barren } = await listedIn(desk, file, options);
  if (entries.length === 0) desk.warnings.push(`${quote(file)} holds no address and no domain.`);
  if (barren.length > 0)
    desk.warnings.push(
      `${file}: found no address and no domain on ${barren.length > 1 ? "lines" : "line"} ${barren.slice(0, 200).join(", ")}${barren.length > 200 ? `, and ${barren.length - 200} more` : ""}, so nobody there is kept out.`,
    );
  const added = bar(desk, entries);
  desk.warnings.push(...desk.lateWarnings());
  keepOutOfGit(desk.folder, file);
  return { listed: entries.length, added, available: desk.available().length };
}
