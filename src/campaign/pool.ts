// The leads, in SQLite. The record of who has been written to is the history, which has no addresses and so can be shared.
import { existsSync } from "node:fs";
import { dirname, resolve } from "node:path";
import type Database from "libsql";
import { InputError } from "../core/errors.js";
import { snakeCase } from "../core/words.js";
import { makeFolder, withFile } from "../io/files.js";
import { openDatabase } from "../io/sqlite.js";
import { usualFields } from "../schema/people.js";
import type { Lead } from "./lead-filter.js";
import { CAMPAIGN_FORMAT } from "./settings.js";

export function addressIn(text: string): string | undefined {
  const address = (/<([^<>]*)>\s*$/.exec(text)?.[1] ?? text)
    .trim()
    .toLowerCase()
    .replace(/^mailto:/, "");
  return address.length < 255 && /^[^\s@,;<>]+@[^\s@,;<>.]+(\.[^\s@,;<>.]+)+$/.test(address) ? address : undefined;
}

/** Each field under its own name, and the usual ones under ours too. Undefined where there is no sound address. */
export function leadOf(record: object): Lead | undefined {
  const fields = Object.entries(record).flatMap(([key, value]) =>
    value === null || value === undefined || String(value).trim() === ""
      ? []
      : [[snakeCase(key), String(value).trim()]],
  );
  const lead = Object.fromEntries([...usualFields(fields), ...fields]);
  const email = addressIn(lead.email ?? "");
  return email === undefined ? undefined : { ...lead, email };
}

export function withDatabase<T>(path: string, work: (database: Database.Database) => T): T {
  let database: Database.Database | undefined;
  try {
    database = openDatabase(resolve(path));
    return work(database);
  } catch (error) {
    if (error instanceof InputError) throw error;
    throw new InputError(
      `${path} cannot be used as a database of leads: ${(error as Error).message.split("\n")[0]}.`,
      "Check that it is the file you meant, and that it is whole.",
    );
  } finally {
    database?.close();
  }
}

function withPool<T>(path: string, work: (database: Database.Database) => T): T {
  return withDatabase(path, (database) => {
    database.exec("PRAGMA busy_timeout = 5000");
    const [{ user_version: format }] = database.prepare("PRAGMA user_version").all() as { user_version: number }[];
    if (format > CAMPAIGN_FORMAT)
      throw new InputError(`${path} has format ${format}, from a newer gtm-ar.`, "Upgrade gtm-ar.");
    if (format === 0)
      database.exec(
        `CREATE TABLE IF NOT EXISTS leads (email TEXT PRIMARY KEY, fields TEXT NOT NULL); PRAGMA user_version = ${CAMPAIGN_FORMAT}`,
      );
    return work(database);
  });
}

export function readPool(path: string): Lead[] {
  if (!existsSync(path)) return [];
  return withPool(path, (database) =>
    (database.prepare("SELECT fields FROM leads ORDER BY email").all() as { fields: string }[]).map(({ fields }) =>
      JSON.parse(fields),
    ),
  );
}

/** All or none. Returns how many were new. */
export function addToPool(path: string, leads: readonly Lead[]): number {
  withFile(path, "write", () => makeFolder(dirname(path)));
  return withPool(path, (database) => {
    const insert = database.prepare("INSERT OR IGNORE INTO leads VALUES (?, ?)");
    return database.transaction(() =>
      leads.reduce((sum, lead) => sum + insert.run(lead.email, JSON.stringify(lead)).changes, 0),
    )();
  });
}

/** A second record, which stays behind when git takes the history back to an earlier day. */
export function markUploaded(path: string, leads: readonly Lead[]): void {
  withPool(path, (database) => {
    database.exec("CREATE TABLE IF NOT EXISTS uploaded (email TEXT PRIMARY KEY)");
    const insert = database.prepare("INSERT OR IGNORE INTO uploaded VALUES (?)");
    database.transaction(() => {
      for (const { email } of leads) insert.run(email);
    })();
  });
}

export function readUploaded(path: string): Set<string> {
  if (!existsSync(path)) return new Set();
  return withPool(path, (database) => {
    const isKept = database.prepare("SELECT 1 FROM sqlite_master WHERE name = 'uploaded'").all().length > 0;
    const rows = isKept ? (database.prepare("SELECT email FROM uploaded").all() as { email: string }[]) : [];
    return new Set(rows.map(({ email }) => email));
  });
}
