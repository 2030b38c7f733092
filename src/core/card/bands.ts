// A card by column: the lines on one column become bands that do not overlap, each with its total points.

import { holdsFor } from "../model/conditions.js";
import { levelKey } from "../model/levels.js";
import type { Condition, Spec } from "../model/spec.js";
import { withoutIdle } from "../model/spec.js";
import { sum } from "../numbers.js";

interface Line {
  name: string;
  weight: number;
  when: Condition[];
  label?: string;
}

interface Shared {
  /** The spec's names for the lines that it stands for. */
  lines: string[];
}

/** From the lowest band up. Each holds what is left that meets `below`, and the last holds the rest. */
export interface NumberPart extends Shared {
  kind: "numbers";
  /** Any of its conditions, for the column and how that is read. */
  input: Condition;
  bands: { below?: { op: "<" | "<="; value: number }; points: number }[];
  blank: number;
}

export interface LevelPart extends Shared {
  kind: "levels";
  input: Condition;
  bands: { values: string[]; points: number }[];
  other: number;
  blank: number;
}

/** A line that stays as it is: one on two columns, say, or one that somebody gave a label. */
export interface RulePart extends Shared {
  kind: "rule";
  when: Condition[];
  points: number;
  label?: string;
}

export type Part = NumberPart | LevelPart | RulePart;

const isRange = ({ op, value, blank_codes }: Condition): boolean =>
  /^[<>]/.test(op) && typeof value === "number" && !blank_codes?.some((code) => typeof code === "number");
const isLevel = ({ op, value }: Condition): boolean => op !== "contains" && typeof value !== "number";
const isAboutBlanks = ({ op }: Condition): boolean => op === "blank" || op === "not_blank";

function pointsAt(lines: readonly Line[], value: number | string | null): number {
  return sum(lines.map(({ when, weight }) => (when.every((each) => holdsFor(each, value)) ? weight : 0)));
}

function numberPart(lines: readonly Line[]): NumberPart {
  const ranges = lines.flatMap(({ when }) => when).filter(isRange);
  const edges = ranges
    .map(
      ({ op, value }) => ({ op: op === "<" || op === ">=" ? "<" : "<=", value }) as { op: "<" | "<="; value: number },
    )
    .sort((a, b) => a.value - b.value || a.op.length - b.op.length)
    .filter((edge, i, all) => edge.value !== all[i - 1]?.value || edge.op !== all[i - 1].op);
  const bands = [...edges, undefined].map((below, i) => {
    const [low, high] = [edges[i - 1]?.value, below?.value];
    const inside = low === undefined ? -Infinity : high === undefined ? Infinity : (low + high) / 2;
    return { below, points: pointsAt(lines, inside) };
  });
  return {
    kind: "numbers",
    lines: lines.map(({ name }) => name),
    input: ranges[0],
    bands: bands.filter(({ points }, i) => points !== bands[i + 1]?.points),
    blank: pointsAt(lines, null),
  };
}

function levelPart(lines: readonly Line[]): LevelPart {
  const named = lines.flatMap(({ when }) => when.flatMap(({ value = [] }) => value as string | string[]));
  // No level has this name, so it stands for all that no line names.
  const other = pointsAt(lines, `${named.join("")}?`);
  const byPoints = new Map<number, string[]>();
  for (const value of new Map(named.map((each) => [levelKey(each), each])).values())
    byPoints.set(pointsAt(lines, value), [...(byPoints.get(pointsAt(lines, value)) ?? []), value]);
  return {
    kind: "levels",
    lines: lines.map(({ name }) => name),
    input: lines[0].when[0],
    bands: [...byPoints]
      .flatMap(([points, values]) => (points === other ? [] : { values, points }))
      .sort((a, b) => a.points - b.points),
    other,
    blank: pointsAt(lines, null),
  };
}

/** Every number of points that a part can give. */
export function pointsOf(part: Part): number[] {
  if (part.kind === "rule") return [0, part.points];
  return [...part.bands.map(({ points }) => points), part.kind === "levels" ? part.other : [], part.blank].flat();
}

/** The parts of a card, those that move the score most first. Together they give each account the points that its lines do. */
export function partsOf(spec: Spec): Part[] {
  const lines = Object.entries(withoutIdle(spec).features).flatMap(([name, { weight, when, label }]) =>
    when ? { name, weight, when, label } : [],
  );
  const alone = lines.filter(
    ({ when, label }) => label === undefined && when.every(({ column }) => column === when[0].column),
  );
  const parts: Part[] = [];
  for (const column of new Set(alone.map(({ when }) => when[0].column))) {
    const own = alone.filter(({ when }) => when[0].column === column);
    const first = own.flatMap(({ when }) => when).find(isRange);
    const isBanded = (each: Condition): boolean =>
      isAboutBlanks(each) || (isRange(each) && each.days_before === first?.days_before);
    const numbers = own.filter(({ when }) => when.every(isBanded));
    const hasNumbers = numbers.some(({ when }) => when.some(isRange));
    const levels = own.filter((line) => !(hasNumbers && numbers.includes(line)) && line.when.every(isLevel));
    if (hasNumbers) parts.push(numberPart(numbers));
    if (levels.length > 0) parts.push(levelPart(levels));
  }
  const banded = new Set(parts.flatMap((part) => part.lines));
  for (const { name, weight, when, label } of lines)
    if (!banded.has(name)) parts.push({ kind: "rule", lines: [name], when, points: weight, label });
  const swing = (part: Part): number => Math.max(...pointsOf(part)) - Math.min(...pointsOf(part));
  return parts.sort((a, b) => swing(b) - swing(a));
}

export function columnsOfPart(part: Part): string[] {
  return part.kind === "rule" ? [...new Set(part.when.map(({ column }) => column))] : [part.input.column];
}
