// The snapshot as one query. DuckDB runs it here, and `--sql` prints it for a warehouse.

import { isoOfDay } from "../core/calendar.js";
import { nameKey, snakeCase } from "../core/words.js";
import { DIALECTS, type Dialect, type DialectName } from "../sql/dialects.js";
import { OUTCOME_DAY_COLUMN } from "../validation/split.js";
import { logFields, revenueSql, rowsSql, type Store } from "./relations.js";
import type { AccountsSource } from "./sources.js";
import { type FileSource, type Log, revenueForm, type Sources } from "./sources.js";

export interface Plan {
  sources: Sources;
  /** The as-of days; none stands for the day on which the query runs. */
  days: readonly number[];
  horizon: number;
  /** Adds `left_after`: for an account that was lost, the days from the as-of day to its leaving. */
  withLeaving?: boolean;
}

type Output = [name: string, sql: string];

/** Conditions on a revenue row `r`, for the as-of day plus some days. */
interface RevenueRules {
  /** Whether it counts in that day's MRR. */
  on(days: number): string;
  /** The same by what was known before that day began. */
  before(days: number): string;
  /** For a row that counts at some time in the horizon: the days from the as-of day until it stops counting. */
  lasts: string;
  /** From a sum of amounts to MRR. */
  scale: string;
}

function revenueRules({ sources, horizon }: Plan, { plus, moment, month, day, daysFrom }: Dialect): RevenueRules {
  const date = (days: number): string => (days === 0 ? "d.as_of" : plus("d.as_of", days));
  const at = (days: number): string => moment(date(days));
  const after = (time: string): string => daysFrom("d.as_of", day(time));
  if (sources.monthly)
    return {
      on: (days) => `${month("r.starts")} = ${month(date(days))}`,
      before: (days) => `${month("r.starts")} = ${month(date(days))} - 1`,
      lasts: `CASE WHEN r.starts <= ${at(horizon)} THEN ${after("r.starts")} + 30 END`,
      scale: "",
    };
  if (sources.payments) {
    const { lookback } = sources.payments;
    const on = (days: number): string => `r.starts >= ${at(days - lookback)} AND r.starts < ${at(days)}`;
    return {
      on,
      before: on,
      lasts: `CASE WHEN r.starts < ${at(horizon)} THEN ${after("r.starts")} + 30 END`,
      scale: ` * 30 / ${lookback}`,
    };
  }
  const ends = (test: string): string => (sources.subscriptions?.end ? ` AND (r.ends IS NULL OR r.ends ${test})` : "");
  return {
    on: (days) => `r.starts <= ${at(days)}${ends(`> ${at(days)}`)}`,
    before: (days) => `r.starts < ${at(days)}${ends(`>= ${at(days)}`)}`,
    lasts: sources.subscriptions?.end ? `CASE WHEN r.ends <= ${at(horizon)} THEN ${after("r.ends")} END` : "0",
    scale: "",
  };
}

function select(outputs: readonly (Output | string)[], rest: string): string {
  const columns = outputs.map((each) => (typeof each === "string" ? each : `${each[1]} AS ${each[0]}`));
  return `SELECT\n  ${columns.join(",\n  ")}\n${rest}`;
}

class Query {
  private readonly steps: Output[] = [];
  private readonly joins: string[] = [];
  private readonly outputs = new Map<string, string>();
  private readonly dialect: Dialect;

  constructor(
    private readonly plan: Plan,
    private readonly store: Store,
    private readonly dialectName: DialectName,
  ) {
    this.dialect = DIALECTS[dialectName];
    const dates =
      plan.days.length > 0 ? plan.days.map((day) => this.dialect.date(isoOfDay(day))) : [this.dialect.today];
    this.steps.push(["snapshot_days", dates.map((date) => `SELECT ${date} AS as_of`).join("\nUNION ALL ")]);
  }

