// A log's columns of the snapshot. Events are first added up by day, or by period; those before every window are one lump.

import { isoOfDay } from "../../core/calendar.js";
import { snakeCase } from "../../core/words.js";
import type { Log } from "../../schema/raw/shapes.js";
import { isFirstFormat } from "../../schema/raw/shapes.js";
import type { Dialect } from "../../sql/dialects.js";
import type { Plan } from "./account-days.js";
import { ownersSql } from "./links.js";
import { calendarSql, DAYS_IN_PERIOD } from "./periods.js";
import type { Roles, Site, Step } from "./rows.js";
import { rowsSql, select } from "./rows.js";

/** The days that `vs_usual` holds against each other. */
const USUAL = { recent: 30, before: 365 };

export function logRoles({ id, account, subscription, time, by, sum = [], latest = [], recorded, user }: Log): Roles {
  return {
    id: [id, "text"],
    owner: [account ?? subscription, "text"],
    happened: [time, "time"],
    recorded: [recorded, "time"],
    kind: [by, "text"],
    person: [user, "text"],
    ...Object.fromEntries(sum.map((column, i) => [`amount_${i}`, [column, "number"]])),
    ...Object.fromEntries(latest.map((column, i) => [`rating_${i}`, [column, "number"]])),
  };
}

/** A day has a row for each day on which its events were recorded. `days` is 1 on the first to be known, and 0 on the rest. */
function eachDayOnce(rows: string): string {
  const place = "ROW_NUMBER() OVER (PARTITION BY e.account, e.last_day ORDER BY COALESCE(e.known, e.last_day))";
  return select(["e.*", ["days", `CASE WHEN ${place} = 1 THEN 1 ELSE 0 END`]], `FROM (${rows}) AS e`);
}

/** What a log adds to the query. Each of `joined` is a step with a row for an account and a day. */
export class LogColumns {
  readonly steps: Step[] = [];
  readonly joined: string[] = [];
  readonly outputs: Step[] = [];
  private readonly sums: Step[] = [];
  private readonly dialect: Dialect;
  private readonly isFirstFormat: boolean;
  private readonly windows: number[];
  private readonly isByPeriod: boolean;

  /** `table` names its steps, and `prefix` its columns. `hasSeats` says that `a.seats` is there. */
  constructor(
    private readonly site: Site,
    private readonly plan: Plan,
    private readonly log: Log,
    private readonly names: { table: string; prefix: string },
    private readonly hasSeats: boolean,
  ) {
    this.dialect = site.dialect;
    this.isFirstFormat = isFirstFormat(plan.sources);
    this.windows = (log.windows ?? plan.sources.windows).toSorted((a, b) => a - b);
    // A day's events may have been recorded on several days, and would then count as several days.
    this.isByPeriod = Boolean(site.isLocal) && plan.days.length > 0 && !log.recorded;
    const owners = ownersSql(site, plan.sources, log);
    if (owners) this.steps.push([`${names.table}_owners`, owners]);
    this.addCounts();
    if (log.user) this.addUsers();
    for (const [i, column] of (log.latest ?? []).entries()) this.addLatest(column, i);
  }

  private edge(which: 0 | -1): string {
    const day = this.plan.days.at(which);
    return day === undefined ? this.dialect.today : this.dialect.date(isoOfDay(day));
  }

  private reach(days: number): string {
    return this.dialect.moment(this.dialect.plus(this.edge(0), -days));
  }

  /** The events before the last as-of day, each with its account, and with `known`: the day of its recording, where that could matter. */
  private events(columns: (Step | string)[], rest: string, calendar = ""): string {
    const { dialect, log, names } = this;
    const isLinked = this.steps[0]?.[0] === `${names.table}_owners`;
    const join = isLinked ? `\nJOIN ${names.table}_owners AS s ON s.owner = e.owner` : "";
    const isLate = `e.recorded >= ${dialect.moment(this.edge(0))} AND ${dialect.day("e.recorded")} > ${dialect.day("e.happened")}`;
    const known: Step[] = log.recorded ? [["known", `CASE WHEN ${isLate} THEN ${dialect.day("e.recorded")} END`]] : [];
    return select(
      [["account", isLinked ? "s.account" : "e.owner"], ...known, ...columns],
      `FROM (${rowsSql(this.site, log, logRoles(log))}) AS e${join}${calendar}\nWHERE e.happened < ${dialect.moment(this.edge(-1))}${rest}`,
    );
  }

