// Where each account has fewer points than the typical account, by column.

import { daysBefore, holdsFor, whereAllHold } from "../core/model/conditions.js";
import { curveAt, UNIT } from "../core/model/features.js";
import { levelKey, levelSpellings } from "../core/model/levels.js";
import type { Condition, Feature, Spec } from "../core/model/spec.js";
import type { Table } from "../core/model/table.js";
import { count } from "../core/words.js";
import { windowOf } from "../schema/labels.js";
import { factsOn, inputLabel, valueWords } from "../text/column-words.js";

type Input = Pick<Condition, "column" | "days_before" | "date_order">;

/** An account's value in a column, as words. Each different value is worded once, since there may be millions of rows. */
export function valuesInWords(
  table: Table,
  spec: Spec,
  input: Input,
  word = (value: string) => value,
): (row: number) => string {
  const { column, days_before: day, date_order: order } = input;
  const cells = table.require(column, "a feature");
  const numbers = day !== undefined ? daysBefore(cells, day, order) : cells.kind() === "number" && cells.numbers(false);
  const known = new Map<number | string, string>();
  return (row) => {
    const value = numbers && !Number.isNaN(numbers[row]) ? numbers[row] : cells.text(row);
    let words = known.get(value);
    if (words === undefined) {
      words = word(valueWords(spec, column, value));
      known.set(value, words);
    }
    return words;
  };
}

/** The typical account's value of a feature that is no rule; undefined where the spec does not say. */
function typicalValue(
  { levels, curve, other, missing }: Feature,
  typical: number | string | null | undefined,
): number | undefined {
  if (typical === null || typical === undefined) return typical === null ? missing : undefined;
  if (levels) return levelSpellings(levels).get(levelKey(String(typical))) ?? other;
  return typeof typical === "string" ? undefined : curve ? curveAt(curve, typical) : typical;
}

/** An account of eleven days has had no time for a year's events, and whoever calls it should know that. */
function withYouth(table: Table, column: string, words: (row: number) => string): (row: number) => string {
  const [window, tenure] = [windowOf(column), table.find("days_as_customer")];
  if (window === undefined || tenure?.kind() !== "number") return words;
  const ages = tenure.numbers(false);
  return (row) =>
    ages[row] < window * 0.75 ? `${words(row)}, but a customer for only ${count(ages[row], "day")}` : words(row);
}

interface Subject {
  shortfalls: Float64Array;
  words: (row: number) => string;
}

/** Under this, in points, a shortfall is not worth a word. */
const LEAST = 0.5;

export class Shortfalls {
  private readonly subjects = new Map<string, Subject>();
  private readonly all: Subject[];

  /** `values` are each feature's on `rows`, in millionths. */
  constructor(
    private readonly table: Table,
    private readonly spec: Spec,
    private readonly rows: Uint32Array,
    values: ReadonlyMap<string, Float64Array>,
  ) {
    for (const [name, feature] of Object.entries(spec.features)) {
      const own = values.get(name) as Float64Array;
      if (feature.weight === 0) continue;
      if (feature.when) this.addRule(feature, feature.when, own);
      else {
        const column = feature.column ?? name;
        const typical = typicalValue(feature, factsOn(spec, column).typical) ?? 0;
        const { shortfalls } = this.subject({ ...feature, column }, feature.label);
        for (let i = 0; i < own.length; i++) shortfalls[i] += feature.weight * (typical - own[i] / UNIT);
      }
    }
    this.all = [...this.subjects.values()];
  }

  private subject(input: Input, label = inputLabel(this.spec, input)): Subject {
    const { table, spec, subjects } = this;
    const { typical } = factsOn(spec, input.column);
    const beside = typical === undefined ? "" : ` (typical: ${valueWords(spec, input.column, typical)})`;
    const subject = subjects.get(label) ?? {
      shortfalls: new Float64Array(this.rows.length),
      words: withYouth(
        table,
        input.column,
        valuesInWords(table, spec, input, (value) => `${label}: ${value}${beside}`),
      ),
    };
    subjects.set(label, subject);
    return subject;
  }

  /** A rule on two columns counts against the one in which this account and the typical one differ. */
  private addRule({ weight, label }: Feature, when: readonly Condition[], values: Float64Array): void {
    const { table, spec, rows } = this;
    const usual = when.map((each) => holdsFor(each, factsOn(spec, each.column).typical ?? null));
    const typical = Number(usual.every(Boolean));
    const subjects = when.map((each) => this.subject(each, label && `${label}. ${inputLabel(spec, each)}`));
    const holds =
      typical && when.length > 1 ? when.map((each) => whereAllHold(table, [each], rows, "a feature")) : undefined;
    const unmet = Math.max(0, usual.indexOf(false));
    for (let i = 0; i < values.length; i++) {
      const gap = typical - values[i] / UNIT;
      let blamed = unmet;
      while (holds && blamed < holds.length - 1 && holds[blamed][i] === 1) blamed++;
      subjects[blamed].shortfalls[i] += weight * gap;
    }
  }

  /** The largest first. */
  reasons(i: number, most: number): string[] {
    const short: Subject[] = [];
    for (const subject of this.all) {
      const points = subject.shortfalls[i];
      if (points < LEAST) continue;
      let place = short.length;
      for (; place > 0 && short[place - 1].shortfalls[i] < points; place--) short[place] = short[place - 1];
      short[place] = subject;
    }
    short.length = Math.min(short.length, most);
    return short.map(({ words }) => words(this.rows[i]));
  }
}
