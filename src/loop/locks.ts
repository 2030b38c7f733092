import { createHash } from "node:crypto";
import { existsSync, openSync, readdirSync, statSync } from "node:fs";
import { join, resolve } from "node:path";
import { InputError } from "../core/errors.js";
import { quoteList } from "../core/words.js";
import { ByteSource } from "../io/byte-source.js";
import { withFile } from "../io/files.js";
import type { Config } from "./records.js";
import { isOwnFile } from "./state.js";

/** What running a program leaves in a folder without changing it. */
const BY_PRODUCTS = [".git", "__pycache__", ".pytest_cache", ".DS_Store"];

/** The SHA-256 of a file, or of a folder's names and files; "" where there is nothing. */
export function hashPath(path: string): string {
  if (!existsSync(path)) return "";
  return withFile(path, "read", () => {
    const stats = statSync(path);
    if (stats.isDirectory()) {
      const names = readdirSync(path)
        .filter((name) => !BY_PRODUCTS.includes(name) && !isOwnFile(name))
        .sort();
      return createHash("sha256")
        .update(JSON.stringify(names.map((name) => [name, hashPath(join(path, name))])))
        .digest("hex");
    }
    if (!stats.isFile()) return "";
    const bytes = new ByteSource(path, openSync(path, "r"));
    try {
      return bytes.sha256();
    } finally {
      bytes.close();
    }
  });
}

export function changedLocks(folder: string, { locks = {} }: Config): string[] {
  return Object.keys(locks).filter((path) => hashPath(resolve(folder, path)) !== locks[path]);
}

export const START_A_SEGMENT = "start a new segment with `gtm-ar loop init`";

export function refuseChangedLocks(folder: string, config: Config): void {
  const changed = changedLocks(folder, config);
  if (changed.length === 0) return;
  throw new InputError(
    `the locked ${quoteList(changed)} changed since this segment began, so results would not be comparable.`,
    `Put it back, or ${START_A_SEGMENT}.`,
  );
}
