import { createRequire } from "node:module";
import type Database from "libsql";
import { InputError } from "../core/errors.js";

/** The one place that loads libsql, which is a native library. `path` must be absolute, or it may be taken for a URL. */
export function openDatabase(path: string): Database.Database {
  let Library: typeof Database;
  try {
    Library = createRequire(import.meta.url)("libsql");
  } catch (error) {
    throw new InputError(
      `libsql, the SQLite library, cannot be loaded on ${process.platform} ${process.arch}: ${(error as Error).message.split("\n")[0]}`,
      "No file of yours is at fault. Install gtm-ar again, without --omit=optional; on Windows for ARM, use the x64 build of Node.",
    );
  }
  return new Library(path);
}
