// What would lift an account a tier. Each idea is a changed copy of the account, scored like any other,
// so a column that also feeds a rule is allowed for.
import { dayOfIso, isoOfDay } from "../core/calendar.js";
import { looksProtected } from "../core/fit/screen.js";
import { UNIT, withoutCode } from "../core/model/features.js";
import { scoreRows } from "../core/model/score.js";
import type { Spec } from "../core/model/spec.js";
import type { Column, Table } from "../core/model/table.js";
import { readTable } from "../data/formats/read.js";

type Cell = string | number | null;
type Account = Record<string, Cell>;

export interface Change {
  column: string;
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

/** The account's cell in each column that the spec reads, and the moves worth trying there. */
function movesFor(table: Table, row: number, spec: Spec): { account: Account; moves: Map<string, Move[]> } {
  const cells = new Map<string, Cell>();
  const moves = new Map<string, Move[]>();
  const add = ({ name }: Column, cell: Cell, more: Move[]): void => {
    cells.set(name, Number.isNaN(cell) ? null : cell);
    if (!looksProtected(name)) moves.set(name, [...(moves.get(name) ?? []), ...more]);
  };
  const addTexts = (column: Column, texts: string[]): void =>
    add(
      column,
      column.text(row),
      texts.map((to) => ({ to, distance: 0 })),
    );
  const addNumbers = (column: Column, landmarks: number[]): void => {
    const current = column.numbers()[row];
    // Beyond the landmarks nothing changes, so no move stops short of them.
    const inside = current >= Math.min(...landmarks) && current <= Math.max(...landmarks);
    add(
      column,
      current,
      between(landmarks, inside ? current : Number.NaN).map((to) => ({ to, distance: Math.abs(to - current) || 0 })),
    );
  };
  for (const [name, feature] of Object.entries(spec.features)) {
    for (const { column: conditioned, op, value } of feature.when ?? []) {
      const column = table.require(conditioned, "a rule");
      if (typeof value === "string") addTexts(column, [value]);
      else addNumbers(column, [value, op === ">" || op === "<=" ? value + 1 : value - Math.sign(value)]);
    }
    if (feature.when) continue;
    const column = table.require(feature.column ?? name, "a feature");
    const knots = feature.curve ? withoutCode(feature.curve).trend.map(([x]) => x) : [0, 1];
    if (feature.levels) addTexts(column, Object.keys(feature.levels));
    else if (feature.days_before === undefined) addNumbers(column, knots);
    else {
      const [reference, day] = [dayOfIso(feature.days_before), Math.floor(column.dates(feature.date_order).days[row])];
      const dates = between(knots, reference - day).map((days) => ({
        to: isoOfDay(reference - days),
        distance: Math.abs(reference - days - day) || 0,
      }));
      add(column, Number.isNaN(day) ? null : isoOfDay(day), dates);
    }
  }
  return { account: Object.fromEntries(cells), moves };
}

/** For each column: the smallest move that reaches `goal`, or else the one that gains most. */
async function bestMoves(
  account: Account,
  moves: ReadonlyMap<string, Move[]>,
  spec: Spec,
  goal: number,
): Promise<Change[]> {
  const changes: Change[] = [];
  for (const [column, options] of moves) {
    const table = await readTable(options.map(({ to }) => ({ ...account, [column]: to })));
    const scores = scoreRows(table, spec);
    const ranked = [...options.keys()].sort(
      (a, b) =>
        Math.min(scores[b], goal) - Math.min(scores[a], goal) ||
        options[a].distance - options[b].distance ||
        scores[a] - scores[b],
    );
    changes.push({ column, from: account[column], to: options[ranked[0]].to, score: scores[ranked[0]] / UNIT });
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
  const reaches = ({ score }: Change): boolean => Math.round(score * UNIT) >= goal;
  const together: Change[] = [];
  while (together.length < MOST_TOGETHER && moves.size > 0) {
    const changes = await bestMoves(account, moves, spec, goal);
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
