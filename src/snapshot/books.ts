// From sources to one row for each account and as-of day.

import { isoOfDay, monthStart, nextMonthStart } from "../core/calendar.js";
import { InputError } from "../core/errors.js";
import type { Notice } from "../core/notice.js";
import { roundTo } from "../core/numbers.js";
import type { Batch } from "../data/formats/batch.js";
import { checkRows } from "../data/formats/limits.js";
import type { SourceDoubt } from "../schema/raw/doubt.js";
import { doubtsIn } from "../schema/raw/doubts.js";
import type { Log, Sources } from "../schema/raw/shapes.js";
import { hasMoney, isByMonth, isFirstFormat } from "../schema/raw/shapes.js";
import { LOSS_COLUMN, OUTCOME_DAY_COLUMN, QUESTIONS_COLUMN } from "../schema/snapshot-columns.js";
import { chooseDays, DEFAULT_HORIZON, lastKnownDay } from "./days.js";
import { accountFacts } from "./load/account-facts.js";
import type { Coverage } from "./load/coverage.js";
import { coverageOf } from "./load/coverage.js";
import { type Engine, withEngine } from "./load/engine.js";
import type { Finding } from "./load/findings.js";
import type { GivenNotice, Lapse } from "./load/leavers.js";
import { lapses, noticesGiven } from "./load/leavers.js";
import type { Join } from "./load/logs.js";
import { loadLog, settleColumns } from "./load/logs.js";
import type { Profiles } from "./load/profile.js";
import { loadRevenue, revenueCheck, settleMonths, usualLateness } from "./load/revenue.js";
import type { Span } from "./load/tables.js";
import { dayNumberSql, Tables } from "./load/tables.js";
import type { DayOptions, SourceOptions } from "./options.js";
import type { Question, Standing } from "./questions.js";
import { otherReading, poorMatch, standingsOf, subjectsOf, unlikelyResults, weighed } from "./questions.js";
import type { Plan } from "./sql/account-days.js";
import { logRoles } from "./sql/logs.js";
import { snapshotSql } from "./sql/query.js";
import { rowsSql } from "./sql/rows.js";

export interface Built {
  /** Its sources have all that the files settled, and only the accounts' columns that were kept. */
  plan: Plan;
  through: number;
  table: Batch;
  excluded: Record<string, string>;
  findings: Finding[];
  notes: Notice[];
  questions: Question[];
  joins: Join[];
  monthEnds: MonthEnd[];
}

export interface MonthEnd {
  month_end: string;
  accounts: number;
  /** Null where there are no amounts. */
  mrr: number | null;
}

const TEXT_COLUMNS = ["account_id", "as_of", OUTCOME_DAY_COLUMN, LOSS_COLUMN];

const MONTH_ENDS = 6;

/** The as-of days that show the last month ends: the day after each, or in a table by month the day itself. */
function monthEndDays(sources: Sources, first: number, through: number): number[] {
  const days = [monthStart(through + 1)];
  while (days.length < MONTH_ENDS) days.unshift(monthStart(days[0] - 1));
  const isSameDay = isByMonth(sources) || (isFirstFormat(sources) && !sources.payments);
  return days.filter((day) => day > first).map((day) => (isSameDay ? day - 1 : day));
}

interface Loaded {
  tables: Tables;
  doubts: SourceDoubt[];
  revenue: Span;
  logs: { name: string; log: Log; span: Span; join: Join; events: number }[];
}

async function loaded(engine: Engine, sources: Sources, options: SourceOptions, profiles: Profiles): Promise<Loaded> {
  const tables = new Tables(engine, sources, options, profiles);
  await tables.settleId(tables.revenue, [tables.revenue.account]);
  await settleMonths(tables);
  for (const log of Object.values(sources.events)) await tables.settleId(log, [log.account, log.subscription]);
  const doubts = isFirstFormat(sources) ? [] : doubtsIn(await profiles.of(tables.revenue), sources);
  await tables.load(
    doubts.map((each) => otherReading(sources, each)),
    revenueCheck(sources),
  );
  const revenue = await loadRevenue(tables);
  const logs = [];
  for (const [name, log] of Object.entries(sources.events)) logs.push({ name, log, ...(await loadLog(tables, log)) });
  return { tables, logs, revenue: revenue.span, doubts: [...doubts, ...revenue.doubts] };
}

