// The table of revenue in DuckDB: `revenue_rows` as it is stated, `spans` in the one plain shape, and what is odd in it.

import { InputError } from "../../core/errors.js";
import { levelKey } from "../../core/model/levels.js";
import { quote, quoteList } from "../../core/words.js";
import { readMonth } from "../../data/cells/date-text.js";
import type { DataTable } from "../../data/cells/table.js";
import { mixedCurrencies, refuseMixedMoney } from "../../schema/currencies.js";
import { named, says } from "../../schema/names.js";
import type { SourceDoubt } from "../../schema/raw/doubt.js";
import { monthColumns, periodsIn } from "../../schema/raw/periods.js";
import type { Sources } from "../../schema/raw/shapes.js";
import { amountColumn, hasMoney, isFirstFormat, revenueOf } from "../../schema/raw/shapes.js";
import { INTERVALS } from "../sql/format-1.js";
import { ledgerFor } from "../sql/query.js";
import { withSteps } from "../sql/rows.js";
import { FAR } from "../sql/span.js";
import { revenueRoles, statedSql } from "../sql/stated.js";
import { findingsOf } from "./findings.js";
import { settleRhythm } from "./rhythm.js";
import type { Span } from "./tables.js";
import { countWhere, dayNumberSql, type Tables } from "./tables.js";

export async function settleMonths(tables: Tables): Promise<void> {
  const { monthly } = tables.sources;
  if (!monthly || monthly.month) return;
  monthly.months ??= monthColumns(await tables.headOf(monthly));
  const { months, file } = monthly;
  const odd = months.find((name) => Number.isNaN(readMonth(name)));
  if (odd !== undefined || months.length === 0)
    throw new InputError(
      `${file}: ${odd ? `${quote(odd)} names no month` : "no column is named for a month"}.`,
      "Name such columns as 2025-01 or Jan 2025, or give `month` and `mrr`.",
    );
  const twice = months.filter((name) => months.some((other) => other !== name && readMonth(other) === readMonth(name)));
  if (twice.length > 0)
    throw new InputError(
      `${file}: several columns are for one month: ${quoteList(twice, 4)}.`,
      "List one for each month under `months` in the sources, or remove the others.",
    );
}

/** What is refused in any batch of the file's rows. */
export function revenueCheck(sources: Sources): (batch: DataTable) => void {
  const source = revenueOf(sources);
  return (batch) => {
    const interval =
      isFirstFormat(sources) && source.interval ? batch.require(source.interval, "the sources") : undefined;
    const odd = interval
      ?.labels()
      .labels.find((label) => label !== "" && !INTERVALS.some(([, names]) => names.includes(label.toLowerCase())));
    if (interval && odd !== undefined)
      throw new InputError(
        `${batch.source}: ${quote(interval.name)} holds ${quote(odd)}, which is no billing period in format 1.`,
        "Put `format: 2` at the top of the sources; or write month, quarter, semiannual, year or week.",
      );
    const isChosen = (name: string): boolean =>
      Boolean(source.currency) || named(Object.keys({ ...source.only, ...source.leave_out }))(name);
    for (const name of source.months ?? [amountColumn(source)]) {
      const amounts = name === undefined ? undefined : batch.find(name);
      if (amounts && !source.rates && !isChosen(mixedCurrencies(batch, amounts)?.column ?? ""))
        refuseMixedMoney(batch, amounts);
    }
  };
}

async function labelsOf({ engine }: Tables, cell: string): Promise<string[]> {
  return (
    await engine.rows(
      `SELECT DISTINCT ${cell} AS label FROM revenue_rows WHERE label IS NOT NULL ORDER BY 1 LIMIT 5000`,
    )
  ).map(({ label }) => String(label));
}

/** Each label that the file has for a period is given its months, and each currency must have a rate. */
async function settleLabels(tables: Tables): Promise<void> {
  const source = tables.revenue;
  const filled = async (
    cell: string,
    stated: Record<string, number> = {},
    isMention = false,
  ): Promise<Record<string, number>> => {
    const known = Object.keys(stated).map(levelKey);
    return {
      ...periodsIn(
        (await labelsOf(tables, cell)).filter((label) => !known.includes(levelKey(label))),
        isMention,
      ),
      ...stated,
    };
  };
  const { interval, term } = source;
  if (interval)
    source.periods = await filled(
      "billed",
      source.periods,
      says(interval, "plan", "amount") && !says(interval, "interval"),
    );
  if (typeof term === "string") source.terms = await filled("term", source.terms);
  const codes = source.currency ? await labelsOf(tables, "UPPER(currency)") : [];
  const lacking = codes.filter(
    (code) =>
      !Object.keys(source.rates ?? {})
        .map(levelKey)
        .includes(levelKey(code)),
  );
  if (codes.length > 1 && lacking.length > 0)
    throw new InputError(
      `${source.file}: the amounts are in several currencies, and there is no rate for ${quoteList(lacking)}.`,
      "Give each its worth in your own currency in the sources, as in `rates: {USD: 1, EUR: 1.08}`.",
    );
}

