// The dates and the period of a table with a row for each subscription, contract, deal or invoice line.

import { DAYS_A_MONTH, isoOfDay } from "../../core/calendar.js";
import { extent } from "../../core/numbers.js";
import type { DataColumn } from "../../data/cells/column.js";
import { says } from "../names.js";
import { distinctShare, isRead, levelsOf, ofKind, variesWithin, variety } from "../profile.js";
import { amountCandidates, gapIfNumbers, isZeroOnceEnded, moneyKeys } from "./amounts.js";
import { countedRowsOf, dealStage, endedBy } from "./counted-rows.js";
import { monthsOf } from "./periods.js";
import { medianOf, type RawTable, shareOf } from "./raw-table.js";
import type { Revenue, Subscriptions } from "./shapes.js";
import { hasStatedPeriod } from "./shapes.js";
import { rowIdOf } from "./tables.js";

/** The fullest of those that are named alike. A day of first payment is blank for a trial, and still the best start. */
export function startOf(raw: RawTable): DataColumn | undefined {
  const starts = raw.all(raw.dates, "start");
  const fullest = Math.max(0, ...[...starts, ...raw.all(raw.dates, "created")].map((column) => raw.filled(column)));
  const paid = starts.find((column) => says(column.name, "paid_start") && raw.filled(column) >= 0.3 * fullest);
  const isEnough = (column: DataColumn): boolean => raw.filled(column) >= (dealStage(raw) ? 0.1 : 0.8) * fullest;
  return raw.vendor?.headers.start
    ? (starts.find((column) => column === paid || isEnough(column)) ?? paid)
    : (paid ?? starts.find(isEnough) ?? startBesideEnd(raw));
}

/** Where some rows have an end and some none, the one full column of days that come before those ends is the start, whatever its name. */
function startBesideEnd(raw: RawTable): DataColumn | undefined {
  const end = raw.best(raw.dates, "end", "cancelled");
  if (!end || raw.filled(end) > 0.9) return undefined;
  const ends = raw.values(end);
  const before = raw.dates.filter((column) => {
    const days = raw.values(column);
    const isEarlier = shareOf(raw.rows, (row) => (ends[row] > 0 ? days[row] <= ends[row] : undefined)).share > 0.95;
    return (
      column !== end &&
      raw.filled(column) > 0.95 &&
      isEarlier &&
      !says(column.name, "created", "close_date", "month", "time", "valid_from")
    );
  });
  return before.length === 1 ? before[0] : undefined;
}

/** The days that a line is for. An invoice's own period, which ends as the invoice is made, is the one before. */
export function periodOf(raw: RawTable): [start: DataColumn, end: DataColumn] | undefined {
  const [start, end] = [raw.best(raw.dates, "period_start"), raw.best(raw.dates, "period_end")];
  if (!start || !end) return undefined;
  const made = says(start.name, "current")
    ? undefined
    : raw.best(
        raw.dates.filter((column) => column !== start && column !== end),
        "time",
      );
  const [from, until, days] = [start, end, made].map((column) => raw.values(column));
  const isLagging =
    shareOf(raw.rows, (row) => Math.abs(days[row] - until[row]) < 2).share > 0.7 &&
    raw.rows.some((row) => from[row] === until[row]);
  return isLagging ? undefined : [start, end];
}

/** Whether an end is the last day that is paid for: most then fall on the day before an anniversary of the start. */
function isEndInclusive(raw: RawTable, start: DataColumn, end: DataColumn): boolean {
  const [starts, ends] = [raw.values(start), raw.values(end)];
  const date = (day: number): string => isoOfDay(day).slice(8);
  const { share, rows } = shareOf(raw.rows, (row) =>
    ends[row] > starts[row] && ends[row] < 50_000 ? date(ends[row] + 1) === date(starts[row]) : undefined,
  );
  return share > 0.6 && rows >= 2;
}

function endsOf(raw: RawTable, start: DataColumn, account: DataColumn | undefined): Partial<Subscriptions> {
  const dates = raw.dates.filter((column) => column !== start);
  const byFill = (columns: DataColumn[]): DataColumn | undefined =>
    columns.toSorted((a, b) => raw.filled(b) - raw.filled(a))[0];
  const ends = raw.all(dates, "end");
  const cancelled = byFill(
    raw.all(dates, "cancelled").filter((column) => column !== ends[0] && !says(column.name, "notice")),
  );
  const blank = raw.best(ofKind(raw.table, "empty"), "end");
  const paidUntil = raw
    .all(dates, "period_end")
    .find((column) => says(column.name, "current") || !periodOf(raw)?.includes(start));
  const ended = endedBy(raw);
  const [term] = raw.all(
    ends.filter((column) => !says(column.name, "left")),
    "end",
  );
  const leaving = byFill(raw.all(dates, "left")) ?? cancelled;
  // Where each account has one row and every row an end, that is a term, which renews until the account leaves.
  const isTerm =
    term && leaving && raw.filled(term) > 0.95 && raw.filled(leaving) < 0.9 && account && distinctShare(account) > 0.95;
  // Where contracts follow each other, one that was cut short has both.
  const isCutShort = !isTerm && term && leaving && raw.filled(term) > 0.95 && says(leaving.name, "left");
  const end = isTerm ? leaving : isCutShort ? term : (ends[0] ?? (paidUntil ? blank : (cancelled ?? blank)));
  const notice = end === cancelled || isTerm ? undefined : (cancelled ?? (paidUntil && raw.best(dates, "notice")));
  const canTell = Boolean(ended) || !end || end === blank;
  return {
    end: end?.name,
    end_inclusive: (end && isEndInclusive(raw, start, end)) || undefined,
    cut_short: isCutShort ? leaving.name : undefined,
    notice: canTell || paidUntil ? notice?.name : undefined,
    at_period_end: notice && paidUntil ? raw.best(raw.flags, "at_period_end")?.name : undefined,
    paid_until: notice || ended ? paidUntil?.name : undefined,
    ended,
  };
}

