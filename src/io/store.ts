// Appends to a JSONL log, for every command that keeps one. No complete line is ever changed.

import {
  appendFileSync,
  closeSync,
  fstatSync,
  fsync,
  fsyncSync,
  ftruncateSync,
  openSync,
  readSync,
  statSync,
} from "node:fs";
import { dirname } from "node:path";
import { AtomicFile } from "./atomic-file.js";
import { ByteSource } from "./byte-source.js";
import { makeFolder, withFile, writeAll } from "./files.js";
import type { Release } from "./lock.js";
import { lockFor } from "./lock.js";

import { CHUNK, NEWLINE, parseLine } from "./replay.js";

/** A long run syncs in the background as it goes, so that the last sync, after Ctrl-C too, is quick. */
const SYNC_AHEAD_BYTES = 64 * 2 ** 20;

function openToAppend(path: string): number {
  return withFile(path, "write", () => openSync(path, "a+"));
}

function toLines(records: readonly object[]): Buffer {
  return Buffer.from(records.map((record) => `${JSON.stringify(record)}\n`).join(""));
}

const RECORDS_A_WRITE = 10_000;

/** The only writer of a log, for as long as it is open. */
export class LogWriter {
  readonly warnings: string[] = [];
  private isMended = false;
  private unsynced = 0;
  private syncFailure: Error | undefined;

  private constructor(
    readonly path: string,
    private descriptor: number,
    private readonly release: Release | undefined,
  ) {}

  /** Creates the log if need be. Waits up to `patience` milliseconds for another writer to finish. */
  static async open(path: string, patience: number): Promise<LogWriter> {
    const isFile = withFile(path, "write", () => {
      makeFolder(dirname(path));
      return statSync(path, { throwIfNoEntry: false })?.isFile() ?? true;
    });
    const release = isFile ? await lockFor(path, patience) : undefined;
    try {
      return new LogWriter(path, openToAppend(path), release);
    } catch (error) {
      release?.();
      throw error;
    }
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

  /** Appends all the records or none, even if the process is killed meanwhile. More than one cost a copy of the log. */
  append(records: readonly object[]): void {
    if (records.length <= 1 || !this.release) this.write(toLines(records));
    else this.replaceWithLonger(records);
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

  /** Goes on with the file that has the log's name now. The lock is on the name, and is kept. */
  reopen(): void {
    const descriptor = openToAppend(this.path);
    closeSync(this.descriptor);
    this.descriptor = descriptor;
    this.isMended = false;
  }

  close(): void {
    closeSync(this.descriptor);
    this.release?.();
  }

  /** A kill can cut a long write short between two lines, but it cannot cut a rename. */
  private replaceWithLonger(records: readonly object[]): void {
    if (!this.isMended) withFile(this.path, "write", () => this.mendTail());
    const longer = new AtomicFile(this.path);
    try {
      for (const chunk of new ByteSource(this.path, this.descriptor).chunks()) longer.write(chunk);
      for (let at = 0; at < records.length; at += RECORDS_A_WRITE)
        longer.write(toLines(records.slice(at, at + RECORDS_A_WRITE)));
      // Windows does not replace a file that is open.
      closeSync(this.descriptor);
      try {
        longer.commit();
      } finally {
        this.descriptor = openToAppend(this.path);
      }
    } finally {
      longer.discard();
    }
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
