// Why an account has its score, in sentences that a person can say to a colleague.

import { daysBefore, overridesAt, whereAllHold } from "../core/model/conditions.js";
import { UNIT } from "../core/model/features.js";
import { rungsOf, scoreRows } from "../core/model/score.js";
import type { Condition, DateOrder, Feature, Override, Spec } from "../core/model/spec.js";
import type { Table } from "../core/model/table.js";
import { allRows, roundTo } from "../core/numbers.js";
import { count } from "../core/words.js";
import { shortCell } from "../text/figures.js";
import { describeTest, signedPoints } from "../text/scorecard.js";
import { Drivers, pointsRange } from "./drivers.js";
import { Shortfalls } from "./shortfalls.js";

export const REASONS = 3;

/** Words about the i-th of some rows. What is the same for all of them is worked out once, since there may be millions. */
type Words = (i: number) => string;

function cellWords(table: Table, rows: Uint32Array, column: string, day?: string, order?: DateOrder): Words {
  const cells = table.require(column, "a feature");
  const ages = day === undefined ? undefined : daysBefore(cells, day, order);
  return (i) => {
    const text = cells.text(rows[i]);
    if (text === "") return "is blank";
    const days = ages?.[rows[i]] ?? Number.NaN;
    if (!Number.isNaN(days)) return `is ${count(Math.abs(days), "day")} ${days < 0 ? "ahead" : "ago"}`;
    return `is ${shortCell(text)}`;
  };
}

function pointsWords(points: number): string {
  return `${signedPoints(points)} ${Math.abs(points) === 1 ? "point" : "points"}`;
}

function testWords(condition: Condition): string {
  return describeTest({ ...condition, days_before: undefined }).replace(/^is /, "");
}

/** Each of a rule's columns with the account's value, and with the threshold that the value does or does not meet. */
function metAndMissed(table: Table, rows: Uint32Array, when: readonly Condition[]): { met: Words; missed: Words } {
  const parts = [...new Set(when.map(({ column }) => column))].map((column) => {
    const own = when.filter((condition) => condition.column === column);
    const [{ op, value, days_before, date_order }] = own;
    const cell = cellWords(table, rows, column, days_before, date_order);
    const tests = own.map((each) => ({
      words: testWords(each),
      holds: whereAllHold(table, [each], rows, "a feature"),
    }));
    const threshold = /^[<>]/.test(op) ? ` (${tests.map(({ words }) => words).join(" and ")})` : "";
    return {
      met: (i: number) => (op === "contains" ? `${column} includes ${value}` : `${column} ${cell(i)}${threshold}`),
      missed: (i: number) => {
        let needs = "";
        for (const { words, holds } of tests) if (!holds[i]) needs = both(needs, words);
        return needs && `${column} ${cell(i)} (needs: ${needs})`;
      },
    };
  });
  return {
    met: (i) => parts.reduce((words, { met }) => both(words, met(i)), ""),
    missed: (i) => parts.reduce((words, { missed }) => both(words, missed(i)), ""),
  };
}

function both(first: string, second: string): string {
  return first && second ? `${first} and ${second}` : first || second;
}

/** `values` are the feature's own, in millionths. */
function featureWords(table: Table, rows: Uint32Array, name: string, feature: Feature, values: Float64Array): Words {
  const { label, when, weight, column = name } = feature;
  if (when) {
    const { met, missed } = metAndMissed(table, rows, when);
    const [lead, gives] = [label === undefined ? "" : `${label}: `, pointsWords(weight)];
    const misses = `misses ${gives}${label === undefined ? "" : ` for ${label}`}`;
    return (i) => (values[i] === 0 ? `${missed(i)}: ${misses}` : `${lead}${met(i)}: ${gives}`);
  }
  const cell = cellWords(table, rows, column, feature.days_before, feature.date_order);
  const [, best] = pointsRange(feature);
  const ofBest = `of ${roundTo(best, 1)} points`;
  return (i) => {
    const points = (weight * values[i]) / UNIT;
    const given = points >= 0 && points < best - 0.05 ? `${roundTo(points, 1)} ${ofBest}` : pointsWords(points);
    return `${label ?? name} ${cell(i)}: ${given}`;
  };
}

/** A spec's scores and tiers on some rows, with all that explains them. */
export class Explained {
  readonly scores: Float64Array;
  readonly rungs: Uint8Array;
  readonly drivers: Drivers;
  /** Each feature's values, in millionths. */
  readonly values = new Map<string, Float64Array>();
  readonly overrides: Int32Array | undefined;
  private readonly tiers: number;
  private shortfalls: Shortfalls | undefined;
  private readonly words = new Map<string | Override, Words>();

  constructor(
    private readonly table: Table,
    private readonly spec: Spec,
    private readonly rows: Uint32Array = allRows(table.rows),
  ) {
    const features = Object.entries(spec.features);
    this.drivers = new Drivers(rows.length);
    this.scores = scoreRows(table, spec, rows, (values, i) => {
      this.drivers.add(...features[i], values);
      this.values.set(features[i][0], values.slice());
    });
    this.rungs = rungsOf(table, spec, rows, this.scores);
    this.overrides = overridesAt(table, spec, rows);
    this.tiers = Object.keys(spec.tiers).length;
  }

  private wordsOf(subject: string | Override): Words {
    const { table, rows, spec } = this;
    let words = this.words.get(subject);
    if (words) return words;
    if (typeof subject === "string") {
      words = featureWords(table, rows, subject, spec.features[subject], this.values.get(subject) as Float64Array);
    } else {
      const { met } = metAndMissed(table, rows, subject.when);
      words = (i) => `${subject.reason ?? met(i)}: tier ${subject.tier}`;
    }
    this.words.set(subject, words);
    return words;
  }

  private isMissed(name: string, i: number): boolean {
    return this.spec.features[name].when !== undefined && this.values.get(name)?.[i] === 0;
  }

  /**
   * An override comes first, and then where the account falls short of a typical one. A spec that does not say what is
   * typical gives, in the lower half of the tiers, what hurt; in the upper half, what helped.
   */
  reasons(i: number): string[] {
    const { helped, hurt } = this.drivers;
    const found: string[] = [];
    const add = (subject: string | Override | null | undefined): void => {
      if (subject && found.length < REASONS) found.push(this.wordsOf(subject)(i));
    };
    if (this.overrides) add(this.spec.overrides?.[this.overrides[i]]);
    if (this.spec.columns) {
      this.shortfalls ??= new Shortfalls(this.table, this.spec, this.rows, this.values);
      return [...found, ...this.shortfalls.reasons(i, REASONS - found.length)];
    }
    const isLow = 2 * this.rungs[i] + 1 <= this.tiers;
    if (!isLow) for (const names of helped.names) add(names[i]);
    // A line that was met says more than one that was missed.
    for (const names of hurt.names) if (names[i] && !this.isMissed(names[i], i)) add(names[i]);
    for (const names of hurt.names) if (names[i] && this.isMissed(names[i], i)) add(names[i]);
    if (isLow) for (const names of helped.names) add(names[i]);
    return found;
  }
}