/** The same revenue under other sources, on these days. */
export function standingsUnder(plan: Plan, options: SourceOptions, profiles: Profiles): Promise<Standing[]> {
  return withEngine(options, async (engine) =>
    standingsOf((await loaded(engine, plan.sources, options, profiles)).tables, plan, true),
  );
}

async function rowsOf({ engine, site, revenue }: Tables, plan: Plan): Promise<Batch> {
  engine.begin("Adding up");
  await engine.rows(`CREATE OR REPLACE TABLE result AS ${snapshotSql(plan, site, { hasSpans: true, noFacts: true })}`);
  const [{ rows }, names] = [
    await engine.figures("SELECT COUNT(*) AS rows FROM result"),
    await engine.columns("FROM result LIMIT 0"),
  ];
  checkRows("the snapshot", rows, names.length);
  if (rows === 0)
    throw new InputError(
      `${revenue.file}: no account was paying on ${isoOfDay(plan.days[plan.days.length - 1])}.`,
      "Use another --as-of, or check which columns the sources name.",
    );
  return engine.batch("FROM result ORDER BY as_of, account_id", rows, TEXT_COLUMNS);
}

/** The files, read once, from which snapshots of any days can be taken. */
export class Books {
  constructor(
    private readonly loaded: Loaded,
    readonly coverage: Coverage,
    private readonly lateness: number,
    private readonly options: SourceOptions,
  ) {}

  get logs(): Loaded["logs"] {
    return this.loaded.logs;
  }

  get sources(): Sources {
    return this.loaded.tables.sources;
  }

  /** The log with the most rows. */
  get mainLog(): Loaded["logs"][number] | undefined {
    return this.logs.filter(({ span }) => span.first > -Infinity).sort((a, b) => b.events - a.events)[0];
  }

  /** The last day by which it is known who left, if the data is complete through this one. */
  lastKnown(through: number): number {
    return lastKnownDay(this.sources, through, 1) - this.lateness;
  }

  /** Of all time. */
  async accountCount(): Promise<number> {
    return (await this.loaded.tables.engine.figures("SELECT COUNT(DISTINCT account) AS n FROM spans")).n;
  }

  private async accountsWhere(test: string, day: number, horizon: number): Promise<Set<string>> {
    const { engine, site, sources } = this.loaded.tables;
    const sql = snapshotSql({ sources, days: [day], horizon }, site, { hasSpans: true, noLogs: true, noFacts: true });
    const [[, ids]] = await engine.columns(`SELECT account_id FROM (${sql}) WHERE ${test}`);
    return new Set(ids.map(String));
  }

  payingOn(day: number): Promise<Set<string>> {
    return this.accountsWhere("TRUE", day, 0);
  }

  lostWithin(day: number, horizon: number): Promise<Set<string>> {
    return this.accountsWhere("churned = 1", day, horizon);
  }

  async leaversOn(day: number): Promise<{ notices: Map<string, GivenNotice>; lapses: Lapse[] }> {
    return {
      notices: await noticesGiven(this.loaded.tables, day, day > this.coverage.sure),
      lapses: await lapses(this.loaded.tables, day),
    };
  }

  /** A log's rows on each day from one until the day before another. */
  async dailyRows(log: Log, from: number, until: number): Promise<number[]> {
    const { engine, site } = this.loaded.tables;
    const days =
      await engine.rows(`SELECT ${dayNumberSql("happened")} AS day, COUNT(*) AS n FROM (${rowsSql(site, log, logRoles(log))})
      WHERE day >= ${from} AND day < ${until} GROUP BY 1`);
    const daily = new Array(until - from).fill(0);
    for (const { day, n } of days) daily[Number(day) - from] = Number(n);
    return daily;
  }

