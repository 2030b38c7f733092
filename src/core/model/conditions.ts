import { dayOfIso } from "../calendar.js";
import { snakeCase } from "../words.js";
import { BLANK_WORDS, itemsKey, levelKey, valueSpellings, withoutZeros } from "./levels.js";
import type { Comparison, Condition, DateOrder, Spec } from "./spec.js";
import type { Column, Table } from "./table.js";

const COMPARE: Record<Comparison, (cell: number, value: number) => boolean> = {
  ">=": (cell, value) => cell >= value,
  ">": (cell, value) => cell > value,
  "<=": (cell, value) => cell <= value,
  "<": (cell, value) => cell < value,
  "==": (cell, value) => cell === value,
  "!=": (cell, value) => cell < value || cell > value,
};

/** The whole days from each of a column's dates to a day. */
export function daysBefore(column: Column, day: string, order: DateOrder | undefined): Float64Array {
  const reference = dayOfIso(day);
  return column.dates(order).days.map((each) => reference - Math.floor(each));
}

export function withoutCodes(values: Float64Array, codes: Condition["blank_codes"]): Float64Array {
  return codes?.some((code) => typeof code === "number")
    ? values.map((value) => (codes.includes(value) ? Number.NaN : value))
    : values;
}

/** A condition on a cell's text, in the one form that scoring, SQL and JavaScript all follow. */
export type TextTest = { item: string } | { keys: string[]; isNegated: boolean };

/** What spreadsheets and pandas leave where there is no number or date. */
const PLACEHOLDERS = ["-", "--", "–", "—", "nat", "#div/0!", "#value!", "#ref!", "#name?", "#num!"];

/** Part of the spec's format, since SQL must agree without seeing the data: under such a name, a condition takes "NA" for a place. */
function namesAPlace(column: string): boolean {
  return /(^|_)(region|country|geo|geography|territory|continent|market|theat(er|re)|zone|area)(_|$)/.test(
    snakeCase(column),
  );
}

/** A negated test lists the blanks among its keys, so a blank cell fails every condition but `blank`. */
export function textTestOf({ column, op, value = [], blank_codes = [] }: Condition): TextTest {
  if (op === "contains") return { item: itemsKey(String(value)) };
  const keys = [value].flat().flatMap((each) => valueSpellings(String(each)));
  const isNegated = op === "!=" || op === "not_in" || op === "not_blank";
  const blanks = [
    ...BLANK_WORDS.filter((word) => word !== "na" || !namesAPlace(column)),
    ...(op === "blank" || op === "not_blank" ? PLACEHOLDERS : []),
    ...blank_codes.flatMap((code) => valueSpellings(String(code))),
  ];
  return { keys: [...new Set(isNegated || op === "blank" ? [...keys, ...blanks] : keys)], isNegated };
}

function meets(test: TextTest, label: string): boolean {
  return "item" in test
    ? itemsKey(label).includes(test.item)
    : [levelKey(label), withoutZeros(levelKey(label))].some((key) => test.keys.includes(key)) !== test.isNegated;
}

/** For one value, of which null is a blank. For a date, the value is the days since it. */
export function holdsFor(condition: Condition, cell: number | string | null): boolean {
  const { op, value } = condition;
  return typeof value === "number"
    ? typeof cell === "number" && COMPARE[op as Comparison](cell, value)
    : meets(textTestOf(condition), String(cell ?? ""));
}

/** With no branch on a cell's value, which the processor could not foresee. */
function keepComparing(all: Uint8Array, cells: Float64Array, rows: Uint32Array, op: Comparison, value: number): void {
  const [under, equal, over] = [-1, 0, 1].map((cell) => Number(COMPARE[op](cell, 0)));
  for (let i = 0; i < rows.length; i++) {
    const cell = cells[rows[i]];
    all[i] &= (under & +(cell < value)) | (equal & +(cell === value)) | (over & +(cell > value));
  }
}

/** Sets `all` to 0 for the rows that fail the condition. */
function keepMeeting(all: Uint8Array, column: Column, rows: Uint32Array, condition: Condition): void {
  const { op, value, days_before: day, date_order: order } = condition;
  if (typeof value === "number") {
    const cells =
      day === undefined
        ? withoutCodes(column.numbers(false, condition.blank_codes), condition.blank_codes)
        : daysBefore(column, day, order);
    keepComparing(all, cells, rows, op as Comparison, value);
    return;
  }
  const test = textTestOf(condition);
  const { codes, labels } = column.labels();
  const holds = new Uint8Array(labels.map((label) => Number(meets(test, label))));
  for (let i = 0; i < rows.length; i++) all[i] &= holds[codes[rows[i]]];
}

/** 1 for each of the rows in which every condition holds, and else 0. */
export function whereAllHold(
  table: Table,
  when: readonly Condition[],
  rows: Uint32Array,
  wantedBy: string,
): Uint8Array {
  const all = new Uint8Array(rows.length).fill(1);
  for (const condition of when) keepMeeting(all, table.require(condition.column, wantedBy), rows, condition);
  return all;
}

/** For each of the rows, the position of the first override that holds, or -1. Undefined for a spec with none. */
export function overridesAt(table: Table, { overrides = [] }: Spec, rows: Uint32Array): Int32Array | undefined {
  if (overrides.length === 0) return undefined;
  const first = new Int32Array(rows.length).fill(-1);
  for (const [position, { when }] of overrides.entries()) {
    const holds = whereAllHold(table, when, rows, "an override");
    for (let i = 0; i < rows.length; i++) if (first[i] < 0 && holds[i]) first[i] = position;
  }
  return first;
}
