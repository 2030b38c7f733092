// What would lift an account a tier. Each idea is a changed copy of the account, scored like any other,
// so a column that also feeds a rule is allowed for.

import { dayOfIso, isoOfDay } from "../core/calendar.js";
import { countLevels } from "../core/fit/terms.js";
import { daysBefore } from "../core/model/conditions.js";
import { UNIT, withoutCode } from "../core/model/features.js";
import { scoreRows } from "../core/model/score.js";
import type { Condition, DateOrder, Operator, Spec } from "../core/model/spec.js";
import type { Column, Table } from "../core/model/table.js";
import { allRows, roundTo } from "../core/numbers.js";
import { readTable } from "../data/formats/read.js";
import { countsGood, countsTrouble, isActionable } from "../schema/actionable.js";
import { columnLabel } from "../text/column-words.js";

type Cell = string | number | null;
type Account = Record<string, Cell>;

export interface Change {
  column: string;
  label: string;
  from: Cell;
  to: Cell;
  /** The account's score after the change. */
  score: number;
}

/** A value that a column could take, and how far that is from the value it has. */
interface Move {
  to: Cell;
  distance: number;
}

const STEPS = 20;

/** The landmarks, and round values between them. */
function between(landmarks: number[], current: number): number[] {
  const sorted = [...new Set(Number.isNaN(current) ? landmarks : [...landmarks, current])].sort((a, b) => a - b);
  const areWhole = sorted.every(Number.isInteger);
  const steps = sorted
    .slice(1)
    .flatMap((end, i) => Array.from({ length: STEPS }, (_, step) => sorted[i] + ((end - sorted[i]) * step) / STEPS));
  return [
    ...new Set([...sorted, ...steps.map((value) => (areWhole ? Math.round(value) : Number(value.toPrecision(3))))]),
  ];
}

/** A threshold, and a value just on its other side. */
function eitherSide(op: Operator, value: number): number[] {
  if (op === "==" || op === "!=") return [value, value === 0 ? 1 : value - Math.sign(value)];
  const step = Number.isInteger(value) ? 1 : 10 ** -(String(value).split(".")[1]?.length ?? 6);
  return [value, roundTo(op === ">" || op === "<=" ? value + step : value - step, 9)];
}

const MOST_LEVELS = 12;

/** The values that meet a condition on text, and the column's common ones, some of which may not. */
function textsFor(column: Column, row: number, { op, value = [] }: Condition): string[] {
  if (op === "contains") return [[column.text(row), value].filter((text) => text !== "").join(";")];
  if (op === "blank" || op === "not_blank") return [];
  const others = [...countLevels(column, allRows(column.labels().codes.length)).values()].slice(0, MOST_LEVELS);
  return [...[value].flat().map(String), ...others.map(({ label }) => label)];
}

/** The account's cell in each column that the spec reads, and the moves worth trying there. */
function movesFor(table: Table, row: number, spec: Spec): { account: Account; moves: Map<string, Move[]> } {
  const cells = new Map<string, Cell>();
  const moves = new Map<string, Move[]>();
  const add = (column: Column, cell: Cell, more: Move[]): void => {
    const { name } = column;
    cells.set(name, Number.isNaN(cell) ? null : cell);
    if (more.length > 0 && isActionable(spec, (each) => table.find(each) === column, name))
      moves.set(name, [...(moves.get(name) ?? []), ...more]);
  };
  const addTexts = (column: Column, texts: string[]): void =>
    add(
      column,
      cells.has(column.name) ? (cells.get(column.name) as Cell) : column.text(row),
      texts.map((to) => ({ to, distance: 0 })),
    );
  const addNumbers = (
    column: Column,
    landmarks: number[],
    read: { days_before?: string; date_order?: DateOrder },
  ): void => {
    const day = read.days_before;
    const current = (day === undefined ? column.numbers() : daysBefore(column, day, read.date_order))[row];
    const cellOf = (value: number): Cell =>
      day === undefined || Number.isNaN(value) ? value : isoOfDay(dayOfIso(day) - value);
    // Beyond the landmarks nothing changes, so no move stops short of them.
    const inside = current >= Math.min(...landmarks) && current <= Math.max(...landmarks);
    const steps = between(landmarks, inside ? current : Number.NaN).filter(
      (to) =>
        day !== undefined ||
        (countsTrouble(column.name) ? to <= (current || 0) : !(countsGood(column.name) && to < current)),
    );
    // A word among the numbers, such as Unlimited, stays as it is.
    add(
      column,
      Number.isNaN(current) ? column.text(row) || null : cellOf(current),
      steps.map((to) => ({ to: cellOf(to), distance: Math.abs(to - current) || 0 })),
    );
  };
  for (const [name, feature] of Object.entries(spec.features)) {
    for (const condition of feature.when ?? []) {
      const column = table.require(condition.column, "a rule");
      if (typeof condition.value === "number") addNumbers(column, eitherSide(condition.op, condition.value), condition);
      else addTexts(column, textsFor(column, row, condition));
    }
    if (feature.when) continue;
    const column = table.require(feature.column ?? name, "a feature");
    if (feature.levels) addTexts(column, Object.keys(feature.levels));
    else addNumbers(column, feature.curve ? withoutCode(feature.curve).trend.map(([x]) => x) : [0, 1], feature);
  }
  return { account: Object.fromEntries(cells), moves };
}

/** For each column: the smallest move that reaches `goal`, or else the one that gains most. */
async function bestMoves(
  account: Account,
  numeric: readonly string[],
  moves: ReadonlyMap<string, Move[]>,
  spec: Spec,
  goal: number,
): Promise<Change[]> {
  const changes: Change[] = [];
  // A word among numbers, such as Unlimited, must not be all that its column holds in these copies.
  const filler = { ...account, ...Object.fromEntries(numeric.map((name) => [name, 2])) };
  for (const [column, options] of moves) {
    const table = await readTable([
      ...options.map(({ to }) => ({ ...account, [column]: to })),
      ...options.map(() => filler),
    ]);
    const scores = scoreRows(table, spec);
    const ranked = [...options.keys()].sort(
      (a, b) =>
        Math.min(scores[b], goal) - Math.min(scores[a], goal) ||
        options[a].distance - options[b].distance ||
        scores[a] - scores[b],
    );
    changes.push({
      column,
      label: columnLabel(spec, column),
      from: account[column],
      to: options[ranked[0]].to,
      score: scores[ranked[0]] / UNIT,
    });
  }
  return changes.sort((a, b) => b.score - a.score);
}

const MOST_TOGETHER = 5;

/** `goal` is in millionths. `alone` are changes that each suffice; where there are none, `together` do, in turn. */
export async function liftsFor(
  table: Table,
  row: number,
  spec: Spec,
  goal: number,
): Promise<{ alone: Change[]; together: Change[] }> {
  const { account, moves } = movesFor(table, row, spec);
  const numeric = Object.keys(account).filter((name) => table.find(name)?.kind() === "number");
  const reaches = ({ score }: Change): boolean => Math.round(score * UNIT) >= goal;
  const together: Change[] = [];
  while (together.length < MOST_TOGETHER && moves.size > 0) {
    const changes = await bestMoves(account, numeric, moves, spec, goal);
    if (reaches(changes[0]))
      return together.length === 0
        ? { alone: changes.filter(reaches), together }
        : { alone: [], together: [...together, changes[0]] };
    together.push(changes[0]);
    account[changes[0].column] = changes[0].to;
    moves.delete(changes[0].column);
  }
  return { alone: [], together: [] };
}
