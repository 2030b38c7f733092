// The raw tables in DuckDB, with what was met in them.
import { isoOfDay } from "../core/calendar.js";
import { InputError } from "../core/errors.js";
import type { Notice } from "../core/notice.js";
import { note } from "../core/notice.js";
import { count, quote, quoteList } from "../core/words.js";
import { readMonth } from "../data/cells/date-text.js";
import type { ReadOptions } from "../data/cells/reading.js";
import type { DataTable } from "../data/cells/table.js";
import { Clock } from "../io/clock.js";
import { rowIdCandidates, rowIdOf } from "../schema/raw-tables.js";
import { monthColumns } from "../schema/revenue.js";
import { DIALECTS } from "../sql/dialects.js";
import type { Engine } from "./engine.js";
import { headOf, readOptionsOf } from "./head.js";
import { logProfileOf } from "./profile.js";
import { type Field, logFields, revenueFields, revenueSql, type Store } from "./relations.js";
import { type FileSource, type Log, revenueForm, type Sources } from "./sources.js";
import { stage } from "./stage.js";

const FINDINGS = {
  duplicate_rows: ["duplicate row", ", counted once (the same in the id, and in every column that is used)"],
  conflicting_ids: ["id", " with rows that differ; each such row counts"],
  blank_accounts: ["row", " with no account; left out"],
  blank_dates: ["row", " with no date; left out"],
  blank_amounts: ["blank amount", ", counted as 0"],
  negative_amounts: ["negative amount", ", added as they are"],
  end_before_start: ["row", " with an end before the start; never active"],
  renewed_next_day: [
    "subscription",
    " renewed on the day after the end, so for a day the account counts as lost. If the end is the last day paid for, add `end_inclusive: true` to the sources",
  ],
  several_readings: [
    "month",
    " for which an account has rows of different dates; they are added up. If they are readings of one MRR, keep one a month",
  ],
  unknown_accounts: ["event", " of unknown accounts or subscriptions; left out"],
  duplicate_accounts: ["row", " for an account that is listed already; the first is used"],
  missing_accounts: ["paying account", " with no row here; their columns are blank"],
} as const;

export interface Finding {
  file: string;
  kind: keyof typeof FINDINGS;
  count: number;
  message: string;
}

export function findingsOf(file: string, figures: Record<string, number>): Finding[] {
  return Object.entries(FINDINGS).flatMap(([kind, [noun, rest]]) =>
    figures[kind] > 0
      ? {
          file,
          kind: kind as Finding["kind"],
          count: figures[kind],
          message: `${file}: ${count(figures[kind], noun)}${rest}.`,
        }
      : [],
  );
}

/** A table's first and last day. */
export interface Span {
  file: string;
  first: number;
  last: number;
}

const KINDS = 5;
export const dayNumberSql = (time: string): string => `(CAST(${time} AS DATE) - DATE '1970-01-01')`;
const where = (condition: string): string => `COUNT(*) FILTER (${condition})`;

export class Tables {
  readonly findings: Finding[] = [];
  readonly notes: Notice[] = [];
  readonly logSpans: Span[] = [];
  private readonly names = new Map<FileSource, string>();
  private readonly repeating = new Set<FileSource>();
  private readonly clock: Clock;
  private loaded = 0;

  readonly store: Store = {
    from: (source) => `${this.names.get(source)} AS t`,
    cell: ({ role }) => `t."${role}"`,
    mayRepeat: (source) => this.repeating.has(source),
  };

  /** What the files settle is filled into `sources`: row ids, month columns and kinds. */
  constructor(
    readonly engine: Engine,
    readonly sources: Sources,
    private readonly read: ReadOptions,
  ) {
    this.clock = new Clock(sources.timezone);
  }

  get revenue(): FileSource & { file: string } {
    return this.sources[revenueForm(this.sources)] as FileSource & { file: string };
  }

