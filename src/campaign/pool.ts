// The leads, in SQLite. The record of who has been written to is the history, which has no addresses and so can be shared.
import { existsSync } from "node:fs";
import { dirname, resolve } from "node:path";
import type Database from "libsql";
import { InputError } from "../core/errors.js";
import { snakeCase } from "../core/words.js";
import { makeFolder, withFile } from "../io/files.js";
import { openDatabase } from "../io/sqlite.js";
import { asksConsent, NO_ANSWER } from "../schema/consent.js";
import { says } from "../schema/names.js";
import { usualFields } from "../schema/people.js";
import { addressIn } from "./address.js";
import type { Lead } from "./lead-filter.js";
import { CAMPAIGN_FORMAT } from "./settings.js";

const MERGED = ["first_name", "last_name", "company_name", "job_title"];

/** A spreadsheet's error, an address, a merge tag or a word for "unknown" must not go out as a name. */
function withoutPlaceholders(lead: Lead): Lead {
  const isPlaceholder = (value: string): boolean =>
    /^#|^[[<({].*[\]>)}]$|\S@\S+\.|^\P{L}*$/u.test(value) ||
    (/^[ -~]+$/.test(value) && value !== "Na" && value !== "Nan" && says(value, "placeholder"));
  return Object.fromEntries(
    Object.entries(lead).filter(([key, value]) => !(MERGED.includes(key) && isPlaceholder(value))),
  ) as Lead;
}

/** Each field under its own name, and the usual ones under ours too. Undefined where there is no sound address. */
export function leadOf(record: object): Lead | undefined {
  const fields = Object.entries(record).flatMap(([key, value]) => {
    const text = String(value ?? "").trim() || (asksConsent(key) ? NO_ANSWER : "");
    return text === "" ? [] : [[snakeCase(key), text]];
  });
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
    if (/^SQLITE_(FULL|IOERR)/.test(String((error as { code?: string }).code)))
      throw new InputError(
        `cannot write ${path}: the disk is full, or has failed.`,
        "Free some space, and do this again. The file is as it was.",
      );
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
      withoutPlaceholders(JSON.parse(fields)),
    ),
  );
}

/** SQLite may have rolled back by itself, as on a full disk, and the first error is the one to tell. */
function inTransaction(database: Database.Database, work: () => void): void {
  database.exec("BEGIN IMMEDIATE");
  try {
    work();
    database.exec("COMMIT");
  } catch (error) {
    if (database.inTransaction) database.exec("ROLLBACK");
    throw error;
  }
}

/** All or none. A lead that is there already takes the newer values, such as a changed status. Returns how many were new. */
export function addToPool(path: string, leads: readonly Lead[]): number {
  withFile(path, "write", () => makeFolder(dirname(path)));
  return withPool(path, (database) => {
    const insert = database.prepare(
      "INSERT INTO leads VALUES (?, ?) ON CONFLICT (email) DO UPDATE SET fields = json_patch(fields, excluded.fields)",
    );
    const size = (): number => (database.prepare("SELECT COUNT(*) AS n FROM leads").all() as { n: number }[])[0].n;
    const before = size();
    inTransaction(database, () => {
      for (const lead of leads) insert.run(lead.email, JSON.stringify(lead));
    });
    return size() - before;
  });
}

/** A second record, which stays behind when git takes the history back to an earlier day. */
export function markUploaded(path: string, leads: readonly Lead[]): void {
  withPool(path, (database) => {
    database.exec("CREATE TABLE IF NOT EXISTS uploaded (email TEXT PRIMARY KEY)");
    const insert = database.prepare("INSERT OR IGNORE INTO uploaded VALUES (?)");
    inTransaction(database, () => {
      for (const { email } of leads) insert.run(email);
    });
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
