// The tables in a folder of exports. Those whose names differ only by a date or a copy's number are one export.

import { readdirSync, statSync } from "node:fs";
import { basename, join } from "node:path";
import { InputError, unlessRefused } from "../core/errors.js";
import { extent } from "../core/numbers.js";
import { isAnInput, withFile } from "../io/files.js";
import { partsOf } from "../io/parts.js";
import { RawTable } from "../schema/raw/raw-table.js";
import { timeOf } from "../schema/raw/tables.js";
import type { Profiles } from "../snapshot/load/profile.js";
import type { Export } from "./types.js";

const TABLE = /\.(csv|tsv|txt|xlsx|parquet|pq|jsonl|ndjson|json)(\.gz)?$/i;
const MONTHS =
  "jan(uary)?|feb(ruary)?|mar(ch)?|apr(il)?|may|june?|july?|aug(ust)?|sep(t|tember)?|oct(ober)?|nov(ember)?|dec(ember)?";
const VERSION = new RegExp(
  `(?<!\\p{L})(${MONTHS}|copy( of)?|final|latest|new|old|utc|[vwqt]?\\d[\\dtz]*(st|nd|rd|th)?)(?!\\p{L})|\\d{6,}`,
  "giu",
);

/** "usage_2025-12-01 (1).csv" and "Usage.xlsx" both give usage. */
export function exportName(path: string): string {
  const stem = basename(path).replace(TABLE, "").toLowerCase();
  return (
    stem
      .replace(VERSION, "")
      .replace(/[^\p{L}\d]+/gu, "_")
      .replace(/^_|_$/g, "") || stem
  );
}

/** A date in the name, with the year first, says more than the time at which a file was last copied. */
function ageOf(path: string): [dated: string, changed: number] {
  const [, ...date] = /(20\d\d)\D?([01]\d)(?:\D?([0-3]\d))?/.exec(basename(path)) ?? [];
  return [date.join(""), statSync(path).mtimeMs];
}

function oldestFirst(files: readonly string[]): string[] {
  const ages = new Map(files.map((file) => [file, ageOf(file)]));
  const areDated = [...ages.values()].every(([dated]) => dated !== "");
  return files.toSorted((a, b) => {
    const [[dayA, timeA], [dayB, timeB]] = [a, b].map((file) => ages.get(file) as [string, number]);
    return (areDated ? dayA.localeCompare(dayB) : 0) || timeA - timeB || a.localeCompare(b, "en", { numeric: true });
  });
}

/** A pattern that stands for just these files. */
function patternFor(folder: string, files: readonly string[]): string | undefined {
  const names = files.map((file) => [...basename(file)]);
  const shared = (all: string[][]): string[] =>
    all[0].slice(
      0,
      all[0].findIndex((letter, i) => all.some((name) => name[i] !== letter)),
    );
  const start = shared(names).join("");
  const end = shared(names.map((name) => name.slice([...start].length).reverse()))
    .reverse()
    .join("");
  const pattern = join(folder, `${start}*${end}`);
  return String(unlessRefused(() => partsOf(pattern))) === String(files.toSorted()) ? pattern : undefined;
}

export function requireFolder(path: string): void {
  if (!withFile(path, "read", () => statSync(path, { throwIfNoEntry: false }))?.isDirectory())
    throw new InputError(
      `${path} is not a folder.`,
      "Put your exports in one folder, and give its path. `gtm-ar gen-data company` makes an example. For a file with one row for each account, use `gtm-ar run --data FILE`.",
    );
}

export class Folder {
  /** Each export's files, the oldest first. */
  readonly exports = new Map<string, string[]>();
  /** What became of each file. */
  private readonly fates = new Map<string, Export>();

  /** `own` are files that this job writes, which may be in the same folder. */
  constructor(
    readonly path: string,
    own: readonly string[],
    private readonly profiles: Profiles,
  ) {
    requireFolder(path);
    for (const name of withFile(path, "read", () => readdirSync(path)).sort()) {
      const file = join(path, name);
      if (/^(\.|~\$)/.test(name) || isAnInput(file, own)) continue;
      const stats = statSync(file, { throwIfNoEntry: false });
      const isTable = stats?.isDirectory()
        ? /\.parquet$/i.test(name) || readdirSync(file).some((each) => /\.parquet$/i.test(each))
        : stats?.isFile() && TABLE.test(name);
      if (isTable)
        this.exports.set(exportName(file), oldestFirst([...(this.exports.get(exportName(file)) ?? []), file]));
      else this.passOver(file, "it is not a table");
    }
  }

  passOver(file: string, why: string): void {
    this.fates.set(file, { file, read_as: null, passed_over: why });
  }

  newest(name: string): string {
    return (this.exports.get(name) as string[]).at(-1) as string;
  }

  /** Whether each file takes up where the one before it ends, as a log that is exported month by month does. */
  private async arePieces(files: readonly string[]): Promise<boolean> {
    const spans: [number, number][] = [];
    for (const file of files) {
      const raw = new RawTable(await this.profiles.of({ file }, true));
      const time = timeOf(raw, undefined);
      if (!time) return false;
      spans.push(extent(raw.values(time)));
    }
    return spans.sort((a, b) => a[0] - b[0]).every(([first], i) => i === 0 || first > spans[i - 1][1]);
  }

  /** The path from which an export is read: its newest file, or a pattern for all its pieces. */
  async pathOf(name: string, readAs: string, mayBePieces: boolean): Promise<string> {
    const files = this.exports.get(name) as string[];
    const pattern =
      mayBePieces && files.length > 1 && (await this.arePieces(files)) ? patternFor(this.path, files) : undefined;
    for (const file of files)
      if (pattern || file === this.newest(name)) this.fates.set(file, { file, read_as: readAs, passed_over: null });
      else this.passOver(file, `${basename(this.newest(name))} is a newer export of the same`);
    return pattern ?? this.newest(name);
  }

  passOverExport(name: string, why: string): void {
    for (const file of this.exports.get(name) ?? []) this.passOver(file, why);
  }

  /** Those that were read come first. */
  get files(): Export[] {
    return [...this.fates.values()].sort(
      (a, b) => Number(!a.read_as) - Number(!b.read_as) || a.file.localeCompare(b.file),
    );
  }
}
