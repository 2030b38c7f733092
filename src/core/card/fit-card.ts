// A card: a few lines of one or two conditions, each with whole points, on a scale of 0 to 100.

import { InputError } from "../errors.js";
import type { Sample } from "../evaluator/freeze.js";
import type { Exclusion } from "../fit/choose-columns.js";
import type { FitSettings, FittedSpec, Screened } from "../fit/fit-spec.js";
import { fitModel, freeKey, MAX_SCORE, ruleName, specWith } from "../fit/fit-spec.js";
import { addScaled } from "../fit/matrix.js";
import type { Condition, Feature, Operator, Spec } from "../model/spec.js";
import { DEFAULT_BOUNDS, featureColumns, weightsOf, withoutIdle } from "../model/spec.js";
import { clamp, countDistinct, extent, moments, numberGroups, pick } from "../numbers.js";
import type { Groups } from "../stats/auc.js";
import { count, snakeCase } from "../words.js";
import type { Binned, Clause } from "./clauses.js";
import { binColumn } from "./clauses.js";
import type { LineModel, SoftTarget } from "./line-model.js";
import { LineSelector } from "./select.js";

const MODEL_SHARE = 0.65;
const LEAST_ACCOUNTS = 20;
/** The curve of AUC against size goes on to at least this many lines. */
const SHOWN_LINES = 20;

export class NoCardError extends InputError {}

/** A blend of the outcome and of what the full model expects, which has less of the noise. */
function responseOf({ target, model }: Screened): SoftTarget {
  const { predictions } = model.fit;
  const expected = target.isBinary ? predictions.map((logOdds) => 1 / (1 + Math.exp(-logOdds))) : predictions;
  const values = expected.map((value, row) => MODEL_SHARE * value + (1 - MODEL_SHARE) * target.values[row]);
  const noise = moments(addScaled(target.values, -1, expected)).deviation ** 2;
  return {
    values,
    isBinary: target.isBinary,
    variance: target.isBinary ? 1 / (target.weight ?? 1) : Math.max(noise, 0.01),
  };
}

/** Whole points at the scale that loses least by rounding, of those that spread the accounts over most of 0 to 100. */
function wholePoints(model: LineModel): { intercept: number; points: number[]; scores: number } {
  const effects = [...model.coefficients.subarray(1)];
  const [low, high] = extent(model.sums(effects));
  const options = Array.from({ length: 40 }, (_, step) => {
    const scale = (MAX_SCORE * (1.04 - step * 0.004)) / (high - low || 1);
    const points = effects.map((effect) => Math.round(effect * scale) + 0);
    const sums = model.sums(points);
    const [least, most] = extent(sums);
    const loss = most - least > MAX_SCORE ? Infinity : model.lossWith(points.map((each) => each / scale));
    // Of scales that lose about the same, the wider is the better.
    return {
      points,
      scores: new Set(sums).size,
      intercept: Math.floor((MAX_SCORE - most - least) / 2),
      loss: loss + (MAX_SCORE - most + least) * 0.02,
    };
  });
  return options.reduce((best, each) => (each.loss < best.loss ? each : best));
}

const NAME_WORDS: Partial<Record<Operator, string>> = {
  "<": "under",
  ">=": "from",
  "<=": "up_to",
  ">": "over",
  "!=": "not",
  not_in: "not",
  blank: "blank",
  not_blank: "filled",
};

/** A name to type after `try --set`, such as logins_under_5. */
function lineName(when: Condition[]): string {
  const [{ op, value = "" }] = when;
  if (when.length > 1) return ruleName(when);
  const detail = snakeCase(`${NAME_WORDS[op] ?? ""} ${String([value].flat()[0]).replace(/^-/, "minus ")}`).slice(0, 24);
  return [ruleName(when), detail].filter(Boolean).join("_");
}

/** `scores` is how many different scores the accounts get. */
function linesOf(model: LineModel): { score: Pick<Spec, "intercept" | "features">; scores: number } {
  const { intercept, points, scores } = wholePoints(model);
  const lines = model.lines
    .map(({ clauses }, i) => ({ when: clauses.map(({ condition }) => condition), weight: points[i] }))
    .filter(({ weight }, i) => weight !== 0 || (i === 0 && !points.some(Boolean)))
    .sort((a, b) => Math.abs(b.weight) - Math.abs(a.weight));
  const features = new Map<string, Feature>();
  for (const { when, weight } of lines) {
    // The search may change a line's size, but not its sign.
    const reach = Math.max(DEFAULT_BOUNDS.max, Math.ceil((Math.abs(weight) * 1.5) / 5) * 5);
    features.set(freeKey(lineName(when), features), {
      weight,
      min: weight < 0 ? -reach : 0,
      max: weight < 0 ? 0 : reach,
      when,
    });
  }
  return { score: { intercept, features: Object.fromEntries(features) }, scores };
}

