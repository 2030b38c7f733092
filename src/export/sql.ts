// A spec as one SELECT. It does the evaluator's arithmetic, in doubles and in the same order, so tiers agree exactly.

import { toFixedPoint, UNIT } from "../core/model/features.js";
import { BLANK_WORDS, levelSpellings, valueSpellings } from "../core/model/levels.js";
import { type Condition, DEFAULT_COLUMNS, type Feature, type Spec } from "../core/model/spec.js";
import { ladderOf } from "../core/model/tiers.js";
import { unicodeEscape } from "../core/words.js";
import { DIALECTS, type Dialect, type DialectName } from "./dialects.js";

export interface SqlSettings {
  dialect: DialectName;
  table: string;
  dbt: boolean;
  idColumn?: string;
  /** Date features count up to the day on which the query runs. */
  fromToday: boolean;
}

/** An exponent makes a literal a double, where a plain one would be a decimal that rounds another way. */
function double(value: number): string {
  const text =
    Number.isInteger(value) && Math.abs(value) < 2 ** 31
      ? String(value)
      : /e/.test(String(value))
        ? String(value)
        : `${value}e0`;
  return value < 0 ? `(${text})` : text;
}

/** The columns that the features read, each prepared once under a short name. */
class Inputs {
  /** CASE branches for a cell with digits that is no number or date to SQL, such as $1,200: it must not pass for a blank. */
  readonly unreadable = new Set<string>();
  private readonly expressions = new Map<string, { name: string; sql: string; letters: Set<string> }>();

  constructor(
    private readonly dialect: Dialect,
    private readonly fromToday: boolean,
  ) {}

  number(column: string, daysBefore?: string): string {
    const { dialect } = this;
    const source = this.source(column);
    const day = this.fromToday || daysBefore === undefined ? dialect.today : dialect.date(daysBefore);
    const { name } = this.add(
      daysBefore === undefined
        ? dialect.number(source)
        : `CAST(${dialect.daysBefore(source, day)} AS ${dialect.double})`,
    );
    this.unreadable.add(`WHEN ${name} IS NULL AND ${dialect.hasDigit(this.add(source).name)} THEN NULL`);
    return name;
  }

  /** The column trimmed and in lower case, with NULL as ''. `keys` are what it will be compared with. */
  text(column: string, keys: readonly string[]): string {
    const input = this.add(`COALESCE(LOWER(${this.dialect.trimmed(this.source(column))}), '')`);
    for (const letter of this.dialect.lowersOnlyAscii ? keys.join("") : "") {
      const capital = letter.toUpperCase();
      if (letter > "\x7f" && capital !== letter && capital.length === letter.length && capital > "\x7f")
        input.letters.add(letter);
    }
    return input.name;
  }

  selections(): string[] {
    return [...this.expressions.values()].map(
      ({ name, sql, letters }) =>
        `${[...letters].reduce((inner, letter) => `REPLACE(${inner}, '${letter.toUpperCase()}', '${letter}')`, sql)} AS ${name}`,
    );
  }

  /** Qualified, because SQLite takes a quoted name that it cannot find for a string. */
  source(column: string): string {
    return `scored_rows.${this.dialect.identifier(column)}`;
  }

  private add(sql: string): { name: string; letters: Set<string> } {
    const known = this.expressions.get(sql) ?? { name: `x${this.expressions.size + 1}`, sql, letters: new Set() };
    this.expressions.set(sql, known);
    return known;
  }
}

function caseOf(branches: readonly string[], otherwise: string): string {
  return `CASE\n${[...branches, `ELSE ${otherwise}`].map((branch) => `  ${branch}`).join("\n")}\nEND`;
}

function isIn(input: string, keys: readonly string[], dialect: Dialect): string {
  return `${input} IN (${keys.map(dialect.string).join(", ")})`;
}

function conditionSql({ column, op, value }: Condition, inputs: Inputs, dialect: Dialect): string {
  if (typeof value === "number")
    return `${inputs.number(column)} ${{ "==": "=", "!=": "<>" }[op as string] ?? op} ${double(value)}`;
  const keys = valueSpellings(value);
  const input = inputs.text(column, keys);
  return op === "==" ? isIn(input, keys, dialect) : `NOT (${isIn(input, [...keys, ...BLANK_WORDS], dialect)})`;
}

/** A feature's value. A blank or a level that the spec has no value for gives NULL, and so a NULL score. */
function valueSql(name: string, feature: Feature, inputs: Inputs, dialect: Dialect): string {
  const { when, levels, curve, column = name } = feature;
  const [missing, other] = [feature.missing, feature.other].map((value) =>
    value === undefined ? "NULL" : double(value),
  );
  if (when)
    return caseOf(
      [`WHEN ${when.map((condition) => conditionSql(condition, inputs, dialect)).join(" AND ")} THEN 1`],
      "0",
    );
  if (levels) {
    const spellings = levelSpellings(levels);
    const input = inputs.text(column, [...spellings.keys()]);
    const byValue = new Map<number, string[]>();
    for (const [key, value] of spellings) byValue.set(value, [...(byValue.get(value) ?? []), key]);
    const listed = [...byValue].map(([value, keys]) => `WHEN ${isIn(input, keys, dialect)} THEN ${double(value)}`);
    return caseOf(
      missing === other ? listed : [...listed, `WHEN ${isIn(input, BLANK_WORDS, dialect)} THEN ${missing}`],
      other,
    );
  }
  const x = inputs.number(column, feature.days_before);
  if (!curve) return feature.missing === undefined ? x : `COALESCE(${x}, ${missing})`;
  const segments = curve.slice(1).map(([toX, toY], i) => {
    const [fromX, fromY] = curve[i];
    return `WHEN ${x} < ${double(toX)} THEN ${double(fromY)} + (${x} - ${double(fromX)}) * ${double(toY - fromY)} / ${double(toX - fromX)}`;
  });
  return caseOf(
    [
      `WHEN ${x} IS NULL THEN ${missing}`,
      `WHEN ${x} <= ${double(curve[0][0])} THEN ${double(curve[0][1])}`,
      ...segments,
    ],
    double(curve[curve.length - 1][1]),
  );
}

