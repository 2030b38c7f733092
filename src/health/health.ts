// The weekly job: from a folder of exports to a list of calls.

import { existsSync } from "node:fs";
import { dayOfIso, isoOfDay, monthStart } from "../core/calendar.js";
import { InputError } from "../core/errors.js";
import { columnsInUse } from "../core/model/spec.js";
import { tiersFromTop } from "../core/model/tiers.js";
import type { Notice } from "../core/notice.js";
import { detail, warning, warningsOf } from "../core/notice.js";
import { job } from "../core/options.js";
import { quote } from "../core/words.js";
import { parseAsOf } from "../data/accounts/as-of.js";
import { rowsAt, tableOfBatch } from "../data/formats/batch.js";
import { writeAtomically } from "../io/atomic-file.js";
import { makeFolder, withFile } from "../io/files.js";
import { lockFor } from "../io/lock.js";
import { writeOutput } from "../io/output.js";
import { allSources, isByMonth, revenueOf } from "../schema/raw/shapes.js";
import type { Books } from "../snapshot/books.js";
import { withBooks } from "../snapshot/books.js";
import { rowsOn } from "../snapshot/dataset.js";
import { DEFAULT_HORIZON } from "../snapshot/days.js";
import { describeSources } from "../snapshot/describe.js";
import { Profiles } from "../snapshot/load/profile.js";
import { sourcesText } from "../snapshot/sources-file.js";
import { OPEN_QUESTIONS } from "../validation/concerns.js";
import { newlyAtRisk, QUIET_DAYS, type Scores } from "./alarms.js";
import { cardFor, fingerprintOf, storedCard, withConcern } from "./card.js";
import { directoryOf } from "./directory.js";
import type { Paths } from "./files.js";
import { cardSql, isAsWritten, pathsIn, scoresText } from "./files.js";
import { requireFolder } from "./folder.js";
import type { Day } from "./history.js";
import { dayText, History } from "./history.js";
import { byPlainRule, byRisk, callsOf, scoredAccounts, withNotice } from "./list.js";
import type { HealthOptions } from "./options.js";
import { DEFAULT_DIR, HEALTH_OPTIONS } from "./options.js";
import { healthPage } from "./page.js";
import {
  RHYTHM_DAYS,
  type Rhythm,
  rowsInFourWeeks,
  shiftNotices,
  signsOfBreakage,
  vanishedNotices,
} from "./soundness.js";
import type { Found } from "./sources.js";
import { sourcesIn } from "./sources.js";
import { trackRecordOf } from "./track-record.js";
import type { Trends } from "./trends.js";
import { takeTrends, trendsOf } from "./trends.js";
import type { HealthResult, ScoredAccount } from "./types.js";

const PATIENCE_MILLISECONDS = 600_000;
/** An export that could be read for an earlier list, and now cannot. */
export class BrokenExportError extends InputError {}

function* listsBefore(
  history: History,
  today: number,
  card: string,
  trends: Trends,
): Generator<{ list: Scores; isComparable: boolean }> {
  const days = history.days.filter((day) => dayOfIso(day) < today);
  let hasOwn = false;
  for (const day of days.filter((each) => today - dayOfIso(each) <= QUIET_DAYS)) {
    const list = history.read(day);
    hasOwn ||= list?.card === card;
    if (list?.card) yield { list: list.accounts, isComparable: list.card === card };
  }
  // After a new card or a long pause, the card's own view of four weeks ago stands in, so that neither is taken for news.
  if (days.length > 0 && !hasOwn && trends.lists.length > 1)
    yield { list: trends.lists[trends.lists.length - 2], isComparable: true };
}

/** A small firm's billing may be quiet for so long, while its log goes on. */
const QUIET_BILLING_DAYS = 21;

function dayAfterData({ coverage: { sure }, sources, mainLog }: Books): number {
  const [logged = Number.NaN, now] = [mainLog?.span.last, dayOfIso(parseAsOf("today", ""))];
  if (!isByMonth(sources))
    return (logged > sure && logged <= Math.min(now, sure + QUIET_BILLING_DAYS) ? logged : sure) + 1;
  // A table by month may have a column for the month that is under way.
  return Math.min(sure, now, logged >= monthStart(sure) ? logged + 1 : sure);
}

class Week {
  private readonly notices: Notice[] = [];
  private readonly today: number;
  private readonly asOf: string;
  private readonly last: Day | undefined;

