// Two-condition rules, added one at a time: the pair that the model so far explains worst, by a score test.

import type { Condition } from "../model/spec.js";
import { countBelow } from "../numbers.js";
import { type AdditiveModel, RULE_PENALTY } from "./additive-model.js";
import type { Fit } from "./glm.js";
import { dot } from "./matrix.js";
import type { Term } from "./terms.js";
import { hasBlankLevel } from "./terms.js";

/**
 * The chi-square that the first rules need, and then each later one. Of the many thousands of pairs looked at, the
 * best on pure noise seldom reaches 20; once the data has shown real interactions, more are likely.
 */
const LEAST_GAINS = [20, 16, 12, 10];
/** What a rule needs, however many came before, if one of its columns shows no effect alone. */
const LEAST_GAIN_IF_IDLE = 22;
const WORTH_A_TEST = 6;
const MOST_TERMS = 20;
/** How many pairs of conditions pass the quick screen and get the exact test. */
const SHORTLIST = 10;
const LEAST_ROWS = 20;

/** Divides a column's bins into [from, to) and the rest. `sides` are the conditions for the rest, and for that range. */
interface Split {
  from: number;
  to: number;
  sides: [Condition, Condition];
}

/** A column in bins, with `count` itself for a blank. */
interface Binned {
  bins: Uint8Array;
  count: number;
  splits: Split[];
}

function binned(term: Term): Binned {
  const { column } = term;
  const split = (from: number, to: number, ...sides: [Condition["op"], number | string][]): Split => ({
    from,
    to,
    sides: sides.map(([op, value]) => ({ column, op, value })) as Split["sides"],
  });
  if (term.kind === "levels") {
    return {
      bins: term.slots,
      count: term.size - 1,
      splits: term.levels.map((level, i) => split(i, i + 1, ["!=", level], ["==", level])),
    };
  }
  const thresholds = [...term.knots, ...term.codes].sort((a, b) => a - b).slice(1);
  const count = thresholds.length + 1;
  const bins = new Uint8Array(term.values.length);
  const { values } = term;
  const edges = Float64Array.from([...thresholds, Infinity]);
  for (let row = 0; row < values.length; row++) {
    const below = countBelow(edges, values[row]);
    bins[row] = Number.isNaN(values[row]) ? count : below + Number(edges[below] === values[row]);
  }
  const { words } = term;
  const splits = thresholds.map((value, i) =>
    words ? split(1, 2, ["==", words[0]], ["==", words[1]]) : split(i + 1, count, ["<", value], [">=", value]),
  );
  return { bins, count, splits };
}

interface Candidate {
  columns: [Binned, Binned];
  splits: [Split, Split];
  statistic: number;
}

/** Running sums of the rows' residuals and weights over two columns' bins, from which any rectangle takes four look-ups. */
function summedAreas(a: Binned, b: Binned, { residuals, weights }: Fit): Float64Array {
  const stride = 2 * (b.count + 2);
  const sums = new Float64Array((a.count + 2) * stride);
  const aBins = a.bins;
  const bBins = b.bins;
  for (let row = 0; row < residuals.length; row++) {
    const at = (aBins[row] + 1) * stride + 2 * bBins[row] + 2;
    sums[at] += residuals[row];
    sums[at + 1] += weights[row];
  }
  for (let i = 1; i <= a.count; i++) {
    for (let at = i * stride + 2, end = at + 2 * b.count; at < end; at++)
      sums[at] += sums[at - 2] + sums[at - stride] - sums[at - stride - 2];
  }
  return sums;
}

/** Writes the four quadrants' residuals to out[0..3], and their weights to out[4..7]. */
function fillQuadrants(sums: Float64Array, a: Binned, b: Binned, x: Split, y: Split, out: Float64Array): void {
  const stride = 2 * (b.count + 2);
  for (let kind = 0; kind < 2; kind++) {
    const top = x.from * stride + kind;
    const bottom = x.to * stride + kind;
    const all = a.count * stride + kind;
    const both = sums[bottom + 2 * y.to] - sums[top + 2 * y.to] - sums[bottom + 2 * y.from] + sums[top + 2 * y.from];
    const inX = sums[bottom + 2 * b.count] - sums[top + 2 * b.count];
    const inY = sums[all + 2 * y.to] - sums[all + 2 * y.from];
    out[4 * kind] = sums[all + 2 * b.count] - inX - inY + both;
    out[4 * kind + 1] = inY - both;
    out[4 * kind + 2] = inX - both;
    out[4 * kind + 3] = both;
  }
}

