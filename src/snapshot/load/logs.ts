// A log in DuckDB: how well it joins billing, what is odd in it, and which columns it allows.

import { isoOfDay } from "../../core/calendar.js";
import { InputError } from "../../core/errors.js";
import { roundTo } from "../../core/numbers.js";
import { quote } from "../../core/words.js";
import type { Log } from "../../schema/raw/shapes.js";
import { isFirstFormat } from "../../schema/raw/shapes.js";
import { ownersSql } from "../sql/links.js";
import { logRoles } from "../sql/logs.js";
import { rowsSql } from "../sql/rows.js";
import { findingsOf } from "./findings.js";
import type { Span } from "./tables.js";
import { countWhere, dayNumberSql, type Tables } from "./tables.js";

const KINDS = 5;
const LONG_WINDOWS = [180, 365];

/** How a table's rows meet billing's accounts. */
export interface Join {
  file: string;
  column: string;
  /** The column that it is held against. */
  matches: string;
  /** The share of its rows that found an account, and the share of the accounts that have a row. */
  rows_matched: number;
  accounts_matched: number;
}

export async function loadLog(tables: Tables, log: Log): Promise<{ span: Span; join: Join; events: number }> {
  const { engine, sources, site, revenue } = tables;
  const file = log.file as string;
  const isBilling = file === revenue.file && !isFirstFormat(sources);
  engine.begin(`Checking ${file}`);
  const anyAmount = (test: string): string =>
    [0, ...(log.sum ?? []).map((_, i) => countWhere(`amount_${i} ${test}`))].join(" + ");
  const byOwner = `CREATE OR REPLACE TABLE owners AS SELECT owner, COUNT(*) AS n, COUNT(happened) AS dated, MIN(happened) AS first, MAX(happened) AS last,
    ${anyAmount("IS NULL")} AS blank, ${anyAmount("< 0")} AS negative FROM (${rowsSql(tables.asWritten, log, logRoles(log))}) GROUP BY 1`;
  await engine.rows(byOwner);
  if (await tables.tidyOwners(log, "SELECT owner FROM owners")) await engine.rows(byOwner);
  const repeats = await tables.repeatsIn(log, logRoles(log), "id");
  await tables.link(log);
  // An account that only had a trial is known all the same.
  const billed = site.store.cell(revenue, { column: revenue.account, kind: "text" });
  const known =
    ownersSql(site, sources, log) ??
    `SELECT DISTINCT ${billed} AS owner, ${billed} AS account FROM ${site.store.from(revenue)}`;
  const figures =
    await engine.figures(`SELECT SUM(n)::DOUBLE AS events, SUM(n - dated)::DOUBLE AS blank_dates, SUM(blank)::DOUBLE AS blank_amounts,
    SUM(negative)::DOUBLE AS negative_amounts, SUM(n) FILTER (o.owner IS NULL)::DOUBLE AS blank_accounts,
    SUM(n) FILTER (o.owner IS NOT NULL AND k.owner IS NULL)::DOUBLE AS unknown_accounts, SUM(n) FILTER (k.owner IS NOT NULL)::DOUBLE AS matched,
    COUNT(DISTINCT k.account) FILTER (k.account IN (SELECT account FROM spans)) / (SELECT COUNT(DISTINCT account) FROM spans) AS accounts,
    ${dayNumberSql("MIN(first)")} AS first, ${dayNumberSql("MAX(last)")} AS last FROM owners AS o LEFT JOIN (${known}) AS k ON k.owner = o.owner`);
  const column = String(log.account ?? log.subscription);
  if (figures.unknown_accounts === figures.events)
    throw new InputError(
      `${file}: no value of ${quote(column)} is found in ${log.through ? sources.accounts?.file : revenue.file}.`,
      "Name the column that holds the same ids in both files, or pass a table with both kinds of id as --accounts.",
    );
  if (!isBilling) tables.findings.push(...findingsOf(file, { ...repeats, ...figures }));
  const matches = log.matches ?? (log.subscription ? String(revenue.id) : revenue.account);
  const shares = {
    rows_matched: roundTo(figures.matched / figures.events || 0, 4),
    accounts_matched: roundTo(figures.accounts || 0, 4),
  };
  return {
    span: { file, first: figures.first, last: figures.last },
    events: figures.events,
    join: { file, column, matches, ...shares },
  };
}

/** The commonest kinds before the first as-of day, so that later events have no say in which features there are; and the long windows that the log has room for. */
export async function settleColumns(
  { engine, sources, asWritten }: Tables,
  log: Log,
  { first }: Span,
  days: readonly number[],
): Promise<void> {
  if (!isFirstFormat(sources)) {
    const longer = LONG_WINDOWS.filter(
      (window) => window > Math.max(...sources.windows) && days[days.length - 1] - first >= window,
    );
    log.windows ??= [...sources.windows, ...longer].slice(0, 8);
  }
  if (!log.by) log.kinds = undefined;
  if (!log.by || log.kinds) return;
  const rows =
    await engine.rows(`SELECT MAX(kind) AS kind FROM (SELECT kind, COUNT(*) AS n FROM (${rowsSql(asWritten, log, logRoles(log))})
    WHERE kind IS NOT NULL AND happened < ${asWritten.dialect.date(isoOfDay(days[0]))} GROUP BY 1)
    GROUP BY LOWER(kind) ORDER BY SUM(n) DESC, 1 LIMIT ${KINDS}`);
  log.kinds = rows.map(({ kind }) => String(kind)).sort();
}