  constructor(
    private readonly books: Books,
    private readonly found: Found,
    private readonly history: History,
    private readonly paths: Paths,
    private readonly options: HealthOptions,
  ) {
    const end = dayAfterData(books);
    this.today = options.asOf === undefined ? end : dayOfIso(parseAsOf(options.asOf, "--as-of"));
    this.asOf = isoOfDay(this.today);
    this.last = history.latest(this.asOf);
    if (this.today > Math.max(end, books.coverage.perhaps) + 7)
      this.notices.push(
        warning("data_incomplete", `The exports seem to end on ${isoOfDay(end - 1)}, well before ${this.asOf}.`),
      );
  }

  private write(path: string, text: string): void {
    if (!isAsWritten(path, text))
      this.notices.push(
        ...writeOutput(
          path,
          text,
          allSources(this.books.sources).map(({ file }) => file),
        ),
      );
  }

  private keepSources(questions: HealthResult["questions"]): void {
    const { firstFiles, sources } = this.found;
    if (!firstFiles) return;
    const read = new Map([...firstFiles.keys()].map((source) => [source, source.file]));
    // A pattern would not match next month's pieces, so the file keeps a name from which they are found.
    for (const [source, file] of firstFiles) source.file = file;
    writeAtomically(this.paths.sources, sourcesText(sources, this.options.dir ?? DEFAULT_DIR, this.options, questions));
    for (const [source, file] of read) source.file = file;
    this.notices.push(
      ...describeSources(sources).map(({ code, message, file }) => detail(code, message, { file: file ?? undefined })),
    );
  }

  private async rhythms(): Promise<Rhythm[]> {
    const all: Rhythm[] = [];
    for (const { name, log } of this.books.logs)
      all.push({
        name,
        file: log.file as string,
        daily: await this.books.dailyRows(log, this.today - RHYTHM_DAYS, this.today),
      });
    return all;
  }