/** No line rests on fewer accounts than this, nor leaves fewer out. */
function leastRows({ groups }: Sample, rows: Uint32Array): number {
  const accounts = groups ? countDistinct(pick(groups, rows)) : rows.length;
  return Math.ceil(Math.max(clamp(accounts / 10, 2, LEAST_ACCOUNTS), accounts / 400) * (rows.length / accounts));
}

/** A threshold that parts whole numbers as "over 0" does is offered under that name already. */
function thresholdsIn(lines: readonly Condition[][], column: string): number[] {
  return lines
    .flat()
    .flatMap((each) =>
      each.column === column && typeof each.value === "number" && (each.op === "<" || each.op === ">=")
        ? each.value
        : [],
    );
}

/** The lines whose every condition is on offer again. */
function clausesOf(lines: readonly Condition[][], columns: readonly Binned[]): Clause[][] {
  const key = ({ column, op, value = [] }: Condition): string =>
    JSON.stringify([column, op, [value].flat().toSorted()]);
  const offered = new Map(
    columns.flatMap(({ clauses }) => clauses.map((clause) => [key(clause.condition), clause] as const)),
  );
  return lines
    .map((when) => when.flatMap((condition) => offered.get(key(condition)) ?? []))
    .filter((clauses, i) => clauses.length === lines[i].length && clauses.length <= 2);
}

function isFixed({ bins }: Binned, groups: Groups): boolean {
  const last = new Uint8Array(groups.count);
  for (let row = 0; row < bins.length; row++) last[groups.of[row]] = bins[row];
  return groups.count < bins.length && bins.every((bin, row) => bin === last[groups.of[row]]);
}

export interface CardSettings {
  /** The fit starts from this card's lines, and keeps those that are about as good as any. */
  previous?: Spec;
  /** Also fits the card at its other sizes. */
  withSizes: boolean;
}

export function fitCard(
  sample: Sample,
  settings: FitSettings,
  mostLines: number,
  { previous, withSizes }: CardSettings,
): FittedSpec {
  const inUse = Object.values(previous ? withoutIdle(previous).features : {}).flatMap(({ when }) =>
    when ? [when] : [],
  );
  const screened = fitModel(sample, { ...settings, preferred: inUse.flat().map(({ column }) => column) });
  const { target, model, excluded, doubts } = screened;
  const response = responseOf(screened);
  const groups = numberGroups(sample.groups ? pick(sample.groups, target.rows) : target.rows);
  const columns = model.strongestFirst().map((term) => {
    const tags = settings.tags(sample.table.require(term.column, "a card"), target.rows);
    const rules = { ...tags, wanted: thresholdsIn(inUse, term.column) };
    const binned = binColumn(sample.table, term, target.rows, response.values, rules);
    return Object.assign(binned, { isIdle: model.isIdle(term), isFixed: isFixed(binned, groups), isGood: tags.isGood });
  });
  const selector = new LineSelector(
    columns,
    response,
    target.values,
    leastRows(sample, target.rows),
    groups,
    clausesOf(inUse, columns),
  );
  const { best, smaller } = selector.select(mostLines);
  if (best.lines.length === 0)
    throw new NoCardError(
      `${sample.table.source}: no condition holds for enough of the ${count(target.rows.length, "account")} to be a line of a card.`,
      "Use more accounts, or leave out --card.",
    );
  const larger = best.lines.length < mostLines || !withSizes ? [] : selector.extend(best, SHOWN_LINES);
  const { score, scores } = linesOf(best);
  const spec = specWith(sample, settings.model, score.intercept, Object.entries(score.features), scores);
  const used = featureColumns(spec);
  for (const { column } of model.terms) if (!used.includes(column)) excluded.set(column, NO_LINE);
  const points = new Map(Object.entries(weightsOf(spec)));
  const sizes = (withSizes ? [...smaller, ...larger] : []).map((each) => ({ ...spec, ...linesOf(each).score }));
  return { spec, excluded, doubts, points, sizes };
}

const NO_LINE: Exclusion = { code: "no_line", reason: "it earned no line on the card" };
