import { createRequire } from "node:module";
import type Database from "libsql";

/** The one place that loads libsql, which is a native library. `path` must be absolute, or it may be taken for a URL. */
export function openDatabase(path: string): Database.Database {
  const Library: typeof Database = createRequire(import.meta.url)("libsql");
  return new Library(path);
}
