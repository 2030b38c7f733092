// Turns a term's fitted effects into a feature that a person can read: values in 0..1, few knots, no needless turns.

import { curveAt } from "../model/features.js";
import type { Feature } from "../model/spec.js";
import { roundTo, sum } from "../numbers.js";
import { dot } from "./matrix.js";
import type { LevelTerm, NumberTerm, Term } from "./terms.js";
import { fewRows } from "./terms.js";

export interface Shaped {
  transform: Omit<Feature, "weight" | "min" | "max">;
  /** The fitted effect of going from value 0 to value 1. */
  effect: number;
}

export interface Effects {
  effects: Float64Array;
  information: Float64Array;
  isStraight: boolean;
}

// Losses are chi-squares: squared changes in effect, weighted by what the data says at each knot.
const TURN_LOSS = 6;
const KNOT_LOSS = 0.5;
const MOST_KNOTS = 7;
/** A 0..1 column is flipped only on a clear sign of bad news: two standard errors. */
const FLIP_LOSS = 4;

function loss(a: readonly number[], b: readonly number[], information: ArrayLike<number>): number {
  return dot(
    a.map((value, i) => (value - b[i]) ** 2),
    information,
  );
}

/** The nearest sequence that never falls, by pooling adjacent violators. */
export function rising(values: readonly number[], information: ArrayLike<number>): number[] {
  const pools: { mean: number; weight: number; length: number }[] = [];
  values.forEach((mean, i) => {
    let pool = { mean, weight: information[i] + 1e-9, length: 1 };
    while (pools.length > 0 && pools[pools.length - 1].mean > pool.mean) {
      const last = pools.pop() as typeof pool;
      const weight = last.weight + pool.weight;
      pool = {
        mean: (last.mean * last.weight + pool.mean * pool.weight) / weight,
        weight,
        length: last.length + pool.length,
      };
    }
    pools.push(pool);
  });
  return pools.flatMap(({ mean, length }) => Array.from({ length }, () => mean));
}

function monotoneUnlessClear(effects: number[], information: Float64Array): number[] {
  const up = rising(effects, information);
  const down = rising(
    effects.map((effect) => -effect),
    information,
  ).map((effect) => -effect);
  const nearer = loss(effects, up, information) <= loss(effects, down, information) ? up : down;
  const isFlat = Math.abs(nearer[0] - nearer[nearer.length - 1]) < 1e-9;
  return loss(effects, nearer, information) > TURN_LOSS || isFlat ? effects : nearer;
}

/** Drops the knot that is missed least, while it is hardly missed or there are too many. */
function prune(knots: number[], effects: number[], information: Float64Array): [number, number][] {
  let curve = knots.map((knot, i): [number, number] => [knot, effects[i]]);
  const lossOf = (kept: [number, number][]): number =>
    loss(
      knots.map((knot) => curveAt(kept, knot)),
      effects,
      information,
    );
  // In a large file every wiggle is significant; a thousandth of the curve's whole effect is still not worth a knot.
  const tolerance = Math.max(
    KNOT_LOSS,
    loss(
      effects,
      effects.map(() => 0),
      information,
    ) / 1000,
  );
  while (curve.length > 2) {
    const options = curve.map((_, dropped) => curve.filter((__, i) => i !== dropped));
    const losses = options.map(lossOf);
    const least = Math.min(...losses);
    if (least - lossOf(curve) > tolerance && curve.length <= MOST_KNOTS) break;
    curve = options[losses.indexOf(least)];
  }
  return curve;
}

/** Maps effects onto 0..1. An effect of 0 is the average account's, which is what an unseen blank or level gets. */
function scaleOf(effects: readonly number[]): { scale: (effect: number) => number; effect: number } {
  const low = Math.min(...effects);
  const range = Math.max(...effects) - low;
  return {
    scale: (effect) => (range > 1e-9 ? Math.min(1, Math.max(0, roundTo((effect - low) / range, 2))) : 0),
    effect: range,
  };
}

function shapeLevels({ levels, mass }: LevelTerm, { effects }: Effects): Shaped {
  const average = dot(effects, mass) / sum(mass);
  const filled = [...effects].map((effect, slot) => (mass[slot] >= fewRows(sum(mass)) ? effect : average));
  const { scale, effect } = scaleOf(filled);
  const listed = levels
    .map((level, slot): [string, number] => [level, scale(filled[slot])])
    .sort((a, b) => b[1] - a[1]);
  return {
    transform: {
      levels: Object.fromEntries(listed),
      other: scale(filled[levels.length]),
      missing: scale(filled[levels.length + 1]),
    },
    effect,
  };
}