function tierSql(spec: Spec, dialect: Dialect): string {
  const { names, cutoffs } = ladderOf(spec.tiers);
  // The total is not yet clipped: a cut-off at or below 0 is always reached, and one past max_score never is.
  const lowest = cutoffs.filter((cutoff) => cutoff <= 0).length;
  const branches = cutoffs.flatMap((cutoff, i) =>
    cutoff > 0 && cutoff <= toFixedPoint(spec.max_score)
      ? `WHEN total >= ${cutoff} THEN ${dialect.string(names[i + 1])}`
      : [],
  );
  return caseOf(["WHEN total IS NULL THEN NULL", ...branches.reverse()], dialect.string(names[lowest]));
}

function select(columns: readonly string[], from: string): string {
  return `SELECT\n${indent(columns.join(",\n"))}\nFROM ${from}`;
}

function indent(sql: string): string {
  return sql.replace(/^/gm, "  ");
}

function tableSql({ table, dbt }: SqlSettings, dialect: Dialect): string {
  const parts = table.split(".");
  if (!dbt) return parts.map(dialect.identifier).join(".");
  const names = parts.slice(-2).map((part) => `'${part.replace(/[^\w -]/g, unicodeEscape)}'`);
  return `{{ ${parts.length > 1 ? "source" : "ref"}(${names.join(", ")}) }}`;
}

/** Keeps users' text out of the SQL while it is laid out, so that indenting changes no name. */
function withPlaceholders(base: Dialect, dbt: boolean): { dialect: Dialect; restore: (sql: string) => string } {
  const texts: string[] = [];
  const hold = (text: string): string => {
    // In a dbt model, a brace in a name must not open a Jinja tag.
    const safe = dbt ? text.replace(/\{(?=[{%#])/g, "{{ '{' }}") : text;
    return `\0${texts.includes(safe) ? texts.indexOf(safe) : texts.push(safe) - 1}\0`;
  };
  const dialect = {
    ...base,
    identifier: (name: string) => hold(base.identifier(name)),
    string: (text: string) => hold(base.string(text)),
  };
  return { dialect, restore: (sql) => sql.replace(/\0(\d+)\0/g, (_, index) => texts[index]) };
}

export function specToSql(spec: Spec, settings: SqlSettings): string {
  const { dialect, restore } = withPlaceholders(DIALECTS[settings.dialect], settings.dbt);
  const inputs = new Inputs(dialect, settings.fromToday);
  const id = settings.idColumn ?? spec.id_column ?? DEFAULT_COLUMNS.id_column;
  const features = Object.entries(spec.features);
  const values = features.map(
    ([name, feature], i) =>
      `-- ${name.replace(/[^\p{L}\d_ .-]/gu, "?")}\nCAST(${valueSql(name, feature, inputs, dialect)} AS ${dialect.double}) * ${UNIT} + 0.5 AS v${i + 1}`,
  );
  const terms = features.map(
    ([, { weight }], i) => `  ${weight < 0 ? "-" : "+"} ${Math.abs(weight)} * ${dialect.floor(`v${i + 1}`)}`,
  );
  const total = `-- The score in millionths of a point\nintercept\n${terms.join("\n")} AS total`;
  const top = toFixedPoint(spec.max_score);
  const intercept = String(toFixedPoint(spec.intercept));
  const start = inputs.unreadable.size === 0 ? intercept : caseOf([...inputs.unreadable], intercept);

  const layers: [name: string, columns: string[]][] = [
    [
      "inputs",
      [
        "id",
        `-- NULL for a row with a number or a date that cannot be read\nCAST(${start} AS ${dialect.double}) AS intercept`,
        ...values,
      ],
    ],
    ["feature_values", ["id", total]],
    [
      "totals",
      [
        `id AS ${dialect.identifier(id)}`,
        `CASE WHEN total < 0 THEN 0 WHEN total > ${top} THEN ${top} ELSE total END / ${UNIT} AS score`,
        `${tierSql(spec, dialect)} AS tier`,
      ],
    ],
  ];
  const innermost = select(
    [`${inputs.source(id)} AS id`, ...inputs.selections()],
    `${tableSql(settings, dialect)} AS scored_rows`,
  );
  return `${restore(layers.reduce((inner, [name, columns]) => select(columns, `(\n${indent(inner)}\n) AS ${name}`), innermost))}\n`;
}
