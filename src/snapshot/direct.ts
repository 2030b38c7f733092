// The quick way in for a large log: DuckDB reads the file itself, with every type given and nothing guessed.
// It is taken only where our reader would give the same values, and given up at the first cell that it cannot be sure of.

import { resolve } from "node:path";
import { InputError } from "../core/errors.js";
import type { DataColumn } from "../data/cells/column.js";
import type { ReadOptions } from "../data/cells/reading.js";
import type { DataTable } from "../data/cells/table.js";
import { partitionValues, partsOf } from "../data/formats/parts.js";
import { DIALECTS } from "../export/dialects.js";
import type { Clock } from "../io/clock.js";
import type { Engine } from "./engine.js";
import type { Field } from "./relations.js";

export interface Staging {
  file: string;
  head: DataTable;
  read: ReadOptions;
  clock: Clock;
  /** The name in DuckDB. */
  table: string;
  fields: readonly Field[];
  /** Whether DuckDB may read the file itself, if it is large and plain. */
  mayBeDirect: boolean;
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

interface Scan {
  from: string;
  isUtc: boolean;
}

function csvScan({ head, fields }: Staging, files: string): Scan | undefined {
  const { delimiter, notes } = head.reading;
  if ((delimiter !== "," && delimiter !== "\t") || notes.length > 0 || !/^(in .*, )?line 2$/.test(head.position(0)))
    return undefined;
  const kindOf = (column: DataColumn): string | undefined =>
    fields.find((field) => head.find(field.column) === column)?.kind;
  const time = head.columns.find((column) => kindOf(column) === "time");
  const format = SPELLINGS.find(([pattern]) => pattern.test(time?.text(0) ?? ""))?.[1];
  if (!format) return undefined;
  const types: Record<string, string> = { time: "TIMESTAMP", number: "DOUBLE" };
  const columns = head.columns.map((column) => `${string(column.name)}: '${types[kindOf(column) ?? ""] ?? "VARCHAR"}'`);
  const settings = `auto_detect = false, header = true, strict_mode = true, hive_partitioning = false, quote = '"', escape = '"', delim = ${string(delimiter)}, timestampformat = '${format}'`;
  return { from: `read_csv(${files}, ${settings}, columns = {${columns.join(", ")}})`, isUtc: format.endsWith("Z") };
}

function parquetScan({ head, fields }: Staging, files: string): Scan | undefined {
  const cellsOf = ({ column }: Field): DataColumn["cells"] => head.require(column, "the sources").cells;
  const isTyped = (field: Field): boolean =>
    field.kind === "text" || (field.kind === "time" ? cellsOf(field).type === "date" : !cellsOf(field).codes);
  if (!fields.every(isTyped)) return undefined;
  return {
    from: `read_parquet(${files}, hive_partitioning = false)`,
    isUtc: fields.some((field) => cellsOf(field).isUtc),
  };
}

function selection(field: Field, { head, clock }: Staging, { isUtc }: Scan): string {
  const column = identifier(head.require(field.column, "the sources").name);
  if (field.kind === "text") return `CAST(${column} AS VARCHAR)`;
  if (field.kind === "number")
    return `CASE WHEN ISFINITE(CAST(${column} AS DOUBLE)) THEN CAST(${column} AS DOUBLE) END`;
  const moment = `CAST(${column} AS TIMESTAMP)`;
  return isUtc && clock.zone !== "UTC" ? `TIMEZONE(${string(clock.zone)}, TIMEZONE('UTC', ${moment}))` : moment;
}

/** False where the file must go through our own reader. */
export async function stageDirectly(engine: Engine, staging: Staging): Promise<boolean> {
  const { file, head, read, table, fields } = staging;
  const parts = partsOf(file);
  const isParquet = parts.every((part) => /\.parquet$/i.test(part)) && head.reading.delimiter === undefined;
  // DuckDB takes brackets in a name for a pattern, and matches the parts of a CSV by position.
  const isPlain = parts.every((part) => !/[[*?]/.test(part)) && (isParquet || parts.length === 1);
  const isInFiles = !fields.some(({ column }) => partitionValues(file, parts[0]).some(([name]) => name === column));
  if (!isPlain || !isInFiles || read.decimal === "comma" || read.encoding) return false;
  const scan = (isParquet ? parquetScan : csvScan)(
    staging,
    `[${parts.map((part) => string(resolve(part))).join(", ")}]`,
  );
  if (!scan) return false;
  const columns = fields.map((field) => `${selection(field, staging, scan)} AS "${field.role}"`);
  const kind = isParquet ? "VIEW" : "TABLE";
  try {
    await engine.rows(`CREATE ${kind} ${table} AS SELECT ${columns.join(", ")} FROM ${scan.from}`);
    // A day-first date with a short year would have passed for one in the first century.
    if (isParquet || (await engine.rows(`SELECT 1 FROM ${table} WHERE "time" < '1000-01-01' LIMIT 1`)).length === 0)
      return true;
  } catch (error) {
    if (error instanceof InputError || (error as Error).name === "AbortError") throw error;
  }
  await engine.rows(`DROP ${kind} IF EXISTS ${table}`);
  return false;
}
