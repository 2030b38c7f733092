// What billing knew, as a day began, of those who were leaving. None of it is a feature: it needs no predicting.

import { isoOfDay } from "../../core/calendar.js";
import { DEFAULT_GRACE, hasMoney, isFirstFormat } from "../../schema/raw/shapes.js";
import { FAR } from "../sql/span.js";
import { endSql } from "../sql/spans.js";
import { dayNumberSql, type Tables } from "./tables.js";

export interface GivenNotice {
  given: number;
  /** Null where billing does not say. */
  ends: number | null;
}

export interface Lapse {
  account: string;
  /** The first day that was not paid for. */
  since: number;
  /** What it paid last; null where there are no amounts. */
  mrr: number | null;
}

/** The accounts that had cancelled every subscription which was still running. */
export async function noticesGiven({ engine, sources, site }: Tables, day: number): Promise<Map<string, GivenNotice>> {
  const { subscriptions } = sources;
  if (!subscriptions?.notice) return new Map();
  const [today, end] = [site.dialect.date(isoOfDay(day)), endSql(subscriptions, site.dialect)];
  const lastDay = `CASE WHEN ${end} < DATE '${FAR}' THEN ${end} ${subscriptions.paid_until ? "ELSE paid_until" : ""} END`;
  const rows =
    await engine.rows(`SELECT account, ${dayNumberSql("MAX(notice)")} AS given, ${dayNumberSql(`MAX(${lastDay})`)} AS ends
    FROM revenue_rows WHERE starts < ${today} AND ${end} >= ${today} GROUP BY 1 HAVING BOOL_AND(COALESCE(notice < ${today}, FALSE))`);
  return new Map(
    rows.flatMap(({ account, given, ends }) =>
      // One that was cancelled for a day that has passed, and runs on, was taken back.
      ends !== null && Number(ends) < day
        ? []
        : [[String(account), { given: Number(given), ends: ends as number | null }] as const],
    ),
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
