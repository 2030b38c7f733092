import { InputError } from "../../core/errors.js";
import type { Table } from "../../core/model/table.js";
import { nameKey, quote, suggest } from "../../core/words.js";
import type { Cells } from "./cells.js";
import { type ColumnContext, DataColumn } from "./column.js";
import type { Reading } from "./reading.js";

export class DataTable implements Table, ColumnContext {
  readonly source: string;
  readonly columns: DataColumn[];
  private readonly byKey = new Map<string, DataColumn[]>();

  /** `position` says where a row is in the source: "line 490". */
  constructor(
    readonly reading: Reading,
    readonly rows: number,
    columns: readonly (readonly [name: string, cells: Cells])[],
    readonly position: (row: number) => string,
  ) {
    this.source = reading.source;
    this.columns = columns.map(([name, cells]) => new DataColumn(name, cells, this));
    for (const column of this.columns)
      this.byKey.set(nameKey(column.name), [...(this.byKey.get(nameKey(column.name)) ?? []), column]);
  }

  place(row: number): string {
    return `${this.source}, ${this.position(row)}`;
  }

  find(name: string): DataColumn | undefined {
    const alike = this.byKey.get(nameKey(name)) ?? [];
    return alike.length === 1 ? alike[0] : alike.find((column) => column.name === name);
  }

  require(name: string, wantedBy: string): DataColumn {
    const column = this.find(name);
    if (column) return column;
    const names = this.columns.map((each) => each.name);
    throw new InputError(
      `${this.source} has no column ${quote(name)}, which ${wantedBy} needs.`,
      suggest(name, names, "columns"),
    );
  }
}

/** A header without the marks that cannot be seen. */
export function cleanHeader(text: string): string {
  return text
    .replace(/[\ufeff\u200b]/g, "")
    .replace(/\s*\n\s*/g, " ")
    .trim()
    .normalize("NFC");
}

/** As `cleanHeader`, and remembers what a warehouse would call the column. */
export function headerName(text: string, reading: Reading): string {
  const name = cleanHeader(text);
  if (text.trim().includes("\n")) reading.brokenHeaders.set(name, text.trim());
  return name;
}

export function refuseDuplicateHeaders(where: string, names: readonly string[]): void {
  const seen = new Map<string, number>();
  for (const [i, name] of names.entries()) {
    const first = seen.get(name.toLowerCase());
    if (first !== undefined) {
      throw new InputError(
        `${where}: duplicate header ${quote(name)}, in columns ${first + 1} and ${i + 1}.`,
        "Rename or remove one of the two columns.",
      );
    }
    seen.set(name.toLowerCase(), i);
  }
}

export function noRows(source: string): InputError {
  return new InputError(
    `${source} has no rows of data.`,
    "Export it again, with a header and one row for each account.",
  );
}

/** A sound file that has no rows, as against one that an export left empty. */
export class HeaderOnly extends InputError {
  constructor(source: string) {
    super(noRows(source).message, noRows(source).fix);
  }
}