/** The pair's most promising splits by two quick measures: one quadrant's score test, and the contrast across all four. */
function screenPair(a: Binned, b: Binned, { fit }: AdditiveModel): Candidate[] {
  const sums = summedAreas(a, b, fit);
  const quadrants = new Float64Array(8);
  const best: (Candidate | undefined)[] = [undefined, undefined];
  for (const x of a.splits) {
    for (const y of b.splits) {
      fillQuadrants(sums, a, b, x, y, quadrants);
      let scoreTest = 0;
      let contrast = 0;
      let variance = 0;
      for (let quadrant = 0; quadrant < 4; quadrant++) {
        const gradient = quadrants[quadrant];
        const inverseWeight = 1 / (quadrants[quadrant + 4] + RULE_PENALTY);
        scoreTest = Math.max(scoreTest, gradient * gradient * inverseWeight);
        contrast += (quadrant === 0 || quadrant === 3 ? gradient : -gradient) * inverseWeight;
        variance += inverseWeight;
      }
      contrast *= contrast / variance;
      if (scoreTest > (best[0]?.statistic ?? WORTH_A_TEST))
        best[0] = { columns: [a, b], splits: [x, y], statistic: scoreTest };
      if (contrast > (best[1]?.statistic ?? WORTH_A_TEST))
        best[1] = { columns: [a, b], splits: [x, y], statistic: contrast };
    }
  }
  const [first, second] = best;
  const same = first && second && first.splits.every((split, i) => split === second.splits[i]);
  return (same ? [{ ...first, statistic: Math.max(first.statistic, second.statistic) }] : best).flatMap(
    (candidate) => candidate ?? [],
  );
}

/** Each row's quadrant, 0 to 3; 4 or more where either cell is blank. */
function quadrantsOf({ columns: [a, b], splits }: Candidate): Uint8Array {
  const [inA, inB] = [a, b].map(({ count }, i) =>
    Uint8Array.from({ length: count + 1 }, (_, bin) =>
      bin === count ? 4 : Number(bin >= splits[i].from && bin < splits[i].to) << (1 - i),
    ),
  );
  const quadrants = new Uint8Array(a.bins.length);
  for (let row = 0; row < quadrants.length; row++) quadrants[row] = inA[a.bins[row]] | inB[b.bins[row]];
  return quadrants;
}

/** Each quadrant's score test, allowing for all that the curves, levels and earlier rules could take up. */
function quadrantGains(
  quadrants: Uint8Array,
  { design: { size, width, positions, values }, fit }: AdditiveModel,
): number[] {
  const { residuals, weights } = fit;
  const overlaps = new Float64Array(4 * size);
  const totals = new Float64Array(8);
  for (let row = 0; row < quadrants.length; row++) {
    const quadrant = quadrants[row];
    if (quadrant > 3) continue;
    totals[quadrant] += residuals[row];
    totals[quadrant + 4]++;
    const base = quadrant * size;
    const weight = weights[row];
    for (let at = row * width, end = at + width; at < end; at++) overlaps[base + positions[at]] += values[at] * weight;
  }
  return [0, 1, 2, 3].map((quadrant) => {
    const overlap = overlaps.subarray(quadrant * size, (quadrant + 1) * size);
    const explained = fit.curvature.forward(overlap);
    return totals[quadrant + 4] < LEAST_ROWS
      ? 0
      : totals[quadrant] ** 2 / (Math.max(0, overlap[0] - dot(explained, explained)) + RULE_PENALTY);
  });
}

/** Adds rules to the model while they earn their place, and returns their conditions. */
export function addRules(model: AdditiveModel): Condition[][] {
  if (model.mostRules === 0) return [];
  const terms = model
    .strongestFirst()
    .filter((term) => !("date" in term) && !("flag" in term) && !hasBlankLevel(term))
    .slice(0, MOST_TERMS);
  const columns = terms.map(binned);
  const idle = columns.filter((_, i) => model.isIdle(terms[i]));
  const rules: Condition[][] = [];
  while (rules.length < model.mostRules) {
    const shortlist = columns
      .flatMap((a, i) => columns.slice(i + 1).flatMap((b) => screenPair(a, b, model)))
      .sort((a, b) => b.statistic - a.statistic)
      .slice(0, SHORTLIST);
    let least = LEAST_GAINS[Math.min(rules.length, LEAST_GAINS.length - 1)];
    let best: { candidate: Candidate; quadrant: number } | undefined;
    for (const candidate of shortlist) {
      for (const [quadrant, gain] of quadrantGains(quadrantsOf(candidate), model).entries()) {
        if (gain < LEAST_GAIN_IF_IDLE && candidate.columns.some((column) => idle.includes(column))) continue;
        if (gain > least * (1 + 1e-9)) [least, best] = [gain, { candidate, quadrant }];
      }
    }
    if (!best) break;
    const { candidate, quadrant } = best;
    model.addRule(quadrantsOf(candidate).map((each) => Number(each === quadrant)));
    rules.push(candidate.splits.map(({ sides }, i) => sides[(quadrant >> (1 - i)) & 1]));
  }
  return rules;
}
