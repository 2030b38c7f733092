// The quick way in for a large log: DuckDB reads the file itself, with every type given and nothing guessed.
// It is taken only where our reader would give the same values, and given up at the first cell that it cannot be sure of.

import { resolve } from "node:path";
import { InputError } from "../../core/errors.js";
import { BLANK_WORDS } from "../../core/model/levels.js";
import { sum } from "../../core/numbers.js";
import type { DataColumn } from "../../data/cells/column.js";
import type { ReadOptions } from "../../data/cells/reading.js";
import type { DataTable } from "../../data/cells/table.js";
import type { Clock } from "../../io/clock.js";
import { partsOf } from "../../io/parts.js";
import { says } from "../../schema/names.js";
import { SAMPLED_ROWS, tableOfTexts } from "../../schema/raw/sample.js";
import { DIALECTS } from "../../sql/dialects.js";
import type { Field } from "../sql/rows.js";
import type { Engine } from "./engine.js";
import { bytesOf } from "./head.js";

export interface StagedField extends Field {
  /** Its name in DuckDB. */
  role: string;
  /** Only a question needs it, so it is blank if it cannot be read. */
  isOptional?: boolean;
}

export interface Staging {
  file: string;
  head: DataTable;
  /** All of a small file, where it has been read already. */
  whole?: DataTable;
  read: ReadOptions;
  clock: Clock;
  /** The name in DuckDB. */
  table: string;
  fields: readonly StagedField[];
  /** Refuses what the sources do not allow in a batch of rows. */
  check?(batch: DataTable): void;
  /** Whether DuckDB may read the file itself, if it is large and plain. */
  mayBeDirect: boolean;
  /** The role of a column whose values will be listed anyway, so that they are best tidied then. */
  tidiedLater?: string;
  /** Without ids, rows that are the same are worth a warning. */
  hasIds: boolean;
}

const { identifier, string } = DIALECTS.duckdb;

/** The spellings of a time that mean one thing only. */
const SPELLINGS: [RegExp, format: string][] = [
  [/^\d{4}-\d\d-\d\d$/, "%Y-%m-%d"],
  ...[" ", "T"].flatMap((gap) =>
    ["", ".%f"].flatMap((fraction) =>
      ["", "Z"].map((zone): [RegExp, string] => [
        new RegExp(`^\\d{4}-\\d\\d-\\d\\d${gap}\\d\\d:\\d\\d:\\d\\d${fraction && "\\.\\d{1,6}"}${zone}$`),
        `%Y-%m-%d${gap}%H:%M:%S${fraction}${zone}`,
      ]),
    ),
  ),
];

/** DuckDB's own buffers are larger, and slower. */
const CSV_BUFFER_BYTES = 4_000_000;

type Source = Pick<Staging, "file" | "head" | "read">;

/** What JavaScript's `trim` takes off. */
const SPACES = string(
  "\t\n\v\f\r \u00a0\u1680\u2000\u2001\u2002\u2003\u2004\u2005\u2006\u2007\u2008\u2009\u200a\u2028\u2029\u202f\u205f\u3000\ufeff",
);
/** The types whose text is the same here and in our reader. */
const PLAIN_TYPES = /^(VARCHAR|BOOLEAN|U?(TINY|SMALL|BIG)INT|U?INTEGER)$/;

/** As `idAt` gives a cell. The first test lets nearly every cell pass at little cost. */
function tidySql(cell: string): string {
  const bare = `TRIM(${cell}, ${SPACES})`;
  return `CASE WHEN ${cell} >= '0' AND ${cell} < '{' AND (STRLEN(${cell}) > 4 OR ${cell} < ':') AND ASCII(RIGHT(${cell}, 1)) BETWEEN 48 AND 122 AND NOT SUFFIX(${cell}, '.0') THEN ${cell}
    WHEN LOWER(${bare}) IN (${BLANK_WORDS.map(string).join(", ")}) AND ${bare} <> 'NA' THEN NULL
    ELSE REGEXP_REPLACE(${bare}, '^(\\d+)\\.0$', '\\1') END`;
}