/** Dates that suggest that the table means something other than what is taken from it. */
async function oddDates({ sources, engine, site }: Tables): Promise<Record<string, number>> {
  const { subscriptions, monthly } = sources;
  if (monthly?.month && monthly.readings !== "day")
    return engine.figures(`SELECT COUNT(*) AS several_readings FROM (SELECT 1 FROM revenue WHERE amount > 0
      GROUP BY account, ${site.dialect.month("starts")} HAVING COUNT(DISTINCT starts) > 1)`);
  // In format 2, a day between two rows is no loss.
  if (!subscriptions?.end || !isFirstFormat(sources)) return {};
  const follows = (days: number): string =>
    `(SELECT COUNT(*) FROM revenue AS a SEMI JOIN revenue AS b ON a.account = b.account AND ${dayNumberSql("b.starts")} = ${dayNumberSql("a.ends")} + ${days})`;
  const { next, same, before, ends } = await engine.figures(
    `SELECT ${follows(1)} AS next, ${follows(0)} AS same, ${follows(-1)} AS before, (SELECT COUNT(ends) FROM revenue) AS ends`,
  );
  return next > Math.max(3 * same, 3 * before, ends / 20) ? { renewed_next_day: next } : {};
}

export async function loadRevenue(tables: Tables): Promise<{ span: Span; doubts: SourceDoubt[] }> {
  const { sources, revenue, engine, site } = tables;
  const key = ["id", ...(["item", "version", "valid_from"] as const).filter((each) => revenue[each])];
  const repeats = await tables.repeatsIn(revenue, revenueRoles(sources), key.join(", "));
  await engine.rows(`CREATE VIEW revenue_rows AS ${statedSql(site, sources)}`);
  if (!isFirstFormat(sources)) await settleLabels(tables);
  const doubts = sources.payments && !isFirstFormat(sources) ? await settleRhythm(tables) : [];
  const { steps } = ledgerFor({ sources, days: [], horizon: 0 }, site.dialect);
  await engine.rows(`CREATE TABLE spans AS ${withSteps(steps, "FROM spans")}`);
  const amount = hasMoney(sources) ? (revenue.change ? "ABS(amount)" : "amount") : "1";
  await engine.rows(
    `CREATE VIEW revenue AS ${isFirstFormat(sources) ? "FROM spans" : `SELECT account, starts, ${revenue.end ? "ends, " : ""}${amount} AS amount FROM revenue_rows`}`,
  );
  const figures =
    await engine.figures(`SELECT ${countWhere("account IS NULL")} AS blank_accounts, ${countWhere("starts IS NULL")} AS blank_dates,
    ${revenue.months ? 0 : countWhere("amount IS NULL")} AS blank_amounts, ${countWhere("amount < 0")} AS negative_amounts,
    ${revenue.end ? countWhere("ends < starts") : 0} AS end_before_start,
    ${dayNumberSql("MIN(starts) FILTER (amount > 0)")} AS first, ${dayNumberSql("MAX(starts) FILTER (amount > 0)")} AS last FROM revenue`);
  tables.findings.push(...findingsOf(revenue.file, { ...repeats, ...figures, ...(await oddDates(tables)) }));
  if (Number.isNaN(figures.first))
    throw new InputError(
      `${revenue.file} has no row that counts, with a date and an amount above 0.`,
      "Check which columns the sources name, and which rows they leave out.",
    );
  return { span: { file: revenue.file, first: figures.first, last: figures.last }, doubts };
}

/** Where many who seem to leave come back within the grace, how many days nearly all of those take; else 0. */
export async function usualLateness({ sources, engine }: Tables): Promise<number> {
  if (isFirstFormat(sources) || (sources.payments && !sources.payments.recurring)) return 0;
  const isLate = "amount > 0 AND starts > paid_until AND starts > run_start";
  const { late, days, ended } =
    await engine.figures(`SELECT ${countWhere(isLate)} AS late, QUANTILE_DISC(starts - paid_until, 0.97) FILTER (${isLate}) AS days,
    COUNT(DISTINCT (account, run_start)) FILTER (run_end < DATE '${FAR}') AS ended FROM spans`);
  return late >= Math.max(3, ended / 10) ? days : 0;
}
