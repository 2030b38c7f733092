// A table that was written as many files: a folder of Parquet parts, or a pattern such as logs/*.parquet.
import { existsSync, readdirSync, statSync } from "node:fs";
import { join, parse } from "node:path";
import { InputError } from "../core/errors.js";
import { openFile } from "./byte-source.js";
import { withFile } from "./files.js";

function entriesOf(folder: string): string[] {
  // Spark and its kin keep their own notes in _SUCCESS, _delta_log and .crc files.
  return withFile(folder, "read", () => readdirSync(folder || "."))
    .filter((name) => !/^[._]/.test(name))
    .sort();
}

function isFolder(path: string): boolean {
  return statSync(path || ".", { throwIfNoEntry: false })?.isDirectory() ?? false;
}

function filesBelow(folder: string): string[] {
  if (existsSync(join(folder, "_delta_log")))
    throw new InputError(
      `${folder} is a Delta table, whose files may hold rows that were deleted since.`,
      "Export it as plain Parquet.",
    );
  return entriesOf(folder)
    .map((name) => join(folder, name))
    .flatMap((path) => (isFolder(path) ? filesBelow(path) : path));
}

/** A part may have any name, such as 0000_part_00 or a.parquet.gzip, and may lie beside a manifest. */
function startsAsParquet(path: string): boolean {
  if (!withFile(path, "read", () => statSync(path).isFile())) return false;
  const bytes = openFile(path);
  try {
    return bytes.read(0, 4).toString("latin1") === "PAR1";
  } finally {
    bytes.close();
  }
}

function matches(folder: string, [step, ...rest]: string[]): string[] {
  if (step === undefined) return existsSync(folder) ? [folder] : [];
  if (!/[*?]/.test(step)) return matches(join(folder, step), rest);
  if (!isFolder(folder)) return [];
  const names = entriesOf(folder);
  if (step === "**")
    return [
      ...matches(folder, rest),
      ...names.flatMap((name) => (isFolder(join(folder, name)) ? matches(join(folder, name), [step, ...rest]) : [])),
    ];
  const pattern = new RegExp(`^${step.replace(/[^\w\s]/g, (mark) => ({ "*": ".*", "?": "." })[mark] ?? `\\${mark}`)}$`);
  return names.filter((name) => pattern.test(name)).flatMap((name) => matches(join(folder, name), rest));
}

/** The files that a path stands for, in order of name. An ordinary path stands for itself. */
export function partsOf(path: string): string[] {
  if (withFile(path, "read", () => !/[*?]/.test(path) && path !== "" && isFolder(path))) {
    const parts = filesBelow(path).filter((name) => /\.(parquet|pq)$/i.test(name) || startsAsParquet(name));
    if (parts.length > 0) return parts;
    throw new InputError(
      `cannot read ${path}: it is a folder, and holds no Parquet files.`,
      "Give the path of one file. For a folder of billing and usage exports, use `gtm-ar health FOLDER`.",
    );
  }
  if (!/[*?]/.test(path) || existsSync(path)) return [path];
  const { root } = parse(path);
  const parts = matches(root, path.slice(root.length).split(process.platform === "win32" ? /[\\/]/ : "/")).filter(
    (each) => !isFolder(each),
  );
  if (parts.length > 0) return parts;
  throw new InputError(`no file matches ${path}.`, "Check the pattern, and the folder that you are in.");
}

/** The values that a part's folders give, as in region=EU/part-0.parquet. They are in no column of the file itself. */
export function partitionValues(whole: string, part: string): [column: string, value: string][] {
  const above = whole.split(/[\\/]/);
  return part
    .split(/[\\/]/)
    .slice(0, -1)
    .filter((step) => !above.includes(step))
    .flatMap((step) => {
      const [, column, value] = /^([^=]+)=(.*)$/.exec(step) ?? [];
      if (column === undefined) return [];
      const text = value.replace(/%([\dA-F]{2})/gi, (_, hex) => String.fromCharCode(Number.parseInt(hex, 16)));
      return [[column, value === "__HIVE_DEFAULT_PARTITION__" ? "" : text] as [string, string]];
    });
}
