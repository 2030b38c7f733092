// A spec's columns, their values and their bands, in the words that every card, reason and page uses.

import type { LevelPart, NumberPart, Part } from "../core/card/bands.js";
import type { ColumnFacts, Condition, Spec } from "../core/model/spec.js";
import { capitalised, inWords } from "../core/words.js";
import { shortCell, significant } from "./figures.js";
import { describeTest } from "./scorecard.js";

export function factsOn({ columns = {} }: Spec, column: string): ColumnFacts {
  return Object.hasOwn(columns, column) ? columns[column] : {};
}

export function columnLabel(spec: Spec, column: string): string {
  return factsOn(spec, column).label ?? capitalised(inWords(column));
}

/** For a date, what is compared is the days since it. */
export function inputLabel(spec: Spec, { column, days_before }: Pick<Condition, "column" | "days_before">): string {
  return `${columnLabel(spec, column)}${days_before === undefined ? "" : ", days ago"}`;
}

/** A number of four digits may be a year. */
function figure(value: number): string {
  return Math.abs(value) < 10_000 ? String(value) : significant(value);
}

function blankWord(spec: Spec, column: string): string {
  if (columnLabel(spec, column).endsWith("(1 is level)")) return "too few to tell";
  return /^Days since/.test(columnLabel(spec, column)) ? "never" : "blank";
}

/** A number of an account's, or a cell. Null is a blank. */
export function valueWords(spec: Spec, column: string, value: number | string | null): string {
  if (value === null || value === "" || Number.isNaN(value)) return blankWord(spec, column);
  if (typeof value === "string") return shortCell(value);
  // Rounded down, so that a value just under a threshold never shows as the threshold.
  const scale = Math.abs(value) >= 100 ? 1 : Math.abs(value) >= 10 ? 10 : Math.abs(value) >= 0.1 ? 100 : 0;
  return figure(scale ? Math.floor(value * scale + 1e-9) / scale : Number(value.toPrecision(2)));
}

function listed(values: readonly string[]): string {
  return values.length > 1 ? `${values.slice(0, -1).join(", ")} or ${values.at(-1)}` : values[0];
}

type Edge = NumberPart["bands"][number]["below"];

/** Whole numbers read as "2 to 4", and others as "2 to under 5". */
function rangeWords(from: Edge, to: Edge, { whole, range }: ColumnFacts): string {
  if (whole) {
    const first = (edge: NonNullable<Edge>): number =>
      edge.op === "<" ? Math.ceil(edge.value) : Math.floor(edge.value) + 1;
    const [low, high] = [from && first(from), to && first(to) - 1];
    if (high === undefined) return low === undefined ? "any" : `${figure(low)} or more`;
    if (low === undefined) return high === 0 && range?.[0] === 0 ? "0" : `under ${figure(high + 1)}`;
    if (low <= high) return low === high ? figure(low) : `${figure(low)} to ${figure(high)}`;
  }
  if (!to) return !from ? "any" : from.op === "<" ? `${from.value} or more` : `over ${from.value}`;
  if (!from) return to.op === "<" ? `under ${to.value}` : `${to.value} or less`;
  if (from.value === to.value) return String(to.value);
  return `${from.op === "<" ? "" : "over "}${from.value} to ${to.op === "<" ? "under " : ""}${to.value}`;
}

type BandWords = [words: string, points: number];

function numberBands(spec: Spec, { input, bands, blank }: NumberPart): BandWords[] {
  const facts = factsOn(spec, input.column);
  const ranges = bands.map(
    ({ below, points }, i): BandWords => [rangeWords(bands[i - 1]?.below, below, facts), points],
  );
  return blank === 0 ? ranges : [...ranges, [blankWord(spec, input.column), blank]];
}

function levelBands(spec: Spec, { input, bands, other, blank }: LevelPart): BandWords[] {
  const named = bands.map(({ values, points }): BandWords => [listed(values), points]);
  const rest = factsOn(spec, input.column).values?.filter(
    (value) => !bands.some(({ values }) => values.includes(value)),
  );
  const otherWords = named.length === 0 ? "any value" : rest?.length === 1 ? `${rest[0]}, or any other` : "any other";
  return [...named, [otherWords, other], ...(blank === 0 ? [] : [[blankWord(spec, input.column), blank] as BandWords])];
}

function conditionWords(spec: Spec, condition: Condition): string {
  const { column, op, value } = condition;
  const edge = { op: op === "<" || op === ">=" ? "<" : "<=", value } as Edge;
  const test = /^[<>]/.test(op)
    ? rangeWords(op[0] === ">" ? edge : undefined, op[0] === "<" ? edge : undefined, factsOn(spec, column))
    : describeTest({ ...condition, days_before: undefined }).replace(/^is /, "");
  return `${inputLabel(spec, condition)}: ${test}`;
}

export function ruleWords(spec: Spec, when: readonly Condition[]): string {
  return when.map((condition) => conditionWords(spec, condition)).join("; and ");
}

/** What a part is about, and each of its bands. A blank that gets no points is not listed. */
export function partWords(spec: Spec, part: Part): { label: string; bands: BandWords[] } {
  if (part.kind !== "rule")
    return {
      label: inputLabel(spec, part.input),
      bands: part.kind === "numbers" ? numberBands(spec, part) : levelBands(spec, part),
    };
  const words = ruleWords(spec, part.when);
  return {
    label: part.label === undefined ? words : `${part.label} (${words})`,
    bands: [[["if so", "if both"][part.when.length - 1] ?? "if all", part.points]],
  };
}