/** Whether amounts grow with the periods that a column names; undefined where the rows are too few, or it is unclear. */
export function scalesWithPeriod(
  raw: RawTable,
  amount: DataColumn,
  column: DataColumn,
  isMention = false,
): boolean | undefined {
  const levels = [...raw.rowsBy(column)]
    .map(([label, rows]) => ({ months: monthsOf(label, isMention) ?? 0, rows }))
    .filter(({ months, rows }) => months >= 1 && rows.length >= 8);
  const [short, long] = [1, -1].map(
    (sign) => levels.toSorted((a, b) => sign * (a.months - b.months) || b.rows.length - a.rows.length)[0],
  );
  if (!short || long.months < 6 * short.months) return undefined;
  const ratio = medianOf(raw.values(amount), long.rows) / medianOf(raw.values(amount), short.rows);
  return ratio >= 4.5 ? true : ratio <= 2 ? false : undefined;
}

const namesPeriods = (column: DataColumn, isMention = false): boolean =>
  levelsOf(column).some((label) => (monthsOf(label, isMention) ?? 0) > Number(isMention));

/** The columns that state a billing period. One under any name will do if all its values are periods. */
export function intervalKeys(raw: RawTable): Pick<Revenue, "interval" | "interval_count"> {
  const isAllPeriods = (column: DataColumn): boolean =>
    levelsOf(column).every((label) => monthsOf(label) !== undefined) &&
    !says(column.name, "term", "plan", "changes_amount", "changes_who", "size_class");
  const interval =
    raw.all(raw.categories, "interval").find((column) => namesPeriods(column)) ??
    raw.categories.find((column) => isAllPeriods(column) && levelsOf(column).length > 1 && namesPeriods(column, true));
  const times = raw
    .all(raw.numbers, "interval_count")
    .find(
      (column) =>
        extent(raw.values(column))[1] <= (interval ? 400 : 60) && !(interval && says(column.name, "time_span")),
    );
  const isDays = times && !interval && medianOf(raw.values(times), raw.rows) > 27;
  return { interval: interval?.name, interval_count: isDays ? undefined : times?.name };
}

export function planWithPeriods(raw: RawTable): DataColumn | undefined {
  return raw.all(raw.categories, "plan").find((column) => namesPeriods(column, true));
}

export function termKeys(raw: RawTable, interval: string | undefined): Pick<Revenue, "term" | "terms"> {
  const term = raw
    .all([...raw.categories, ...raw.numbers], "term")
    .find((column) => column.name !== interval && namesPeriods(column) && !(extent(raw.values(column))[1] > 120));
  const isInYears = term && raw.numbers.includes(term) && says(term.name, "years");
  return {
    term: term?.name,
    terms: isInYears ? Object.fromEntries(levelsOf(term).map((label) => [label, 12 * Number(label)])) : undefined,
  };
}

/** What an amount is for. A contract's term is not its period unless the amounts grow with it. */
function periodKeys(
  raw: RawTable,
  amount: DataColumn | undefined,
  known: Partial<Subscriptions>,
): Partial<Subscriptions> {
  const [stated, period, isDeal] = [intervalKeys(raw), periodOf(raw), dealStage(raw) !== undefined];
  const plan = stated.interval || stated.interval_count || period ? undefined : planWithPeriods(raw);
  const keys = { ...stated, ...(plan && { interval: plan.name }), ...termKeys(raw, stated.interval) };
  const [interval, term] = [raw.find(keys.interval), raw.find(keys.term)];
  const lasts = isDeal && !known.end && term ? { ends_with_term: true } : {};
  const per = ((): Subscriptions["per"] => {
    if (!amount || (raw.is(amount, "mrr", "monthly") && !says(amount.name, "yearly")))
      return interval || keys.interval_count ? "month" : undefined;
    if (says(amount.name, "yearly")) return "year";
    if ((isDeal || says(amount.name, "contract_value")) && (term || known.end)) return "contract";
    if (interval)
      return scalesWithPeriod(raw, amount, interval, Boolean(plan)) === false && !keys.interval_count
        ? "month"
        : undefined;
    if (keys.interval_count) return undefined;
    if (period) return "period";
    return term && scalesWithPeriod(raw, amount, term) ? "contract" : undefined;
  })();
  const dates = per === "period" && period ? { period_start: period[0].name, paid_until: period[1].name } : {};
  return { per, ...keys, ...dates, ...lasts };
}

