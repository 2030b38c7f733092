// Why an account has its score, in sentences that a person can say to a colleague.

import { dayOfIso } from "../core/calendar.js";
import { overridesAt, whereAllHold } from "../core/model/conditions.js";
import { UNIT } from "../core/model/features.js";
import { rungsOf, scoreRows } from "../core/model/score.js";
import type { Condition, DateOrder, Feature, Spec } from "../core/model/spec.js";
import type { Table } from "../core/model/table.js";
import { allRows, roundTo } from "../core/numbers.js";
import { count } from "../core/words.js";
import { shortCell } from "../text/figures.js";
import { describeTest, signedPoints } from "../text/scorecard.js";
import { Drivers, pointsRange } from "./drivers.js";

export const REASONS = 3;

function cellWords(table: Table, row: number, column: string, day?: string, order?: DateOrder): string {
  const cells = table.require(column, "a feature");
  const text = cells.text(row);
  if (text === "") return "is blank";
  const days = day === undefined ? Number.NaN : dayOfIso(day) - Math.floor(cells.dates(order).days[row]);
  if (!Number.isNaN(days)) return `is ${count(Math.abs(days), "day")} ${days < 0 ? "ahead" : "ago"}`;
  return `is ${shortCell(text)}`;
}

function pointsWords(points: number): string {
  return `${signedPoints(points)} ${Math.abs(points) === 1 ? "point" : "points"}`;
}

/** Each of a rule's columns with the account's value, and with the threshold that the value does or does not meet. */
function ruleWords(table: Table, row: number, when: readonly Condition[], isMet: boolean): string {
  const columns = [...new Set(when.map(({ column }) => column))];
  return columns
    .map((column) => {
      const own = when.filter((condition) => condition.column === column);
      const [{ op, value, days_before, date_order }] = own;
      if (op === "contains" && isMet) return `${column} includes ${value}`;
      const cell = `${column} ${cellWords(table, row, column, days_before, date_order)}`;
      const tests = own
        .map((each) => describeTest({ ...each, days_before: undefined }).replace(/^is /, ""))
        .join(" and ");
      return isMet ? (/^[<>]/.test(op) ? `${cell} (${tests})` : cell) : `${cell} (needs: ${tests})`;
    })
    .join(" and ");
}

/** `points` are the feature's own for this row. */
function reasonFor(
  table: Table,
  row: number,
  name: string,
  feature: Feature,
  points: number,
  meets: (condition: Condition) => boolean,
): string {
  const { label, when, weight, column = name } = feature;
  if (when) {
    const fails = (condition: Condition): boolean => !meets(condition);
    const words = ruleWords(table, row, points === 0 ? when.filter(fails) : when, points !== 0);
    if (points === 0) return `${words}: misses ${pointsWords(weight)}${label === undefined ? "" : ` for ${label}`}`;
    return `${label === undefined ? "" : `${label}: `}${words}: ${pointsWords(points)}`;
  }
  const cell = `${label ?? name} ${cellWords(table, row, column, feature.days_before, feature.date_order)}`;
  const [, best] = pointsRange(feature);
  return `${cell}: ${points >= 0 && points < best - 0.05 ? `${roundTo(points, 1)} of ${roundTo(best, 1)} points` : pointsWords(points)}`;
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
  private readonly met = new Map<Condition, Uint8Array>();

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

  private rowsMeeting(condition: Condition): Uint8Array {
    if (!this.met.has(condition))
      this.met.set(condition, whereAllHold(this.table, [condition], this.rows, "a feature"));
    return this.met.get(condition) as Uint8Array;
  }

  /** An override comes first. Then, in the lower half of the tiers, what hurt; in the upper half, what helped. */
  reasons(i: number): string[] {
    const { table, spec, drivers } = this;
    const row = this.rows[i];
    const pointsOf = (name: string): number =>
      (spec.features[name].weight * (this.values.get(name) as Float64Array)[i]) / UNIT;
    const [helped, hurt] = [drivers.helped, drivers.hurt].map(({ names }) => names.flatMap((place) => place[i] ?? []));
    // A line that was met says more than one that was missed.
    const isMissed = (name: string): boolean => spec.features[name].when !== undefined && pointsOf(name) === 0;
    const [met, missed] = [hurt.filter((name) => !isMissed(name)), hurt.filter(isMissed)];
    const names = 2 * this.rungs[i] + 1 <= this.tiers ? [...met, ...missed, ...helped] : [...helped, ...met, ...missed];
    const override = spec.overrides?.[this.overrides?.[i] ?? -1];
    const forced = override
      ? [`${override.reason ?? ruleWords(table, row, override.when, true)}: tier ${override.tier}`]
      : [];
    return [
      ...forced,
      ...names
        .slice(0, REASONS - forced.length)
        .map((name) =>
          reasonFor(
            table,
            row,
            name,
            spec.features[name],
            pointsOf(name),
            (condition) => this.rowsMeeting(condition)[i] === 1,
          ),
        ),
    ];
  }
}
