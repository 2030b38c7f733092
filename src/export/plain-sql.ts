// A card as the query that an analyst would write, for a table whose columns have their types.

import { partsOf } from "../core/card/bands.js";
import type { Condition, Spec } from "../core/model/spec.js";
import { DEFAULT_COLUMNS } from "../core/model/spec.js";
import { roundTo } from "../core/numbers.js";
import { tableSql, withoutJinja } from "../sql/dbt.js";
import { DIALECTS } from "../sql/dialects.js";
import { partWords } from "../text/column-words.js";
import type { Language } from "./formula.js";
import { Formulas, flagAmong, keysAmong, requireCard } from "./formula.js";
import type { SqlSettings } from "./sql.js";
import { sqlName } from "./sql-features.js";

function languageOf(
  spec: Spec,
  { dialect: name, dbt, fromToday }: SqlSettings,
): Language & { name(column: string): string; cell(column: string): string } {
  const dialect = DIALECTS[name];
  const safe = (sql: string): string => (dbt ? withoutJinja(sql) : sql);
  const quoted = (column: string): string => safe(dialect.identifier(column));
  // Qualified, because SQLite takes a quoted name that it cannot find for a string.
  const cell = (column: string): string => `a.${quoted(sqlName(spec.sql_names, column))}`;
  const string = (text: string): string => safe(dialect.string(text));
  const asText = (column: string): string =>
    `CAST(${cell(column)} AS ${name === "bigquery" || name === "spark" ? "STRING" : "TEXT"})`;
  const number = ({ column, days_before: day }: Condition): string =>
    day === undefined ? cell(column) : dialect.daysBefore(cell(column), fromToday ? dialect.today : dialect.date(day));
  return {
    name: quoted,
    cell,
    number,
    string,
    lacksNumber: ({ column }) => `${cell(column)} IS NULL`,
    lacksText: (column) => `COALESCE(TRIM(${asText(column)}), '') = ''`,
    isAmong(column, values) {
      const flag = flagAmong(values);
      const keys = [...keysAmong(values), ...(Number.isNaN(flag) ? [] : [String(flag)])];
      const isText = Number.isNaN(flag) && values.some((value) => Number.isNaN(Number(value)));
      // Some engines lower only the letters of English, so the value as it is written is listed too.
      const written = dialect.lowersOnlyAscii
        ? values.map((value) => value.replace(/[A-Z]/g, (letter) => letter.toLowerCase()))
        : [];
      return `LOWER(TRIM(${isText ? cell(column) : asText(column)})) IN (${[...new Set([...keys, ...written])].map(string).join(", ")})`;
    },
    includes: (column, item) =>
      `${dialect.position(`';' || REPLACE(REPLACE(LOWER(${cell(column)}), ' ', ''), ',', ';') || ';'`, string(item))} > 0`,
    all: (tests) => tests.join(" AND "),
    not: (test) => `NOT (${test})`,
    choose: (branches, otherwise) =>
      `CASE ${branches.map(([test, result]) => `WHEN ${test} THEN ${result}`).join(" ")} ELSE ${otherwise} END`,
  };
}

/** A straight line between each two points. */
function curveLines(curve: readonly [number, number][], x: string): string[] {
  const decimal = (value: number): string => (Number.isInteger(value) ? `${value}.0` : String(value));
  const steps = curve.slice(1).map(([toX, toY], i) => {
    const [fromX, fromY] = curve[i];
    const slope =
      toY === fromY ? "" : ` + (${x} - ${fromX}) * ${decimal(roundTo(toY - fromY, 6))} / ${roundTo(toX - fromX, 6)}`;
    return `WHEN ${x} < ${toX} THEN ${fromY}${slope}`;
  });
  return [`WHEN ${x} <= ${curve[0][0]} THEN ${curve[0][1]}`, ...steps, `ELSE ${curve[curve.length - 1][1]}`];
}

export function specToPlainSql(spec: Spec, settings: SqlSettings): string {
  requireCard(spec, "--plain");
  const language = languageOf(spec, settings);
  const formulas = new Formulas(spec, language);
  const id = settings.idColumn ?? spec.id_column ?? spec.group_column ?? DEFAULT_COLUMNS.id_column;
  const carried = [...new Set([id, ...settings.keep])];
  const [least, most] = settings.dialect === "sqlite" ? ["MIN", "MAX"] : ["LEAST", "GREATEST"];
  const overrides = formulas.overrides();
  const tier = formulas.tier("score", overrides.length > 0 ? [["forced_tier IS NOT NULL", "forced_tier"]] : []);
  const chance = spec.calibration && curveLines(spec.calibration, "score");
  const lines = [
    "WITH scored AS (",
    `  SELECT ${carried.map((column) => `${language.cell(column)} AS ${language.name(column)}`).join(", ")},`,
    ...(overrides.length > 0 ? [`    ${language.choose(overrides, "NULL")} AS forced_tier,`] : []),
    `    ${most}(0, ${least}(${spec.max_score}, ${spec.intercept}`,
    ...partsOf(spec).flatMap((part) => [
      `      -- ${partWords(spec, part).label.replace(/[^\p{L}\d_ .,:()-]/gu, (mark) => (mark === ";" ? "," : "?"))}`,
      `      + ${formulas.points(part)}`,
    ]),
    "    )) AS score",
    `  FROM ${tableSql(settings, { ...DIALECTS[settings.dialect], identifier: language.name })} AS a`,
    ")",
    `SELECT ${language.name(id)}, score,`,
    `  ${tier} AS tier${chance || carried.length > 1 ? "," : ""}`,
    ...(chance
      ? [
          `  -- The chance of ${spec.outcome === "conversion" ? "converting" : "staying"}`,
          "  ROUND(CASE",
          ...chance.map((line) => `    ${line}`),
          `  END, 4) AS probability${carried.length > 1 ? "," : ""}`,
        ]
      : []),
    ...(carried.length > 1 ? [`  ${carried.slice(1).map(language.name).join(", ")}`] : []),
    "FROM scored",
  ];
  return `${lines.join("\n")}\n`;
}
