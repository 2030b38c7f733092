// A term is one column as the additive model sees it: a few slots, each with an effect. A row of a number column
// lies between two knots and shares their slots; any other row has one slot to itself.

import { dayOfIso, isoOfDay } from "../calendar.js";
import { isBlank, levelKey, yesOrNo } from "../model/levels.js";
import type { Condition, DateOrder } from "../model/spec.js";
import type { Column } from "../model/table.js";
import { clamp, countBelow, extent, pick } from "../numbers.js";
import { chooseKnots, findCodes } from "./knots.js";

interface Slots {
  column: string;
  /** The last slot is for blanks. */
  size: number;
  slots: Uint8Array;
  /** The part of each row that belongs to the next slot. */
  fractions: Float64Array;
  /** How many rows each slot holds. */
  mass: Float64Array;
}

/** Its slots: the knots, then the codes, then blank. */
export interface NumberTerm extends Slots {
  kind: "number";
  values: Float64Array;
  /** The values that are not blank. */
  sorted: Float64Array;
  knots: number[];
  codes: number[];
  /** Whether the values lie in 0..1, and fill at least half of it. */
  isUnit: boolean;
  /** For a column of yes and no in words: how it writes no, and yes. */
  words?: [string, string];
  /** For a fact within a column: the values are 1 where this holds. */
  flag?: Condition;
  date?: { days_before: string; date_order?: DateOrder };
}

/** Its slots: the levels, then other, then blank. */
export interface LevelTerm extends Slots {
  kind: "levels";
  levels: string[];
}

export type Term = NumberTerm | LevelTerm;

/** The most levels that a person will read. */
const MAX_LEVELS = 30;

/** In days before: dates such as 9999-12-31 and 1900-01-01 mean "never", and become codes so that they bend no curve. */
const FAR_FUTURE = -60_000;
const FAR_PAST = 40_000;
/** Past this, differences between knots would no longer be finite or exact. */
const LARGEST = 1e18;

function withMass<T extends Omit<Slots, "mass">>(term: T): T & Pick<Slots, "mass"> {
  const mass = new Float64Array(term.size + 1);
  const { slots, fractions } = term;
  for (let row = 0; row < slots.length; row++) {
    mass[slots[row]] += 1 - fractions[row];
    mass[slots[row] + 1] += fractions[row];
  }
  return { ...term, mass: mass.subarray(0, term.size) };
}

function placeOnKnots(
  values: Float64Array,
  knots: Float64Array,
  codes: readonly number[],
): Pick<Slots, "slots" | "fractions"> {
  const slots = new Uint8Array(values.length);
  const fractions = new Float64Array(values.length);
  for (let row = 0; row < values.length; row++) {
    const value = values[row];
    if (Number.isNaN(value)) slots[row] = knots.length + codes.length;
    else if (codes.length > 0 && codes.includes(value)) slots[row] = knots.length + codes.indexOf(value);
    else if (knots.length > 1) {
      const slot = clamp(countBelow(knots, value) - 1, 0, knots.length - 2);
      slots[row] = slot;
      fractions[row] = clamp((value - knots[slot]) / (knots[slot + 1] - knots[slot]), 0, 1);
    }
  }
  return { slots, fractions };
}

function numberTerm(column: string, values: Float64Array, isDate = false): NumberTerm {
  const all = values.slice().sort();
  const filled = all.subarray(0, countBelow(all, Infinity));
  let sorted = filled;
  const codes = isDate
    ? [FAR_FUTURE, FAR_PAST].filter(
        (code) => sorted.includes(code) && sorted.some((value) => value !== FAR_FUTURE && value !== FAR_PAST),
      )
    : findCodes(sorted);
  if (codes.length > 0) sorted = sorted.filter((value) => !codes.includes(value));
  const knots = chooseKnots(sorted);
  const size = knots.length + codes.length + 1;
  const { slots, fractions } = placeOnKnots(values, Float64Array.from(knots), codes);
  const isUnit =
    !isDate &&
    codes.length === 0 &&
    sorted[0] >= 0 &&
    sorted[sorted.length - 1] <= 1 &&
    sorted[sorted.length - 1] - sorted[0] >= 0.5;
  return withMass({
    kind: "number" as const,
    column,
    size,
    slots,
    fractions,
    values,
    sorted: filled,
    knots,
    codes,
    isUnit,
  });
}

export function flagTerm(flag: Condition, values: Float64Array): NumberTerm {
  return { ...numberTerm(flag.column, values), flag };
}

/** A term's column, with the item or the word where it is a flag. */
export function termName(term: Term): string {
  return term.kind === "number" && term.flag ? `${term.column}_${term.flag.value}` : term.column;
}

