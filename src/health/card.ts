// The card in use: fitted once, read back from then on, and replaced only by a challenger that beats it.

import { createHash } from "node:crypto";
import { existsSync } from "node:fs";
import { dayOfIso, isoOfDay } from "../core/calendar.js";
import { NoCardError } from "../core/card/fit-card.js";
import type { Spec } from "../core/model/spec.js";
import { columnsInUse, withoutIdle } from "../core/model/spec.js";
import type { Notice } from "../core/notice.js";
import { note, noticesBehind, warning } from "../core/notice.js";
import { allRows } from "../core/numbers.js";
import { count } from "../core/words.js";
import { columnIn } from "../data/formats/batch.js";
import { loadSpec } from "../data/spec-file.js";
import type { Books } from "../snapshot/books.js";
import { accountsByOutcome, snapshotDataset } from "../snapshot/dataset.js";
import { DEFAULT_HORIZON } from "../snapshot/days.js";
import { readHistory } from "../tuning/journal/history.js";
import { writeSpec } from "../tuning/outputs.js";
import { runOn } from "../tuning/run.js";
import type { Assessment } from "../validation/assessment.js";
import { OPEN_QUESTIONS } from "../validation/concerns.js";
import type { Duel } from "../validation/folds.js";
import type { Paths } from "./files.js";
import type { HealthOptions } from "./options.js";
import { DEFAULT_LINES } from "./options.js";
import { sampledRows, stackDays } from "./stack.js";
import { takeTrends } from "./trends.js";
import type { HealthResult } from "./types.js";

const FOLDS = 5;
/** A fitted card gains little from the search, and each fold repeats it. */
const TRIALS = 300;
const LEAST_OF_EACH = 10;

export interface CardInUse {
  spec: Spec | null;
  assessment: Assessment;
  runId: string | null;
  horizon: number;
  isEdited?: boolean;
}

/** The same for two specs that give every account the same score and tier. */
export function fingerprintOf(spec: Spec): string {
  const { features, intercept, tiers, overrides = [] } = withoutIdle(spec);
  const lines = Object.values(features).map(({ label: _, actionable: __, min: ___, max: ____, ...rest }) => rest);
  const sorted = (_: string, value: unknown): unknown =>
    value && typeof value === "object" && !Array.isArray(value)
      ? Object.entries(value)
          .filter(([, each]) => each !== undefined)
          .sort(([a], [b]) => (a < b ? -1 : 1))
      : value;
  return createHash("sha256")
    .update(JSON.stringify([lines, intercept, tiers, overrides], sorted))
    .digest("hex")
    .slice(0, 16);
}

function untested(status: Assessment["status"], why: string): Assessment {
  const nothing = { ci_low: null, ci_high: null };
  return {
    ...{ status, auc: null, ...nothing, rests_on: null, accounts: 0, tiers: [], incumbent: null },
    lowest_tier: { tier: "", account_share: 0, lost_share: null, lost_mrr_share: null },
    objective: { metric: "auc_roc_retain", value: null, ...nothing, chance: 0.5 },
    reasons: status === "not_ready" ? [why] : [],
    concerns: status === "not_ready" ? [] : [{ kind: "data", column: null, message: why }],
  };
}

export function withConcern(assessment: Assessment, message: string): Assessment {
  return {
    ...assessment,
    status: assessment.status === "ready" ? "check" : assessment.status,
    concerns: [...assessment.concerns, { kind: "data", column: null, message }],
  };
}

/** The card's evidence is in the journal. `lastRun` made the card of the last list, which may since have been edited. */
export async function storedCard(
  paths: Paths,
  lastRun: string | null | undefined,
  horizon: number,
): Promise<CardInUse | undefined> {
  if (!existsSync(paths.card)) return undefined;
  const { spec } = await loadSpec(paths.card);
  const runs = (existsSync(paths.journal) ? readHistory(paths.journal).runs : []).filter(
    ({ result }) => result?.assessment,
  );
  const same = runs.filter(({ result }) => fingerprintOf(result?.spec as Spec) === fingerprintOf(spec));
  const run = same.find(({ id }) => id === lastRun) ?? same.at(-1) ?? runs.find(({ id }) => id === lastRun);
  const judged = run?.result?.assessment as Assessment | undefined;
  if (!run || !judged)
    return {
      spec,
      runId: null,
      horizon,
      isEdited: true,
      assessment: untested(
        "check",
        `${paths.card} was not made here, so nothing has tested it yet. The track record will.`,
      ),
    };
  const isEdited = same.length === 0;
  const edited = "The card was edited by hand, and these figures and its chances are of the card before that.";
  return {
    spec,
    isEdited,
    runId: run.id,
    horizon: judged.definition?.horizon ?? horizon,
    assessment: isEdited ? withConcern(judged, edited) : judged,
  };
}

/** The first day whose outcomes had no part in the card. */
function madeOn({ assessment: { definition } }: CardInUse): number | undefined {
  return definition ? dayOfIso(definition.last_day) + definition.horizon : undefined;
}

/** What happened since the card in use was made, which is news to it; the challenger's folds keep it from each account too. */
async function duelWith(champion: CardInUse, books: Books, today: number): Promise<Duel> {
  const spec = champion.spec as Spec;
  const end = books.lastKnown(today - 1);
  const day = Math.max(madeOn(champion) ?? -Infinity, end - champion.horizon);
  const isTooSoon = end - day < (books.sources.payments?.recurring === false ? champion.horizon : 1);
  if (isTooSoon) return { spec };
  const { table } = await books.take({ asOf: isoOfDay(day), horizon: end - day, through: isoOfDay(today - 1) });
  const rows = sampledRows(table);
  return new Set(columnIn<Float64Array>(rows, "churned")).size < 2
    ? { spec }
    : { spec, dataset: snapshotDataset(rows) };
}

