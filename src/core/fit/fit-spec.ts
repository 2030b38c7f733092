import { InputError } from "../errors.js";
import type { Sample } from "../evaluator/freeze.js";
import type { Objective } from "../evaluator/metrics.js";
import { featureValues, UNIT } from "../model/features.js";
import { scoreRows } from "../model/score.js";
import { type Condition, DEFAULT_BOUNDS, type Feature, type Spec } from "../model/spec.js";
import type { Table } from "../model/table.js";
import { fitTiers } from "../model/tiers.js";
import { clamp, extent, sum } from "../numbers.js";
import { orderByName, quote, snakeCase } from "../words.js";
import { AdditiveModel } from "./additive-model.js";
import type { Chosen, Doubt, Exclusion, Screening } from "./choose-columns.js";
import { chooseColumns } from "./choose-columns.js";
import { addScaled } from "./matrix.js";
import { addRules } from "./rules.js";
import { narrowed, type Shaped, shapeOf } from "./shapes.js";
import type { Target } from "./target.js";
import { targetOf } from "./target.js";
import type { Term } from "./terms.js";
import { termName } from "./terms.js";

export interface FitSettings extends Screening {
  model: string;
  objective: Objective;
  maxRules: number;
  linear: boolean;
}

export interface FittedSpec {
  spec: Spec;
  excluded: Map<string, Exclusion>;
  doubts: Doubt[];
  /** About how many points the fit would give each feature. */
  points: Map<string, number>;
  /** For a card: the card at each size, to show what more or fewer lines would do. */
  sizes?: Spec[];
}

export const MAX_SCORE = 100;
/** For two, three and four tiers. */
const SHARES: Record<string, number>[] = [
  { A: 0.7, B: 0.3 },
  { A: 0.3, B: 0.5, C: 0.2 },
  { A: 0.2, B: 0.3, C: 0.3, D: 0.2 },
];
/** Curves have a dozen knots each; more rows than this would change them little. */
export const MOST_FITTED_ROWS = 30_000;

/** The name, or else the first of name_2, name_3, ... that is free. */
export function freeKey(base: string, taken: ReadonlyMap<string, unknown>): string {
  for (let number = 1; ; number++) {
    const name = number === 1 ? base : `${base}_${number}`;
    if (!taken.has(name)) return name;
  }
}

export function ruleName(when: Condition[]): string {
  return [...new Set(when.map(({ column }) => snakeCase(column) || "column"))].join("_and_");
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

/** The model behind a fitted spec or a card. */
export interface Screened extends Omit<Chosen, "terms"> {
  /** In the order of the file; the model has them by name. */
  terms: Term[];
  target: Target;
  model: AdditiveModel;
  rules: Condition[][];
}

export function fitModel(sample: Sample, settings: FitSettings): Screened {
  const target = targetOf(sample, settings.objective, MOST_FITTED_ROWS);
  const chosen = chooseColumns(sample, target, settings);
  const { terms, excluded } = chosen;
  if (terms.length === 0) {
    const reasons = [...excluded].slice(0, 12).map(([name, { reason }]) => `${quote(name)}: ${reason}`);
    throw new InputError(
      `${sample.table.source} has no column that can be a feature (${reasons.join("; ")}).`,
      "Add columns that describe each account, or keep one of these with --include.",
    );
  }
  // Terms choose their smoothness in turn; by name, the fit is the same however the columns are arranged.
  const order = orderByName(terms.map(termName));
  const model = new AdditiveModel(
    order.map((i) => terms[i]),
    target,
    settings.linear,
    settings.linear ? 0 : settings.maxRules,
  );
  const rules = addRules(model);
  if (rules.length > 0) model.rechoosePriors();
  return { ...chosen, target, model, rules };
}

/** A spec with these features, and with tiers that hold their usual shares of the sample. */
export function specWith(
  sample: Sample,
  model: string,
  intercept: number,
  features: [string, Feature][],
  mostTiers = 4,
): Spec {
  const shares = SHARES[clamp(mostTiers, 2, 4) - 2];
  const tiers = Object.entries(shares).map(([name, share], i) => [name, { min: -i, max: MAX_SCORE + 1, share }]);
  const spec: Spec = {
    model,
    max_score: MAX_SCORE,
    intercept,
    features: Object.fromEntries(features),
    tiers: Object.fromEntries(tiers),
  };
  return { ...spec, tiers: fitTiers(spec, scoreRows(sample.table, spec, sample.rows)) };
}

/**
 * A starting spec from raw columns: fitted curves, levels and rules, all at one weight for the search to move.
 * A column that shows no effect starts at 0.
 */
export function fitSpec(sample: Sample, settings: FitSettings): FittedSpec {
  const { terms, target, model, rules, excluded, doubts } = fitModel(sample, settings);
  const idle = new Set<string>();
  const shapes = new Map<string, Shaped>();
  for (const term of terms) {
    const i = model.terms.indexOf(term);
    if (term.kind === "number" && term.flag) {
      const name = freeKey(
        snakeCase(termName(term)) || "item",
        new Map([...shapes, ...terms.map(({ column }) => [column, 0] as const)] as [string, unknown][]),
      );
      shapes.set(name, { transform: { when: [term.flag] }, effect: model.effects(i)[1] - model.effects(i)[0] });
      if (model.isIdle(term)) idle.add(name);
      continue;
    }
    if (model.isIdle(term)) idle.add(term.column);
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
    shapes.set(freeKey(ruleName(when), shapes), { transform: { when }, effect: model.ruleEffect(i) });

  // A score needs a feature, even where nothing shows an effect; the assessment then says so.
  if (idle.size === shapes.size)
    idle.delete([...shapes].reduce((a, b) => (Math.abs(b[1].effect) > Math.abs(a[1].effect) ? b : a))[0]);
  const active = new Map([...shapes].filter(([name]) => !idle.has(name)));
  const { intercept, points } = scaleToRange(sample.table, target.rows, active);
  const weight = clamp(Math.floor((MAX_SCORE - intercept) / active.size), 1, 5);
  const features = [...shapes].map(([name, shaped]): [string, Feature] => [
    name,
    idle.has(name)
      ? { weight: 0, ...DEFAULT_BOUNDS, ...shaped.transform }
      : toFeature(shaped, points.get(name) as number, weight),
  ]);
  return {
    spec: specWith(sample, settings.model, intercept, features),
    excluded,
    doubts,
    points: new Map([...shapes.keys()].map((name) => [name, points.get(name) ?? 0])),
  };
}