const REGIONS = /^(EMEA|APAC|APJ|LATAM|AMER|ANZ|DACH|MEA|Europe|Asia|Africa|Oceania)$/i;

/** Among two-letter codes or regions, "NA" is one more, and no blank. */
export function blankTest(column: Column): (label: string) => boolean {
  const { labels } = column.labels();
  const others = labels.includes("NA") ? labels.filter((label) => !isBlank(label) && Number.isNaN(yesOrNo(label))) : [];
  const isCode =
    others.some((label) => REGIONS.test(label)) ||
    others.filter((label) => /^[A-Z]{2}$/.test(label)).length > others.length / 2;
  return (label) => isBlank(label) && !(isCode && label === "NA");
}

function withinRange(values: Float64Array): Float64Array {
  const [low, high] = extent(values);
  return Math.max(-low, high) > LARGEST ? values.map((value) => clamp(value, -LARGEST, LARGEST)) : values;
}

export interface Level {
  /** The commonest way in which it is written. */
  label: string;
  rows: number;
}

/** The levels in these rows by their key, the commonest first. Blanks are left out. */
export function countLevels(column: Column, rows: Uint32Array): Map<string, Level> {
  const { codes, labels } = column.labels();
  const isEmpty = blankTest(column);
  const counts = new Map<number, number>();
  for (const row of rows) counts.set(codes[row], (counts.get(codes[row]) ?? 0) + 1);
  const levels = new Map<string, Level>();
  for (const [code, seen] of [...counts].sort((a, b) => b[1] - a[1])) {
    if (isEmpty(labels[code])) continue;
    const key = levelKey(labels[code]);
    const level = levels.get(key) ?? { label: labels[code], rows: 0 };
    level.rows += seen;
    levels.set(key, level);
  }
  return new Map([...levels].sort((a, b) => b[1].rows - a[1].rows || (a[0] < b[0] ? -1 : 1)));
}

/** Under this many rows, a level or a blank says too little to get points of its own. */
export function fewRows(rows: number): number {
  return clamp(Math.floor(rows / 10), 2, 10);
}

function levelTerm(column: Column, rows: Uint32Array): LevelTerm {
  // Fewer rows than this say too little about a level, so it is pooled.
  const least = Math.max(fewRows(rows.length), Math.min(20, Math.round(rows.length / 50)));
  const kept = [...countLevels(column, rows)]
    .filter(([key, level], i) => (level.rows >= least || i === 0) && key !== "__proto__")
    .slice(0, MAX_LEVELS);
  const slotOf = new Map(kept.map(([key], slot) => [key, slot]));
  const { codes, labels } = column.labels();
  const known = new Map<number, number>();
  const slots = new Uint8Array(rows.length);
  for (let i = 0; i < rows.length; i++) {
    const code = codes[rows[i]];
    if (!known.has(code))
      known.set(code, slotOf.get(levelKey(labels[code])) ?? kept.length + Number(isBlank(labels[code])));
    slots[i] = known.get(code) as number;
  }
  const levels = kept.map(([, level]) => level.label);
  return withMass({
    kind: "levels" as const,
    column: column.name,
    size: kept.length + 2,
    slots,
    fractions: new Float64Array(rows.length),
    levels,
  });
}

/** `asLevels` treats numbers as the codes of categories. The column must have a value in some of the rows. */
export function termOf(column: Column, rows: Uint32Array, asLevels: boolean): Term {
  const kind = column.kind();
  if (kind === "text" || asLevels) return levelTerm(column, rows);
  if (kind === "date") {
    const { days, order } = column.dates();
    const whole = pick(days, rows).map(Math.floor);
    const latest = isoOfDay(Math.max(0, extent(whole.filter((day) => day < dayOfIso("2200-01-01")))[1]));
    const term = numberTerm(
      column.name,
      whole.map((day) => clamp(dayOfIso(latest) - day, FAR_FUTURE, FAR_PAST)),
      true,
    );
    return { ...term, date: { days_before: latest, ...(order && { date_order: order }) } };
  }
  const term = numberTerm(column.name, withinRange(pick(column.numbers(), rows)));
  if (kind !== "yes/no" || !column.hasWords()) return term;
  // Words get levels, not a curve, so that SQL can read the column as the warehouse holds it.
  const spelled = [...countLevels(column, rows).values()].map(({ label }) => label);
  const wordFor = (value: number, fallback: string): string =>
    spelled.find((label) => yesOrNo(label) === value) ?? fallback;
  return { ...term, words: [wordFor(0, "No"), wordFor(1, "Yes")] };
}

/** Whether a level is one that a condition would take for a blank. Such a term gets no conditions with "not". */
export function hasBlankLevel(term: Term): boolean {
  return term.kind === "levels" && term.levels.some(isBlank);
}
