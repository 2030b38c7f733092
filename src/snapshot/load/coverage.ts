// How far the data goes. An export does not say when it was made, and holds dates that were only planned by then.
import { median } from "simple-statistics";
import { dayOfIso, isoOfDay, monthStart, nextMonthStart } from "../../core/calendar.js";
import { warning } from "../../core/notice.js";
import { sum } from "../../core/numbers.js";
import { count } from "../../core/words.js";
import { parseAsOf } from "../../data/accounts/as-of.js";
import { dayNumberSql, type Span, type Tables } from "./tables.js";

const HALF_A_YEAR = 180;

export interface Coverage {
  first: number;
  /** The last day on which something happened. */
  sure: number;
  /** The last day of a run of end dates after that. They may have happened, or only have been agreed. */
  perhaps: number;
}

/** The last of the days that follow on from `start` with no long gap. One stray date does not move the data's end. */
function endOfRun(start: number, days: readonly number[]): number {
  const gaps = days.slice(1).map((day, i) => day - days[i]);
  const longest = gaps.length < 20 ? Infinity : Math.max(45, 20 * median(gaps));
  return days.reduce((last, day) => (day > last && day - last <= longest ? day : last), start);
}

/** A last month with far fewer accounts than the one before is more likely unfinished than a disaster. */
async function isHalfLoaded({ engine, notes }: Tables, month: number): Promise<boolean> {
  const accountsIn = (first: number): string =>
    `COUNT(DISTINCT account) FILTER (${dayNumberSql("starts")} BETWEEN ${first} AND ${nextMonthStart(first) - 1})`;
  const { now, before } = await engine.figures(
    `SELECT ${accountsIn(month)} AS now, ${accountsIn(monthStart(month - 1))} AS before FROM revenue WHERE amount > 0`,
  );
  if (before < 30 || now >= 0.6 * before) return false;
  notes.push(
    warning(
      "month_unfinished",
      `The month from ${isoOfDay(month)} has ${count(now, "paying account")}, after ${before} the month before, so it looks unfinished.`,
    ),
  );
  return true;
}

/** Where nearly every running subscription has an end date, those dates are terms that were agreed, and no news. */
async function areFixedTerms({ engine }: Tables, day: number): Promise<boolean> {
  const { running, open } =
    await engine.figures(`SELECT COUNT(*) AS running, COUNT(*) - COUNT(ends) AS open FROM revenue
    WHERE ${dayNumberSql("starts")} <= ${day} AND (ends IS NULL OR ${dayNumberSql("ends")} > ${day})`);
  return running >= 20 && open <= running / 20;
}

type Tally = { day: number; rows: number }[];

function between(tally: Tally, after: number, until: number): Tally {
  return tally.filter(({ day }) => day > after && day <= until);
}

const rowsOf = (tally: Tally): number => sum(tally.map(({ rows }) => rows));

/** The day after which rows only trickle in, as those of deals that were signed ahead do; `last` if they never do. */
function endOfVolume(tally: Tally, last: number): number {
  const drops = between(tally, Math.max(last - 2 * 365, tally[0].day + HALF_A_YEAR), last).flatMap(({ day }) => {
    const expected = (rowsOf(between(tally, day - HALF_A_YEAR, day)) * (last - day)) / HALF_A_YEAR;
    const found = rowsOf(between(tally, day, last));
    return expected >= 20 && found < 0.15 * expected ? { day, shortfall: 0.4 * expected - found } : [];
  });
  return drops.sort((a, b) => b.shortfall - a.shortfall)[0]?.day ?? last;
}

export async function coverageOf(tables: Tables, { first }: Span, logSpans: readonly Span[]): Promise<Coverage> {
  const { sources, engine } = tables;
  const today = dayOfIso(parseAsOf("today", ""));
  const tallyOf = async (column: string): Promise<Tally> =>
    (
      await engine.rows(
        `SELECT ${dayNumberSql(column)} AS day, COUNT(*) AS n FROM revenue WHERE day <= ${today} AND amount > 0 GROUP BY 1 ORDER BY 1`,
      )
    ).map(({ day, n }) => ({ day: Number(day), rows: Number(n) }));
  const tally = await tallyOf("starts");
  const starts = tally.map(({ day }) => day);
  const last = endOfRun(starts[Math.floor(starts.length * 0.9)] ?? today, starts);
  if (sources.monthly?.readings === "day") return { first, sure: last, perhaps: last };
  if (sources.monthly) {
    const perhaps = nextMonthStart(last) - 1;
    return { first, sure: (await isHalfLoaded(tables, monthStart(last))) ? monthStart(last) - 1 : perhaps, perhaps };
  }
  const latest = tally.length > 0 ? endOfVolume(tally, last) : last;
  if (!sources.subscriptions) return { first, sure: latest, perhaps: last };
  const ends = sources.subscriptions.end ? (await tallyOf("ends")).map(({ day }) => day) : [];
  const perhaps = Math.max(endOfRun(last, ends), ...logSpans.map((log) => Math.min(log.last || 0, today)));
  // Where new subscriptions came often, or at least each month, and then stop, the export was made.
  const recent = between(tally, latest - HALF_A_YEAR, latest);
  const isBusy = between(tally, latest - 90, latest).length >= 20;
  const isSteady =
    recent.length >= 5 && rowsOf(recent) >= 12 && latest - first > 2 * HALF_A_YEAR && perhaps - latest > 62;
  const isAgreed = ends.length > 0 && latest - first > HALF_A_YEAR && (await areFixedTerms(tables, latest));
  if (!isBusy && !isSteady && !isAgreed) return { first, sure: perhaps, perhaps };
  const logsAgree = logSpans.length > 0 && logSpans.every((log) => log.last <= latest + 7);
  const sure = Math.min(perhaps, Math.max(latest, ...logSpans.map((log) => log.last || 0)), endOfRun(latest, ends) + 7);
  return { first, sure, perhaps: logsAgree ? sure : perhaps };
}
