// From sources to one row for each account and as-of day.

import { isoOfDay } from "../core/calendar.js";
import { InputError } from "../core/errors.js";
import type { Notice } from "../core/notice.js";
import { roundTo } from "../core/numbers.js";
import type { Batch } from "../data/formats/batch.js";
import { checkRows } from "../data/formats/limits.js";
import { OUTCOME_DAY_COLUMN } from "../validation/split.js";
import { accountFacts } from "./account-facts.js";
import { coverageOf } from "./coverage.js";
import { chooseDays, DEFAULT_HORIZON } from "./days.js";
import { withEngine } from "./engine.js";
import type { SourceOptions } from "./options.js";
import { type Plan, snapshotSql } from "./query.js";
import type { Sources } from "./sources.js";
import { type Finding, Tables } from "./tables.js";

export interface Built {
  /** Its sources have all that the files settled, and only the accounts' columns that were kept. */
  plan: Plan;
  through: number;
  table: Batch;
  excluded: Record<string, string>;
  findings: Finding[];
  notes: Notice[];
}

/** How the MRR of one day's accounts became that of the horizon's end. Accounts that came in between are not in it. */
export interface Bridge {
  as_of: string;
  accounts: number;
  churned: number;
  start: number;
  expansion: number;
  contraction: number;
  churn: number;
  end: number;
}

export function columnOf<T extends Batch[number][1] = Float64Array>(table: Batch, name: string): T {
  return table.find(([own]) => own === name)?.[1] as T;
}

export function bridgesOf({ table, plan }: Built): Bridge[] {
  if (plan.horizon === 0) return [];
  const empty = { accounts: 0, churned: 0, start: 0, expansion: 0, contraction: 0, churn: 0, end: 0 };
  const bridges = new Map(plan.days.map((day) => [isoOfDay(day), { ...empty }]));
  const [starts, ends] = [columnOf(table, "mrr"), columnOf(table, "mrr_end")];
  for (const [row, day] of columnOf<string[]>(table, "as_of").entries()) {
    const [bridge, start, end] = [bridges.get(day) as typeof empty, starts[row], ends[row]];
    bridge.accounts++;
    bridge.churned += Number(end === 0);
    bridge.start += start;
    bridge[end === 0 ? "churn" : end < start ? "contraction" : "expansion"] += Math.abs(end - start);
    bridge.end += end;
  }
  return [...bridges].map(([as_of, sums]) => ({
    as_of,
    ...(Object.fromEntries(Object.entries(sums).map(([key, value]) => [key, roundTo(value, 2)])) as typeof empty),
  }));
}

const TEXT_COLUMNS = ["account_id", "as_of", OUTCOME_DAY_COLUMN];

export function build(sources: Sources, options: SourceOptions, withLeaving = false): Promise<Built> {
  return withEngine(options, async (engine) => {
    const tables = new Tables(engine, sources, options);
    const revenue = await tables.loadRevenue();
    for (const log of Object.values(sources.events)) await tables.loadLog(log);
    const { days, through, notes } = chooseDays(options, sources, await coverageOf(tables, revenue), tables.logSpans);
    for (const log of Object.values(sources.events)) await tables.chooseKinds(log, days[0]);
    const plan = { sources, days, horizon: options.horizon ?? DEFAULT_HORIZON, withLeaving };
    engine.begin("Adding up");
    const sql = snapshotSql({ ...plan, sources: { ...sources, accounts: undefined } }, tables.store, "duckdb");
    await engine.rows(`CREATE TABLE result AS ${sql}`);
    const [{ rows }, names] = [
      await engine.figures("SELECT COUNT(*) AS rows FROM result"),
      await engine.columns("FROM result LIMIT 0"),
    ];
    checkRows("the snapshot", rows, names.length);
    if (rows === 0)
      throw new InputError(
        `${revenue.file}: no account was paying on ${isoOfDay(days[days.length - 1])}.`,
        "Use another --as-of, or check which columns the sources name.",
      );
    const table = await engine.batch("FROM result ORDER BY as_of, account_id", rows, TEXT_COLUMNS);
    const built = { plan, through, table, excluded: {}, findings: tables.findings, notes: [...tables.notes, ...notes] };
    if (!sources.accounts) return built;
    const facts = await accountFacts(sources.accounts, options, table, days[days.length - 1]);
    sources.accounts.columns = facts.columns.map(([name]) => name);
    return {
      ...built,
      table: [...table, ...facts.columns],
      excluded: facts.excluded,
      findings: [...built.findings, ...facts.findings],
      notes: [...built.notes, ...facts.notes],
    };
  });
}
