// What billing knew, as a day began, of those who were leaving. None of it is a feature: it needs no predicting.

import { isoOfDay } from "../../core/calendar.js";
import type { Subscriptions } from "../../schema/raw/shapes.js";
import { DEFAULT_GRACE, hasMoney, isFirstFormat } from "../../schema/raw/shapes.js";
import type { Dialect } from "../../sql/dialects.js";
import { FAR } from "../sql/span.js";
import { endSql } from "../sql/spans.js";
import { billedSql, netSql } from "../sql/stated.js";
import { dayNumberSql, type Tables } from "./tables.js";

export interface GivenNotice {
  given: number;
  ends: number;
}

export interface Lapse {
  account: string;
  /** The first day that was not paid for. */
  since: number;
  /** What it paid last; null where there are no amounts. */
  mrr: number | null;
}

/** Each subscription's newest version, or the row of its history that held on the day. */
function currentRowsSql({ version, valid_from: history, item }: Subscriptions, today: string): string {
  if (version)
    return "FROM revenue_rows QUALIFY id IS NULL OR COALESCE(version = MAX(version) OVER (PARTITION BY id), TRUE)";
  return history
    ? `FROM revenue_rows WHERE valid_from < ${today} QUALIFY valid_from = MAX(valid_from) OVER (PARTITION BY id${item ? ", item" : ""})`
    : "FROM revenue_rows";
}

/**
 * A row's last day, if it has one. A notice that was taken back may stay in the file, so with no end of its own a row stops
 * only if the notice fell in the period that is now paid for.
 */
function lastDaySql(source: Subscriptions, dialect: Dialect): string {
  const end = endSql(source, dialect);
  const period = `COALESCE(${billedSql(source, dialect) ?? "NULL"}, 12) * 31`;
  const isPending = `${dialect.daysFrom(dialect.day("notice"), dialect.day("paid_until"))} <= ${period}${source.at_period_end ? " AND is_at_once = 0" : ""}`;
  return `CASE WHEN ${end} < DATE '${FAR}' THEN ${end} ${source.paid_until ? `WHEN ${isPending} THEN ${dialect.day("paid_until")}` : ""} END`;
}

/**
 * The accounts that had cancelled every paid subscription which was still running. `isLatest` says that the export is no newer
 * than the day, so that a subscription which starts later was agreed by then.
 */
export async function noticesGiven(
  { engine, sources, site: { dialect } }: Tables,
  day: number,
  isLatest: boolean,
): Promise<Map<string, GivenNotice>> {
  const { subscriptions: source } = sources;
  if (!source?.notice) return new Map();
  const [today, lastDay] = [dialect.date(isoOfDay(day)), lastDaySql(source, dialect)];
  const rows =
    await engine.rows(`SELECT account, ${dayNumberSql("MAX(notice)")} AS given, ${dayNumberSql(`MAX(${lastDay})`)} AS ends
    FROM (${currentRowsSql(source, today)})
    WHERE ${netSql(sources, dialect)} > 0 AND ${endSql(source, dialect)} >= ${today} ${isLatest ? "" : `AND starts < ${today}`}
    GROUP BY 1 HAVING BOOL_AND(COALESCE(notice < ${today} AND ${lastDay} >= ${today}, FALSE))`);
  return new Map(
    rows.map(({ account, given, ends }) => [String(account), { given: Number(given), ends: Number(ends) }]),
  );
}

/** The accounts whose revenue stopped so lately that they are not yet lost, the largest first. */
export async function lapses({ engine, sources, site }: Tables, day: number): Promise<Lapse[]> {
  if (isFirstFormat(sources) || sources.payments?.recurring === false) return [];
  const [today, { grace = DEFAULT_GRACE }] = [site.dialect.date(isoOfDay(day)), sources];
  const stopped = `SELECT account, MAX(ends) AS since FROM spans WHERE amount > 0 AND starts < ${today} GROUP BY 1 HAVING since BETWEEN ${today} - ${grace} AND ${today}`;
  const rows =
    await engine.rows(`SELECT account, ${dayNumberSql("since")} AS since, ROUND(SUM(${site.dialect.exact("amount")}), 2)::DOUBLE AS mrr
    FROM spans JOIN (${stopped}) USING (account) WHERE starts < since AND ends >= since GROUP BY 1, 2 HAVING mrr > 0 ORDER BY 3 DESC, 1`);
  return rows.map(({ account, since, mrr }) => ({
    account: String(account),
    since: Number(since),
    mrr: hasMoney(sources) ? Number(mrr) : null,
  }));
}
