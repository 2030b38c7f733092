// Appends to a JSONL log, for every command that keeps one. No complete line is ever changed.
import { appendFileSync, closeSync, fstatSync, fsync, fsyncSync, ftruncateSync, openSync, readSync } from "node:fs";
import { createRequire } from "node:module";
import { dirname } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { InputError } from "../core/errors.js";
import { makeFolder, withFile, writeAll } from "./files.js";

import { CHUNK, NEWLINE, parseLine } from "./replay.js";

/** The lock is on a byte far past any real content, because on Windows a lock also keeps readers out. */
const LOCKED_BYTE = 2 ** 50;

/** An operating-system lock, which ends with its process however that ends: there is no stale lock to wait for. */
function tryLock(descriptor: number): boolean {
  const locks: { tryLock(descriptor: number, offset: number, length: number): boolean } = createRequire(
    import.meta.url,
  )("fs-native-extensions");
  return locks.tryLock(descriptor, LOCKED_BYTE, 1);
}

/** A long run syncs in the background as it goes, so that the last sync, after Ctrl-C too, is quick. */
const SYNC_AHEAD_BYTES = 64 * 2 ** 20;

/** The only writer of a log, for as long as it is open. */
export class LogWriter {
  readonly warnings: string[] = [];
  private isMended = false;
  private unsynced = 0;
  private syncFailure: Error | undefined;

  private constructor(
    readonly path: string,
    private readonly descriptor: number,
  ) {}

  /** Creates the log if need be. Waits up to `patience` milliseconds for another writer to finish. */
  static async open(path: string, patience: number): Promise<LogWriter> {
    const descriptor = withFile(path, "write", () => {
      makeFolder(dirname(path));
      return openSync(path, "a+");
    });
    for (const deadline = Date.now() + patience; !tryLock(descriptor); await sleep(10)) {
      if (Date.now() < deadline) continue;
      closeSync(descriptor);
      throw new InputError(
        `${path} is in use: another gtm-ar process holds its lock and is writing to it.`,
        "Wait for that one to finish, or write to another file.",
      );
    }
    return new LogWriter(path, descriptor);
  }

  /** 0 for a device, which has nothing to replay. */
  get size(): number {
    return fstatSync(this.descriptor).size;
  }

  /** Appends whole lines, or nothing: after a failed write the log ends where it did before. */
  write(lines: Uint8Array): void {
    withFile(this.path, "write", () => {
      if (!this.isMended) this.mendTail();
      const before = this.size;
      try {
        writeAll(this.descriptor, lines);
      } catch (error) {
        if (this.size > before) this.truncate(before);
        throw error;
      }
    });
    this.unsynced += lines.length;
    if (this.unsynced < SYNC_AHEAD_BYTES) return;
    this.unsynced = 0;
    fsync(this.descriptor, (error) => {
      this.syncFailure ??= error ?? undefined;
    });
  }

  append(records: readonly object[]): void {
    this.write(Buffer.from(records.map((record) => `${JSON.stringify(record)}\n`).join("")));
  }

  /** Returns once the disk has everything appended so far. */
  sync(): void {
    if (!fstatSync(this.descriptor).isFile()) return;
    withFile(this.path, "write", () => {
      // The system reports a failed write only once, and an earlier sync may have been the one to hear it.
      if (this.syncFailure) throw this.syncFailure;
      fsyncSync(this.descriptor);
    });
  }

  close(): void {
    closeSync(this.descriptor);
  }

  /** Windows cannot truncate through a descriptor that was opened for appending. */
  private truncate(length: number): void {
    const descriptor = openSync(this.path, "r+");
    try {
      ftruncateSync(descriptor, length);
    } finally {
      closeSync(descriptor);
    }
  }

  /** Closes a last line that lacks only its line end, and moves a torn one aside so that it fuses with nothing. */
  private mendTail(): void {
    this.isMended = true;
    let tail = Buffer.alloc(0);
    for (let end = this.size; end > 0 && !tail.includes(NEWLINE); end -= CHUNK) {
      const chunk = Buffer.alloc(Math.min(end, CHUNK));
      readSync(this.descriptor, chunk, 0, chunk.length, end - chunk.length);
      tail = Buffer.concat([chunk, tail]);
    }
    tail = tail.subarray(tail.lastIndexOf(NEWLINE) + 1);
    if (tail.length === 0) return;
    if (parseLine(tail.toString())) {
      writeAll(this.descriptor, Buffer.of(NEWLINE));
      return;
    }
    appendFileSync(`${this.path}.torn`, Buffer.concat([tail, Buffer.of(NEWLINE)]));
    this.truncate(this.size - tail.length);
    this.warnings.push(`The torn last line of ${this.path} was set aside in ${this.path}.torn.`);
  }
}

/** Short writers queue up; a writer that holds a log for longer than this is stuck, or is a whole run. */
const PATIENCE = 60_000;

/** Replays and appends under one lock, and syncs before it returns. */
export async function withLog<T>(path: string, work: (log: LogWriter) => T | Promise<T>): Promise<T> {
  const log = await LogWriter.open(path, PATIENCE);
  try {
    const result = await work(log);
    log.sync();
    return result;
  } finally {
    log.close();
  }
}