/**
 * Tidying every cell is slow, so a table's column is tidied only if one of its values needs it. `values` is a query that gives
 * each of them once. Returns whether any did.
 */
export async function tidyIfNeeded(engine: Engine, table: string, role: string, values: string): Promise<boolean> {
  const untidy = `SELECT 1 FROM (${values}) AS cells(v) GROUP BY v HAVING MAX(${tidySql("v")}) IS DISTINCT FROM v LIMIT 1`;
  if ((await engine.rows(untidy)).length === 0) return false;
  await engine.rows(`ALTER VIEW ${table} RENAME TO ${table}_${role};
    CREATE VIEW ${table} AS SELECT * REPLACE (${tidySql(`"${role}"`)} AS "${role}") FROM ${table}_${role}`);
  return true;
}

const isParquet = ({ file, head }: Source): boolean =>
  partsOf(file).every((part) => /\.parquet$/i.test(part)) && head.reading.delimiter === undefined;

/** The file as a table of DuckDB's, if it is plain enough. In a CSV file, a column that has no type here is text. */
function scanOf(source: Source, types = new Map<DataColumn, string>(), timeFormat = "%Y-%m-%d"): string | undefined {
  const { file, head, read } = source;
  const { delimiter, notices } = head.reading;
  const parts = partsOf(file);
  const files = `[${parts.map((part) => string(resolve(part))).join(", ")}]`;
  // DuckDB takes brackets in a name for a pattern, and matches the parts of a CSV by position.
  if (parts.some((part) => /[[*?]/.test(part)) || read.decimal === "comma" || read.encoding) return undefined;
  if (isParquet(source)) return `read_parquet(${files}, hive_partitioning = false)`;
  const isPlain =
    (delimiter === "," || delimiter === "\t") && notices.length === 0 && /^(in .*, )?line 2$/.test(head.position(0));
  if (!isPlain || parts.length > 1) return undefined;
  const columns = head.columns.map((column) => `${string(column.name)}: '${types.get(column) ?? "VARCHAR"}'`);
  const settings = `auto_detect = false, header = true, strict_mode = true, buffer_size = ${CSV_BUFFER_BYTES}, hive_partitioning = false, quote = '"', escape = '"', delim = ${string(delimiter)}, timestampformat = '${timeFormat}'`;
  return `read_csv(${files}, ${settings}, columns = {${columns.join(", ")}})`;
}

/** Undefined where DuckDB cannot read the file; our own reader then can, or says why not. */
async function unlessUnreadable<T>(work: () => Promise<T>): Promise<T | undefined> {
  try {
    return await work();
  } catch (error) {
    if (error instanceof InputError || (error as Error).name === "AbortError") throw error;
    return undefined;
  }
}

/** The share of a large file's rows among which the sample is all but sure to lie, going by how long its first rows are. */
function likelyShare(source: Source): number {
  const { head, file } = source;
  if (isParquet(source)) return 1;
  const lengths = head.columns.flatMap((column) =>
    Array.from({ length: head.rows }, (_, row) => column.text(row).length + 1),
  );
  return Math.min(1, (3 * SAMPLED_ROWS * sum(lengths)) / head.rows / bytesOf(file));
}

/** The rows with the lowest hashes. To sort only those with a low one is several times as quick. */
export async function sampleDirectly(engine: Engine, source: Source): Promise<DataTable | undefined> {
  const [scan, { reading, columns }] = [scanOf(source), source.head];
  if (!scan) return undefined;
  const names = columns.filter(({ cells }) => cells.unsupported === undefined).map(({ name }) => name);
  const cells = names.map(identifier);
  engine.begin(`Looking at ${source.file}`);
  for (const share of new Set([likelyShare(source), 1])) {
    const lowest = `SELECT ${cells} FROM ${scan} ${share < 1 ? `WHERE HASH(${cells}) < ${share} * POW(2, 64)` : ""} ORDER BY HASH(${cells}) LIMIT ${SAMPLED_ROWS}`;
    const drawn = await unlessUnreadable(() =>
      engine.columns(`SELECT ${cells.map((cell) => `CAST(${cell} AS VARCHAR)`)} FROM (${lowest})`),
    );
    if (!drawn) return undefined;
    if (share === 1 || drawn[0][1].length === SAMPLED_ROWS)
      return tableOfTexts(reading, names, (column) => drawn[column][1].map((cell) => String(cell ?? "")));
  }
  return undefined;
}

function selection({ column: name, kind }: Field, { head, clock }: Staging, isUtc: boolean): string {
  const column = identifier(head.require(name, "the sources").name);
  if (kind === "text") return `CAST(${column} AS VARCHAR)`;
  if (kind === "number") return `CASE WHEN ISFINITE(CAST(${column} AS DOUBLE)) THEN CAST(${column} AS DOUBLE) END`;
  const moment = `CAST(${column} AS TIMESTAMP)`;
  return isUtc && clock.zone !== "UTC" ? `TIMEZONE(${string(clock.zone)}, TIMEZONE('UTC', ${moment}))` : moment;
}

/** False where the file must go through our own reader. */
export async function stageDirectly(engine: Engine, staging: Staging): Promise<boolean> {
  const { head, table, fields } = staging;
  const ofKind = (kind: Field["kind"]): DataColumn[] =>
    fields.filter((field) => field.kind === kind).map(({ column }) => head.require(column, "the sources"));
  const [times, numbers, texts] = [ofKind("time"), ofKind("number"), ofKind("text")];
  const format = SPELLINGS.find(([pattern]) => pattern.test(times[0].text(0)))?.[1];
  const isView = isParquet(staging);
  const isTyped = isView
    ? times.every(({ cells }) => cells.type === "date") && numbers.every(({ cells }) => !cells.codes)
    : format !== undefined;
  const types = new Map([
    ...times.map((column) => [column, "TIMESTAMP"] as const),
    ...numbers.map((column) => [column, "DOUBLE"] as const),
  ]);
  const scan = scanOf(staging, types, format);
  if (!isTyped || !scan || texts.some((column) => types.has(column))) return false;
  const isUtc = isView ? times.some(({ cells }) => cells.isUtc) : Boolean(format?.endsWith("Z"));
  const kind = isView ? "VIEW" : "TABLE";
  const isSound = await unlessUnreadable(async () => {
    const described = await engine.rows(`DESCRIBE SELECT ${texts.map(({ name }) => identifier(name))} FROM ${scan}`);
    if (!described.every(({ column_type }) => PLAIN_TYPES.test(String(column_type)))) return false;
    // A row's id has too many values to look at each first.
    const isId = (field: Field): boolean => field.kind === "text" && says(field.column, "event_id");
    const cells = fields.map((field) => {
      const own = selection(field, staging, isUtc);
      return `${isId(field) ? tidySql(own) : own} AS "${field.role}"`;
    });
    await engine.rows(`CREATE ${kind} ${table}_cells AS SELECT ${cells.join(", ")} FROM ${scan}`);
    await engine.rows(`CREATE VIEW ${table} AS FROM ${table}_cells`);
    for (const { role } of fields.filter((field) => field.kind === "text" && !isId(field)))
      if (role !== staging.tidiedLater)
        await tidyIfNeeded(engine, table, role, `SELECT DISTINCT "${role}" FROM ${table}`);
    // A day-first date with a short year would have passed for one in the first century.
    const early = fields.flatMap(({ kind: own, role }) => (own === "time" ? `"${role}" < '1000-01-01'` : []));
    return isView || (await engine.rows(`SELECT 1 FROM ${table} WHERE ${early.join(" OR ")} LIMIT 1`)).length === 0;
  });
  if (!isSound) await engine.rows(`DROP VIEW IF EXISTS ${table}; DROP ${kind} IF EXISTS ${table}_cells`);
  return Boolean(isSound);
}
