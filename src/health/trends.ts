// Each account's score, usage and MRR on earlier days, four weeks apart, by today's card.

import { dayOfIso, isoOfDay } from "../core/calendar.js";
import { UNIT } from "../core/model/features.js";
import { forTable, probabilityOf, scoreRows } from "../core/model/score.js";
import type { Spec } from "../core/model/spec.js";
import { columnsInUse } from "../core/model/spec.js";
import { clamp, rowsWhere } from "../core/numbers.js";
import type { Batch } from "../data/formats/batch.js";
import { readTable } from "../data/formats/read.js";
import type { DayOptions } from "../snapshot/options.js";
import { rowsAt } from "./stack.js";
import type { ScoredAccount } from "./types.js";

const STEP = 28;
const MOST_POINTS = 12;
const MOST_ROWS = 150_000;

export type Point = Pick<ScoredAccount, "account_id" | "score" | "probability" | "mrr"> & { usage: number | null };

export interface Trends {
  /** The oldest first, and today last. */
  days: string[];
  lists: Point[][];
}

/** A large firm gets fewer days. */
export function trendDays(today: number, firstDay: number, accounts: number): DayOptions {
  const points = Math.min(
    clamp(Math.floor(MOST_ROWS / accounts), 2, MOST_POINTS),
    1 + Math.max(0, Math.floor((today - firstDay) / STEP)),
  );
  return {
    horizon: 0,
    through: isoOfDay(today - 1),
    asOf: isoOfDay(today),
    every: STEP,
    from: isoOfDay(today - (points - 1) * STEP),
  };
}

export function rowsOn(table: Batch, day: string): Uint32Array {
  const days = table[1][1];
  return rowsWhere(days.length, (row) => days[row] === day);
}

export async function trendsOf(table: Batch, card: Spec | null, usage: string | undefined): Promise<Trends> {
  const days = [...new Set(table[1][1] as string[])].sort((a, b) => dayOfIso(a) - dayOfIso(b));
  const wanted = ["account_id", "mrr", usage, ...(card ? columnsInUse(card) : [])];
  const columns = table.filter(([name]) => wanted.includes(name));
  const lists: Point[][] = [];
  for (const day of days) {
    const rows = rowsAt(columns, rowsOn(table, day));
    const own = await readTable(rows);
    const scores = card && scoreRows(own, forTable(card, own));
    lists.push(
      rows.map((row, i) => ({
        account_id: row.account_id as string,
        score: scores && scores[i] / UNIT,
        probability: scores && card.calibration ? probabilityOf(card.calibration, scores[i]) : null,
        mrr: (row.mrr ?? null) as number | null,
        usage: usage === undefined ? null : (row[usage] as number),
      })),
    );
  }
  return { days, lists };
}
