import { InputError } from "../core/errors.js";
import { toFixedPoint, UNIT } from "../core/model/features.js";
import { forTable, mrrAtRisk, probabilityOf } from "../core/model/score.js";
import type { Override } from "../core/model/spec.js";
import { columnsOfFeature, type Spec, withoutIdle } from "../core/model/spec.js";
import { ladderOf } from "../core/model/tiers.js";
import type { Notice } from "../core/notice.js";
import { warningsOf } from "../core/notice.js";
import { job } from "../core/options.js";
import { quote } from "../core/words.js";
import { withAsOf } from "../data/accounts/as-of.js";
import type { DataTable } from "../data/cells/table.js";
import { loadSpec } from "../data/spec-file.js";
import { lineText } from "../text/card.js";
import { headWarnings } from "../validation/assessment-view.js";
import { accountBatches } from "./accounts.js";
import { pointsByColumn } from "./by-column.js";
import { type Change, liftsFor } from "./lift.js";
import type { ExplainOptions } from "./options.js";
import { EXPLAIN_OPTIONS } from "./options.js";
import { Explained } from "./reasons.js";

export interface ExplainResult {
  id: string;
  /** Exactly `intercept`, plus every feature's points, plus `clipped`. */
  score: number;
  tier: string;
  /** The override that set the tier, if one did. */
  override: Override | null;
  /** Null where the spec has no calibration, or the file no MRR. */
  probability: number | null;
  mrr_at_risk: number | null;
  outcome: "retention" | "conversion";
  reasons: string[];
  kept: Record<string, string>;
  intercept: number;
  features: {
    name: string;
    label: string;
    cells: Record<string, string>;
    value: number;
    weight: number;
    points: number;
  }[];
  /** The same points by column, in the card's words. */
  columns: { label: string; value: string; points: number }[];
  /** What keeping the score within 0..max_score added or took off. */
  clipped: number;
  /** Null in the top tier, and under an override. Each change in `alone` would do; where there is none, those in `together` would. */
  next_tier: { tier: string; points_needed: number; alone: Change[]; together: Change[] } | null;
  warnings: string[];
}

interface Found {
  table: DataTable;
  row: number;
  mrr: number;
  notices(): Notice[];
}

async function findAccount(options: ExplainOptions, spec: Spec): Promise<Found> {
  const id = String(options.id).trim();
  let found: Found | undefined;
  let absent = new InputError("there are no accounts.", "");
  for await (const { table, idName, idAt, mrr, notices } of accountBatches(options, [spec], {
    keep: options.keep,
    wantsMrr: spec.calibration !== undefined,
  })) {
    for (let row = 0; row < table.rows; row++) {
      if (idAt(row) !== id && idAt(row) !== `${id}.0`) continue;
      if (found)
        throw new InputError(
          `${table.place(row)}: duplicate id ${quote(id)}; it is also on ${found.table.position(found.row)}.`,
          "Keep one row for each account, or name another --id-column.",
        );
      found = { table, row, mrr: mrr?.[row] ?? Number.NaN, notices };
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
export const explain = job(EXPLAIN_OPTIONS, async (options): Promise<ExplainResult> => {
  const loaded = await loadSpec(options.spec);
  const stated = withAsOf(loaded.spec, options.asOf);
  const { table, row, mrr, notices } = await findAccount(options, stated);
  const spec = forTable(stated, table);
  const explained = new Explained(table, spec, Uint32Array.of(row));
  const [score] = explained.scores;
  const values = [...explained.values.values()].map(([value]) => value);
  const override = spec.overrides?.[explained.overrides?.[0] ?? -1] ?? null;
  const probability = spec.calibration ? probabilityOf(spec.calibration, score) : null;
  const entries = Object.entries(spec.features);
  const sum = entries.reduce((total, [, { weight }], i) => total + weight * values[i], toFixedPoint(spec.intercept));
  const features = entries.map(([name, feature], i) => ({
    name,
    label: feature.when ? lineText(feature) : (feature.label ?? name),
    cells: Object.fromEntries(
      columnsOfFeature(name, feature).map((column) => [column, table.require(column, "a feature").text(row)]),
    ),
    value: values[i] / UNIT,
    weight: feature.weight,
    points: (feature.weight * values[i]) / UNIT + 0,
  }));
  const ladder = ladderOf(spec.tiers);
  const [rung] = explained.rungs;
  const goal: number | undefined = override ? undefined : ladder.cutoffs[rung];
  return {
    id: String(options.id),
    score: score / UNIT,
    tier: ladder.names[rung],
    override,
    probability,
    mrr_at_risk: probability === null || Number.isNaN(mrr) ? null : mrrAtRisk(spec, mrr, probability),
    outcome: spec.outcome ?? "retention",
    reasons: explained.reasons(0),
    kept: Object.fromEntries(
      (options.keep ?? [])
        .map((name) => table.require(name, "--keep"))
        .map((column) => [column.name, column.text(row)]),
    ),
    intercept: toFixedPoint(spec.intercept) / UNIT,
    features: features.sort((a, b) => b.points - a.points),
    columns: pointsByColumn(table, spec, explained.values).map(({ label, value, points }) => ({
      label,
      value: value(row),
      points: points(0),
    })),
    clipped: (score - sum) / UNIT,
    next_tier:
      goal === undefined
        ? null
        : {
            tier: ladder.names[rung + 1],
            points_needed: (goal - Math.min(sum, score)) / UNIT,
            ...(await liftsFor(table, row, withoutIdle(spec), goal)),
          },
    warnings: warningsOf([...notices(), ...headWarnings(loaded)]),
  };
});