  async run(): Promise<HealthResult> {
    const { books, history, paths, options, today, asOf, last } = this;
    const known = history.latest();
    for (const { name, log } of books.logs)
      if (known?.card && existsSync(paths.card) && Object.hasOwn(known.logs, name)) {
        log.kinds ??= known.logs[name].kinds;
        log.windows ??= known.logs[name].windows;
      }
    const stored = await storedCard(paths, known?.run_id, known?.horizon ?? options.horizon ?? DEFAULT_HORIZON);
    const { card, refit, notices } = await cardFor(books, today, paths, options, stored);
    const { spec } = card;
    const built = await takeTrends(books, today);
    this.keepSources(built.questions);
    options.onProgress?.("Scoring today's accounts");
    const rows = rowsAt(built.table, rowsOn(built.table, asOf));
    const ids = rows[0][1] as string[];
    if (ids.length === 0)
      throw new InputError(
        `${revenueOf(books.sources).file}: no account was paying on ${asOf}.`,
        "Use another --as-of, or a newer export.",
      );
    const table = tableOfBatch(rows);
    const lacking = (spec ? columnsInUse(spec) : []).find((name) => !table.find(name));
    if (lacking !== undefined)
      throw new InputError(
        `${paths.card} needs ${quote(lacking)}, which the sources no longer give.`,
        `Put it back into ${paths.sources}, or delete ${paths.card} to get a new card.`,
      );

    const [directory, leavers] = [await directoryOf(books.sources, options), await books.leaversOn(today)];
    const noted = (accounts: ScoredAccount[]): ScoredAccount[] =>
      accounts.map((account) => withNotice(account, leavers.notices.get(account.account_id), today + card.horizon));
    const byCard = scoredAccounts(table, ids, spec, directory);
    const scored = noted(byCard);
    const main = books.mainLog?.name;
    const plain = card.assessment.status === "not_ready" ? byPlainRule(table, byCard, main) : undefined;
    const [logs, billing] = [await this.rhythms(), revenueOf(books.sources).file as string];
    const broken = signsOfBreakage({
      today,
      logs,
      billing,
      table,
      accounts: scored,
      spec,
      last,
    });
    const fresh: Day = {
      as_of: asOf,
      horizon: card.horizon,
      card: spec && fingerprintOf(spec),
      run_id: card.runId,
      tiers: spec ? tiersFromTop(spec.tiers) : [],
      plain_rule: plain?.rule ?? null,
      logs: Object.fromEntries(
        books.logs.map(({ name, log: { kinds, windows } }, i) => [
          name,
          { kinds, windows, rows: rowsInFourWeeks(logs[i]) },
        ]),
      ),
      accounts: plain
        ? noted(plain.accounts).sort(
            (a, b) => Number(leavers.notices.has(b.account_id)) - Number(leavers.notices.has(a.account_id)),
          )
        : byRisk(scored),
    };
    if (last && broken.length === 0)
      this.notices.push(...vanishedNotices(billing, last, await books.payingOn(dayOfIso(last.as_of))));
    if (!plain && broken.length === 0) this.notices.push(...shiftNotices(card.assessment, scored));
    const list = broken.length > 0 ? (history.latest(isoOfDay(today + 1)) ?? fresh) : fresh;
    const usage = main && `${main}_count_${books.sources.windows[0]}d`;
    const trends = trendsOf(built.table, spec, usage && table.find(usage) ? usage : undefined);
    const isListed = new Set(ids);
    const isQuiet = !spec || plain || broken.length > 0;
    const isAsked =
      built.questions.length > 0 && !card.assessment.concerns.some(({ message }) => message.startsWith(OPEN_QUESTIONS));
    const result: HealthResult = {
      as_of: asOf,
      list_as_of: list.as_of,
      horizon: card.horizon,
      accounts: list.accounts.length,
      assessment: isAsked
        ? withConcern(card.assessment, `${OPEN_QUESTIONS}, so the MRR and the scores may be wrong.`)
        : card.assessment,
      card: spec,
      is_new_card: spec !== null && card !== stored,
      plain_rule: list.plain_rule,
      calls: callsOf(list.accounts),
      newly_at_risk: isQuiet
        ? []
        : newlyAtRisk(spec, scored, listsBefore(history, today, fresh.card as string, trends)),
      lapsed: (broken.length > 0 ? [] : leavers.lapses)
        .filter(({ account }) => !isListed.has(account))
        .map(({ account, mrr, since }) => ({
          account_id: account,
          ...directory(account),
          mrr,
          since: isoOfDay(since),
        })),
      // A broken export of billing would show accounts as lost that are not.
      track_record: {
        ...(broken.length > 0 ? { lists: [], fading: null } : await trackRecordOf(books, history, today, card)),
        broken,
      },
      refit,
      questions: built.questions,
      exports: this.found.exports,
      month_ends: built.monthEnds,
      warnings: [],
      files: {
        ...paths,
        card: spec && paths.card,
        sql: spec && paths.sql,
        journal: existsSync(paths.journal) ? paths.journal : null,
      },
    };
    const page = healthPage(result, list.accounts, list === fresh ? { table, ids, trends, usage } : undefined);
    const scores = await scoresText(list.accounts);
    options.signal?.throwIfAborted();
    // A list that later ones followed stays as it was given.
    const isSettled = history.days.includes(asOf) && history.days.at(-1) !== asOf;
    if (broken.length === 0 && !isSettled && !isAsWritten(history.pathOf(asOf), dayText(fresh)))
      writeAtomically(history.pathOf(asOf), dayText(fresh));
    this.write(paths.scores, scores);
    if (spec) this.write(paths.sql, cardSql(spec));
    this.write(paths.page, page);
    // What is odd in the exports is much the same each week, so it is said once.
    const tell = this.found.firstFiles ? warning : detail;
    const findings = built.findings.map(({ kind, message, file }) => tell(kind, message, { file }));
    const read = built.notes.filter(({ code }) => !ABOUT_DAYS.includes(code));
    return { ...result, warnings: warningsOf([...this.notices, ...notices, ...read, ...findings, ...history.notices]) };
  }
}

/** A snapshot's notes on its days, which this job chooses and checks for itself. */
const ABOUT_DAYS = [
  "log_starts_late",
  "log_stopped",
  "payments_start_late",
  "data_incomplete",
  "may_yet_renew",
  "left_out",
  "id_guessed",
];

/** Reads a folder of exports, keeps a card for it, and lists the accounts to call. docs/health.md describes it. */
export const health = job(HEALTH_OPTIONS, async (options): Promise<HealthResult> => {
  const { dir = DEFAULT_DIR, folder } = options;
  if (options.asOf !== undefined) parseAsOf(options.asOf, "--as-of");
  const paths = pathsIn(dir);
  if (folder !== undefined) requireFolder(folder);
  withFile(dir, "write", () => makeFolder(dir));
  const release = await lockFor(paths.page, PATIENCE_MILLISECONDS);
  try {
    const [profiles, history] = [new Profiles(options), new History(paths.history)];
    options.onProgress?.("Looking at the files");
    const found = await sourcesIn(paths.sources, [dir, ...Object.values(paths)], options, profiles);
    let isRead = false;
    return await withBooks(found.sources, options, profiles, (books) => {
      isRead = true;
      return new Week(books, found, history, paths, options).run();
    }).catch((error) => {
      if (isRead || !(error instanceof InputError) || history.days.length === 0) throw error;
      throw new BrokenExportError(
        `an export looks broken, so the list of ${history.days.at(-1)} stands. ${error.message}`,
        `${error.fix} If the export has changed for good, say so in ${paths.sources}.`,
      );
    });
  } finally {
    release();
  }
});