  private output(name: string, sql: string): void {
    let free = name;
    for (let i = 2; [...this.outputs.keys()].some((taken) => nameKey(taken) === nameKey(free)); i++)
      free = `${name}_${i}`;
    this.outputs.set(free, sql);
  }

  private double(sql: string): string {
    return `CAST(${sql} AS ${this.dialect.double})`;
  }

  addRevenue(): void {
    const { plan, dialect } = this;
    const { sources, horizon, days } = plan;
    const rules = revenueRules(plan, dialect);
    const total = (condition: string): string =>
      `SUM(CASE WHEN ${condition} THEN ${dialect.exact("r.amount")} ELSE 0 END)`;
    const paid = `r.amount > 0 AND r.starts < ${dialect.moment("d.as_of")}`;
    const sums: Output[] = [
      ["mrr", total(rules.on(0))],
      ...(horizon > 0 ? [["mrr_end", total(rules.on(horizon))] as Output] : []),
      ...[0, ...sources.windows].map((window): Output => [`before_${window}`, total(rules.before(-window))]),
      ["first_day", `MIN(CASE WHEN ${paid} THEN ${dialect.day("r.starts")} END)`],
      ...(plan.withLeaving ? [["lasts", `MAX(CASE WHEN r.amount > 0 THEN ${rules.lasts} END)`] as Output] : []),
    ];
    this.steps.push(
      ["revenue_rows", revenueSql(this.store, sources, sources[revenueForm(sources)] as FileSource, this.dialectName)],
      [
        "account_days",
        select(
          ["r.account", "d.as_of", ...sums],
          "FROM revenue_rows AS r CROSS JOIN snapshot_days AS d\nWHERE r.account IS NOT NULL\nGROUP BY 1, 2",
        ),
      ],
    );
    const money = (sql: string): string => this.double(sql) + rules.scale;
    this.output("account_id", "a.account");
    this.output("as_of", "a.as_of");
    this.output("mrr", money("a.mrr"));
    if (horizon > 0) {
      this.output("mrr_end", money("CASE WHEN a.mrr_end > 0 THEN a.mrr_end ELSE 0 END"));
      this.output("churned", "CASE WHEN a.mrr_end > 0 THEN 0 ELSE 1 END");
      if (days.length > 1) this.output(OUTCOME_DAY_COLUMN, dialect.plus("a.as_of", horizon));
      if (plan.withLeaving) this.output("left_after", "CASE WHEN a.mrr_end <= 0 THEN a.lasts END");
    }
    this.output("days_as_customer", `COALESCE(${dialect.daysFrom("a.first_day", "a.as_of")}, 0)`);
    for (const window of sources.windows)
      this.output(`mrr_change_${window}d`, money(`a.before_0 - a.before_${window}`));
  }

