// A spec as one SELECT. It does the evaluator's arithmetic, in doubles and in the same order, so tiers agree exactly.

import { toFixedPoint, UNIT } from "../core/model/features.js";
import { DEFAULT_COLUMNS, type Spec, withoutIdle } from "../core/model/spec.js";
import { ladderOf } from "../core/model/tiers.js";
import { tableSql, withoutJinja } from "../sql/dbt.js";
import { DIALECTS, type Dialect, type DialectName } from "../sql/dialects.js";
import { allHold, caseOf, curveSql, Inputs, valueSql } from "./sql-features.js";

export interface SqlSettings {
  dialect: DialectName;
  table: string;
  dbt: boolean;
  idColumn?: string;
  /** For `mrr_at_risk`, where the spec has a calibration. */
  mrrColumn?: string;
  /** Columns to select as they are. */
  keep: readonly string[];
  /** Date features count up to the day on which the query runs. */
  fromToday: boolean;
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
  const forced = spec.overrides?.length ? ["WHEN forced_tier IS NOT NULL THEN forced_tier"] : [];
  return caseOf([...forced, "WHEN total IS NULL THEN NULL", ...branches.reverse()], dialect.string(names[lowest]));
}

function select(columns: readonly string[], from: string): string {
  return `SELECT\n${indent(columns.join(",\n"))}\nFROM ${from}`;
}

function indent(sql: string): string {
  return sql.replace(/^/gm, "  ");
}

/** Keeps users' text out of the SQL while it is laid out, so that indenting changes no name. */
function withPlaceholders(base: Dialect, dbt: boolean): { dialect: Dialect; restore: (sql: string) => string } {
  const texts: string[] = [];
  const hold = (text: string): string => {
    const safe = dbt ? withoutJinja(text) : text;
    return `\0${texts.includes(safe) ? texts.indexOf(safe) : texts.push(safe) - 1}\0`;
  };
  const dialect = {
    ...base,
    identifier: (name: string) => hold(base.identifier(name)),
    string: (text: string) => hold(base.string(text)),
  };
  return { dialect, restore: (sql) => sql.replace(/\0(\d+)\0/g, (_, index) => texts[index]) };
}

type Layer = [name: string, columns: string[]];

/** The layers that add `probability` and `mrr_at_risk` to a score and a tier. */
function chanceLayers(
  { calibration = [], size_factors: factors }: Spec,
  hasMrr: boolean,
  carried: string[],
  dialect: Dialect,
): Layer[] {
  const passed = ["id", "score", "tier", ...carried];
  const chance = `CAST(${curveSql(calibration, "score", "NULL")} AS ${dialect.double}) * 10000 + 0.5 AS chance`;
  const probability = `CAST(${dialect.floor("chance")} AS ${dialect.double}) / 10000`;
  const sized = `(1 - ${probability}) * size_factor`;
  const loss = factors ? `CASE WHEN ${sized} > 1 THEN 1 ELSE ${sized} END` : `(1 - ${probability})`;
  const cents = hasMrr ? [`mrr * ${loss} * 100 + 0.5 AS cents`] : [];
  const factor =
    hasMrr && factors ? [`CAST(${curveSql(factors, "mrr", "NULL")} AS ${dialect.double}) AS size_factor`] : [];
  return [
    ["scores", [...passed, chance, ...factor]],
    ["chances", [...passed, `${probability} AS probability`, ...cents]],
  ];
}

export function specToSql(whole: Spec, settings: SqlSettings): string {
  const spec = withoutIdle(whole);
  const { calibration, overrides = [] } = spec;
  const { dialect, restore } = withPlaceholders(DIALECTS[settings.dialect], settings.dbt);
  const inputs = new Inputs(dialect, settings.fromToday, spec.sql_names);
  const id = settings.idColumn ?? spec.id_column ?? spec.group_column ?? DEFAULT_COLUMNS.id_column;
  const features = Object.entries(spec.features);
  const values = features.map(
    ([name, feature], i) =>
      `-- ${name.replace(/[^\p{L}\d_ .-]/gu, "?")}\nCAST(${valueSql(name, feature, inputs, dialect)} AS ${dialect.double}) * ${UNIT} + 0.5 AS v${i + 1}`,
  );
  const forcing = overrides.map(
    ({ when, tier }) => `WHEN ${allHold(when, inputs, dialect)} THEN ${dialect.string(tier)}`,
  );
  const terms = features.map(
    ([, { weight }], i) => `  ${weight < 0 ? "-" : "+"} ${Math.abs(weight)} * ${dialect.floor(`v${i + 1}`)}`,
  );
  const total = `-- The score in millionths of a point\nintercept\n${terms.join("\n")} AS total`;
  const top = toFixedPoint(spec.max_score);
  const intercept = String(toFixedPoint(spec.intercept));
  const start = inputs.unreadable.size === 0 ? intercept : caseOf([...inputs.unreadable], intercept);

  const mrr = calibration && settings.mrrColumn;
  const kept = settings.keep.map((_, i) => `k${i + 1}`);
  const carried = [...(mrr ? ["mrr"] : []), ...kept];
  const score = `CASE WHEN total < 0 THEN 0 WHEN total > ${top} THEN ${top} ELSE total END / ${UNIT} AS score`;
  const named = settings.keep.map((column, i) => `${kept[i]} AS ${dialect.identifier(column)}`);
  const results = [score, `${tierSql(spec, dialect)} AS tier`];
  const atRisk = mrr ? [`CAST(${dialect.floor("cents")} AS ${dialect.double}) / 100 AS mrr_at_risk`] : [];
  const last: Layer[] = calibration
    ? [
        ["totals", ["id", ...results, ...carried]],
        ...chanceLayers(spec, Boolean(mrr), carried, dialect),
        ["results", [`id AS ${dialect.identifier(id)}`, "score", "tier", "probability", ...atRisk, ...named]],
      ]
    : [["totals", [`id AS ${dialect.identifier(id)}`, ...results, ...named]]];
  const layers: Layer[] = [
    [
      "inputs",
      [
        "id",
        `-- NULL for a row with a number or a date that cannot be read\nCAST(${start} AS ${dialect.double}) AS intercept`,
        ...values,
        ...(forcing.length > 0 ? [`${caseOf(forcing, "NULL")} AS forced_tier`] : []),
        ...carried,
      ],
    ],
    ["feature_values", ["id", total, ...(forcing.length > 0 ? ["forced_tier"] : []), ...carried]],
    ...last,
  ];
  const innermost = select(
    [
      `${inputs.source(id)} AS id`,
      ...inputs.selections(),
      ...(mrr ? [`${dialect.number(inputs.source(mrr))} AS mrr`] : []),
      ...settings.keep.map((column, i) => `${inputs.source(column)} AS ${kept[i]}`),
    ],
    `${tableSql(settings, dialect)} AS scored_rows`,
  );
  const nested = (inner: string, [name, columns]: Layer): string => {
    const isFenced = dialect.fence !== undefined && (name === "inputs" || name === "totals");
    const fence = isFenced ? `\n${dialect.fence} -- So that these are worked out once` : "";
    return select(columns, `(\n${indent(inner + fence)}\n) AS ${name}`);
  };
  return `${restore(layers.reduce(nested, innermost))}\n`;
}