  private groupBy(keys: number): string {
    return `\nGROUP BY ${Array.from({ length: keys + 1 + Number(Boolean(this.log.recorded)) }, (_, i) => i + 1).join(", ")}`;
  }

  /**
   * Each row of a step beside the as-of days that knew of it. With an account's rows together, DuckDB finishes its sums for
   * all those days at once. With them scattered, it writes gigabytes of part sums to disk.
   */
  private known(step: string, more = ""): string {
    const rows = this.site.isLocal && this.plan.days.length > 1 ? `(FROM ${step} ORDER BY account)` : step;
    const recorded = this.log.recorded ? " AND (e.known IS NULL OR e.known < d.as_of)" : "";
    return `FROM ${rows} AS e JOIN snapshot_days AS d ON e.last_day < d.as_of${recorded}${more}`;
  }

  private output(name: string, sql: string): void {
    this.outputs.push([`${this.names.prefix}_${name}`, sql]);
  }

  private double(sql: string): string {
    return `CAST(${sql} AS ${this.dialect.double})`;
  }

  private within(window: number, value: string): string {
    const name = `f_${this.sums.length}`;
    this.sums.push([name, `SUM(CASE WHEN e.last_day >= ${this.dialect.plus("d.as_of", -window)} THEN ${value} END)`]);
    return this.double(`COALESCE(${this.names.table}.${name}, 0)`);
  }

  /** On an early day of a stack a long window may start before the log does. Its sums are then scaled up to its whole length. */
  private scale(window: number): string {
    const first = this.plan.logStarts?.get(this.log);
    if (first === undefined || this.plan.sources.windows.includes(window) || !(this.plan.days[0] - first < window))
      return "";
    const covered = this.dialect.daysFrom(this.dialect.date(isoOfDay(first)), "a.as_of");
    return ` * CASE WHEN ${covered} BETWEEN 1 AND ${window} THEN ${window}.0 / ${covered} ELSE 1 END`;
  }

  /** A count stays a whole number. */
  private scaledCount(count: string, scale: string): string {
    return scale ? this.double(`FLOOR(${count}${scale} + 0.5)`) : count;
  }

  private addCounts(): void {
    const { dialect, log, windows } = this;
    const { table } = this.names;
    const lengths = [
      ...windows,
      2 * windows[0],
      ...(this.isFirstFormat ? [] : [USUAL.recent, USUAL.recent + USUAL.before]),
    ];
    const reach = this.reach(Math.max(...lengths));
    const recent = (sql: string): string => `CASE WHEN e.happened >= ${reach} THEN ${sql} END`;
    const amounts = [
      ...(log.sum ?? []).map(
        (column, i): Step => [`${snakeCase(column)}_sum`, `SUM(${recent(dialect.exact(`e.amount_${i}`))})`],
      ),
      ...(log.kinds ?? []).map(
        (kind): Step => [
          `${snakeCase(String(kind)) || "kind"}_count`,
          `COUNT(CASE WHEN LOWER(e.kind) = LOWER(${dialect.string(String(kind))}) THEN 1 END)`,
        ],
      ),
    ];
    const counts = windows.map((window) => {
      const [events, scale] = [this.within(window, "e.n"), this.scale(window)];
      const days = this.within(window, this.isByPeriod || log.recorded ? "e.days" : "1");
      this.output(`count_${window}d`, this.scaledCount(events, scale));
      this.output(`active_days_${window}d`, this.scaledCount(days, scale));
      for (const [i, [word]] of amounts.entries())
        this.output(`${word}_${window}d`, this.within(window, `e.n_${i}`) + scale);
      return events;
    });
    this.output("days_since", dialect.daysFrom(`${table}.last_day`, "a.as_of"));
    this.output("trend", `${counts[0]} / NULLIF(${this.within(2 * windows[0], "e.n")} - ${counts[0]}, 0)`);
    if (!this.isFirstFormat) this.addHabit();
    const totals: Step[] = [
      ["last_day", dialect.day("MAX(e.happened)")],
      ["n", "COUNT(*)"],
      ...amounts.map(([, sql], i): Step => [`n_${i}`, sql]),
    ];
    const buckets = this.isByPeriod
      ? this.events(
          ["c.period", ["first_day", dialect.day("MIN(e.happened)")], ["days", DAYS_IN_PERIOD], ...totals],
          this.groupBy(1),
          `\nLEFT JOIN (${calendarSql(this.plan.days, lengths)}) AS c ON c.day = ${dialect.day("e.happened")}`,
        )
      : this.events([["bucket", recent(dialect.day("e.happened"))], ...totals], this.groupBy(1));
    this.steps.push(
      [`${table}_days`, log.recorded ? eachDayOnce(buckets) : buckets],
      [
        table,
        select(
          ["e.account", "d.as_of", ["last_day", "MAX(e.last_day)"], ...this.sums],
          `${this.known(`${table}_days`)}\nGROUP BY 1, 2`,
        ),
      ],
    );
    this.joined.push(table);
  }