  /** Events are first added up by day. Those before every window are one lump, of which only the last day matters. */
  addLog(name: string, log: Log, index: number): void {
    const { dialect, plan } = this;
    const { windows } = plan.sources;
    const [first, last] = ["MIN", "MAX"].map((end) =>
      plan.days.length > 0 ? dialect.date(isoOfDay(plan.days.at(end === "MIN" ? 0 : -1) as number)) : dialect.today,
    );
    const reach = dialect.moment(dialect.plus(first, -Math.max(...windows, 2 * windows[0])));
    const recent = (sql: string): string => `CASE WHEN e.happened >= ${reach} THEN ${sql} END`;
    const amounts = [
      ...(log.sum ?? []).map(
        (column, i): Output => [`${snakeCase(column)}_sum`, `SUM(${recent(dialect.exact(`e.amount_${i}`))})`],
      ),
      ...(log.kinds ?? []).map(
        (kind): Output => [
          `${snakeCase(String(kind)) || "kind"}_count`,
          `SUM(CASE WHEN LOWER(e.kind) = LOWER(${dialect.string(String(kind))}) THEN 1 ELSE 0 END)`,
        ],
      ),
    ];
    const owners = log.subscription
      ? "\nJOIN (SELECT id, MIN(account) AS account FROM revenue_rows GROUP BY 1) AS s ON s.id = e.owner"
      : "";
    const daily = select(
      [
        ["account", log.subscription ? "s.account" : "e.owner"],
        ["bucket", recent(dialect.day("e.happened"))],
        ["last_day", dialect.day("MAX(e.happened)")],
        ["n", "COUNT(*)"],
        ...amounts.map(([, sql], i): Output => [`n_${i}`, sql]),
      ],
      `FROM (${rowsSql(this.store, log, logFields(log))}) AS e${owners}\nWHERE e.happened < ${dialect.moment(last)}\nGROUP BY 1, 2`,
    );
    const table = `log_${index}`;
    const sums: Output[] = [];
    const within = (window: number, value: string): string => {
      sums.push([
        `f_${sums.length}`,
        `SUM(CASE WHEN e.last_day >= ${dialect.plus("d.as_of", -window)} THEN ${value} END)`,
      ]);
      return this.double(`COALESCE(${table}.f_${sums.length - 1}, 0)`);
    };
    const prefix = snakeCase(name) || table;
    const counts = windows.map((window) => {
      const events = within(window, "e.n");
      this.output(`${prefix}_count_${window}d`, events);
      this.output(`${prefix}_active_days_${window}d`, within(window, "1"));
      for (const [i, [word]] of amounts.entries())
        this.output(`${prefix}_${word}_${window}d`, within(window, `e.n_${i}`));
      return events;
    });
    this.output(`${prefix}_days_since`, dialect.daysFrom(`${table}.last_day`, "a.as_of"));
    this.output(`${prefix}_trend`, `${counts[0]} / NULLIF(${within(2 * windows[0], "e.n")} - ${counts[0]}, 0)`);
    this.steps.push(
      [`${table}_days`, daily],
      [
        table,
        select(
          ["e.account", "d.as_of", ["last_day", "MAX(e.last_day)"], ...sums],
          `FROM ${table}_days AS e JOIN snapshot_days AS d ON e.last_day < d.as_of\nGROUP BY 1, 2`,
        ),
      ],
    );
    this.joins.push(`LEFT JOIN ${table} ON ${table}.account = a.account AND ${table}.as_of = a.as_of`);
  }

  addAccounts({ account, columns = [], ...source }: AccountsSource): void {
    const { store, dialect } = this;
    const key = store.cell({ role: "account", column: account, kind: "text" });
    const facts = columns.map((column, i): Output => [`c_${i}`, `t.${dialect.identifier(column)}`]);
    const place: Output = ["place", `ROW_NUMBER() OVER (PARTITION BY ${key} ORDER BY ${key})`];
    this.steps.push(["account_facts", select([["account", key], place, ...facts], `FROM ${store.from(source)}`)]);
    this.joins.push("LEFT JOIN account_facts ON account_facts.account = a.account AND account_facts.place = 1");
    for (const [i, column] of columns.entries()) this.output(column, `account_facts.c_${i}`);
  }

  text(): string {
    const outputs = [...this.outputs].map(([name, sql]): Output => [this.dialect.identifier(name), sql]);
    const last = select(outputs, ["FROM account_days AS a", ...this.joins, "WHERE a.mrr > 0"].join("\n"));
    return `WITH ${this.steps.map(([name, sql]) => `${name} AS (\n${sql}\n)`).join(",\n\n")}\n\n${last}`;
  }
}

export function snapshotSql(plan: Plan, store: Store, dialect: DialectName): string {
  const query = new Query(plan, store, dialect);
  const { events, accounts } = plan.sources;
  query.addRevenue();
  for (const [i, [name, log]] of Object.entries(events).entries()) query.addLog(name, log, i + 1);
  if (accounts?.columns?.length) query.addAccounts(accounts);
  return query.text();
}
