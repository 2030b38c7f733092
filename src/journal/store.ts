// The one append-and-replay JSONL store. State is whatever replay gives; no complete line is ever changed.
import { appendFileSync, closeSync, fstatSync, fsync, fsyncSync, ftruncateSync, openSync, readSync } from "node:fs";
import { createRequire } from "node:module";
import { dirname } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { InputError } from "../core/errors.js";
import { count } from "../core/words.js";
import { makeFolder, withFile, writeAll } from "../data/files.js";

export type LogRecord = Record<string, unknown>;

export interface LogReader {
  /** What the log is, for a message: "a gtm-ar journal". */
  kind: string;
  /** Takes one line's object. Returns false if it is damaged. */
  record(record: LogRecord, line: number): boolean;
  /** Sees each line first, and may take it without the cost of parsing it by returning true. */
  shortcut?(text: string): boolean;
  /** Sees each damaged line. */
  damaged?(text: string): void;
}

export interface Replayed {
  damagedLines: number[];
  warnings: string[];
}

const CHUNK = 2 ** 20;
const MAX_LINE = 64 * 2 ** 20;
const NEWLINE = 10;

export function isRecord(value: unknown): value is LogRecord {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}

export function parseLine(text: string): LogRecord | undefined {
  try {
    const value: unknown = JSON.parse(text);
    return isRecord(value) ? value : undefined;
  } catch {
    // Python's json module writes NaN and Infinity, which JSON lacks; an editor may add a byte-order mark.
    const mended = text.replace(/(?<=": )(NaN|-?Infinity)(?=[,}])/g, "null").trim();
    return mended === text ? undefined : parseLine(mended);
  }
}

/** Calls `visit` with each line that a line end closes, and returns what follows the last. */
function eachLine(path: string, descriptor: number, visit: (text: string) => void): string {
  let buffer = Buffer.allocUnsafe(CHUNK);
  let held = 0;
  for (;;) {
    const got = readSync(descriptor, buffer, held, buffer.length - held, null);
    if (got === 0) return buffer.toString("utf8", 0, held);
    const filled = buffer.subarray(0, held + got);
    let start = 0;
    for (let end = filled.indexOf(NEWLINE, held); end >= 0; end = filled.indexOf(NEWLINE, start)) {
      visit(filled.toString("utf8", start, end));
      start = end + 1;
    }
    held = filled.copy(buffer, 0, start);
    if (held >= MAX_LINE)
      throw new InputError(
        `${path} has a line of more than ${MAX_LINE / 2 ** 20} MB, so it is no log.`,
        "Check the path.",
      );
    if (held === buffer.length) buffer = Buffer.concat([buffer], held * 2);
  }
}

/** Streams a log of any size. It takes no lock, so it works while another process appends. */
export function replayLog(path: string, reader: LogReader): Replayed {
  const damagedLines: number[] = [];
  let [line, sound] = [0, 0];
  const take = (text: string): boolean => {
    const record = reader.shortcut?.(text) ? true : parseLine(text);
    const isSound = record === true || (record !== undefined && reader.record(record, line));
    if (isSound) sound++;
    return isSound;
  };
  const tail = withFile(path, "read", () => {
    const descriptor = openSync(path, "r");
    try {
      return eachLine(path, descriptor, (text) => {
        line++;
        if (take(text) || text.trim() === "") return;
        damagedLines.push(line);
        reader.damaged?.(text);
      });
    } finally {
      closeSync(descriptor);
    }
  });
  line++;
  const isTorn = tail.trim() !== "" && !take(tail);
  if (sound === 0 && (damagedLines.length > 0 || (isTorn && (!tail.startsWith("{") || parseLine(tail))))) {
    const hint =
      /^\ufffd\ufffd/.test(tail) || tail.includes("\0")
        ? "If it was saved as UTF-16, save it as UTF-8 again."
        : "Check the path.";
    throw new InputError(`${path}, line ${damagedLines[0] ?? line}: this is not ${reader.kind}.`, hint);
  }
  const warnings = damagedLines
    .slice(0, 10)
    .map((number) => `${path}, line ${number}: this line is corrupt and was skipped; the rest was read.`);
  if (damagedLines.length > 10)
    warnings.push(`${path}: ${count(damagedLines.length - 10, "more corrupt line")} skipped.`);
  if (isTorn)
    warnings.push(
      `${path}, line ${line}: the last line is torn (its writer was stopped, or is still at work) and was skipped.`,
    );
  return { damagedLines, warnings };
}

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

export function refuseNewerFormat(path: string, line: number, format: unknown, known: number): void {
  if (typeof format !== "number" || format <= known) return;
  throw new InputError(
    `${path}, line ${line}: this is format ${format}, and this gtm-ar reads up to format ${known}.`,
    "Upgrade gtm-ar to read it.",
  );
}
