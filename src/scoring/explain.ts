import { InputError } from "../core/errors.js";
import { toFixedPoint, UNIT } from "../core/model/features.js";
import { scoreRows } from "../core/model/score.js";
import { columnsOfFeature, type Spec } from "../core/model/spec.js";
import { ladderOf, rungOf } from "../core/model/tiers.js";
import { quote } from "../core/words.js";
import { withAsOf } from "../data/accounts/as-of.js";
import type { DataTable } from "../data/cells/table.js";
import { loadSpec } from "../data/spec-file.js";
import { accountBatches, type ScoringOptions } from "./accounts.js";
import { type Change, liftsFor } from "./lift.js";

export interface ExplainOptions extends ScoringOptions {
  id: string | number;
}

export interface ExplainResult {
  id: string;
  /** Exactly `intercept`, plus every feature's points, plus `clipped`. */
  score: number;
  tier: string;
  intercept: number;
  features: { name: string; cells: Record<string, string>; value: number; weight: number; points: number }[];
  /** What keeping the score within 0..max_score added or took off. */
  clipped: number;
  /** Null in the top tier. Each change in `alone` would do; where there is none, those in `together` would. */
  next_tier: { tier: string; points_needed: number; alone: Change[]; together: Change[] } | null;
  warnings: string[];
}

async function findAccount(options: ExplainOptions, spec: Spec): Promise<{ table: DataTable; row: number }> {
  const id = String(options.id).trim();
  let found: { table: DataTable; row: number } | undefined;
  let absent = new InputError("there are no accounts.", "");
  for await (const { table, idName, idAt } of accountBatches(options, [spec])) {
    for (let row = 0; row < table.rows; row++) {
      if (idAt(row) !== id && idAt(row) !== `${id}.0`) continue;
      if (found)
        throw new InputError(
          `${table.place(row)}: duplicate id ${quote(id)}; it is also on ${found.table.position(found.row)}.`,
          "Keep one row for each account, or name another --id-column.",
        );
      found = { table, row };
    }
    absent = new InputError(
      `${table.source} has no account ${quote(id)}${idName ? ` in ${quote(idName)}` : ""}.`,
      `Its ids look like ${quote(idAt(0))}; --id-column names another column.`,
    );
  }
  if (found) return found;
  throw absent;
}

/** One account's points, feature by feature, and what would lift it a tier. */
export async function explain(options: ExplainOptions): Promise<ExplainResult> {
  const spec = withAsOf((await loadSpec(options.spec)).spec, options.asOf);
  const { table, row } = await findAccount(options, spec);
  const values: number[] = [];
  const [score] = scoreRows(table, spec, Uint32Array.of(row), ([value]) => values.push(value));
  const entries = Object.entries(spec.features);
  const sum = entries.reduce((total, [, { weight }], i) => total + weight * values[i], toFixedPoint(spec.intercept));
  const features = entries.map(([name, feature], i) => ({
    name,
    cells: Object.fromEntries(
      columnsOfFeature(name, feature).map((column) => [column, table.require(column, "a feature").text(row)]),
    ),
    value: values[i] / UNIT,
    weight: feature.weight,
    points: (feature.weight * values[i]) / UNIT + 0,
  }));
  const ladder = ladderOf(spec.tiers);
  const rung = rungOf(ladder, score);
  const goal: number | undefined = ladder.cutoffs[rung];
  return {
    id: String(options.id),
    score: score / UNIT,
    tier: ladder.names[rung],
    intercept: toFixedPoint(spec.intercept) / UNIT,
    features: features.sort((a, b) => b.points - a.points),
    clipped: (score - sum) / UNIT,
    next_tier:
      goal === undefined
        ? null
        : {
            tier: ladder.names[rung + 1],
            points_needed: (goal - Math.min(sum, score)) / UNIT,
            ...(await liftsFor(table, row, spec, goal)),
          },
    warnings: table.reading.notes,
  };
}
