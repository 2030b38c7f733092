// What each file of the folder is: guessed once, and from then on as sources.yaml says, with each export's newest file.

import { existsSync } from "node:fs";
import { basename, dirname } from "node:path";
import { InputError } from "../core/errors.js";
import { freeKey } from "../core/fit/fit-spec.js";
import { snakeCase } from "../core/words.js";
import type { DataTable } from "../data/cells/table.js";
import { isSamePath } from "../io/files.js";
import { bestNamed, says } from "../schema/names.js";
import { ofKind } from "../schema/profile.js";
import { fitAsAccounts, fitAsRevenue, hasCurrencySigns } from "../schema/raw/file-kinds.js";
import { bestLink, linkColumns, resolveAccounts } from "../schema/raw/links.js";
import { resolveLog } from "../schema/raw/logs.js";
import { monthColumns } from "../schema/raw/periods.js";
import { RawTable } from "../schema/raw/raw-table.js";
import type { FileSource, Sources, SourcesInput } from "../schema/raw/shapes.js";
import { allSources, GAP, revenueOf } from "../schema/raw/shapes.js";
import { formWords } from "../snapshot/describe.js";
import { guessSources, targetsOf } from "../snapshot/guess.js";
import type { Profiles } from "../snapshot/load/profile.js";
import { loadSources } from "../snapshot/sources.js";
import { refuseGaps } from "../snapshot/sources-file.js";
import { shellWord } from "../text/blocks.js";
import { exportName, Folder } from "./folder.js";
import type { HealthOptions } from "./options.js";
import type { Export } from "./types.js";

/** Of a log's rows, at least this share must be of known accounts. */
const LEAST_JOINED = 0.02;

async function tablesIn(folder: Folder, profiles: Profiles): Promise<Map<string, DataTable>> {
  const tables = new Map<string, DataTable>();
  for (const name of folder.exports.keys())
    try {
      tables.set(name, await profiles.of({ file: folder.newest(name) }, true));
    } catch (error) {
      // Billing that cannot be read must not be replaced in silence by the next best table.
      if (!(error instanceof InputError) || says(name, "billing_file")) throw error;
      folder.passOverExport(
        name,
        /\.txt$/i.test(folder.newest(name))
          ? "it is not a table"
          : `it cannot be read (${error.message.replace(/\.$/, "")})`,
      );
    }
  return tables;
}

/** Takes the best fit out of the tables. */
function takeBest(
  tables: Map<string, DataTable>,
  fitOf: (table: DataTable, name: string) => number,
): string | undefined {
  const [best] = [...tables]
    .map(([name, table]) => ({ name, fit: fitOf(table, name), rows: table.rows }))
    .filter((each) => each.fit > 0)
    .sort((a, b) => b.fit - a.fit || b.rows - a.rows);
  tables.delete(best?.name);
  return best?.name;
}

async function guessed(folder: Folder, profiles: Profiles): Promise<SourcesInput> {
  const tables = await tablesIn(folder, profiles);
  const isDated = (table: DataTable): boolean =>
    new RawTable(table).dates.length > 0 ||
    monthColumns(table).length > 1 ||
    bestNamed(table.columns, "month").length > 0;
  const flat = [...tables].find(([, table]) => ofKind(table, "yes/no").length > 0);
  if (flat && ![...tables.values()].some(isDated))
    throw new InputError(
      `no table in ${folder.path} has dates, so none shows who paid when.`,
      `Put your billing export there. If each row is one account with its outcome, use \`gtm-ar run --data ${shellWord(folder.newest(flat[0]))}\` instead.`,
    );
  // Under headers that are not understood, currency signs still show which table is billing.
  const billing = takeBest(tables, fitAsRevenue) ?? takeBest(tables, (table) => Number(hasCurrencySigns(table)));
  const activity = billing ?? takeBest(tables, (table) => Number(resolveLog(table, []).time !== GAP));
  if (activity === undefined)
    throw new InputError(
      `${folder.path} has no table of subscriptions, payments or activity.`,
      "Put your billing export there, as CSV, Excel or Parquet. `gtm-ar gen-data company` makes an example. For a file with one row for each account, use `gtm-ar run --data FILE`.",
    );
  const sources = await guessSources(
    billing ? { subscriptions: folder.newest(billing) } : { events: [folder.newest(activity)] },
    profiles,
  );
  const billed = await targetsOf(sources, profiles);
  const joins = (table: DataTable, targets = billed): boolean =>
    targets.length === 0 || (bestLink(linkColumns(table), targets)?.share ?? 0) >= LEAST_JOINED;
  const accounts = takeBest(tables, (table, name) => (joins(table) ? fitAsAccounts(table, name, billed) : 0));
  if (accounts !== undefined) {
    const file = folder.newest(accounts);
    sources.accounts = { file, ...resolveAccounts(await profiles.of({ file }), billed) };
  }
  const [targets, logs] = [await targetsOf(sources, profiles), new Map(Object.entries(sources.events ?? {}))];
  for (const [name, table] of tables) {
    const log = resolveLog(table, targets);
    const why =
      (!joins(table, targets) && "none of its columns holds billing's accounts") ||
      (log.time === GAP && "it has no dates, so it is no log") ||
      ((says(name, "billing_file") || fitAsAccounts(table, name, billed) > 1) &&
        !says(name, "log_file", "payments_file") &&
        "another file is read for that");
    if (why) folder.passOverExport(name, why);
    else logs.set(freeKey(snakeCase(name) || "events", logs), { file: folder.newest(name), ...log });
  }
  return { ...sources, events: Object.fromEntries(logs) };
}

