// The past from which a card learns: as many as-of days as the exports allow, half a horizon apart.

import { isoOfDay } from "../core/calendar.js";
import { unlessRefused } from "../core/errors.js";
import type { Notice } from "../core/notice.js";
import { note } from "../core/notice.js";
import { rowsWhere } from "../core/numbers.js";
import { mix } from "../core/random.js";
import type { Batch } from "../data/formats/batch.js";
import { rowsAt } from "../data/formats/batch.js";
import type { Books } from "../snapshot/books.js";
import type { DayOptions } from "../snapshot/options.js";

const SHORTER = [120, 90, 60, 30];
const MOST_DAYS = 24;
/** With so many, one day whose windows the log fills is better than several whose windows it does not. */
const MANY_ACCOUNTS = 3000;
/** More rows would cost time and memory, and change no card. */
const MOST_ROWS = 40_000;

/** Undefined where the exports are too short for any horizon. */
export function stackDays(
  books: Books,
  today: number,
  asked: number,
  accounts: number,
): { days: DayOptions & { horizon: number }; notes: Notice[] } | undefined {
  const { payments } = books.sources;
  const billed = books.coverage.first + (payments?.recurring === false ? payments.lookback : 30);
  const logged = books.mainLog?.span.first ?? -Infinity;
  const horizons = [asked, ...SHORTER.filter((days) => days < asked)];
  const through = isoOfDay(today - 1);
  // A log that is too young for any horizon is left to grow, and the card rests on the rest.
  for (const start of [logged, -Infinity])
    for (const horizon of horizons) {
      const last = unlessRefused(() => books.chooseDays({ horizon, through }).days[0]);
      if (last === undefined || last < Math.max(billed, start + 30)) continue;
      const every = Math.ceil(horizon / 2);
      const earlier = (age: number): number => Math.floor((last - Math.max(billed, start + age)) / every);
      const steps = Math.min(
        MOST_DAYS - 1,
        earlier(90) >= Number(accounts < MANY_ACCOUNTS) ? earlier(90) : earlier(30),
      );
      const shortened = `The exports go back too short a time to learn what happens within ${asked} days, so the card looks ${horizon} days ahead.`;
      return {
        days: { horizon, through, every, asOf: isoOfDay(last), from: isoOfDay(last - steps * every) },
        notes: horizon === asked ? [] : [note("horizon_shortened", shortened)],
      };
    }
  return undefined;
}

/** All the rows, or of a large firm those of a sample of its accounts. */
export function sampledRows(table: Batch): Batch {
  const ids = table[0][1] as string[];
  if (ids.length <= MOST_ROWS) return table;
  const numbers = new Map([...new Set(ids)].map((id, i) => [id, i]));
  const share = MOST_ROWS / ids.length;
  return rowsAt(
    table,
    rowsWhere(ids.length, (row) => mix(numbers.get(ids[row]) as number) < share * 2 ** 32),
  );
}