const USUAL_TERMS = [12, 6, 3];

/**
 * Where no column has the term: the one of which nearly every account's first contract is a whole number. It is one figure for
 * the file, so no account's own end reaches its features.
 */
export function usualTerm(raw: RawTable, source: Partial<Revenue>, end: string | undefined): number | undefined {
  const account = raw.find(source.account);
  if (!account || hasStatedPeriod(source)) return undefined;
  const [starts, ends] = [source.start, end].map((name) => raw.values(raw.find(name)));
  const isKept = new Set(raw.kept(source));
  const months = [...raw.rowsBy(account).values()].flatMap((rows) => {
    const [first] = rows.filter((row) => isKept.has(row)).sort((a, b) => starts[a] - starts[b] || ends[b] - ends[a]);
    return ends[first] > starts[first] ? (ends[first] - starts[first]) / DAYS_A_MONTH : [];
  });
  const share = (test: (length: number) => boolean): number => months.filter(test).length / months.length;
  const isNear = (length: number, wanted: number): boolean => Math.abs(length - wanted) < 0.15;
  return months.length < 20
    ? undefined
    : USUAL_TERMS.find(
        (term) =>
          share((length) => isNear(length, term * Math.max(1, Math.round(length / term)))) >= 0.85 &&
          share((length) => isNear(length, term)) >= 0.2,
      );
}

/** What tells versions of one subscription from one another, and its lines. */
function identityOf(raw: RawTable, account: string, start: DataColumn): Partial<Subscriptions> {
  const read = raw.table.columns.filter((column) => isRead(column) && column.name !== account);
  const version = raw.all(raw.numbers, "version").find((column) => variety(column).distinct > 1);
  const keys = [
    ...raw.all(read, "subscription"),
    ...raw.all(read, "contract_key"),
    raw.find(rowIdOf(raw.table, [account])),
  ].filter((column) => column !== undefined);
  const own = keys.filter(
    (column) => column.kind() !== "text" || !namesPeriods(column, true) || distinctShare(column) > 0.5,
  );
  const id =
    (version && [...raw.all(read, "contract_key"), ...own].find((column) => variesWithin(column, version))) ?? own[0];
  if (!id) return {};
  const history = raw
    .all(raw.dates, "valid_from")
    .find((column) => column !== start && variety(id, column).distinct > variety(id, start).distinct);
  const items =
    history || version
      ? raw.all(read, "item").filter(({ name }) => !says(name, "size_class") || Boolean(version))
      : raw.all(read, "item");
  const item = items.find((column) => column !== id && variesWithin(id, column));
  return {
    id: id.name,
    item: item?.name,
    version: version && variesWithin(id, version) ? version.name : undefined,
    valid_from: version ? undefined : history?.name,
  };
}

export function resolveSubscriptions(
  raw: RawTable,
  start: DataColumn,
  owner: DataColumn | undefined,
): Omit<Subscriptions, "account"> {
  const identity = identityOf(raw, owner?.name ?? "", start);
  const counted = countedRowsOf(raw, "subscriptions");
  // With its dates, every row of a history counts for its own time.
  if (identity.valid_from)
    for (const { name } of raw.all(raw.flags, "is_current_row")) delete counted.leave_out?.[name];
  const period = periodOf(raw);
  const ends =
    period?.[0] === start
      ? { end: period[1].name, end_inclusive: isEndInclusive(raw, ...period) || undefined }
      : endsOf(raw, start, owner);
  const rows = raw.kept(counted);
  const [endDays, ended] = [raw.values(raw.find(ends.end)), endedBy(raw)];
  const isEnded = raw.picker(ended);
  const candidates = amountCandidates(raw, "subscriptions", rows);
  const hasEnded = (row: number): boolean => (ended ? isEnded(row) : endDays[row] > 0);
  const amount = candidates.find((column) => !isZeroOnceEnded(raw, column, hasEnded, rows)) ?? candidates[0];
  const trialEnd = raw.best(raw.dates, "trial_end");
  const source = {
    ...identity,
    start: start.name,
    ...ends,
    trial_end: trialEnd?.name,
    trial_days: trialEnd || says(start.name, "paid_start") ? undefined : raw.best(raw.numbers, "trial_days")?.name,
    mrr: amount?.name ?? gapIfNumbers(raw),
    ...moneyKeys(raw, amount, "subscriptions", rows),
    ...periodKeys(raw, amount, ends),
    ...counted,
    leave_out: Object.keys(counted.leave_out ?? {}).length > 0 ? counted.leave_out : undefined,
  };
  return { ...source, usual_term: usualTerm(raw, { ...source, account: owner?.name }, source.end) };
}
