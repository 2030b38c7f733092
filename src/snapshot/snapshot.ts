import { existsSync, readFileSync } from "node:fs";
import { dirname, isAbsolute, join, relative, sep } from "node:path";
import { Document, visit } from "yaml";
import { isoOfDay } from "../core/calendar.js";
import { InputError } from "../core/errors.js";
import type { Notice } from "../core/notice.js";
import { note, warningsOf } from "../core/notice.js";
import { job } from "../core/options.js";
import { quote } from "../core/words.js";
import { inBatches } from "../data/formats/batch.js";
import { formatOfPath, recordsOf, writeTable } from "../data/formats/write.js";
import { writeAtomically } from "../io/atomic-file.js";
import { freeName, withFile } from "../io/files.js";
import { refuseToOverwrite, writeOutput } from "../io/output.js";
import { type Bridge, bridgesOf, build } from "./build.js";
import { checkDayOptions, DEFAULT_HORIZON, statedDays } from "./days.js";
import { describeGuesses, guessSources } from "./guess.js";
import type { SnapshotOptions, SourceOptions } from "./options.js";
import { SNAPSHOT_OPTIONS } from "./options.js";
import { allSources, loadSources, SOURCES_FORMAT, type Sources } from "./sources.js";
import type { Finding } from "./tables.js";
import { warehouseSql } from "./warehouse.js";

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
  findings: Finding[];
  /** Each column of the accounts table that was left out, to the reason. */
  excluded: Record<string, string>;
  /** Null with `out` or `sql`. */
  accounts: Record<string, string | number | null>[] | null;
  sql: string | null;
  warnings: string[];
  files: { snapshot: string | null; sources: string | null };
}

/** The sources as they were given, or else guessed, with a sentence for each guess. */
export async function sourcesOf(options: SourceOptions): Promise<{ sources: Sources; guesses: Notice[] }> {
  checkDayOptions(options);
  const { sources, subscriptions, events, accounts } = options;
  if (sources !== undefined && (subscriptions ?? events ?? accounts) !== undefined)
    throw new InputError(
      "--sources names every file, so the flags for files have nothing to do.",
      "Pass one or the other.",
    );
  if (sources !== undefined) return { sources: loadSources(sources), guesses: [] };
  if (subscriptions === undefined)
    throw new InputError(
      "there is no table of revenue to start from.",
      "Pass --subscriptions FILE (subscriptions, monthly revenue or payments), or --sources sources.yaml.",
    );
  const guessed = await guessSources({ ...options, subscriptions });
  return { sources: loadSources(guessed), guesses: describeGuesses(guessed) };
}

/** One that is there already may hold someone's edits, and is left alone. */
function writeSources(
  sources: Sources,
  folder: string,
  { sheet, encoding, decimal, dateOrder }: SnapshotOptions,
): string {
  const copy = structuredClone(sources);
  for (const source of allSources(copy)) {
    const file = source.file as string;
    const fromFolder = isAbsolute(file) ? file : relative(folder, file).replaceAll(sep, "/");
    Object.assign(source, { file: fromFolder, sheet, encoding, decimal, date_order: dateOrder });
  }
  if (copy.monthly) copy.monthly.months = undefined;
  const document = new Document({ format: SOURCES_FORMAT, ...copy });
  document.commentBefore = " Guessed by `gtm-ar snapshot`. Correct what is wrong, and run it again with --sources.";
  visit(document, { Seq: (_, node) => void Object.assign(node, { flow: true }) });
  const text = document.toString({ lineWidth: 0, flowCollectionPadding: false });
  const path = freeName(
    join(folder, "sources.yaml"),
    (name) => existsSync(name) && withFile(name, "read", () => readFileSync(name, "utf8")) !== text,
  );
  writeAtomically(path, text);
  return path;
}

/** What only a file could settle must be stated where there is none. */
function refuseOpenQuestions({ events, monthly }: Sources): void {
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
  const { sources, guesses } = await sourcesOf(options);
  const files = allSources(sources).map(({ file }) => file);
  if (out !== undefined) refuseToOverwrite(out, [options.sources, ...files]);
  const unpinned = Object.entries(sources.events).filter(([, { by, kinds }]) => by && !kinds);
  const hasFiles = files.every((file) => file !== undefined && (existsSync(file) || /[*?]/.test(file)));
  const isDaily = wantsSql && horizon === 0 && (options.asOf ?? "today") === "today" && options.every === undefined;
  const built =
    hasFiles || !wantsSql ? await build(sources, isDaily ? { ...options, asOf: undefined } : options) : undefined;
  if (!built) refuseOpenQuestions(sources);
  const days = built && !isDaily ? built.plan.days : statedDays(options);
  const sql = wantsSql ? warehouseSql({ sources, days, horizon }, dialect, dbt) : null;

  const kept: Notice[] = [];
  if (out !== undefined && sql !== null) kept.push(...writeOutput(out, sql));
  if (out !== undefined && built && format) kept.push(...(await writeTable(out, format, inBatches(built.table))));
  const written = out !== undefined && guesses.length > 0 ? writeSources(sources, dirname(out), options) : null;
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
    findings: built?.findings ?? [],
    excluded: built?.excluded ?? {},
    accounts: built && out === undefined && !wantsSql ? [...recordsOf(built.table)] : null,
    sql,
    warnings: warningsOf([
      ...guesses,
      ...(built?.notes ?? []).filter(({ code }) => !(isDaily && code === "as_of_chosen")),
      ...(built?.findings ?? []).map(({ message }) => message),
      ...(guesses.length > 0 ? [] : unpinned).map(([name, { kinds = [] }]) =>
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
