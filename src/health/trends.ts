// Each account's score, usage and MRR on earlier days, four weeks apart, by today's card.

import { dayOfIso, isoOfDay } from "../core/calendar.js";
import { UNIT } from "../core/model/features.js";
import { forTable, probabilityOf, scoreRows } from "../core/model/score.js";
import type { Spec } from "../core/model/spec.js";
import { columnsInUse } from "../core/model/spec.js";
import { clamp } from "../core/numbers.js";
import type { Batch } from "../data/formats/batch.js";
import { rowsAt, tableOfBatch } from "../data/formats/batch.js";
import type { Books, Built } from "../snapshot/books.js";
import { rowsOn } from "../snapshot/dataset.js";
import type { DayOptions } from "../snapshot/options.js";
import { numbersIn } from "./list.js";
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
function trendDays(today: number, firstDay: number, accounts: number): DayOptions {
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

/** The days from the trends' start to today. Without the past that a fit reads, they settle the logs' columns. */
export async function takeTrends(books: Books, today: number): Promise<Built> {
  const first = Math.max(books.coverage.first + 1, (books.mainLog?.span.first ?? -Infinity) + STEP);
  return books.take(trendDays(today, first, await books.accountCount()));
}

export function trendsOf(table: Batch, card: Spec | null, usage: string | undefined): Trends {
  const days = [...new Set(table[1][1] as string[])].sort((a, b) => dayOfIso(a) - dayOfIso(b));
  const wanted = ["account_id", "mrr", usage, ...(card ? columnsInUse(card) : [])];
  const columns = table.filter(([name]) => wanted.includes(name));
  const lists = days.map((day) => {
    const rows = rowsAt(columns, rowsOn(table, day));
    const own = tableOfBatch(rows);
    const scores = card && scoreRows(own, forTable(card, own));
    const [mrrAt, usageAt] = [numbersIn(own, "mrr"), usage === undefined ? undefined : numbersIn(own, usage)];
    return (rows[0][1] as string[]).map((id, row) => ({
      account_id: id,
      score: scores && scores[row] / UNIT,
      probability: scores && card.calibration ? probabilityOf(card.calibration, scores[row]) : null,
      mrr: mrrAt(row),
      usage: usageAt?.(row) ?? null,
    }));
  });
  return { days, lists };
}
