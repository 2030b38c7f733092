// The options of every job that reads a file of accounts.

import type { Flag, Option, OptionsOf } from "../core/options.js";
import { list, needed, ofType, oneOf, text } from "../core/options.js";
import type { ReadOptions } from "./cells/reading.js";
import type { Data } from "./formats/read.js";
import type { SpecSource } from "./spec-file.js";

const READING = { group: "Reading the file:" };
const COLUMNS = { group: "Columns (usual names are found without these):" };

export const DATA_HELP = "CSV, TSV, xlsx, JSONL or Parquet; - for standard input";

export function dataOption(help = DATA_HELP, more: Partial<Flag> = {}): Option<Data, false> {
  return ofType(["string", "object"], "a path, an array of objects or an Arrow table", {
    value: "<file>",
    help,
    isInput: true,
    ...more,
  });
}

/** Without `help`, the command takes it as an argument. */
export function specOption(help?: string, value = "<file>"): Option<SpecSource, false> {
  return ofType(
    ["string", "object"],
    "a path or a spec",
    help === undefined ? undefined : { value, help, isInput: true },
  );
}

export const READ_OPTIONS = {
  sheet: text("<name>", "the sheet of a workbook (default: the fullest)", READING),
  encoding: text("<name>", "a text file's encoding, such as windows-1251 (default: found from its bytes)", READING),
  decimal: oneOf(
    "<mark>",
    "the decimal mark, point or comma, where the file leaves it open",
    ["point", "comma"],
    READING,
  ),
  dateOrder: oneOf(
    "<order>",
    "day first (dmy) or month first (mdy), where the file leaves it open",
    ["dmy", "mdy"],
    READING,
  ),
} satisfies Record<keyof ReadOptions, Option>;

export const COLUMN_OPTIONS = {
  churnColumn: text(
    "<column[=value]>",
    "yes for accounts that were lost; the value may be a list, or * for any",
    COLUMNS,
  ),
  retainColumn: text("<column[=value]>", "yes for accounts that stayed", COLUMNS),
  successColumn: text("<column[=value]>", "yes for leads or deals that converted", COLUMNS),
  idColumn: text("<column>", "the account's id", COLUMNS),
  groupColumn: text("<column>", "the account, where it has several rows", COLUMNS),
  open: ofType<string | readonly string[]>(["string", "object"], "text, or a list of texts", {
    value: "<values>",
    help: "outcome labels that are not decided yet; those rows are left out",
    ...COLUMNS,
  }),
  mrrColumn: text("<column>", "MRR at the start of the period", COLUMNS),
  mrrEndColumn: text("<column>", "MRR at its end", COLUMNS),
  ltvColumn: text("<column>", "lifetime value", COLUMNS),
  winbackColumn: text("<column>", "yes for lost accounts that came back", COLUMNS),
  activationColumn: text("<column>", "yes for accounts that activated", COLUMNS),
  exclude: list("<column>", "leave a column out (repeatable)", COLUMNS),
};

export const DATA_OPTIONS = { data: needed(dataOption()), ...COLUMN_OPTIONS, ...READ_OPTIONS };

export const AS_OF = text("<date>", "count date features up to this day (YYYY-MM-DD, or today)");
export const KEEP = list("<column>", "pass a column through, such as a name or an owner (repeatable)");

export type ColumnOptions = OptionsOf<typeof COLUMN_OPTIONS>;
export type DataOptions = OptionsOf<typeof DATA_OPTIONS>;
