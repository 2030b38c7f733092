// Which as-of days the data allows.

import { dayOfIso, isoOfDay } from "../core/calendar.js";
import { InputError } from "../core/errors.js";
import type { Notice } from "../core/notice.js";
import { note, warning } from "../core/notice.js";
import { count } from "../core/words.js";
import { parseAsOf } from "../data/accounts/as-of.js";
import type { Sources } from "../schema/raw/shapes.js";
import { isByMonth, isFirstFormat } from "../schema/raw/shapes.js";
import type { Coverage } from "./load/coverage.js";
import type { Span } from "./load/tables.js";
import type { DayOptions } from "./options.js";

export const DEFAULT_HORIZON = 180;
const MOST_DAYS = 400;

const dayOf = (typed: string | undefined, flag: string): number | undefined =>
  typed === undefined ? undefined : dayOfIso(parseAsOf(typed, flag));

export function checkDayOptions({ asOf, through, every, from }: DayOptions): void {
  for (const [flag, typed] of Object.entries({ "--as-of": asOf, "--through": through, "--from": from }))
    dayOf(typed, flag);
  if (from !== undefined && every === undefined)
    throw new InputError(
      "--from is the first of several as-of days, but there is no --every.",
      "Add --every 30, or use --as-of.",
    );
}

/** With no data to look at, as for a warehouse's query. None stands for the day on which it runs. */
export function statedDays(options: DayOptions): number[] {
  const { asOf, through, horizon = DEFAULT_HORIZON } = options;
  if (horizon === 0 && (asOf ?? "today") === "today" && options.every === undefined) return [];
  const last = dayOf(asOf, "--as-of") ?? (dayOf(through, "--through") ?? Number.NaN) - horizon;
  if (Number.isNaN(last) || (options.every !== undefined && options.from === undefined))
    throw new InputError(
      "without the files, the as-of days cannot be found from the data.",
      "Add --as-of DATE (and with --every, --from DATE), or --horizon 0 for today.",
    );
  return stacked(options, last, last);
}

function stacked({ every, from }: DayOptions, last: number, earliest: number): number[] {
  if (every === undefined) return [last];
  const first = dayOf(from, "--from") ?? last - Math.max(0, Math.floor((last - earliest) / every)) * every;
  const length = Math.floor((last - first) / every) + 1;
  if (length < 1)
    throw new InputError(
      `--from is after ${isoOfDay(last)}, the last as-of day.`,
      "Give an earlier day, or a shorter --horizon.",
    );
  if (length > MOST_DAYS)
    throw new InputError(
      `that makes ${count(length, "as-of day")}; the limit is ${MOST_DAYS}.`,
      "Give a later --from, or a larger --every.",
    );
  return Array.from({ length }, (_, i) => first + i * every);
}

/** The last day on which features, or with a horizon an outcome, can be read from data that is complete through a day. */
export function lastKnownDay(sources: Sources, through: number, horizon: number): number {
  const isOfPurchases = sources.payments !== undefined && !sources.payments.recurring;
  const settlesNextDay =
    horizon === 0 ? !isByMonth(sources) : isOfPurchases || (sources.monthly !== undefined && !isByMonth(sources));
  return settlesNextDay ? through + 1 : through;
}

export function chooseDays(
  options: DayOptions,
  sources: Sources,
  coverage: Coverage,
  logs: readonly Span[],
  /** How many days late a renewal may well come. */
  lateness: number,
): { days: number[]; through: number; notes: Notice[] } {
  const { horizon = DEFAULT_HORIZON } = options;
  const [asked, stated] = [dayOf(options.asOf, "--as-of"), dayOf(options.through, "--through")];
  const through = stated ?? coverage.sure;
  const isOfPurchases = sources.payments !== undefined && !sources.payments.recurring;
  const lastKnown = lastKnownDay(sources, through, horizon);
  const lastPossible = (stated ?? coverage.perhaps) + lastKnown - through;
  const room = horizon > 0 && lastKnown - lateness - horizon > coverage.first ? lateness : 0;
  const last = asked ?? lastKnown - room - horizon;
  const notes: Notice[] = [];
  if (room > 0 && last + horizon > lastKnown - room)
    notes.push(
      warning(
        "may_yet_renew",
        `Renewals here come up to ${count(room, "day")} late, and the data ends sooner than that after the horizon, so a few of the lost may yet renew.`,
      ),
    );
  if (horizon > 0 && last + horizon > lastPossible)
    throw new InputError(
      `${count(horizon, "day")} after ${isoOfDay(last)} is ${isoOfDay(last + horizon)}, past the data's end on ${isoOfDay(through)}, so those outcomes are not known.`,
      `Use --as-of ${isoOfDay(lastKnown - horizon)} or a shorter --horizon; --horizon 0 gives features alone. If the data is complete to a later day, say so with --through DATE.`,
    );
  if (last < coverage.first)
    throw new InputError(
      `on ${isoOfDay(last)} no account was paying yet: the data runs from ${isoOfDay(coverage.first)} to ${isoOfDay(through)}.`,
      "Use a later --as-of, or a shorter --horizon.",
    );
  if (last + horizon > through + 1)
    notes.push(
      warning(
        "data_incomplete",
        `Little shows that the data is complete past ${isoOfDay(through)}, so ${horizon > 0 ? "the outcomes" : "the features"} may be out of date. --through DATE says how far it is complete.`,
      ),
    );
  if (asked === undefined)
    notes.push(
      note(
        "as_of_chosen",
        `Taking ${isoOfDay(last)} as the as-of day, since the data ${stated === undefined ? "seems to end" : "ends"} on ${isoOfDay(through)}${room > 0 ? ` and renewals come up to ${count(room, "day")} late` : ""} (--as-of and --through name others).`,
      ),
    );
  const longest = Math.max(...sources.windows, 2 * sources.windows[0]);
  const earliest = Math.max(
    coverage.first + (isOfPurchases ? (sources.payments?.lookback ?? 0) : Number(!isFirstFormat(sources)) * 30),
    ...logs.map(({ first }) => first + longest || 0),
  );
  const days = stacked(options, last, earliest);
  if (isOfPurchases && sources.payments && days[0] - sources.payments.lookback < coverage.first)
    notes.push(
      warning(
        "payments_start_late",
        `The payments start on ${isoOfDay(coverage.first)}, inside the lookback before ${isoOfDay(days[0])}, so MRR is too low there.`,
      ),
    );
  for (const { file, first, last: end } of logs) {
    if (first > days[0] - longest)
      notes.push(
        warning(
          "log_starts_late",
          `${file} starts on ${isoOfDay(first)}, ${first < days[0] ? `inside the ${longest}-day window before` : "after"} ${isoOfDay(days[0])}, so its counts are too low there.`,
          { file },
        ),
      );
    if (end < last - 14)
      notes.push(
        warning(
          "log_stopped",
          `${file} ends on ${isoOfDay(end)}, ${count(last - end, "day")} before ${isoOfDay(last)}, so every account looks idle.`,
          { file },
        ),
      );
  }
  return { days, through, notes };
}
