// What differs between warehouses. Each function takes and returns SQL text.
import { NO_WORDS, YES_WORDS } from "../core/model/levels.js";
import { oneOf } from "../core/options.js";
import { unicodeEscape } from "../core/words.js";

export const DIALECT_NAMES = ["postgres", "duckdb", "sqlite", "snowflake", "bigquery", "spark"] as const;
export type DialectName = (typeof DIALECT_NAMES)[number];

export const DIALECT = oneOf("<name>", `the warehouse: ${DIALECT_NAMES.join(", ")} (default: postgres)`, DIALECT_NAMES);

export interface Dialect {
  identifier(name: string): string;
  string(text: string): string;
  /** The 64-bit floating-point type. */
  double: string;
  /** A column as a double; NULL where it is blank or NaN. */
  number(column: string): string;
  /** Whether a column's text has a digit in it. */
  hasDigit(column: string): string;
  /** A column as text without white space at its ends. */
  trimmed(column: string): string;
  withoutTrailing(text: string, character: string): string;
  withoutLeading(text: string, character: string): string;
  /** Where one text first stands within another, from 1; 0 where it does not. */
  position(text: string, part: string): string;
  /** Whole days from a column's date to `day`. */
  daysBefore(column: string, day: string): string;
  date(iso: string): string;
  today: string;
  /** A time's date. */
  day(time: string): string;
  /** A date or a time, in a form that compares with any other. */
  moment(value: string): string;
  /** `days` may be a whole number in SQL. */
  plus(date: string, days: number | string): string;
  /** `months` is a whole number in SQL. A month that is too short gives its last day. */
  plusMonths(date: string, months: string): string;
  daysFrom(earlier: string, later: string): string;
  monthStart(date: string): string;
  /** Months since the year 0. */
  month(date: string): string;
  /** A number in a type whose sums do not depend on the order of the rows. */
  exact(value: string): string;
  floor(value: string): string;
  /** Whether LOWER may leave letters outside ASCII as they are. */
  lowersOnlyAscii?: boolean;
  /** Ends a subquery that the engine would otherwise merge into the next, and so work out again at each mention. */
  fence?: string;
}

const doubleQuoted = (name: string): string => `"${name.replaceAll('"', '""')}"`;
const standardString = (text: string): string => `'${text.replaceAll("'", "''")}'`;

