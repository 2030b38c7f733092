import { existsSync } from "node:fs";
import { dirname } from "node:path";
import { isoOfDay } from "../core/calendar.js";
import { InputError } from "../core/errors.js";
import type { Notice } from "../core/notice.js";
import { note, warning, warningsOf } from "../core/notice.js";
import { job } from "../core/options.js";
import { quote } from "../core/words.js";
import { inBatches } from "../data/formats/batch.js";
import { formatOfPath, recordsOf, writeTable } from "../data/formats/write.js";
import { refuseToOverwrite, writeOutput } from "../io/output.js";
import { allSources, isFirstFormat, type Sources } from "../schema/raw/shapes.js";
import { shellWord } from "../text/blocks.js";
import type { Built, MonthEnd } from "./books.js";
import { withBooks } from "./books.js";
import { type Bridge, bridgesOf } from "./bridge.js";
import { checkDayOptions, DEFAULT_HORIZON, statedDays } from "./days.js";
import { describeSources } from "./describe.js";
import { guessSources } from "./guess.js";
import type { Finding } from "./load/findings.js";
import type { Join } from "./load/logs.js";
import { Profiles } from "./load/profile.js";
import type { SourceOptions } from "./options.js";
import { SNAPSHOT_OPTIONS } from "./options.js";
import type { Question } from "./questions.js";
import { loadSources } from "./sources.js";
import { refuseGaps, sourcesText, writeSources } from "./sources-file.js";
import { warehouseSql } from "./sql/warehouse.js";
import { formatTwoNotices } from "./upgrade.js";

export interface SnapshotResult {
  rows: number;
  /** The last as-of day; null for a query that takes the day on which it runs. */
  as_of: string | null;
  days: string[];
  horizon: number;
  through: string | null;
  columns: string[];
  /** For each as-of day. */
  bridge: Bridge[];
  /** To hold against finance's figures. */
  month_ends: MonthEnd[];
  /** While one is open, no score made from this snapshot is ready. */
  questions: Question[];
  joins: Join[];
  findings: Finding[];
  /** Each column of the accounts table that was left out, to the reason. */
  excluded: Record<string, string>;
  /** Null with `out` or `sql`. */
  accounts: Record<string, string | number | null>[] | null;
  sql: string | null;
  warnings: string[];
  files: { snapshot: string | null; sources: string | null };
}

/** The sources as they were given, or else guessed. */
export async function sourcesOf(options: SourceOptions & { out?: string }, profiles: Profiles): Promise<Sources> {
  checkDayOptions(options);
  const { sources, subscriptions, events, accounts, out } = options;
  if (sources !== undefined && (subscriptions ?? events ?? accounts) !== undefined)
    throw new InputError(
      "--sources names every file, so the flags for files have nothing to do.",
      "Pass one or the other.",
    );
  if (sources !== undefined) return loadSources(sources);
  if (subscriptions === undefined && !events?.length)
    throw new InputError(
      "there is no table of revenue to start from.",
      "Pass --subscriptions FILE (subscriptions, monthly revenue, payments or changes in MRR), or the sources that an earlier run wrote: --sources sources.yaml, or after `health`, --sources health/sources.yaml.",
    );
  const guessed = await guessSources(options, profiles);
  await refuseGaps(
    guessed,
    profiles,
    options,
    out && dirname(out),
    (draft) => `run this again with --sources ${shellWord(draft)} in place of the files`,
  );
  return loadSources(guessed);
}

/** What a snapshot or a backtest has to tell of its files. */
export async function builtNotices(built: Built, options: SourceOptions, profiles: Profiles): Promise<Notice[]> {
  return [
    ...(options.sources === undefined ? describeSources(built.plan.sources) : []),
    ...built.notes,
    ...built.findings.map(({ kind, message, file }) => warning(kind, message, { file })),
    ...built.questions.map(({ question, file, column }) =>
      warning("question", question, { file, column: column ?? undefined }),
    ),
    ...(await formatTwoNotices(built, options, profiles)),
  ];
}

