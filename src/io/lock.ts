// The writer's lock on a file. The operating system holds it, on a hidden file beside that one, so it ends with its
// process however that ends, and readers never meet it.

import { accessSync, closeSync, constants, existsSync, openSync, realpathSync, rmSync, statSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { InputError } from "../core/errors.js";
import { despiteOtherPrograms, withFile } from "./files.js";
import { openDatabase } from "./sqlite.js";

export type Release = () => void;

/** UV_FS_O_EXLOCK and UV_FS_O_TEMPORARY in libuv's uv/win.h: share with nobody, and delete on closing. */
const WINDOWS_EXCLUSIVE = 0x10000000 | 0x40;

/** Windows locks as it opens. SQLite is no use here: libsql needs Visual C++'s runtime, and has no build for ARM. */
function tryWindowsLock(path: string): Release | undefined {
  try {
    const descriptor = openSync(path, constants.O_CREAT | constants.O_RDWR | WINDOWS_EXCLUSIVE);
    return () => closeSync(descriptor);
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code === "EBUSY") return undefined;
    throw error;
  }
}

function identityOf(path: string): string | undefined {
  const stats = statSync(path, { bigint: true, throwIfNoEntry: false });
  return stats && `${stats.ino} ${stats.ctimeNs}`;
}

/** Node has no fcntl lock of its own. An exclusive transaction on an empty database takes one, on macOS, glibc and musl. */
function tryPosixLock(path: string): Release | undefined {
  // An existing file is never opened here: closing it would drop any fcntl lock that this process has on it.
  try {
    if (existsSync(path)) accessSync(path, constants.W_OK);
    else closeSync(openSync(path, "wx"));
  } catch (error) {
    const { code, syscall } = error as NodeJS.ErrnoException;
    if (code === (syscall === "access" ? "ENOENT" : "EEXIST")) return undefined;
    throw error;
  }
  const identity = identityOf(path);
  const database = openDatabase(path);
  try {
    database.exec("PRAGMA journal_mode = OFF; BEGIN EXCLUSIVE");
  } catch (error) {
    database.close();
    if ((error as { code?: string }).code === "SQLITE_BUSY" || identityOf(path) !== identity) return undefined;
    throw new InputError(
      `cannot lock ${path}: ${(error as Error).message}.`,
      "Delete that file if it is there, or write to a folder on this computer's own disk.",
    );
  }
  // The last holder deletes the file, and a lock on a deleted file keeps nobody out.
  if (identity === undefined || identityOf(path) !== identity) return void database.close();
  return () => {
    rmSync(path, { force: true });
    database.close();
  };
}

/** Even with no patience, a race with a holder that is just leaving gets a few more tries. */
const LEAST_TRIES = 5;

/** Waits up to `patience` milliseconds for another writer to finish. The path's folder must exist. */
export async function lockFor(path: string, patience: number): Promise<Release> {
  const real = withFile(path, "write", () =>
    existsSync(path) ? realpathSync(path) : join(realpathSync(dirname(path)), basename(path)),
  );
  const lockPath = join(dirname(real), `.${basename(real)}.lock`);
  const isWindows = process.platform === "win32";
  for (let tries = 1, deadline = Date.now() + patience; tries <= LEAST_TRIES || Date.now() < deadline; tries++) {
    const release = withFile(path, "write", () =>
      isWindows ? despiteOtherPrograms(() => tryWindowsLock(lockPath)) : tryPosixLock(lockPath),
    );
    if (release) return release;
    await sleep(10);
  }
  throw new InputError(
    `${path} is in use: another gtm-ar process holds its lock and is writing to it.`,
    "Wait for that one to finish, or write to another file.",
  );
}