  chooseDays(options: DayOptions): ReturnType<typeof chooseDays> {
    const { tables, logs } = this.loaded;
    // The payments are a log too, but one that may well be quiet.
    const spans = logs.filter(({ log }) => !(log.only && log.file === tables.revenue.file)).map(({ span }) => span);
    return chooseDays(options, tables.sources, this.coverage, spans, this.lateness);
  }

  private async review(
    { sources, days, horizon }: Plan,
    through: number,
  ): Promise<Pick<Built, "questions" | "monthEnds">> {
    const { tables, doubts, logs } = this.loaded;
    const [ends, last] = [monthEndDays(sources, this.coverage.first, through), days[days.length - 1]];
    const looked = [...new Set([days[0], days[days.length >> 1], last, ...ends.slice(-1)])].sort((a, b) => a - b);
    const now = await standingsOf(tables, { sources, horizon, days: looked }, true);
    const on = (day: number): Standing => now[looked.indexOf(day)];
    const atEnds =
      ends.length > 0 ? await standingsOf(tables, { sources, horizon: 0, days: ends, isAtEve: true }, true) : [];
    const monthEnds = atEnds.map(({ day, accounts, mrr }) => ({
      month_end: isoOfDay(nextMonthStart(day - 1) - 1),
      accounts,
      mrr: hasMoney(sources) ? roundTo(mrr, 2) : null,
    }));
    if (isFirstFormat(sources)) return { monthEnds, questions: [] };
    const joined = logs.filter(({ log }) => log.file !== tables.revenue.file && !log.checked?.includes("poor_match"));
    const questions = [
      ...(await weighed(tables, doubts, horizon, now, last)),
      ...unlikelyResults(sources, on(last), atEnds, horizon),
      ...joined.flatMap(({ join, name }) => poorMatch(join, name, on(last).accounts)),
    ];
    return { monthEnds, questions };
  }

  async take(options: DayOptions, withLeaving = false): Promise<Built> {
    const { tables, logs } = this.loaded;
    const { sources } = tables;
    const { days, through, notes } = this.chooseDays(options);
    for (const { log, span } of logs) await settleColumns(tables, log, span, days);
    const logStarts = new Map(
      logs.flatMap(({ log, span }) => (Number.isNaN(span.first) ? [] : [[log, span.first] as const])),
    );
    const plan = { sources, days, horizon: options.horizon ?? DEFAULT_HORIZON, withLeaving, logStarts };
    const own = await rowsOf(tables, plan);
    const { questions, monthEnds } = await this.review(plan, through);
    const { accounts } = sources;
    const facts = accounts && (await accountFacts(accounts, this.options, own, days[days.length - 1]));
    if (accounts && facts) accounts.columns = facts.columns.map(([name]) => name);
    if (facts?.columns.length && !isFirstFormat(sources) && !accounts?.checked?.includes("poor_match"))
      questions.push(...poorMatch(facts.join, undefined, new Set(own[0][1] as string[]).size));
    const open: Batch =
      questions.length > 0 ? [[QUESTIONS_COLUMN, new Array(own[0][1].length).fill(subjectsOf(questions))]] : [];
    return {
      ...{ plan, through, questions, monthEnds },
      table: [...own, ...(facts?.columns ?? []), ...open],
      joins: [
        ...logs.flatMap(({ join }) => (join.file === tables.revenue.file ? [] : join)),
        ...(facts ? [facts.join] : []),
      ],
      excluded: facts?.excluded ?? {},
      findings: [...tables.findings, ...(facts?.findings ?? [])],
      notes: [...tables.notes, ...notes, ...(facts?.notes ?? [])],
    };
  }
}

export function withBooks<T>(
  sources: Sources,
  options: SourceOptions,
  profiles: Profiles,
  work: (books: Books) => Promise<T>,
): Promise<T> {
  return withEngine(options, async (engine) => {
    const all = await loaded(engine, sources, options, profiles);
    const coverage = await coverageOf(
      all.tables,
      all.revenue,
      all.logs.map(({ span }) => span),
    );
    return work(new Books(all, coverage, await usualLateness(all.tables), options));
  });
}
