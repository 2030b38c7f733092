// The conditions that a card may use. Each column is put in ordered bins, so that a condition is a range of them.

import { roundest, withoutRepeats } from "../fit/knots.js";
import type { LevelTerm, NumberTerm, Term } from "../fit/terms.js";
import { hasBlankLevel } from "../fit/terms.js";
import { whereAllHold } from "../model/conditions.js";
import { yesOrNo } from "../model/levels.js";
import type { Condition } from "../model/spec.js";
import type { Table } from "../model/table.js";
import { countBelow } from "../numbers.js";

/** Holds in the bins from `from` up to `to`; or, if `isNegated`, in the column's other ordinary bins. */
export interface Clause {
  column: Binned;
  from: number;
  to: number;
  isNegated: boolean;
  condition: Condition;
}

export interface Binned {
  bins: Uint8Array;
  /** How many bins hold ordinary values. Those after them hold blanks and the like, which a negation does not cover. */
  ordinary: number;
  count: number;
  clauses: Clause[];
  isOrdered: boolean;
  /** Whether the column alone shows no effect, so that a line on it needs more evidence. */
  isIdle?: boolean;
  /** In a stack: whether it is the same in all of an account's rows, so that they are one piece of evidence. */
  isFixed?: boolean;
  /** Whether more of it is good news, unless the data plainly objects. */
  isGood?: boolean;
}

/** What is asked of a column's thresholds. */
export interface CutRules {
  /** These are offered, whatever the quantiles. */
  wanted: readonly number[];
  /** Of those under a fortnight, only a week is offered, so that no line turns on the weekday. */
  isDaysSince: boolean;
  /** No threshold is offered past this one, which is: it is all the same how far past the horizon a renewal lies. */
  lastCut?: number;
  /** A blank says only that there was nothing to divide by, so it gets no line. */
  isRatio: boolean;
}

/** About how many thresholds a column of numbers gets. */
const CUTS = 23;
/** More would be a list that nobody types. */
const MOST_LISTED = 5;

/** Round thresholds at about even quantiles, with finer ones in the tails. Each has some values below it and some not. */
function thresholdsOf(sorted: Float64Array): number[] {
  const distinct = withoutRepeats(sorted, 1);
  const cuts = new Set<number>();
  const isWhole = distinct.every(Number.isInteger);
  // A value that many rows share counts for few, so that the rest of the range gets thresholds too.
  const thinned = withoutRepeats(sorted, Math.ceil(sorted.length / CUTS));
  const shares = [0.015, ...Array.from({ length: CUTS - 1 }, (_, i) => (i + 1) / CUTS), 0.985];
  const afterLowest = distinct.slice(1, 2);
  const places =
    distinct.length <= CUTS
      ? [...distinct]
      : [
          ...new Set([
            distinct[0],
            ...(sorted[Math.floor(sorted.length / 10)] === sorted[0] ? afterLowest : []),
            ...shares.map((share) => thinned[Math.floor(share * thinned.length)]),
          ]),
        ].sort((a, b) => a - b);
  for (let i = 1; i < places.length; i++) {
    const below = distinct[countBelow(distinct, places[i]) - 1];
    // Any threshold between two neighbouring values splits alike. Where there are many values, a rounder one may go
    // further: every other one as far as the next place, so that numbers such as 10 and 100 are never missed.
    const reach = distinct.length <= CUTS ? 0 : i % 2 === 0 ? 1 : 0.45;
    const low = Math.min(below + (places[i] - below) / 100, places[i] - (places[i] - places[i - 1]) * reach);
    const high = places[i] + ((places[i + 1] ?? places[i]) - places[i]) * reach;
    const cut = roundest(places[i], Math.max(low, sorted[0] + (distinct[1] - sorted[0]) / 100), high);
    cuts.add(isWhole ? Math.ceil(cut) : cut);
  }
  const sizes = new Map([...cuts].sort((a, b) => b - a).map((cut) => [countBelow(sorted, cut), cut]));
  return [...sizes].flatMap(([under, cut]) => (under > 0 && under < sorted.length ? cut : [])).reverse();
}

function withClauses(
  shape: Omit<Binned, "clauses">,
  list: (add: (from: number, to: number, condition: Condition, isNegated?: boolean) => void) => void,
): Binned {
  const column: Binned = { ...shape, clauses: [] };
  list((from, to, condition, isNegated = false) => column.clauses.push({ column, from, to, isNegated, condition }));
  return column;
}

function cutsFor(sorted: Float64Array, { wanted, isDaysSince, lastCut }: CutRules): number[] {
  const all = thresholdsOf(sorted);
  const own = lastCut === undefined ? all : [...all.filter((cut) => cut < lastCut * 0.8), lastCut];
  const offered = isDaysSince ? [7, ...own.filter((cut) => cut >= 14 || cut < 0)] : own;
  const bySize = new Map([...offered, ...wanted].map((cut) => [countBelow(sorted, cut), cut]));
  return [...bySize].flatMap(([under, cut]) => (under > 0 && under < sorted.length ? cut : [])).sort((a, b) => a - b);
}

