// The score that a team has today, as a column of numbers or labels. It becomes a spec, so that all else treats it alike.

import { InputError } from "../core/errors.js";
import type { Sample } from "../core/evaluator/freeze.js";
import type { Metrics, Objective } from "../core/evaluator/metrics.js";
import { evenlySpaced } from "../core/fit/target.js";
import { levelKey, levelSpellings } from "../core/model/levels.js";
import { scoreRows } from "../core/model/score.js";
import type { Feature, Spec } from "../core/model/spec.js";
import type { Column, Table } from "../core/model/table.js";
import { defaultTiers, fitTiers, tiersFromTop } from "../core/model/tiers.js";
import type { Notice } from "../core/notice.js";
import { note, warning } from "../core/notice.js";
import { keepRows, pick, roundTo } from "../core/numbers.js";
import { quote, quoteList } from "../core/words.js";
import type { Dataset } from "../schema/dataset.js";
import { says } from "../schema/names.js";
import { AMOUNTS, LADDERS, looksLikeIncumbent, onLadder, scoreLabels } from "../schema/scores.js";
import { shellWord } from "../text/blocks.js";
import { DEFAULT_SEED, gainOn } from "./judge.js";

export interface Incumbent {
  column: string;
  spec: Spec;
}

/** The column's name in "COLUMN" or "COLUMN=A,B", for choosing what to read. */
export function incumbentNames({ incumbentColumn }: { incumbentColumn?: string }): string[] {
  return incumbentColumn === undefined ? [] : [incumbentColumn, incumbentColumn.split("=")[0]];
}

const KNOTS = 20;
const MAX_SCORE = 100;

function specOf(column: string, transform: Partial<Feature>, tiers: Spec["tiers"]): Spec {
  const feature = { weight: MAX_SCORE, min: MAX_SCORE, max: MAX_SCORE, column, missing: 0.5, ...transform };
  return { model: column, max_score: MAX_SCORE, intercept: 0, features: { incumbent: feature }, tiers };
}

/** Each label is a tier. */
function labelSpec(column: string, rungs: readonly string[][]): Spec {
  const edge = (rung: number): number => roundTo((MAX_SCORE * rung) / rungs.length, 3);
  const levels = rungs.flatMap((labels, rung) =>
    labels.map((label) => [label, roundTo((rung + 0.5) / rungs.length, 6)]),
  );
  const tiers = rungs.map(([label], rung) => [label, { min: edge(rung), max: edge(rung + 1) }]).reverse();
  return specOf(column, { levels: Object.fromEntries(levels), other: 0.5 }, Object.fromEntries(tiers));
}

/** A curve through the quantiles keeps the order of the numbers, however skewed they are. */
export function numberSpec(column: string, values: Float64Array, isReversed: boolean): Spec {
  const sorted = values.filter((value) => !Number.isNaN(value)).sort();
  const knots = [
    ...new Set(Array.from({ length: KNOTS + 1 }, (_, i) => sorted[Math.round((i * (sorted.length - 1)) / KNOTS)])),
  ];
  if (knots.length === 1) knots.push(knots[0] + Math.max(1, Math.abs(knots[0])));
  const curve = knots.map((knot, i): [number, number] => [
    knot,
    roundTo(Math.abs(Number(isReversed) - i / (knots.length - 1)), 6),
  ]);
  return specOf(column, { curve }, defaultTiers(MAX_SCORE));
}

function listedRungs(table: Table, column: Column, labels: readonly string[], list: string): string[][] {
  const order = list.split(",").map((label) => label.trim());
  const known = levelSpellings(Object.fromEntries(order.map((label, rung) => [label, rung])));
  const unlisted = labels.filter((label) => !known.has(levelKey(label)));
  if (unlisted.length === 0 && new Set(order.map(levelKey)).size === order.length && order.length <= 100)
    return order.map((label) => [label]);
  throw new InputError(
    `${table.source}: --incumbent-column must list each value of ${quote(column.name)} once${unlisted.length > 0 ? `, but lacks ${quoteList(unlisted)}` : ""}.`,
    "List them all, from the worst to the best.",
  );
}

/** Whether a higher value is the worse: because the data plainly says so, or at all where that is expected. */
function runsBackward(sample: Sample, objective: Objective, spec: Spec, isExpected: boolean): boolean {
  const flat = { ...spec, features: {} };
  const { gain, interval } = gainOn(filledFor(sample, spec), objective, flat, spec, DEFAULT_SEED);
  return isExpected ? (gain ?? 0) < 0 : (interval?.[1] ?? 0) < 0;
}

/** The sample without the rows for which the incumbent has no value. */
export function filledFor(sample: Sample, spec: Spec): Sample {
  const { column: name, levels } = spec.features.incumbent;
  const column = sample.table.require(name as string, "--incumbent-column");
  const numbers = levels ? undefined : column.numbers();
  const known = levelSpellings(levels ?? {});
  const isFilled = (row: number): boolean =>
    numbers ? !Number.isNaN(numbers[row]) : known.has(levelKey(column.text(row)));
  return { ...sample, rows: keepRows(sample.rows, isFilled) };
}