/** For engines that read backslashes in quotes. `$` is escaped because Spark substitutes ${name} even there. */
function backslashed(text: string, mark: string): string {
  const escaped = text.replace(/[\\'`$\p{Cc}]/gu, (character) =>
    character === "\\" || character === mark
      ? `\\${character}`
      : /['`]/.test(character)
        ? character
        : unicodeEscape(character),
  );
  return mark + escaped + mark;
}

const whole = (value: number | string, type: string): string =>
  typeof value === "number" ? String(value) : `CAST(${value} AS ${type})`;

const COMMON = {
  identifier: doubleQuoted,
  string: standardString,
  double: "DOUBLE",
  date: (iso: string): string => `DATE '${iso}'`,
  today: "CURRENT_DATE",
  position: (text: string, part: string): string => `INSTR(${text}, ${part})`,
  withoutLeading: (text: string, character: string): string => `LTRIM(${text}, '${character}')`,
  withoutTrailing: (text: string, character: string): string => `RTRIM(${text}, '${character}')`,
  floor: (value: string): string => `FLOOR(${value})`,
  day: (time: string): string => `CAST(${time} AS DATE)`,
  moment: (value: string): string => `CAST(${value} AS TIMESTAMP)`,
  plus: (date: string, days: number | string): string =>
    `(${date} + ${whole(days, "INTEGER")})`.replace(/ \+ -(\d+)\)$/, " - $1)"),
  plusMonths: (date: string, months: string): string =>
    `CAST(${date} + CAST(${months} AS INTEGER) * INTERVAL '1 month' AS DATE)`,
  daysFrom: (earlier: string, later: string): string => `(${later} - ${earlier})`,
  monthStart: (date: string): string => `CAST(DATE_TRUNC('month', ${date}) AS DATE)`,
  month: (date: string): string => `(EXTRACT(YEAR FROM ${date}) * 12 + EXTRACT(MONTH FROM ${date}))`,
  exact: (value: string): string => `CAST(${value} AS DECIMAL(38, 6))`,
};

const [YES, NO] = [YES_WORDS, NO_WORDS].map(
  (words) =>
    `(${words
      .filter((word) => !/\d/.test(word))
      .map(standardString)
      .join(", ")})`,
);

/** Yes and no in words; else the cast. NaN and the infinities, however they are spelled, have an n, and are blank. */
function numberBy(text: string, cast: string): string {
  return `CASE WHEN LOWER(TRIM(${text})) IN ${YES} THEN 1 WHEN LOWER(TRIM(${text})) IN ${NO} THEN 0 WHEN LOWER(TRIM(${text})) NOT LIKE '%n%' THEN ${cast} END`;
}

/** The day as it is written, from 2025-01-31, an ISO time or 20250131. Any other spelling is NULL: each engine would guess its own way. */
function isoText(text: string): string {
  return `CASE WHEN ${text} LIKE '____-__-__%' THEN SUBSTR(${text}, 1, 10) WHEN ${text} LIKE '20______' OR ${text} LIKE '19______' THEN SUBSTR(${text}, 1, 4) || '-' || SUBSTR(${text}, 5, 2) || '-' || SUBSTR(${text}, 7, 2) END`;
}

export const DIALECTS: Record<DialectName, Dialect> = {
  postgres: {
    ...COMMON,
    double: "DOUBLE PRECISION",
    position: (text, part) => `STRPOS(${text}, ${part})`,
    // With a backslash, only an E string means the same under every setting of standard_conforming_strings.
    string: (text) =>
      text.includes("\\") ? `E${standardString(text.replaceAll("\\", "\\\\"))}` : standardString(text),
    // By way of text, since no one cast takes booleans, numbers and text with blanks in it.
    number: (column) =>
      `CASE WHEN ${column}::text ~ '^ *[-+]?([0-9]+[.]?[0-9]*|[.][0-9]+)([eE][-+]?[0-9]+)? *$' THEN ${column}::text::float8 WHEN LOWER(${column}::text) IN ${YES} THEN 1 WHEN LOWER(${column}::text) IN ${NO} THEN 0 END`,
    hasDigit: (column) => `${column}::text ~ '[0-9]'`,
    trimmed: (column) => `BTRIM(${column}::text, E' \\t\\r\\n\\u00a0')`,
    daysBefore: (column, day) => `${day} - CAST(${isoText(`BTRIM(${column}::text)`)} AS DATE)`,
    lowersOnlyAscii: true,
    fence: "OFFSET 0",
  },
  duckdb: {
    ...COMMON,
    number: (column) => numberBy(`CAST(${column} AS VARCHAR)`, `TRY_CAST(${column} AS DOUBLE)`),
    hasDigit: (column) => `REGEXP_MATCHES(CAST(${column} AS VARCHAR), '[0-9]')`,
    trimmed: (column) => `TRIM(CAST(${column} AS VARCHAR), ' ' || CHR(9) || CHR(10) || CHR(13) || CHR(160))`,
    daysBefore: (column, day) =>
      `DATE_DIFF('day', TRY_CAST(${isoText(`TRIM(CAST(${column} AS VARCHAR))`)} AS DATE), ${day})`,
  },
  sqlite: {
    ...COMMON,
    double: "REAL",
    // A bare CAST would turn '' and 'N/A' into 0.
    number: (column) =>
      `CASE WHEN ${column} GLOB '*[0-9]*' AND ${column} NOT GLOB '*[^0-9.eE+ -]*' THEN CAST(${column} AS REAL) WHEN LOWER(${column}) IN ${YES} THEN 1.0 WHEN LOWER(${column}) IN ${NO} THEN 0.0 END`,
    hasDigit: (column) => `${column} GLOB '*[0-9]*'`,
    trimmed: (column) => `TRIM(CAST(${column} AS TEXT), CHAR(32, 9, 10, 13, 160))`,
    daysBefore: (column, day) => `JULIANDAY(${day}) - JULIANDAY(${isoText(`TRIM(${column})`)})`,
    date: (iso) => `'${iso}'`,
    day: (time) => `DATE(${time})`,
    moment: (value) => `DATETIME(${value})`,
    plus: (date, days) => `DATE(${date}, ${typeof days === "number" ? `'${days} days'` : `${days} || ' days'`})`,
    plusMonths: (date, months) =>
      `MIN(DATE(${date}, (${months}) || ' months'), DATE(${date}, 'start of month', (${months} + 1) || ' months', '-1 day'))`,
    daysFrom: (earlier, later) => `(JULIANDAY(${later}) - JULIANDAY(${earlier}))`,
    monthStart: (date) => `DATE(${date}, 'start of month')`,
    month: (date) => `(STRFTIME('%Y', ${date}) * 12 + STRFTIME('%m', ${date}))`,
    exact: (value) => `CAST(${value} AS REAL)`,
    // FLOOR is optional in SQLite builds.
    floor: (value) => `(CAST(${value} AS INTEGER) - (${value} < CAST(${value} AS INTEGER)))`,
    lowersOnlyAscii: true,
    fence: "LIMIT -1 OFFSET 0",
  },
  snowflake: {
    ...COMMON,
    position: (text, part) => `CHARINDEX(${part}, ${text})`,
    // Snowflake stores a name that was not quoted in capitals.
    identifier: (name) => doubleQuoted(/^[a-z_][a-z\d_$]*$/i.test(name) ? name.toUpperCase() : name),
    string: (text) => backslashed(text, "'"),
    // A boolean has no cast to a double, and a double's text has too few digits; a variant holds either whole.
    number: (column) =>
      numberBy(
        `TO_VARCHAR(${column})`,
        `COALESCE(AS_DOUBLE(TO_VARIANT(${column})), TRY_TO_DOUBLE(TO_VARCHAR(${column})))`,
      ),
    hasDigit: (column) => `REGEXP_COUNT(CAST(${column} AS VARCHAR), '[0-9]') > 0`,
    trimmed: (column) => `TRIM(CAST(${column} AS VARCHAR), ' \\t\\r\\n\\u00a0')`,
    daysBefore: (column, day) =>
      `DATEDIFF(day, TRY_TO_DATE(${isoText(`TRIM(TO_VARCHAR(${column}))`)}, 'YYYY-MM-DD'), ${day})`,
    plus: (date, days) => `DATEADD(day, ${days}, ${date})`,
    plusMonths: (date, months) => `DATEADD(month, ${months}, ${date})`,
    daysFrom: (earlier, later) => `DATEDIFF(day, ${earlier}, ${later})`,
  },
  bigquery: {
    ...COMMON,
    identifier: (name) => backslashed(name, "`"),
    string: (text) => backslashed(text, "'"),
    double: "FLOAT64",
    position: (text, part) => `STRPOS(${text}, ${part})`,
    // BOOL has no cast to FLOAT64, but every type has one to STRING, and a FLOAT64 survives the trip.
    number: (column) => numberBy(`CAST(${column} AS STRING)`, `SAFE_CAST(CAST(${column} AS STRING) AS FLOAT64)`),
    hasDigit: (column) => `REGEXP_CONTAINS(CAST(${column} AS STRING), '[0-9]')`,
    trimmed: (column) => `TRIM(CAST(${column} AS STRING))`,
    daysBefore: (column, day) =>
      `DATE_DIFF(${day}, SAFE_CAST(${isoText(`TRIM(CAST(${column} AS STRING))`)} AS DATE), DAY)`,
    today: "CURRENT_DATE()",
    plus: (date, days) => `DATE_ADD(${date}, INTERVAL ${whole(days, "INT64")} DAY)`,
    plusMonths: (date, months) => `DATE_ADD(${date}, INTERVAL CAST(${months} AS INT64) MONTH)`,
    daysFrom: (earlier, later) => `DATE_DIFF(${later}, ${earlier}, DAY)`,
    monthStart: (date) => `DATE_TRUNC(${date}, MONTH)`,
    exact: (value) => `CAST(${value} AS NUMERIC)`,
  },
  spark: {
    ...COMMON,
    identifier: (name) => `\`${name.replaceAll("`", "``")}\``,
    string: (text) => backslashed(text, "'"),
    withoutLeading: (text, character) => `TRIM(LEADING '${character}' FROM ${text})`,
    withoutTrailing: (text, character) => `TRIM(TRAILING '${character}' FROM ${text})`,
    number: (column) => numberBy(`CAST(${column} AS STRING)`, `TRY_CAST(${column} AS DOUBLE)`),
    hasDigit: (column) => `CAST(${column} AS STRING) RLIKE '[0-9]'`,
    trimmed: (column) => `TRIM(BOTH ' \\t\\r\\n\\u00a0' FROM CAST(${column} AS STRING))`,
    daysBefore: (column, day) => `DATEDIFF(${day}, TRY_CAST(${isoText(`TRIM(CAST(${column} AS STRING))`)} AS DATE))`,
    plus: (date, days) => `DATE_ADD(${date}, ${whole(days, "INT")})`,
    plusMonths: (date, months) => `ADD_MONTHS(${date}, CAST(${months} AS INT))`,
    daysFrom: (earlier, later) => `DATEDIFF(${later}, ${earlier})`,
  },
};