/** Points each source at its export as the folder now has it, and says what became of every file. */
async function pointedAt(folder: Folder, sources: Sources, isMoved: boolean): Promise<Export[]> {
  const revenue = revenueOf(sources);
  const stated = new Map(allSources(sources).map((source) => [source, source.file as string]));
  const nameOf = (source: FileSource): string => exportName(stated.get(source) as string);
  const elsewhere: Export[] = [];
  // Backwards, so that billing has the last word on a file that is a log too.
  for (const [source, file] of [...stated].reverse()) {
    const isLog = source !== revenue && source !== sources.accounts;
    const readAs = isLog ? "a log" : source === revenue ? formWords(sources) : "accounts";
    // Two sources that were told apart by hand, such as usage_1 and usage_2, stay as they are.
    const isShared = [...stated].some(([other, path]) => path !== file && nameOf(other) === nameOf(source));
    const isHere = folder.exports.has(nameOf(source)) && (isMoved || isSamePath(dirname(file), folder.path));
    if (isHere && !isShared && !/[*?]/.test(file))
      source.file = await folder.pathOf(
        nameOf(source),
        readAs,
        isLog || (source === revenue && sources.payments !== undefined),
      );
    else elsewhere.push({ file, read_as: readAs, passed_over: null });
  }
  const known = new Set([...folder.files.map(({ file }) => exportName(file)), ...[...stated.keys()].map(nameOf)]);
  for (const name of folder.exports.keys())
    if (!known.has(name)) folder.passOverExport(name, "it is not in sources.yaml; add it there to use it");
  return [
    ...elsewhere.filter(({ file }, i) => elsewhere.findLastIndex((each) => each.file === file) === i),
    ...folder.files,
  ];
}

export interface Found {
  sources: Sources;
  exports: Export[];
  /** For a first guess: the file that each source's name was taken from. */
  firstFiles?: Map<FileSource, string>;
}

/** `own` are the files that the job writes, of which `path` is the sources'. */
export async function sourcesIn(
  path: string,
  own: readonly string[],
  options: HealthOptions,
  profiles: Profiles,
): Promise<Found> {
  if (existsSync(path)) {
    const sources = loadSources(path);
    const before = dirname(revenueOf(sources).file ?? ".");
    const folder = new Folder(options.folder ?? before, own, profiles);
    const isMoved = !isSamePath(folder.path, before);
    if (isMoved && !allSources(sources).some(({ file = "" }) => folder.exports.has(exportName(file))))
      throw new InputError(
        `${dirname(path)} is for the exports in ${before}, and ${folder.path} has none of them.`,
        `For another firm's exports, add --dir with a new name. If these files were only renamed, say so in ${path}.`,
      );
    return { sources, exports: await pointedAt(folder, sources, isMoved) };
  }
  const folder = new Folder(options.folder ?? ".", own, profiles);
  const draft = await guessed(folder, profiles);
  await refuseGaps(draft, profiles, options, dirname(path), () => "run this again");
  const sources = loadSources(draft);
  const firstFiles = new Map(allSources(sources).map((source) => [source, source.file as string]));
  return { sources, firstFiles, exports: await pointedAt(folder, sources, false) };
}

export function exportWords({ file, read_as, passed_over }: Export): [string, string] {
  return [basename(file), read_as ?? `passed over: ${passed_over}`];
}