  private async head(source: FileSource & { id?: string | null }, taken: (string | undefined)[]): Promise<DataTable> {
    if (source.file === undefined)
      throw new InputError(
        `the source ${quote(String(source.table))} has no \`file\`.`,
        "Add one, or print the query for your warehouse with --sql.",
      );
    const head = await headOf(source.file, readOptionsOf(source, this.read));
    if (source.id !== undefined) return head;
    if (rowIdCandidates(head, taken).length === 0) return head;
    source.id = rowIdOf(await logProfileOf(source.file, readOptionsOf(source, this.read)), taken);
    if (source.id)
      this.notes.push(
        note(
          "id_guessed",
          `Taking ${quote(source.id)} as each row's id in ${source.file} (\`id: null\` says that there is none).`,
          { file: source.file, column: source.id },
        ),
      );
    return head;
  }

  private async load(
    source: FileSource,
    head: DataTable,
    fields: Field[],
    mayBeDirect = false,
  ): Promise<Record<string, number>> {
    const { engine, clock } = this;
    const table = `source_${++this.loaded}`;
    this.names.set(source, table);
    const file = source.file as string;
    this.notes.push(
      ...(await stage(engine, {
        file,
        head,
        read: readOptionsOf(source, this.read),
        clock,
        table,
        fields,
        mayBeDirect,
      })),
    );
    engine.begin(`Checking ${file}`);
    if (!fields.some(({ role }) => role === "id")) return {};
    // Hashes find the few ids that repeat at a fraction of the cost of the ids themselves.
    const repeated = `SELECT * FROM ${table} WHERE HASH(id) IN (SELECT HASH(id) FROM ${table} WHERE id IS NOT NULL GROUP BY 1 HAVING COUNT(*) > 1)`;
    const key = fields.some(({ role }) => role === "item") ? "id, item" : "id";
    const figures =
      await engine.figures(`SELECT SUM(copies - versions)::DOUBLE AS duplicate_rows, ${where("versions > 1")} AS conflicting_ids
      FROM (SELECT SUM(n) AS copies, COUNT(*) AS versions FROM (SELECT *, COUNT(*) AS n FROM (${repeated}) GROUP BY ALL) GROUP BY ${key})`);
    if (figures.duplicate_rows > 0) this.repeating.add(source);
    return figures;
  }

  async loadRevenue(): Promise<Span> {
    const { sources, revenue, engine } = this;
    const { subscriptions, monthly, payments } = sources;
    const head = await this.head(revenue, [(subscriptions ?? monthly ?? payments)?.account]);
    if (monthly && !monthly.month) monthly.months ??= monthColumns(head);
    const odd = monthly?.months?.find((name) => Number.isNaN(readMonth(name)));
    if (odd !== undefined || monthly?.months?.length === 0)
      throw new InputError(
        `${revenue.file}: ${odd ? `${quote(odd)} names no month` : "no column is named for a month"}.`,
        "Name such columns as 2025-01 or Jan 2025, or give `month` and `mrr`.",
      );
    const twice = monthly?.months?.filter((name, _, all) =>
      all.some((other) => other !== name && readMonth(other) === readMonth(name)),
    );
    if (twice?.length)
      throw new InputError(
        `${revenue.file}: several columns are for one month: ${quoteList(twice, 4)}.`,
        "List one for each month under `months` in the sources, or remove the others.",
      );
    const repeats = await this.load(revenue, head, revenueFields(sources));
    await engine.rows(`CREATE TABLE revenue AS ${revenueSql(this.store, sources, revenue, "duckdb")}`);
    const figures =
      await engine.figures(`SELECT ${where("account IS NULL")} AS blank_accounts, ${where("starts IS NULL")} AS blank_dates,
      ${monthly?.months ? 0 : where("amount IS NULL")} AS blank_amounts, ${where("amount < 0")} AS negative_amounts,
      ${subscriptions?.end ? where("ends < starts") : 0} AS end_before_start,
      ${dayNumberSql("MIN(starts) FILTER (amount > 0)")} AS first, ${dayNumberSql("MAX(starts) FILTER (amount > 0)")} AS last FROM revenue`);
    this.findings.push(...findingsOf(revenue.file, { ...repeats, ...figures, ...(await this.oddDates()) }));
    if (Number.isNaN(figures.first))
      throw new InputError(
        `${revenue.file} has no row with a date and an amount above 0.`,
        "Check which columns the sources name.",
      );
    return { file: revenue.file, first: figures.first, last: figures.last };
  }