export interface Fitted {
  card: CardInUse;
  refit: HealthResult["refit"];
  notices: Notice[];
}

/** With a `champion`, the new card starts from its lines, and replaces it only if it wins. */
async function fitCardFor(
  books: Books,
  today: number,
  paths: Paths,
  options: HealthOptions,
  champion?: CardInUse,
): Promise<Fitted> {
  const asked = options.horizon ?? champion?.horizon ?? DEFAULT_HORIZON;
  const without = (why: string): Fitted => ({
    card: champion ?? { spec: null, runId: null, horizon: asked, assessment: untested("not_ready", why) },
    refit: null,
    notices: champion ? [note("no_challenger", `There is no challenger: ${why}.`)] : [],
  });
  const plan = stackDays(books, today, asked, await books.accountCount());
  if (!plan) return without("the exports go back too short a time to see who left");
  const built = await books.take(plan.days);
  const rows = sampledRows(built.table);
  const { stayed, lost } = accountsByOutcome(rows, allRows(rows[0][1].length));
  if (Math.min(stayed, lost) < LEAST_OF_EACH)
    return without(
      lost < stayed
        ? `the exports show ${lost === 0 ? "no customer" : `only ${count(lost, "customer")}`} leaving, and a card needs ${LEAST_OF_EACH} to learn from. Check that billing has those who cancelled, with the day`
        : `the exports show ${stayed === 0 ? "no customer" : `only ${count(stayed, "customer")}`} staying, and a card needs ${LEAST_OF_EACH} to learn from`,
    );
  const duel = champion && (await duelWith(champion, books, today));
  options.onProgress?.("Fitting a card, and testing it on accounts that it never saw");
  const { signal, incumbentColumn, card = DEFAULT_LINES } = options;
  const settings = {
    card,
    folds: FOLDS,
    n: TRIALS,
    journal: paths.journal,
    fresh: true,
    signal,
    incumbentColumn,
    note: duel && "A challenger to the card in use: kept if the verdict is adopt, and else reverted.",
  };
  const given = duel && { spec: { ...duel.spec, tuned_on: undefined }, isJson: false, head: [] };
  let result: Awaited<ReturnType<typeof runOn>>;
  try {
    result = await runOn(snapshotDataset(rows), settings, given, duel);
  } catch (error) {
    if (error instanceof NoCardError) return without("no column tells those who left from those who stayed");
    throw error;
  }
  signal?.throwIfAborted();
  const { spec, verdict, run_id: runId } = result;
  const assessment = result.assessment as Assessment;
  const kept = !champion || verdict?.decision === "adopt";
  const line = { spec, verdict, assessment, concerns: result.concerns, card: result.card ?? undefined };
  const written = kept ? writeSpec(paths.card, line, result.metric, `The card of ${runId}.`) : [];
  const usesFacts = columnsInUse(spec).some((name) => books.sources.accounts?.columns?.includes(name));
  const told = noticesBehind(result.warnings).filter(({ code }) => code === "leak" || code === "incumbent_unnamed");
  return {
    card: kept ? { spec, assessment, runId, horizon: plan.days.horizon } : champion,
    refit: champion && verdict ? { kept, run_id: runId, verdict } : null,
    notices: [
      ...plan.notes,
      ...built.notes.filter(({ code }) => code === "left_out" || (code === "as_of_today" && usesFacts)),
      ...told,
      ...written,
    ],
  };
}

/** The card for this week: the stored one, unless there is none or there is cause for a new one. */
export async function cardFor(
  books: Books,
  today: number,
  paths: Paths,
  options: HealthOptions,
  stored: CardInUse | undefined,
): Promise<Fitted> {
  if (!stored) return fitCardFor(books, today, paths, options);
  const asked = stored.assessment.concerns.find(({ message }) => message.startsWith(OPEN_QUESTIONS));
  const isAnswered = asked && !stored.isEdited && (await takeTrends(books, today)).questions.length === 0;
  if (isAnswered || (options.refit && stored.assessment.status === "not_ready")) {
    const fresh = await fitCardFor(books, today, paths, { ...options, horizon: options.horizon ?? stored.horizon });
    const why = isAnswered ? "was made while questions were open" : "was not ready";
    return fresh.card.spec
      ? { ...fresh, notices: [note("fitted_again", `The last card ${why}, so this is a new one.`), ...fresh.notices] }
      : { ...fresh, card: stored };
  }
  if (options.refit) return fitCardFor(books, today, paths, options, stored);
  const isUnused =
    (options.horizon ?? stored.horizon) !== stored.horizon ||
    (options.incumbentColumn !== undefined && !stored.assessment.incumbent);
  const notices = [
    ...(isUnused
      ? [
          note(
            "card_kept",
            `The card in use is kept, and looks ${stored.horizon} days ahead. --horizon and --incumbent-column count only for a new card, or with --refit.`,
          ),
        ]
      : []),
    ...((madeOn(stored) ?? today) > today
      ? [
          warning(
            "card_from_later",
            `The card was made from outcomes after ${isoOfDay(today)}, so this list knows more than could have been known then.`,
          ),
        ]
      : []),
  ];
  return { card: stored, refit: null, notices };
}
