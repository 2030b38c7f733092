// Signs that an export is broken, which would make healthy accounts look as if they had gone quiet.

import { basename } from "node:path";
import { dayOfIso, isoOfDay } from "../core/calendar.js";
import type { Spec } from "../core/model/spec.js";
import { columnsInUse } from "../core/model/spec.js";
import type { Notice } from "../core/notice.js";
import { warning } from "../core/notice.js";
import { sum } from "../core/numbers.js";
import { count, grouped, quote, quoteList } from "../core/words.js";
import type { DataTable } from "../data/cells/table.js";
import { columnLabel, factsOn } from "../text/column-words.js";
import { wholePercent } from "../text/figures.js";
import type { Assessment } from "../validation/assessment.js";
import type { Day } from "./history.js";
import type { ScoredAccount } from "./types.js";

/** How far back a log's rhythm is looked at. */
export const RHYTHM_DAYS = 182;
const FOUR_WEEKS = 28;
/** An older list says too little about what today's exports should hold. */
const RECENT_DAYS = 45;
/** With fewer rows, a gap or a dip may be chance. */
const LEAST_ROWS = 40;
const KEPT_SHARE = 0.7;

/** A log's rows on each day before today, yesterday's last. */
export interface Rhythm {
  name: string;
  file: string;
  daily: number[];
}

/** In the four weeks that ended so many days ago. */
export function rowsInFourWeeks({ daily }: Rhythm, daysAgo = 0): number {
  return sum(daily.slice(daily.length - daysAgo - FOUR_WEEKS, daily.length - daysAgo));
}

function logProblem(log: Rhythm, today: number, last: Day | undefined): string | undefined {
  const [{ daily }, file] = [log, basename(log.file)];
  const busy = [...daily.keys()].filter((i) => daily[i] > 0);
  const silent = daily.length - 1 - (busy.at(-1) ?? -1);
  const longest = Math.max(3, ...busy.slice(1).map((day, i) => day - busy[i]));
  const perDay = sum(daily) / (daily.length - silent - (busy[0] ?? 0)) || 0;
  if (silent > 1.5 * longest && perDay * silent >= LEAST_ROWS / 2)
    return `${file} stops on ${isoOfDay(today - 1 - silent)}, and has no row for the ${count(silent, "day")} since.`;
  const before = last && Object.hasOwn(last.logs, log.name) ? last.logs[log.name].rows : 0;
  const now = last ? rowsInFourWeeks(log, today - dayOfIso(last.as_of)) : 0;
  if (last && before >= LEAST_ROWS / 2 && (now < KEPT_SHARE * before || now * KEPT_SHARE > before + LEAST_ROWS))
    return `${file} now has ${count(now, "row")} for the four weeks before ${last.as_of}, and the last export had ${grouped(before)}.`;
  const [week, ...earlier] = Array.from({ length: 13 }, (_, i) =>
    sum(daily.slice(daily.length - 7 * (i + 1), daily.length - 7 * i)),
  );
  const fewest = Math.min(...earlier);
  return fewest >= LEAST_ROWS && week < KEPT_SHARE * fewest - 2 * Math.sqrt(fewest)
    ? `${file} has ${count(week, "row")} for the last seven days, and no week of the twelve before had under ${grouped(fewest)}.`
    : undefined;
}

function billingProblem(file: string, accounts: readonly ScoredAccount[], last: Day): string | undefined {
  const paying = new Map(accounts.map(({ account_id, mrr }) => [account_id, mrr]));
  const kept = last.accounts.filter(({ account_id }) => paying.has(account_id));
  if (last.accounts.length >= LEAST_ROWS / 2 && kept.length < KEPT_SHARE * last.accounts.length)
    return `${basename(file)} has only ${grouped(kept.length)} of the ${count(last.accounts.length, "account")} that were paying on ${last.as_of}.`;
  const [was, is] = [
    sum(kept.map(({ mrr }) => mrr ?? 0)),
    sum(kept.map(({ account_id }) => paying.get(account_id) ?? 0)),
  ];
  return is > 1.8 * was || is < was / 1.8
    ? `By ${basename(file)}, the accounts of ${last.as_of} now pay ${grouped(is)} a month, and then paid ${grouped(was)}.`
    : undefined;
}

/** A renamed kind of event, or an id in a new form, leaves a column empty. */
function emptiedColumns(spec: Spec, table: DataTable): string[] {
  return columnsInUse(spec).flatMap((name) => {
    const [{ typical }, column] = [factsOn(spec, name), table.find(name)];
    if (!typical || !column || table.rows < LEAST_ROWS / 2) return [];
    const isEmpty =
      typeof typical === "string"
        ? column.kind() !== "text" && column.text(0) === "" && column.labels().labels.length === 1
        : !column.numbers().some(Boolean);
    return isEmpty
      ? `${quote(columnLabel(spec, name))} is now 0 or blank for every account; it was typically ${typical}.`
      : [];
  });
}

export interface Inspection {
  today: number;
  logs: readonly Rhythm[];
  billing: string;
  table: DataTable;
  accounts: readonly ScoredAccount[];
  spec: Spec | null;
  last: Day | undefined;
}

export function signsOfBreakage({ today, logs, billing, table, accounts, spec, last }: Inspection): string[] {
  const recent = last && today - dayOfIso(last.as_of) <= RECENT_DAYS ? last : undefined;
  const ofFiles = [
    ...logs.map((log) => logProblem(log, today, recent)),
    recent && billingProblem(billing, accounts, recent),
  ].flatMap((each) => each ?? []);
  return ofFiles.length > 0 || !spec ? [...new Set(ofFiles)] : emptiedColumns(spec, table);
}

/** A few are usual, since a cancellation may be dated back. */
const MOST_VANISHED = { accounts: 2, share: 0.02 };

/** `paying` are the accounts of the last list's day, by today's export. A past day should not change. */
export function vanishedNotices(billing: string, last: Day, paying: ReadonlySet<string>): Notice[] {
  const gone = last.accounts.filter(({ account_id }) => !paying.has(account_id));
  if (gone.length <= Math.max(MOST_VANISHED.accounts, MOST_VANISHED.share * last.accounts.length)) return [];
  const names = quoteList(
    gone.map(({ name, account_id }) => name ?? account_id),
    3,
  );
  const message = `The past has changed: ${count(gone.length, "account")} in the list of ${last.as_of} were not paying then, by today's ${basename(billing)} (${names}). Unless you changed that on purpose, the export is cut short or filtered: export it again.`;
  return [warning("past_changed", message, { file: billing })];
}

/** Today's accounts may be unlike those that the card learned from, as when the log was young then. */
export function shiftNotices(
  { lowest_tier: { tier, account_share: then } }: Assessment,
  accounts: readonly ScoredAccount[],
): Notice[] {
  const now = accounts.filter((account) => account.tier === tier).length / accounts.length;
  const isShifted = accounts.length >= LEAST_ROWS && then > 0 && now > Math.max(1.75 * then, then + 0.15);
  const message = `Tier ${tier} holds ${wholePercent(now)} of today's accounts, and held ${wholePercent(then)} of those that the card was tested on. The order of the calls may still be right, but take their chances of leaving as rough.`;
  return isShifted ? [warning("tiers_shifted", message)] : [];
}
