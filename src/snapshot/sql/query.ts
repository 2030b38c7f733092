// The snapshot as one query. DuckDB runs it here, and `--sql` prints it for a warehouse.

import { isoOfDay } from "../../core/calendar.js";
import { count, nameKey, snakeCase } from "../../core/words.js";
import type { AccountsSource, Sources } from "../../schema/raw/shapes.js";
import { DEFAULT_GRACE, hasMoney, isFirstFormat } from "../../schema/raw/shapes.js";
import { LOSS_COLUMN, OUTCOME_DAY_COLUMN } from "../../schema/snapshot-columns.js";
import type { Dialect } from "../../sql/dialects.js";
import type { Ledger, Plan } from "./account-days.js";
import { ledgerOf } from "./account-days.js";
import { firstLedger } from "./format-1.js";
import { keySql } from "./links.js";
import { LogColumns } from "./logs.js";
import type { Site, Step } from "./rows.js";
import { select, withSteps } from "./rows.js";
import { statedSql } from "./stated.js";

export function ledgerFor(plan: Plan, dialect: Dialect): Ledger {
  return isFirstFormat(plan.sources) ? firstLedger(plan, dialect) : ledgerOf(plan, dialect);
}

function lossWords(sources: Sources): string {
  const { grace = DEFAULT_GRACE, payments } = sources;
  if (payments && !payments.recurring) return hasMoney(sources) ? "bought nothing at all" : "had no activity at all";
  return `stopped ${hasMoney(sources) ? "paying" : "subscribing"} for more than ${count(grace, "day")}`;
}

function revenueOutputs({ sources, horizon, days, withLeaving }: Plan, ledger: Ledger, dialect: Dialect): Step[] {
  const money = (name: string, sql: string): Step[] => (hasMoney(sources) ? [[name, sql]] : []);
  const outcomes: Step[] = [
    ...money("mrr_end", ledger.mrrEnd),
    ["churned", `CASE WHEN ${ledger.isLost} THEN 1 ELSE 0 END`],
  ];
  if (days.length > 1 || !isFirstFormat(sources)) outcomes.push([OUTCOME_DAY_COLUMN, dialect.plus("a.as_of", horizon)]);
  if (withLeaving) outcomes.push(["left_after", `CASE WHEN ${ledger.isLost} THEN a.lasts END`]);
  return [
    ["account_id", "a.account"],
    ["as_of", "a.as_of"],
    ...money("mrr", ledger.money("a.mrr")),
    ...(horizon > 0 ? outcomes : []),
    ["days_as_customer", `COALESCE(${dialect.daysFrom("a.first_day", "a.as_of")}, 0)`],
    ...sources.windows.flatMap((window) =>
      money(`mrr_change_${window}d`, ledger.money(`a.before_0 - a.before_${window}`)),
    ),
    ...ledger.extras,
    ...(horizon > 0 && !isFirstFormat(sources) ? [[LOSS_COLUMN, dialect.string(lossWords(sources))] as Step] : []),
  ];
}

function factsSql({ store, dialect }: Site, source: AccountsSource): string {
  const key = store.cell(source, { column: source.account, kind: "text" });
  const facts = (source.columns ?? []).map((column, i): Step => [`c_${i}`, `t.${dialect.identifier(column)}`]);
  const place: Step = ["place", `ROW_NUMBER() OVER (PARTITION BY ${key} ORDER BY ${key})`];
  return select([["account", key], place, ...facts], `FROM ${store.from(source)}`);
}

function withFreeNames(outputs: readonly Step[]): Step[] {
  const taken = new Set<string>();
  return outputs.map(([name, sql]) => {
    let free = name;
    for (let i = 2; taken.has(nameKey(free)); i++) free = `${name}_${i}`;
    taken.add(nameKey(free));
    return [free, sql];
  });
}

export interface Parts {
  /** `revenue_rows` and `spans` are tables already. */
  hasSpans?: boolean;
  /** Leaves out the logs, or the columns of the accounts table. */
  noLogs?: boolean;
  noFacts?: boolean;
}

export function snapshotSql(plan: Plan, site: Site, { hasSpans, noLogs, noFacts }: Parts = {}): string {
  const { sources } = plan;
  const { dialect } = site;
  const ledger = ledgerFor(plan, dialect);
  const dates = plan.days.length > 0 ? plan.days.map((day) => dialect.date(isoOfDay(day))) : [dialect.today];
  const steps: Step[] = [
    ["snapshot_days", dates.map((date) => `SELECT ${date} AS as_of`).join("\nUNION ALL ")],
    ...(hasSpans ? [] : [["revenue_rows", statedSql(site, sources)] as Step, ...ledger.steps]),
    [
      "account_days",
      select(
        ["r.account", "d.as_of", ...ledger.sums],
        "FROM spans AS r CROSS JOIN snapshot_days AS d\nWHERE r.account IS NOT NULL\nGROUP BY 1, 2",
      ),
    ],
  ];
  const outputs = revenueOutputs(plan, ledger, dialect);
  const joins: string[] = [];
  const hasSeats = ledger.extras.some(([name]) => name === "seats");
  for (const [i, [name, log]] of Object.entries(noLogs ? {} : sources.events).entries()) {
    const table = `log_${i + 1}`;
    const columns = new LogColumns(site, plan, log, { table, prefix: snakeCase(name) || table }, hasSeats);
    steps.push(...columns.steps);
    outputs.push(...columns.outputs);
    joins.push(
      ...columns.joined.map((step) => `LEFT JOIN ${step} ON ${step}.account = a.account AND ${step}.as_of = a.as_of`),
    );
  }
  const { accounts } = sources;
  if (accounts?.columns?.length && !noFacts) {
    const key = (cell: string): string => keySql(cell, accounts.compare, dialect);
    steps.push(["account_facts", factsSql(site, accounts)]);
    joins.push(
      `LEFT JOIN account_facts ON ${key("account_facts.account")} = ${key("a.account")} AND account_facts.place = 1`,
    );
    outputs.push(...accounts.columns.map((column, i): Step => [column, `account_facts.c_${i}`]));
  }
  const named = withFreeNames(outputs).map(([name, sql]): Step => [dialect.identifier(name), sql]);
  const paying = isFirstFormat(sources) ? "a.mrr > 0" : `${ledger.money("a.mrr")} > 0`;
  return withSteps(steps, select(named, ["FROM account_days AS a", ...joins, `WHERE ${paying}`].join("\n")));
}