  /** The account's own mean counts from its first event, so that a young account is not held against months before its time. */
  private addHabit(): void {
    const { recent, before } = USUAL;
    const now = this.within(recent, "e.n");
    const earlierEvents = `${this.within(recent + before, "e.n")} - ${now}`;
    this.sums.push(["first_day", this.isByPeriod ? "MIN(e.first_day)" : "MIN(e.last_day)"]);
    const days = `${this.dialect.daysFrom(`${this.names.table}.first_day`, "a.as_of")} - ${recent}`;
    const usual = `(${earlierEvents}) * ${recent} / CASE WHEN ${days} > ${before} THEN ${before} WHEN ${days} >= ${recent} THEN ${days} END`;
    this.output("vs_usual", `${now} / NULLIF(${usual}, 0)`);
    if (this.hasSeats) this.output(`per_seat_${recent}d`, `${now} / NULLIF(a.seats, 0)`);
  }

  private addUsers(): void {
    const { dialect } = this;
    const [table, window] = [`${this.names.table}_users`, USUAL.recent];
    const daily = this.events(
      [["last_day", dialect.day("e.happened")], "e.person"],
      ` AND e.happened >= ${this.reach(window)}${this.groupBy(2)}`,
    );
    const recent = this.known(`${table}_days`, ` AND e.last_day >= ${dialect.plus("d.as_of", -window)}`);
    this.steps.push(
      [`${table}_days`, daily],
      [table, select(["e.account", "d.as_of", ["n", "COUNT(DISTINCT e.person)"]], `${recent}\nGROUP BY 1, 2`)],
    );
    this.joined.push(table);
    const users = this.double(`COALESCE(${table}.n, 0)`);
    this.output(`users_${window}d`, users);
    if (this.hasSeats) this.output(`users_per_seat_${window}d`, `${users} / NULLIF(a.seats, 0)`);
  }

  /** Of several ratings at the very same time, the lowest. */
  private addLatest(column: string, i: number): void {
    const table = `${this.names.table}_latest_${i}`;
    const rated = this.events(
      [["last_day", this.dialect.day("e.happened")], "e.happened", ["rating", `e.rating_${i}`]],
      ` AND e.rating_${i} IS NOT NULL`,
    );
    const place: Step = [
      "place",
      "ROW_NUMBER() OVER (PARTITION BY e.account, d.as_of ORDER BY e.happened DESC, e.rating)",
    ];
    const ranked = select(["e.account", "d.as_of", "e.rating", place], this.known(`${table}_days`));
    this.steps.push(
      [`${table}_days`, rated],
      [table, `SELECT account, as_of, rating FROM (${ranked}) AS ranked WHERE place = 1`],
    );
    this.joined.push(table);
    this.output(`${snakeCase(column)}_latest`, this.double(`${table}.rating`));
  }
}