/** Reads the incumbent. `sample` settles which way it runs; `others` are further tables in which it will be scored. */
export function incumbentOf(
  dataset: Dataset,
  sample: Sample,
  objective: Objective,
  flag: string,
  others: readonly Table[] = [],
): [Incumbent, Notice[]] {
  const { table, roles } = dataset;
  const at = table.columns.some(({ name }) => name === flag) ? -1 : flag.indexOf("=");
  const column = table.require(at < 0 ? flag : flag.slice(0, at), "--incumbent-column");
  const { name } = column;
  if (column.kind() === "empty" || [roles.retain_column, roles.churn_column, roles.id_column].includes(name))
    throw new InputError(
      `${table.source}: ${quote(name)} is ${column.kind() === "empty" ? "blank in every row" : "the id or the outcome"}, so it cannot be the score in use today.`,
      "Give --incumbent-column the column that holds that score.",
    );
  const columns = [table, ...others].map((each) => [each.require(name, "--incumbent-column"), each.rows] as const);
  const place = { file: table.source, column: name };
  const oriented = (build: (isReversed: boolean) => Spec): [Incumbent, Notice[]] => {
    const isReversed = runsBackward(sample, objective, build(false), says(name, "higher_is_worse"));
    const told = note(
      "incumbent_reversed",
      `Taking a higher ${quote(name)} to be worse, since that is how it runs.`,
      place,
    );
    return [{ column: name, spec: build(isReversed) }, isReversed ? [told] : []];
  };
  if (at < 0 && column.kind() !== "text") {
    const values = Float64Array.from(columns.flatMap(([each]) => [...each.numbers()]));
    return oriented((isReversed) => numberSpec(name, values, isReversed));
  }
  const labels = [
    ...new Map(
      columns.flatMap(([each, rows]) => scoreLabels(each, rows)).map((label) => [levelKey(label), label]),
    ).values(),
  ];
  const rungs =
    at < 0
      ? LADDERS.map((ladder) => onLadder(labels, ladder)).find((found) => found?.length)
      : listedRungs(table, column, labels, flag.slice(at + 1));
  if (rungs) {
    const spec = labelSpec(name, rungs);
    const told = warning(
      "incumbent_backward",
      `With ${quote(rungs[0][0])} as the worst, ${quote(name)} does worse than chance, so it is easy to beat. If that order is backwards, pass --incumbent-column ${shellWord(`${name}=${rungs.toReversed().flat().join(",")}`)}`,
      place,
    );
    return [{ column: name, spec }, runsBackward(sample, objective, spec, false) ? [told] : []];
  }
  const amounts = onLadder(labels, AMOUNTS);
  if (amounts?.length) return oriented((isReversed) => labelSpec(name, isReversed ? amounts.toReversed() : amounts));
  throw new InputError(
    `${table.source}: the order of the labels in ${quote(name)} is not known: ${quoteList(labels)}.`,
    `List them from the worst to the best: --incumbent-column ${shellWord(`${name}=THE WORST,...,THE BEST`)}`,
  );
}

/** A column of numbers has no tiers of its own, so it gets tiers of the same sizes as those that it is set beside. */
export function withTiersLike(incumbent: Incumbent, sample: Sample, spec: Spec, metrics: Metrics): Incumbent {
  const { rows } = filledFor(sample, incumbent.spec);
  if (incumbent.spec.features.incumbent.levels || rows.length === 0) return incumbent;
  const tiers = Object.fromEntries(tiersFromTop(spec.tiers).map((tier, i) => [tier, { min: -i, max: MAX_SCORE + 1 }]));
  const shaped = { ...incumbent.spec, tiers };
  const sizes = metrics.tier_counts as Record<string, number>;
  return { ...incumbent, spec: { ...shaped, tiers: fitTiers(shaped, scoreRows(sample.table, shaped, rows), sizes) } };
}

/** Goodman and Kruskal's gamma: among pairs that neither ties, agreements less disagreements, as a share. */
function gamma(a: Float64Array, b: Float64Array): number {
  let [agreement, pairs] = [0, 0];
  for (let i = 0; i < a.length; i++) {
    for (let j = 0; j < i; j++) {
      const sign = Math.sign(a[i] - a[j]) * Math.sign(b[i] - b[j]) || 0;
      agreement += sign;
      pairs += Math.abs(sign);
    }
  }
  return agreement / pairs;
}

/** Other columns that are the incumbent in another form, as health_score is beside health_colour. */
export function twinsOf({ column: name, spec }: Incumbent, sample: Sample): string[] {
  const { table } = sample;
  const rows = evenlySpaced(filledFor(sample, spec).rows, 400);
  const own = scoreRows(table, spec, rows);
  const valuesOf = (column: Column): Float64Array | undefined => {
    if (column.kind() === "number") return pick(column.numbers(), rows);
    const labels = column.kind() === "text" ? scoreLabels(column, table.rows) : [];
    const rungs = [...LADDERS, AMOUNTS].map((ladder) => onLadder(labels, ladder)).find((found) => found?.length);
    return rungs && scoreRows(table, labelSpec(column.name, rungs), rows);
  };
  return table.columns
    .filter(
      (column) => column.name !== name && (says(column.name, "score_like") || looksLikeIncumbent(column, table.rows)),
    )
    .filter((column) => Math.abs(gamma(own, valuesOf(column) ?? new Float64Array(0))) >= 0.9)
    .map((column) => column.name);
}
