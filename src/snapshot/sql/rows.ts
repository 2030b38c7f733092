// A source's rows under fixed column names, in DuckDB's copy of a file or in a warehouse's table.

import { valueSpellings, yesOrNo } from "../../core/model/levels.js";
import type { FileSource, Filter, Revenue } from "../../schema/raw/shapes.js";
import type { Dialect } from "../../sql/dialects.js";

/** One column of a source, and what it is read as. */
export interface Field {
  column: string;
  kind: "text" | "time" | "month" | "money" | "number";
}

/** Where a source's rows are, and how to get at a field. */
export interface Store {
  from(source: FileSource): string;
  cell(source: FileSource, field: Field): string;
  /** False where it is known that no row stands twice. */
  mayRepeat(source: FileSource): boolean;
}

/** A named part of the query. */
export type Step = [name: string, sql: string];

export interface Site {
  store: Store;
  dialect: Dialect;
  /** The query is run here, and nobody reads it. */
  isLocal?: boolean;
  /** For each log whose owners have been matched to accounts, the table that holds them. */
  links?: Map<FileSource, string>;
}

export function select(outputs: readonly (Step | string)[], rest: string): string {
  const columns = outputs.map((each) => (typeof each === "string" ? each : `${each[1]} AS ${each[0]}`));
  return `SELECT\n  ${columns.join(",\n  ")}\n${rest}`;
}

export function withSteps(steps: readonly Step[], last: string): string {
  return steps.length === 0
    ? last
    : `WITH ${steps.map(([name, sql]) => `${name} AS (\n${sql}\n)`).join(",\n\n")}\n\n${last}`;
}

export function amongSql(cell: string, values: readonly string[], dialect: Dialect): string {
  const lowered = values.map((value) =>
    /^[ -~]*$/.test(value) ? dialect.string(value.toLowerCase()) : `LOWER(${dialect.string(value)})`,
  );
  return `LOWER(${cell}) IN (${[...new Set(lowered)].join(", ")})`;
}

const COMPARISON = /^([<>]=?) *(-?\d+(?:\.\d+)?|\d{4}-\d\d-\d\d)$/;

/** The tests that pick a row by one column. A value may be "" for a blank, hold * for any text, or compare, as "> 5000" does. */
function columnTests({ store, dialect }: Site, source: FileSource, column: string, values: Filter[string]): string[] {
  const cell = (kind: Field["kind"]): string => store.cell(source, { column, kind });
  const texts = values.map((value) => String(value).trim());
  const plain = texts.filter((value) => value !== "" && !value.includes("*") && !COMPARISON.test(value));
  const spelled = plain.flatMap((value) => (Number.isNaN(yesOrNo(value)) ? value : valueSpellings(value)));
  const others = texts
    .filter((value) => !plain.includes(value))
    .map((value) => {
      const [, sign, bound] = COMPARISON.exec(value) ?? [];
      if (sign)
        return /\d-/.test(bound)
          ? `${dialect.day(cell("time"))} ${sign} ${dialect.date(bound)}`
          : `${cell("number")} ${sign} ${bound}`;
      if (value === "" || value === "*") return `${cell("text")} IS ${value ? "NOT " : ""}NULL`;
      return `LOWER(${cell("text")}) LIKE ${dialect.string(value.toLowerCase().replaceAll("*", "%"))}`;
    });
  return [...(spelled.length > 0 ? [amongSql(cell("text"), spelled, dialect)] : []), ...others];
}

/** Whether any of the filter's columns has one of its values. It is never NULL. */
export function picksSql(site: Site, source: FileSource, filter: Filter): string {
  const tests = Object.entries(filter).flatMap(([column, values]) => columnTests(site, source, column, values));
  return `COALESCE(${tests.join(" OR ") || "FALSE"}, FALSE)`;
}

/** What each column of the result is: a field, or a filter that gives 1 where it picks the row. */
export type Roles = Record<string, [column: string | null | undefined, kind: Field["kind"]] | Filter | undefined>;

/** The rows that the source's filters keep. A row that has an id counts once. */
export function rowsSql(
  site: Site,
  source: FileSource & Pick<Revenue, "only" | "leave_out" | "status" | "skip">,
  roles: Roles,
): string {
  const { store, dialect } = site;
  const cells = Object.entries(roles).flatMap(([name, role]): Step[] => {
    if (!Array.isArray(role))
      return role ? [[name, `CASE WHEN ${picksSql(site, source, role)} THEN 1 ELSE 0 END`]] : [];
    return role[0] ? [[name, store.cell(source, { column: role[0], kind: role[1] })]] : [];
  });
  const { only = {}, leave_out: leftOut = {}, status, skip = [] } = source;
  const kept = [
    ...Object.entries(only).map(([column, values]) => picksSql(site, source, { [column]: values })),
    ...(Object.keys(leftOut).length > 0 ? [`NOT ${picksSql(site, source, leftOut)}`] : []),
    ...(status && skip.length > 0
      ? [`NOT COALESCE(${amongSql(store.cell(source, { column: status, kind: "text" }), skip, dialect)}, FALSE)`]
      : []),
  ];
  const rows = (...tests: string[]): string =>
    `${cells.map(([name, sql]) => `${sql} AS ${name}`).join(", ")} FROM ${store.from(source)}${tests.length > 0 ? `\nWHERE ${tests.join(" AND ")}` : ""}`;
  const id = cells.find(([name]) => name === "id")?.[1];
  if (!id || !store.mayRepeat(source)) return `SELECT ${rows(...kept)}`;
  return `SELECT DISTINCT ${rows(...kept, `${id} IS NOT NULL`)}\nUNION ALL SELECT ${rows(...kept, `${id} IS NULL`)}`;
}
