// A spec's features and conditions as SQL expressions.

import { textTestOf } from "../core/model/conditions.js";
import { BLANK_WORDS, ITEM_MARKS, levelKey, levelSpellings } from "../core/model/levels.js";
import type { Condition, Feature } from "../core/model/spec.js";
import { nameKey } from "../core/words.js";
import type { Dialect } from "../sql/dialects.js";

/** An exponent makes a literal a double, where a plain one would be a decimal that rounds another way. */
export function double(value: number): string {
  const text =
    Number.isInteger(value) && Math.abs(value) < 2 ** 31
      ? String(value)
      : /e/.test(String(value))
        ? String(value)
        : `${value}e0`;
  return value < 0 ? `(${text})` : text;
}

/** What the warehouse calls a column. */
export function sqlName(names: Record<string, string> | undefined, column: string): string {
  return Object.entries(names ?? {}).find(([name]) => nameKey(name) === nameKey(column))?.[1] ?? column;
}

/** The columns that the features read, each prepared once under a short name. */
export class Inputs {
  /** CASE branches for a cell with digits that is no number or date to SQL, such as $1,200: it must not pass for a blank. */
  readonly unreadable = new Set<string>();
  private readonly expressions = new Map<string, { name: string; sql: string; letters: Set<string> }>();

  constructor(
    private readonly dialect: Dialect,
    private readonly fromToday: boolean,
    private readonly names: Record<string, string> = {},
  ) {}

  number(column: string, daysBefore?: string, blankCodes: readonly (number | string)[] = []): string {
    const { dialect } = this;
    const source = this.source(column);
    const day = this.fromToday || daysBefore === undefined ? dialect.today : dialect.date(daysBefore);
    const { name } = this.add(
      daysBefore === undefined
        ? dialect.number(source)
        : `CAST(${dialect.daysBefore(source, day)} AS ${dialect.double})`,
    );
    const words = blankCodes.flatMap((code) => (typeof code === "string" && /\d/.test(code) ? levelKey(code) : []));
    const isStray = words.length > 0 ? ` AND NOT ${isIn(this.text(column, words), words, dialect)}` : "";
    this.unreadable.add(`WHEN ${name} IS NULL AND ${dialect.hasDigit(this.add(source).name)}${isStray} THEN NULL`);
    const numbers = blankCodes.filter((code) => typeof code === "number");
    return daysBefore === undefined ? numbers.reduce((sql, code) => `NULLIF(${sql}, ${double(code)})`, name) : name;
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
    return `scored_rows.${this.dialect.identifier(sqlName(this.names, column))}`;
  }

  private add(sql: string): { name: string; letters: Set<string> } {
    const known = this.expressions.get(sql) ?? { name: `x${this.expressions.size + 1}`, sql, letters: new Set() };
    this.expressions.set(sql, known);
    return known;
  }
}

export function caseOf(branches: readonly string[], otherwise: string): string {
  return `CASE\n${[...branches, `ELSE ${otherwise}`].map((branch) => `  ${branch}`).join("\n")}\nEND`;
}

function isIn(input: string, keys: readonly string[], dialect: Dialect): string {
  return `${input} IN (${keys.map(dialect.string).join(", ")})`;
}

/** The test for a number that is padded with zeros, if any of the keys is one. */
function isInPadded(input: string, keys: readonly string[], dialect: Dialect): string[] {
  const numbers = keys.filter((key) => /^-?\d+(\.\d*[1-9])?$/.test(key));
  const bare = dialect.withoutTrailing(dialect.withoutTrailing(input, "0"), ".");
  return numbers.length === 0 ? [] : [`${input} LIKE '%.__%0' AND ${isIn(bare, numbers, dialect)}`];
}

function conditionSql(condition: Condition, inputs: Inputs, dialect: Dialect): string {
  const { column, op, value, days_before } = condition;
  if (typeof value === "number")
    return `${inputs.number(column, days_before, condition.blank_codes)} ${{ "==": "=", "!=": "<>" }[op as string] ?? op} ${double(value)}`;
  const test = textTestOf(condition);
  if ("keys" in test) {
    const input = inputs.text(column, test.keys);
    const tests = [isIn(input, test.keys, dialect), ...isInPadded(input, test.keys, dialect)];
    return test.isNegated || tests.length > 1 ? `${test.isNegated ? "NOT " : ""}(${tests.join(" OR ")})` : tests[0];
  }
  const replace =
    (by: string) =>
    (sql: string, mark: string): string =>
      `REPLACE(${sql}, ${dialect.string(mark)}, '${by}')`;
  const items = ITEM_MARKS.separators.reduce(
    replace(";"),
    ITEM_MARKS.dropped.reduce(replace(""), inputs.text(column, [test.item])),
  );
  return `${dialect.position(`';' || ${items} || ';'`, dialect.string(test.item))} > 0`;
}

export function allHold(when: readonly Condition[], inputs: Inputs, dialect: Dialect): string {
  return when.map((condition) => conditionSql(condition, inputs, dialect)).join(" AND ");
}

export function curveSql(curve: readonly [number, number][], x: string, ifNull: string): string {
  const segments = curve.slice(1).map(([toX, toY], i) => {
    const [fromX, fromY] = curve[i];
    return `WHEN ${x} < ${double(toX)} THEN ${double(fromY)} + (${x} - ${double(fromX)}) * ${double(toY - fromY)} / ${double(toX - fromX)}`;
  });
  return caseOf(
    [
      `WHEN ${x} IS NULL THEN ${ifNull}`,
      `WHEN ${x} <= ${double(curve[0][0])} THEN ${double(curve[0][1])}`,
      ...segments,
    ],
    double(curve[curve.length - 1][1]),
  );
}

/** A feature's value. A blank or a level that the spec has no value for gives NULL, and so a NULL score. */
export function valueSql(name: string, feature: Feature, inputs: Inputs, dialect: Dialect): string {
  const { when, levels, curve, column = name } = feature;
  const [missing, other] = [feature.missing, feature.other].map((value) =>
    value === undefined ? "NULL" : double(value),
  );
  if (when) return caseOf([`WHEN ${allHold(when, inputs, dialect)} THEN 1`], "0");
  if (levels) {
    const spellings = levelSpellings(levels);
    const input = inputs.text(column, [...spellings.keys()]);
    const byValue = new Map<number, string[]>();
    for (const [key, value] of spellings) byValue.set(value, [...(byValue.get(value) ?? []), key]);
    const listed = [isIn, isInPadded].flatMap((tests) =>
      [...byValue].flatMap(([value, keys]) =>
        [tests(input, keys, dialect)].flat().map((test) => `WHEN ${test} THEN ${double(value)}`),
      ),
    );
    return caseOf(
      missing === other ? listed : [...listed, `WHEN ${isIn(input, BLANK_WORDS, dialect)} THEN ${missing}`],
      other,
    );
  }
  const x = inputs.number(column, feature.days_before, feature.blank_codes);
  if (!curve) return feature.missing === undefined ? x : `COALESCE(${x}, ${missing})`;
  return curveSql(curve, x, missing);
}
