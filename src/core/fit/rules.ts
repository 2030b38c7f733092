// Two-condition rules, added one at a time: the pair that the model so far explains worst, by a score test.
import type { Condition } from "../model/spec.js";
import { countBelow } from "../numbers.js";
import { type AdditiveModel, RULE_PENALTY } from "./additive-model.js";
import { dot } from "./cholesky.js";
import { addRows } from "./glm.js";
import type { Term } from "./terms.js";

/**
 * The chi-square that the first rules need, and then each later one. Of the many thousands of pairs looked at, the
 * best on pure noise seldom reaches 20; once the data has shown real interactions, more are likely.
 */
const LEAST_GAINS = [20, 16, 12, 10];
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
  const split = (from: number, to: number, ...sides: [Condition["op"], Condition["value"]][]): Split => ({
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
  term.values.forEach((value, row) => {
    const below = countBelow(thresholds, value);
    bins[row] = Number.isNaN(value) ? count : below + Number(thresholds[below] === value);
  });
  const { words } = term;
  const splits = thresholds.map((value, i) =>
    words ? split(1, 2, ["==", words[0]], ["==", words[1]]) : split(i + 1, count, ["<", value], [">=", value]),
  );
  return { bins, count, splits };
}

interface Candidate {
  columns: [Binned, Binned];
  splits: [Split, Split];
  promise: number;
}

/** Sums of `amounts` over the rectangles of two columns' bins. Returns a function that fills in the four quadrants. */
function quadrantSums(a: Binned, b: Binned, amounts: Float64Array): (x: Split, y: Split, out: Float64Array) => void {
  const stride = b.count + 2;
  const sums = new Float64Array((a.count + 2) * stride);
  const [aBins, bBins] = [a.bins, b.bins];
  for (let row = 0; row < amounts.length; row++) sums[(aBins[row] + 1) * stride + bBins[row] + 1] += amounts[row];
  for (let i = 1; i <= a.count; i++) {
    for (let j = 1, run = 0; j <= b.count; j++) {
      run += sums[i * stride + j];
      sums[i * stride + j] = run + sums[(i - 1) * stride + j];
    }
  }
  const rectangle = (top: number, bottom: number, left: number, right: number): number =>
    sums[bottom * stride + right] -
    sums[top * stride + right] -
    sums[bottom * stride + left] +
    sums[top * stride + left];
  return (x, y, out) => {
    out[3] = rectangle(x.from, x.to, y.from, y.to);
    out[2] = rectangle(x.from, x.to, 0, b.count) - out[3];
    out[1] = rectangle(0, a.count, y.from, y.to) - out[3];
    out[0] = sums[a.count * stride + b.count] - out[1] - out[2] - out[3];
  };
}

/** The pair's most promising splits by two quick measures: one quadrant's pull, and the contrast across all four. */
function screenPair(a: Binned, b: Binned, { fit }: AdditiveModel): Candidate[] {
  const [fillSlopes, fillWeights] = [quadrantSums(a, b, fit.slopes), quadrantSums(a, b, fit.weights)];
  const [slopes, weights] = [new Float64Array(4), new Float64Array(4)];
  const best: (Candidate | undefined)[] = [undefined, undefined];
  const offer = (measure: number, promise: number, x: Split, y: Split): void => {
    if (promise > (best[measure]?.promise ?? WORTH_A_TEST))
      best[measure] = { columns: [a, b], splits: [x, y], promise };
  };
  for (const x of a.splits) {
    for (const y of b.splits) {
      fillSlopes(x, y, slopes);
      fillWeights(x, y, weights);
      let [pull, contrast, variance] = [0, 0, 0];
      for (let quadrant = 0; quadrant < 4; quadrant++) {
        const precision = weights[quadrant] + RULE_PENALTY;
        pull = Math.max(pull, slopes[quadrant] ** 2 / precision);
        contrast += (quadrant === 0 || quadrant === 3 ? slopes[quadrant] : -slopes[quadrant]) / precision;
        variance += 1 / precision;
      }
      offer(0, pull, x, y);
      offer(1, contrast ** 2 / variance, x, y);
    }
  }
  const [first, second] = best;
  const same = first && second && first.splits.every((split, i) => split === second.splits[i]);
  return (same ? [{ ...first, promise: Math.max(first.promise, second.promise) }] : best).flatMap(
    (candidate) => candidate ?? [],
  );
}

interface Tested {
  when: Condition[];
  holds: Uint8Array;
  gain: number;
}

/** The score test of one quadrant, allowing for all that the curves, levels and earlier rules could take up. */
function testQuadrant({ columns, splits }: Candidate, quadrant: number, { design, fit }: AdditiveModel): Tested {
  const sides = [quadrant >> 1, quadrant & 1];
  const [inA, inB] = columns.map(({ count }, i) =>
    Uint8Array.from({ length: count + 1 }, (_, bin) =>
      Number(bin < count && Number(bin >= splits[i].from && bin < splits[i].to) === sides[i]),
    ),
  );
  const [aBins, bBins] = columns.map(({ bins }) => bins);
  const holds = new Uint8Array(aBins.length);
  const weights = new Float64Array(aBins.length);
  let [rows, slope] = [0, 0];
  for (let row = 0; row < holds.length; row++) {
    if ((inA[aBins[row]] & inB[bBins[row]]) === 0) continue;
    holds[row] = 1;
    weights[row] = fit.weights[row];
    slope += fit.slopes[row];
    rows++;
  }
  const when = splits.map((split, i) => split.sides[sides[i]]);
  if (rows < LEAST_ROWS) return { when, holds, gain: 0 };
  const overlap = addRows(design, weights, new Float64Array(design.size));
  const explained = fit.curvature.forward(overlap);
  return { when, holds, gain: slope ** 2 / (Math.max(0, overlap[0] - dot(explained, explained)) + RULE_PENALTY) };
}

/** Adds rules to the model while they earn their place, and returns their conditions. */
export function addRules(model: AdditiveModel, most: number): Condition[][] {
  if (most === 0) return [];
  const strength = (i: number): number =>
    dot(
      model.effects(i).map((effect) => effect * effect),
      model.terms[i].mass,
    );
  const columns = [...model.terms.keys()]
    .filter((i) => !("date" in model.terms[i]))
    .sort((a, b) => strength(b) - strength(a))
    .slice(0, MOST_TERMS)
    .map((i) => binned(model.terms[i]));
  const rules: Condition[][] = [];
  while (rules.length < most) {
    const shortlist = columns
      .flatMap((a, i) => columns.slice(i + 1).flatMap((b) => screenPair(a, b, model)))
      .sort((a, b) => b.promise - a.promise)
      .slice(0, SHORTLIST);
    let best: Tested | undefined;
    for (const candidate of shortlist) {
      for (let quadrant = 0; quadrant < 4; quadrant++) {
        const tested = testQuadrant(candidate, quadrant, model);
        if (tested.gain > (best?.gain ?? LEAST_GAINS[Math.min(rules.length, LEAST_GAINS.length - 1)]) * (1 + 1e-9))
          best = tested;
      }
    }
    if (!best) break;
    model.addRule(best.holds);
    rules.push(best.when);
  }
  return rules;
}