  /** Dates that suggest that the table means something other than what is taken from it. */
  private async oddDates(): Promise<Record<string, number>> {
    const { subscriptions, monthly } = this.sources;
    if (monthly?.month)
      return this.engine.figures(`SELECT COUNT(*) AS several_readings FROM (SELECT 1 FROM revenue WHERE amount > 0
        GROUP BY account, ${DIALECTS.duckdb.month("starts")} HAVING COUNT(DISTINCT starts) > 1)`);
    if (!subscriptions?.end) return {};
    const follows = (days: number): string =>
      `(SELECT COUNT(*) FROM revenue AS a SEMI JOIN revenue AS b
        ON a.account = b.account AND ${dayNumberSql("b.starts")} = ${dayNumberSql("a.ends")} + ${days})`;
    const { next, same, before, ends } = await this.engine.figures(
      `SELECT ${follows(1)} AS next, ${follows(0)} AS same, ${follows(-1)} AS before, (SELECT COUNT(ends) FROM revenue) AS ends`,
    );
    return next > Math.max(3 * same, 3 * before, ends / 20) ? { renewed_next_day: next } : {};
  }

  async loadLog(log: Log): Promise<void> {
    const { engine } = this;
    const repeats = await this.load(log, await this.head(log, [log.account, log.subscription]), logFields(log), true);
    const [file, table] = [log.file as string, this.names.get(log) as string];
    const amounts = (log.sum ?? []).map((_, i) => `amount_${i}`);
    const anyAmount = (test: string): string => [0, ...amounts.map((name) => where(`${name} ${test}`))].join(" + ");
    await engine.rows(`CREATE TABLE ${table}_owners AS SELECT owner, COUNT(*) AS n, COUNT("time") AS dated, MIN("time") AS first, MAX("time") AS last,
      ${anyAmount("IS NULL")} AS blank, ${anyAmount("< 0")} AS negative FROM ${table} GROUP BY 1`);
    const known = `SELECT ${log.subscription ? "id" : "account"} FROM revenue`;
    const figures =
      await engine.figures(`SELECT SUM(n)::DOUBLE AS events, SUM(n - dated)::DOUBLE AS blank_dates, SUM(blank)::DOUBLE AS blank_amounts,
      SUM(negative)::DOUBLE AS negative_amounts, SUM(n) FILTER (owner IS NULL)::DOUBLE AS blank_accounts,
      SUM(n) FILTER (owner IS NOT NULL AND (owner IN (${known})) IS NOT TRUE)::DOUBLE AS unknown_accounts,
      ${dayNumberSql("MIN(first)")} AS first, ${dayNumberSql("MAX(last)")} AS last FROM ${table}_owners`);
    if (figures.unknown_accounts === figures.events)
      throw new InputError(
        `${file}: no value of ${quote(String(log.account ?? log.subscription))} is found in ${this.revenue.file}.`,
        "Name the column that holds the same ids in both files.",
      );
    this.findings.push(...findingsOf(file, { ...repeats, ...figures }));
    this.logSpans.push({ file, first: figures.first, last: figures.last });
  }

  /** The commonest kinds before a day: later events have no say in which features there are. */
  async chooseKinds(log: Log, day: number): Promise<void> {
    if (!log.by) log.kinds = undefined;
    if (!log.by || log.kinds) return;
    const rows =
      await this.engine.rows(`SELECT MAX(kind) AS kind FROM (SELECT kind, COUNT(*) AS n FROM ${this.names.get(log)}
      WHERE kind IS NOT NULL AND "time" < ${DIALECTS.duckdb.date(isoOfDay(day))} GROUP BY 1)
      GROUP BY LOWER(kind) ORDER BY SUM(n) DESC, 1 LIMIT ${KINDS}`);
    log.kinds = rows.map(({ kind }) => String(kind)).sort();
  }
}