/** A 0..1 column with a straight effect: as it is, or flipped. */
function shapeUnit({ knots, mass, size, words }: NumberTerm, { effects, information }: Effects): Shaped {
  const last = knots.length - 1;
  const slope = (effects[last] - effects[0]) / (knots[last] - knots[0]);
  const flip =
    slope < 0 &&
    loss(
      [...effects.subarray(0, last + 1)],
      knots.map(() => 0),
      information,
    ) > FLIP_LOSS;
  const mean = dot(knots, mass) / knots.reduce((sum, _, i) => sum + mass[i], 0);
  const like = Math.min(
    1,
    Math.max(
      0,
      mean + (mass[size - 1] >= fewRows(sum(mass)) && Math.abs(slope) > 1e-6 ? effects[size - 1] / slope : 0),
    ),
  );
  const missing = roundTo(flip ? 1 - like : like, 2);
  const effect = flip ? -slope : slope;
  if (words)
    return {
      transform: { levels: { [words[flip ? 0 : 1]]: 1, [words[flip ? 1 : 0]]: 0 }, other: missing, missing },
      effect,
    };
  return {
    transform: flip
      ? {
          curve: [
            [0, 1],
            [1, 0],
          ],
          missing,
        }
      : { missing },
    effect,
  };
}

function shapeNumbers(term: NumberTerm, fitted: Effects): Shaped {
  const { knots, codes, size, mass } = term;
  const { effects, information, isStraight } = fitted;
  const last = knots.length - 1;
  const blank = mass[size - 1] >= fewRows(sum(mass)) ? effects[size - 1] : 0;
  // Where being blank says more than the value does, the blank needs the room that a curve can give it.
  const blankStandsOut =
    blank ** 2 * information[size - 1] > TURN_LOSS &&
    Math.abs(blank) > Math.max(Math.abs(effects[0]), Math.abs(effects[last]));
  if (term.isUnit && isStraight && last > 0 && !blankStandsOut) return shapeUnit(term, fitted);

  const own = [...effects.subarray(0, knots.length)];
  const curve: [number, number][] =
    isStraight || last === 0
      ? [
          [knots[0], own[0]],
          [last === 0 ? knots[0] + Math.max(1, Math.abs(knots[0])) : knots[last], own[last]],
        ]
      : prune(knots, monotoneUnlessClear(own, information), information);
  // A code is a step at the curve's end, so that it bends nothing in between.
  for (const [i, code] of codes.entries()) {
    const [edge, level] = code < knots[0] ? curve[0] : curve[curve.length - 1];
    const beside = code < knots[0] ? code + 1 : code - 1;
    const step: [number, number][] = [
      [code, effects[knots.length + i]],
      ...(Math.abs(code - edge) > 1 ? [[beside, level] as [number, number]] : []),
    ];
    curve.push(...step);
    curve.sort((a, b) => a[0] - b[0]);
  }
  const { scale, effect } = scaleOf([...curve.map(([, value]) => value), blank]);
  const missing = scale(blank);
  if (term.words) {
    const levels = Object.fromEntries(term.words.map((word, value) => [word, scale(curveAt(curve, value))]));
    return { transform: { levels, other: missing, missing }, effect };
  }
  return { transform: { ...term.date, curve: curve.map(([x, value]) => [x, scale(value)]), missing }, effect };
}

/** The same shape over only this part of 0..1. */
export function narrowed(
  { curve, levels, other, missing, ...rest }: Shaped["transform"],
  part: number,
): Shaped["transform"] {
  const narrow = (value: number): number => roundTo(value * part, 2);
  return {
    ...rest,
    ...(curve && { curve: curve.map(([x, value]): [number, number] => [x, narrow(value)]) }),
    ...(levels && {
      levels: Object.fromEntries(Object.entries(levels).map(([level, value]) => [level, narrow(value)])),
    }),
    ...(other !== undefined && { other: narrow(other) }),
    ...(missing !== undefined && { missing: narrow(missing) }),
  };
}

export function shapeOf(term: Term, fitted: Effects): Shaped {
  return term.kind === "levels" ? shapeLevels(term, fitted) : shapeNumbers(term, fitted);
}
