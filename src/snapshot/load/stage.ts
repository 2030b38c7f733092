// Puts a user's file into DuckDB as typed columns, read as every other command reads it.

import { InputError, unlessRefused } from "../../core/errors.js";
import type { Notice } from "../../core/notice.js";
import { warning } from "../../core/notice.js";
import { countDistinct } from "../../core/numbers.js";
import { wideHash } from "../../core/random.js";
import { count, quote } from "../../core/words.js";
import { idAt } from "../../data/accounts/ids.js";
import type { DataColumn } from "../../data/cells/column.js";
import { readMonth } from "../../data/cells/date-text.js";
import { daysOnClock } from "../../data/cells/moments.js";
import type { Reading } from "../../data/cells/reading.js";
import type { DataTable } from "../../data/cells/table.js";
import { readBatches } from "../../data/formats/read.js";
import type { Clock } from "../../io/clock.js";
import { couldBeCurrency } from "../../schema/currencies.js";
import { named } from "../../schema/names.js";
import type { Field } from "../sql/rows.js";
import type { StagedField, Staging } from "./direct.js";
import { stageDirectly } from "./direct.js";
import type { Engine } from "./engine.js";
import { BATCH_ROWS, isLarge } from "./head.js";
import { profileOf } from "./profile.js";

function moments(column: DataColumn, table: DataTable, { kind }: Field, clock: Clock): Float64Array {
  if (kind === "month" && column.kind() !== "date") {
    const { codes, labels } = column.labels();
    const months = labels.map(readMonth);
    if (labels.every((label, code) => label === "" || !Number.isNaN(months[code])))
      return Float64Array.from(codes, (code) => months[code]);
  }
  const days = kind === "month" ? column.dates().days : daysOnClock(column, clock);
  // A stray word in a date would count as a blank, and a blank end as a customer who stayed.
  const stray = days.findIndex(
    (day, row) => Number.isNaN(day) && /\d/.test(column.text(row)) && !/^0[-0 :/.]*$/.test(column.text(row)),
  );
  if (stray < 0) return days;
  throw new InputError(
    `${table.place(stray)}: ${quote(column.name)} holds ${quote(column.text(stray))}, which is not a date.`,
    "Write dates as 2025-01-31, or empty the cell.",
  );
}

function cellsOf(table: DataTable, field: Field, clock: Clock): Float64Array | (string | null)[] {
  const column = table.require(field.column, "the sources");
  if (field.kind === "text") return Array.from({ length: table.rows }, (_, row) => idAt(column, row) || null);
  if (field.kind === "number" || field.kind === "money") return column.numbers(field.kind === "money");
  return moments(column, table, field, clock);
}

function valuesOf(table: DataTable, field: StagedField, clock: Clock): Float64Array | (string | null)[] {
  const blank = (): Float64Array | null[] =>
    field.kind === "text" ? new Array(table.rows).fill(null) : new Float64Array(table.rows).fill(Number.NaN);
  // A key of JSON lines may first stand late in the file.
  if (!table.find(field.column) && table.reading.delimiter === undefined) return blank();
  return field.isOptional
    ? (unlessRefused(() => cellsOf(table, field, clock)) ?? blank())
    : cellsOf(table, field, clock);
}

/** For each row, a number that two rows share only if all their cells are the same. */
function rowHashes(table: DataTable): Float64Array {
  const columns = table.columns.filter(({ cells }) => cells.unsupported === undefined);
  return Float64Array.from({ length: table.rows }, (_, row) => {
    const text = columns.map((column) => column.text(row)).join("\n");
    return wideHash(text);
  });
}

/** Returns what the user should know about the file. */
export async function stage(engine: Engine, staging: Staging): Promise<Notice[]> {
  const { file, head, fields } = staging;
  const lacked = fields.filter(({ column }) => !head.find(column));
  const fuller = lacked.length > 0 && head.reading.delimiter === undefined ? await profileOf(file, staging.read) : head;
  for (const { column } of lacked) fuller.require(column, "the sources");
  engine.begin(`Reading ${file}`);
  if (!isLarge(file))
    return stageCells(engine, lacked.length > 0 ? { ...staging, whole: undefined } : staging, Infinity);
  return staging.mayBeDirect && lacked.length === 0 && (await stageDirectly(engine, staging))
    ? []
    : stageCells(engine, staging, BATCH_ROWS);
}

/** Where the first rows leave open how dates or numbers are written, later ones may settle it, as they do in a small file. */
async function settledReading({ file, head, read, clock, fields }: Staging): Promise<Reading | undefined> {
  const readsAll = (table: DataTable): unknown => fields.map((field) => valuesOf(table, field, clock));
  if (unlessRefused(() => readsAll(head))) return undefined;
  const sample = await profileOf(file, read);
  unlessRefused(() => readsAll(sample));
  return sample.reading;
}

/** Through our own reader, so many rows at a time. */
export async function stageCells(engine: Engine, staging: Staging, batchRows: number): Promise<Notice[]> {
  const { file, head, whole, read, clock, table, fields } = staging;
  const isWhole = batchRows === Infinity;
  const settled = isWhole ? undefined : await settledReading(staging);
  const types = fields.map(({ role, kind }) => `"${role}" ${kind === "text" ? "VARCHAR" : "DOUBLE"}`);
  await engine.rows(`CREATE TABLE ${table}_cells (${types.join(", ")})`);
  const isUsed = named(fields.map(({ column }) => column));
  const wants = isWhole ? undefined : (name: string): boolean => isUsed(name) || couldBeCurrency(name);
  let [rows, last] = [0, head];
  for await (const batch of whole ? [whole] : readBatches(file, { ...read, wants, isNamed: isUsed }, batchRows)) {
    if (settled) batch.reading.follow(settled);
    staging.check?.(batch);
    await engine.append(
      `${table}_cells`,
      fields.map((field) => [field.role, valuesOf(batch, field, clock)]),
    );
    [rows, last] = [rows + batch.rows, batch];
    engine.begin(`Reading ${file}: ${count(rows, "row")}`);
  }
  const repeats = !isWhole || staging.hasIds ? 0 : rows - countDistinct(rowHashes(last));
  const message = `${file}: ${count(repeats, "row")} exactly like an earlier one. With no id to show that they are duplicates, each counts.`;
  const typed = fields.map(({ role, kind }) =>
    kind === "time" || kind === "month"
      ? `EPOCH_MS(CAST(FLOOR("${role}" * 86400000 + 0.01) AS BIGINT)) AS "${role}"`
      : `"${role}"`,
  );
  await engine.rows(`CREATE VIEW ${table} AS SELECT ${typed.join(", ")} FROM ${table}_cells`);
  // To guess what the columns mean, others were read as numbers and dates too.
  const isOfValues = named(fields.flatMap(({ column, kind }) => (kind === "text" ? [] : column)));
  const met = last.reading.notices.filter(({ column }) => !whole || column === null || isOfValues(column));
  return [...met, ...(repeats > 0 ? [warning("repeated_rows", message, { file })] : [])];
}