/** What only a file could settle must be stated where there is none. */
function refuseUnsettled(sources: Sources): void {
  const { events, monthly, payments } = sources;
  if (payments && payments.recurring === undefined && !isFirstFormat(sources))
    throw new InputError(
      "without the file, it is not known whether the payments recur.",
      "Add `recurring: true` or `recurring: false` to the sources.",
    );
  const log = Object.entries(events).find(([, { by, kinds }]) => by && !kinds);
  if (log)
    throw new InputError(
      `without its file, the commonest kinds of ${quote(log[0])} are not known.`,
      "List them in the sources, as `kinds: [login, export]`.",
    );
  if (monthly && !monthly.month && !monthly.months)
    throw new InputError(
      "without the file, its columns for months are not known.",
      "List them in the sources, as `months: [2025-01, 2025-02]`.",
    );
}

export function oneOutcomeWarnings(lost: number, rows: number): string[] {
  if (lost > 0 && lost < rows) return [];
  return [
    lost === 0
      ? "No account was lost within the horizon, so there is nothing to learn from. An account is lost when its MRR falls to 0, so one subscription with a blank end keeps it. Check the end dates, or try another --as-of or --horizon."
      : "Every account was lost within the horizon, so there is nothing to learn from. Check the end dates, or try another --as-of or --horizon.",
  ];
}

/** One row for each paying account, with features from before the as-of day and the outcome after it. */
export const snapshot = job(SNAPSHOT_OPTIONS, async (options): Promise<SnapshotResult> => {
  const { out, horizon = DEFAULT_HORIZON, dbt = false } = options;
  const wantsSql = options.sql || dbt || options.dialect !== undefined;
  const dialect = options.dialect ?? "postgres";
  const format = out === undefined || wantsSql ? undefined : formatOfPath(out);
  const profiles = new Profiles(options);
  const sources = await sourcesOf(options, profiles);
  const isGuessed = options.sources === undefined;
  const files = allSources(sources).map(({ file }) => file);
  if (out !== undefined) refuseToOverwrite(out, [options.sources, ...files]);
  const unpinned = Object.entries(sources.events).filter(([, { by, kinds }]) => by && !kinds);
  const hasFiles = files.every((file) => file !== undefined && (existsSync(file) || /[*?]/.test(file)));
  const isDaily = wantsSql && horizon === 0 && (options.asOf ?? "today") === "today" && options.every === undefined;
  const built =
    hasFiles || !wantsSql
      ? await withBooks(sources, options, profiles, (books) =>
          books.take(isDaily ? { ...options, asOf: undefined } : options),
        )
      : undefined;
  if (!built) refuseUnsettled(sources);
  const days = built && !isDaily ? built.plan.days : statedDays(options);
  const sql = wantsSql
    ? warehouseSql({ sources, days, horizon, logStarts: built?.plan.logStarts }, dialect, dbt)
    : null;

  const kept: Notice[] = [];
  if (out !== undefined && sql !== null) kept.push(...writeOutput(out, sql));
  if (out !== undefined && built && format) kept.push(...(await writeTable(out, format, inBatches(built.table))));
  const written =
    out !== undefined && isGuessed
      ? writeSources(dirname(out), sourcesText(sources, dirname(out), options, built?.questions ?? []))
      : null;
  const bridge = built ? bridgesOf(built) : [];
  const lost = bridge.reduce((total, { churned }) => total + churned, 0);
  const rows = built?.table[0][1].length ?? 0;
  return {
    rows,
    as_of: days.length > 0 ? isoOfDay(days[days.length - 1]) : null,
    days: days.map(isoOfDay),
    horizon,
    through: built ? isoOfDay(built.through) : null,
    columns: built?.table.map(([name]) => name) ?? [],
    bridge,
    month_ends: built?.monthEnds ?? [],
    questions: built?.questions ?? [],
    joins: built?.joins ?? [],
    findings: built?.findings ?? [],
    excluded: built?.excluded ?? {},
    accounts: built && out === undefined && !wantsSql ? [...recordsOf(built.table)] : null,
    sql,
    warnings: warningsOf([
      ...(built ? await builtNotices(built, options, profiles) : []).filter(
        ({ code }) => !(isDaily && code === "as_of_chosen"),
      ),
      ...(isGuessed ? [] : unpinned).map(([name, { kinds = [] }]) =>
        note(
          "kinds_guessed",
          `Taking the commonest kinds of ${quote(name)}. So that every snapshot has the same columns, add \`kinds: ${JSON.stringify(kinds)}\` to the sources.`,
        ),
      ),
      ...(bridge.length > 0 ? oneOutcomeWarnings(lost, rows) : []),
      ...kept,
    ]),
    files: { snapshot: out ?? null, sources: written },
  };
});
