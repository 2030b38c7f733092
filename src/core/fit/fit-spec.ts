import { InputError } from "../errors.js";
import type { Sample } from "../evaluator/freeze.js";
import type { Objective } from "../evaluator/metrics.js";
import { featureValues, UNIT } from "../model/features.js";
import { scoreRows } from "../model/score.js";
import { type Condition, DEFAULT_BOUNDS, type Feature, type Spec } from "../model/spec.js";
import type { Table } from "../model/table.js";
import { defaultTiers, fitTiers } from "../model/tiers.js";
import { clamp, extent, sum } from "../numbers.js";
import { orderByName, quote, snakeCase } from "../words.js";
import { AdditiveModel } from "./additive-model.js";
import type { Doubt } from "./choose-columns.js";
import { chooseColumns } from "./choose-columns.js";
import { addScaled } from "./matrix.js";
import { addRules } from "./rules.js";
import { narrowed, type Shaped, shapeOf } from "./shapes.js";
import { targetOf } from "./target.js";

export interface FitSettings {
  model: string;
  objective: Objective;
  maxRules: number;
  linear: boolean;
  /** The reason for each column that already has a role. */
  reserved: ReadonlyMap<string, string>;
  include: readonly string[];
}

export interface FittedSpec {
  spec: Spec;
  excluded: Map<string, string>;
  doubts: Doubt[];
  warnings: string[];
  /** About how many points the fit would give each feature. */
  points: Map<string, number>;
}

const MAX_SCORE = 100;
const SHARES: Record<string, number> = { A: 0.2, B: 0.3, C: 0.3, D: 0.2 };
/** Curves have a dozen knots each; more rows than this would change them little. */
export const MOST_FITTED_ROWS = 30_000;

function ruleName(when: Condition[], taken: ReadonlyMap<string, unknown>): string {
  const base = when.map(({ column }) => snakeCase(column) || "column").join("_and_");
  for (let number = 1; ; number++) {
    const name = number === 1 ? base : `${base}_${number}`;
    if (!taken.has(name)) return name;
  }
}

/** How far past its fitted points the search may take a weak set of levels. */
const LEEWAY = 1.25;
/** The default bounds are widened only where they would squeeze the score into less than this part of its range. */
const LEAST_FILL = 0.8;

function toFeature({ transform }: Shaped, points: number, weight: number): Feature {
  const part = (points * LEEWAY) / weight;
  // The fit pulls doubtful levels toward each other. A search on the same rows would undo that by raising the weight.
  // So such a feature has no room to grow, and a very weak one keeps its small size in its values.
  if (Object.keys(transform.levels ?? {}).length > 2 && part < 1) {
    return { weight, min: 0, max: weight, ...(part < 0.6 ? narrowed(transform, Math.max(0.05, part)) : transform) };
  }
  const reach = clamp(Math.ceil((Math.abs(points) * LEAST_FILL) / 5) * 5, DEFAULT_BOUNDS.max, MAX_SCORE);
  return points < DEFAULT_BOUNDS.min / 2
    ? { weight, min: -reach, max: DEFAULT_BOUNDS.max, ...transform }
    : { weight, min: DEFAULT_BOUNDS.min, max: reach, ...transform };
}

/** Each feature's points, such that the best possible account gets the top score. Bad-news rules get an intercept to take from. */
function scaleToRange(
  table: Table,
  rows: Uint32Array,
  shapes: ReadonlyMap<string, Shaped>,
): { intercept: number; points: Map<string, number> } {
  const sums = new Float64Array(rows.length);
  const hasBadNews = [...shapes.values()].some(({ transform, effect }) => transform.when && effect < 0);
  for (const [name, { transform, effect }] of hasBadNews ? shapes : []) {
    sums.set(
      addScaled(sums, effect / UNIT, featureValues(table, name, { weight: 0, min: 0, max: 0, ...transform }, rows)),
    );
  }
  const dip = Math.max(0, -extent(sums)[0]);
  const span =
    dip +
      sum(
        [...shapes.values()].map(({ transform, effect }) => (transform.when ? Math.max(0, effect) : Math.abs(effect))),
      ) || 1;
  // A little more than the dip, since the search may scale the points up.
  const intercept = Math.min(MAX_SCORE / 2, Math.ceil((1.25 * MAX_SCORE * dip) / span));
  return { intercept, points: new Map([...shapes].map(([name, { effect }]) => [name, (effect / span) * MAX_SCORE])) };
}

/** A starting spec from raw columns: fitted curves, levels and rules, all at one weight for the search to move. */
export function fitSpec(sample: Sample, settings: FitSettings): FittedSpec {
  const target = targetOf(sample, settings.objective, MOST_FITTED_ROWS);
  const { terms, excluded, doubts, warnings } = chooseColumns(sample, target, settings.reserved, settings.include);
  if (terms.length === 0) {
    const reasons = [...excluded].slice(0, 12).map(([name, reason]) => `${quote(name)}: ${reason}`);
    throw new InputError(
      `${sample.table.source} has no column that can be a feature (${reasons.join("; ")}).`,
      "Add columns that describe each account, or keep one of these with --include.",
    );
  }
  // Terms choose their smoothness in turn; by name, the fit is the same however the columns are arranged.
  const order = orderByName(terms.map(({ column }) => column));
  const model = new AdditiveModel(
    order.map((i) => terms[i]),
    target,
    settings.linear,
    settings.linear ? 0 : settings.maxRules,
  );
  const rules = addRules(model);
  if (rules.length > 0) model.rechoosePriors();

  const shapes = new Map<string, Shaped>();
  for (const term of terms) {
    const i = model.terms.indexOf(term);
    const shaped = shapeOf(term, {
      effects: model.effects(i),
      information: model.information(i),
      isStraight: model.priors[i].isStraight,
    });
    if (term.column === "__proto__")
      shapes.set("proto", { ...shaped, transform: { column: term.column, ...shaped.transform } });
    else shapes.set(term.column, shaped);
  }
  for (const [i, when] of rules.entries())
    shapes.set(ruleName(when, shapes), { transform: { when }, effect: model.ruleEffect(i) });

  const { intercept, points } = scaleToRange(sample.table, target.rows, shapes);
  const weight = clamp(Math.floor((MAX_SCORE - intercept) / shapes.size), 1, 5);
  const features = [...shapes].map(([name, shaped]): [string, Feature] => [
    name,
    toFeature(shaped, points.get(name) as number, weight),
  ]);
  const tiers = Object.entries(defaultTiers(MAX_SCORE)).map(([name, tier]) => [name, { ...tier, share: SHARES[name] }]);
  const spec: Spec = {
    model: settings.model,
    max_score: MAX_SCORE,
    intercept,
    features: Object.fromEntries(features),
    tiers: Object.fromEntries(tiers),
  };
  return {
    spec: { ...spec, tiers: fitTiers(spec, scoreRows(sample.table, spec, sample.rows)) },
    excluded,
    doubts,
    warnings,
    points,
  };
}
