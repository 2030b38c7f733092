import { existsSync, mkdirSync, mkdtempSync, readFileSync, realpathSync, rmSync, statSync, writeSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, extname, join, resolve } from "node:path";
import { InputError } from "../core/errors.js";

const CAUSES: Record<string, [cause: string, fix: string]> = {
  ENOENT: ["there is no such file", "Check the path, and the folder that you are in."],
  EISDIR: ["it is a folder", "Give the path of a file."],
  ENOTDIR: ["part of the path is not a folder", "Check the path."],
  EEXIST: ["a file stands where a folder is needed", "Check the path."],
  EACCES: ["permission is denied", "Change its permissions, or use another place."],
  EPERM: ["permission is denied", "Change its permissions, close any program that has it open, or use another place."],
  EROFS: ["the folder is read-only", "Write to another folder."],
  ENOSPC: ["the disk is full", "Free some space, or write to another disk."],
  EDQUOT: ["the disk quota is used up", "Free some space, or write to another disk."],
  EFBIG: ["the file has reached the largest size allowed", "Raise the limit, or write to another file."],
  EBUSY: ["another program has it open", "Close that program and try again."],
  ENAMETOOLONG: ["the name is too long", "Use a shorter name."],
};

/** Runs a file operation, and turns the system's refusal into an error that a person can act on. */
export function withFile<T>(path: string, action: "read" | "write", operation: () => T): T {
  try {
    return operation();
  } catch (error) {
    const { code, syscall } = error as NodeJS.ErrnoException;
    if (code === undefined || syscall === undefined) throw error;
    const [cause, fix] = CAUSES[code] ?? [`the system reports ${code}`, "Check the path and the disk."];
    throw new InputError(`cannot ${action} ${path}: ${cause}.`, fix);
  }
}

/** A small file that people edit, read whole. */
export function readSmallFile(path: string, mostBytes: number): Buffer {
  return withFile(path, "read", () => {
    if (statSync(path).size <= mostBytes) return readFileSync(path);
    throw new InputError(
      `${path} is larger than ${mostBytes / 2 ** 20} MB, the limit for this kind of file.`,
      "Check that it is the file you meant.",
    );
  });
}

/** `mkdir -p`. Node's own recursive form spins for ever under /proc and in a deleted folder. */
export function makeFolder(path: string): void {
  if (existsSync(path)) return;
  if (dirname(path) !== path) makeFolder(dirname(path));
  try {
    mkdirSync(path);
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code !== "EEXIST") throw error;
  }
}

/** With all that is in it. Windows may hold a file for a moment after it is closed. */
export function removeFolder(path: string): void {
  rmSync(path, { recursive: true, force: true, maxRetries: 5 });
}

/** A temporary folder, for as long as the work takes. */
export function withScratchFolder<T>(work: (folder: string) => T): T {
  const folder = withFile(tmpdir(), "write", () => mkdtempSync(join(tmpdir(), "gtm-ar-")));
  try {
    return work(folder);
  } finally {
    rmSync(folder, { recursive: true, maxRetries: 5 });
  }
}

export function writeAll(descriptor: number, bytes: Uint8Array): void {
  for (let done = 0; done < bytes.length; ) done += writeSync(descriptor, bytes, done);
}

const WINDOWS_TRIES = 20;

/** On Windows a virus scanner or a sync client holds a new file for a moment, and the system then says EPERM. */
export function despiteOtherPrograms<T>(operation: () => T): T {
  for (let tries = 1; ; tries++) {
    try {
      return operation();
    } catch (error) {
      const mayPass = ["EPERM", "EACCES", "EBUSY"].includes((error as NodeJS.ErrnoException).code ?? "");
      if (process.platform !== "win32" || !mayPass || tries === WINDOWS_TRIES) throw error;
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 10 * tries);
    }
  }
}

/** Whether two paths would be one file, whether or not it exists yet. macOS and Windows ignore letter case. */
export function isSamePath(one: string, other: string): boolean {
  const [a, b] = [one, other].map((path) =>
    process.platform === "linux" ? resolve(path) : resolve(path).toLowerCase(),
  );
  return a === b || isAnInput(one, [other]);
}

/** Whether the path is one of the inputs, under any name or link. */
export function isAnInput(path: string, inputs: readonly unknown[]): boolean {
  const identity = (each: string): string | undefined => {
    const stats = existsSync(each) ? statSync(each, { bigint: true }) : undefined;
    if (!stats?.isFile()) return undefined;
    // Some network and cloud drives give every file the number 0.
    return stats.ino === 0n ? realpathSync.native(each) : `${stats.dev}:${stats.ino}`;
  };
  const own = identity(path);
  return own !== undefined && inputs.some((input) => typeof input === "string" && identity(input) === own);
}

/** The first of name.ext, name_2.ext, name_3.ext, ... that is not taken. */
export function freeName(path: string, isTaken: (path: string) => boolean): string {
  const extension = extname(path);
  for (let number = 1; ; number++) {
    const candidate = number === 1 ? path : `${path.slice(0, path.length - extension.length)}_${number}${extension}`;
    if (!isTaken(candidate)) return candidate;
  }
}

/** Undefined where there is no such file; whoever reads the path says what is wrong with it. */
export function sizeOfFile(path: string): number | undefined {
  try {
    return statSync(path).size;
  } catch {
    return undefined;
  }
}