function binNumbers(term: NumberTerm, isBlank: Uint8Array, rules: CutRules): Binned {
  const { column, values, sorted, date, words } = term;
  const cuts = cutsFor(sorted, rules);
  const ordinary = cuts.length + 1;
  const bins = new Uint8Array(values.length);
  const edges = Float64Array.from([...cuts, Infinity]);
  for (let row = 0; row < values.length; row++) {
    const under = countBelow(edges, values[row]);
    bins[row] = Number.isNaN(values[row]) ? ordinary + 1 - isBlank[row] : under + Number(edges[under] === values[row]);
  }
  const isFlag = !date && sorted.every((value) => value === 0 || value === 1);
  // "Above 0" reads better than "at least 0.01", where nothing lies between.
  const isJustAboveZero = (cut: number): boolean =>
    sorted[countBelow(sorted, cut) - 1] === 0 && cut !== 1 && !rules.isDaysSince && !rules.wanted.includes(cut);
  // A threshold that nearly every filled cell meets would only be a misleading way to say "is filled in".
  const mayBeFilled = bins.includes(ordinary) && !bins.includes(ordinary + 1);
  const leastMissed = mayBeFilled && !isFlag ? Math.min(values.length - sorted.length, sorted.length) / 10 : 0;
  return withClauses({ bins, ordinary, count: ordinary + 2, isOrdered: !isFlag }, (add) => {
    for (const [i, cut] of cuts.entries()) {
      const [under, over]: Pick<Condition, "op" | "value">[] = isFlag
        ? [0, 1].map((value) => ({ op: "==", value: words?.[value] ?? value }))
        : isJustAboveZero(cut)
          ? [
              { op: "<=", value: 0 },
              { op: ">", value: 0 },
            ]
          : [
              { op: "<", value: cut },
              { op: ">=", value: cut },
            ];
      const below = countBelow(sorted, cut);
      if (sorted.length - below >= leastMissed) add(0, i + 1, { column, ...under, ...date });
      if (below >= leastMissed) add(i + 1, ordinary, { column, ...over, ...date });
    }
    if (!bins.includes(ordinary) || rules.isRatio) return;
    add(ordinary, ordinary + 1, { column, op: "blank" });
  });
}

/** The levels are ordered by their mean of `target`, so that a range of bins is a list of levels that fare alike. */
function binLevels(term: LevelTerm, target: Float64Array): Binned {
  const { column, levels, slots, mass } = term;
  const mayNegate = !hasBlankLevel(term);
  const totals = new Float64Array(mass.length);
  for (let row = 0; row < slots.length; row++) totals[slots[row]] += target[row];
  const order = [...levels.keys()].sort((a, b) => totals[a] / mass[a] - totals[b] / mass[b]);
  const named = levels.length;
  const places = [...levels.map((_, slot) => order.indexOf(slot)), named, named + 1];
  const bins = slots.map((slot) => places[slot]);
  // Where no level is pooled and the rest are few, naming them is plainer than "not".
  const isComplete = mass[named] === 0;
  return withClauses({ bins, ordinary: named + 1, count: named + 2, isOrdered: false }, (add) => {
    for (let from = 0; from < named; from++) {
      for (let to = from + 1; to <= Math.min(named, from + MOST_LISTED); to++) {
        if ((to > from + 1 && from > 0 && to < named) || (isComplete && to - from === named)) continue;
        const listed = order.slice(from, to).map((slot) => levels[slot]);
        const rest = named - listed.length;
        const value = listed.length === 1 ? listed[0] : listed;
        const isEnd = from === 0 || to === named;
        // Nobody would type "is Yes or No", or defend a line on all but a level in the middle.
        if ([0, 1].every((answer) => listed.some((level) => yesOrNo(level) === answer))) continue;
        if (!(mayNegate && isComplete && isEnd && rest < listed.length - 1))
          add(from, to, { column, op: listed.length === 1 ? "==" : "in", value });
        if (mayNegate && isEnd && !(isComplete && rest <= listed.length + 1 && rest <= MOST_LISTED))
          add(from, to, { column, op: listed.length === 1 ? "!=" : "not_in", value }, true);
      }
    }
    if (mass[named + 1] === 0 || !mayNegate) return;
    add(named + 1, named + 2, { column, op: "blank" });
  });
}

export function binColumn(table: Table, term: Term, rows: Uint32Array, target: Float64Array, rules: CutRules): Binned {
  if (term.kind === "levels") return binLevels(term, target);
  const { flag } = term;
  if (flag)
    return withClauses({ bins: Uint8Array.from(term.values), ordinary: 2, count: 2, isOrdered: false }, (add) =>
      add(1, 2, flag),
    );
  const hasGaps = term.values.includes(Number.NaN);
  return binNumbers(
    term,
    hasGaps ? whereAllHold(table, [{ column: term.column, op: "blank" }], rows, "a card") : new Uint8Array(0),
    rules,
  );
}

/** 1 for each bin in which the clause holds. */
export function binsWhere({ column, from, to, isNegated }: Clause): Uint8Array {
  return Uint8Array.from({ length: column.count }, (_, bin) =>
    Number(isNegated ? bin < column.ordinary && (bin < from || bin >= to) : bin >= from && bin < to),
  );
}

/** 1 for a clause on a number's high end, -1 for its low end, and else 0. */
export function sideOf({ column, from, to }: Clause): number {
  return column.isOrdered && from < column.ordinary ? Number(to === column.ordinary) - Number(from === 0) : 0;
}
