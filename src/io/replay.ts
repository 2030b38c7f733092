// Reads a JSONL log. State is whatever replay gives.
import { closeSync, openSync, readSync } from "node:fs";
import { InputError } from "../core/errors.js";
import { count } from "../core/words.js";
import { withFile } from "./files.js";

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

export const CHUNK = 2 ** 20;
const MAX_LINE = 64 * 2 ** 20;
export const NEWLINE = 10;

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

export function refuseNewerFormat(path: string, line: number, format: unknown, known: number): void {
  if (typeof format !== "number" || format <= known) return;
  throw new InputError(
    `${path}, line ${line}: this is format ${format}, and this gtm-ar reads up to format ${known}.`,
    "Upgrade gtm-ar to read it.",
  );
}
