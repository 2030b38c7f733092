// Walks forward through the past: each period is judged by a score that could have been made at the time.

import { setImmediate } from "node:timers/promises";
import { mean, median } from "simple-statistics";
import { dayOfIso, isoOfDay } from "../../core/calendar.js";
import { InputError } from "../../core/errors.js";
import { forTable, rungsOf } from "../../core/model/score.js";
import type { Spec } from "../../core/model/spec.js";
import { ladderOf } from "../../core/model/tiers.js";
import type { Notice } from "../../core/notice.js";
import { alsoTelling, note, noticesBehind, warningsOf } from "../../core/notice.js";
import { roundTo, sum } from "../../core/numbers.js";
import { job } from "../../core/options.js";
import { mix } from "../../core/random.js";
import { Z_95 } from "../../core/stats/paired-gain.js";
import { count } from "../../core/words.js";
import { withAsOf } from "../../data/accounts/as-of.js";
import { recordsOf } from "../../data/formats/write.js";
import { loadSpec } from "../../data/spec-file.js";
import { refuseToOverwrite, writeOutput } from "../../io/output.js";
import { sampleOf } from "../../schema/dataset.js";
import { allSources } from "../../schema/raw/shapes.js";
import { runOn } from "../../tuning/run.js";
import { estimateOf } from "../../validation/assessment.js";
import { DEFAULT_SEED } from "../../validation/judge.js";
import { juryOf } from "../../validation/seen.js";
import { tierOutcomes } from "../../validation/tier-health.js";
import { withBooks } from "../books.js";
import { snapshotDataset } from "../dataset.js";
import { DEFAULT_HORIZON } from "../days.js";
import type { Row } from "../load/engine.js";
import { Profiles } from "../load/profile.js";
import { BACKTEST_OPTIONS } from "../options.js";
import { builtNotices, oneOutcomeWarnings, sourcesOf } from "../snapshot.js";
import type { BacktestResult, Period } from "./types.js";

/** A fit needs this many accounts of each outcome. */
const LEAST_OF_EACH = 20;
/** There is a fit for each period, and an account's rows say much the same, so a sample will do. */
const SAMPLED_ROWS = 6000;
/** A smaller fall in AUC is not worth a new score. */
const LEAST_FADE = 0.02;

interface Day {
  day: number;
  accounts: Row[];
  /** For each account, the days until it left; null for one that stayed. */
  leftAfter: (number | null)[];
}

function fittedBy(day: number, history: readonly Day[], horizon: number): Row[] | undefined {
  const all = history.filter((each) => each.day + horizon <= day).flatMap(({ accounts }) => accounts);
  // Lost accounts may be rare, so the sample is large enough to hold some hundreds of them.
  const share = Math.max(SAMPLED_ROWS / all.length, 400 / all.filter(({ churned }) => churned).length);
  const known = all.filter((_, row) => mix(row) < share * 2 ** 32);
  const lost = new Set(known.filter(({ churned }) => churned).map(({ account_id }) => account_id)).size;
  return Math.min(lost, known.filter(({ churned }) => !churned).length) >= LEAST_OF_EACH ? known : undefined;
}

/** The period, and for each row that judged it, whether it was in the lowest tier. */
async function judged(
  { day, accounts }: Day,
  own: Spec,
  first: Spec,
  isGiven: boolean,
): Promise<[Omit<Period, "fitted_rows">, Map<number, boolean>]> {
  const dataset = await snapshotDataset(accounts);
  const [spec, frozen] = [own, first].map((each) => forTable(withAsOf(each, isoOfDay(day)), dataset.table));
  const { sample, unfit } = isGiven
    ? juryOf(dataset, dataset.decided, [spec])
    : { sample: sampleOf(dataset), unfit: undefined };
  const [now, then] = [spec, frozen].map((each) => estimateOf(sample, "auc_roc_retain", each, DEFAULT_SEED));
  const tiers = tierOutcomes(sample, spec, "auc_roc_retain");
  const lowest = tiers[tiers.length - 1];
  const lostMrr = sum(tiers.map(({ lost_mrr }) => lost_mrr ?? 0));
  const period = {
    as_of: isoOfDay(day),
    accounts: sample.rows.length,
    lost: sum(tiers.map(({ lost }) => lost ?? 0)),
    auc: now.value,
    ci_low: now.ci_low,
    ci_high: now.ci_high,
    first_score_auc: then.value,
    lowest_tier_share: lowest.accounts / sample.rows.length,
    lost_mrr: roundTo(lostMrr, 2),
    lost_mrr_caught: lostMrr > 0 ? (lowest.lost_mrr ?? 0) / lostMrr : null,
    reused: unfit !== undefined,
  };
  const bottom = ladderOf(spec.tiers).names.indexOf(lowest.tier);
  const rungs = rungsOf(dataset.table, spec, sample.rows);
  return [period, new Map(Array.from(sample.rows, (row, i) => [row, rungs[i] === bottom]))];
}

/** The first score's AUC in the earlier half of the periods against the later half. Periods overlap, so each half counts as one. */
function fadingOf(periods: readonly Period[]): BacktestResult["fading"] {
  const usable = periods.filter(
    ({ ci_low, reused, first_score_auc }) => ci_low !== null && first_score_auc !== null && !reused,
  );
  if (usable.length < 2) return null;
  const half = Math.floor(usable.length / 2);
  const [early, late] = [usable.slice(0, half), usable.slice(-half)].map((part) => ({
    auc: mean(part.map(({ first_score_auc }) => first_score_auc as number)),
    error: mean(part.map(({ ci_low, ci_high }) => ((ci_high as number) - (ci_low as number)) / 2 / Z_95)),
  }));
  const margin = Math.max(LEAST_FADE, Z_95 * Math.hypot(early.error, late.error));
  return { is_fading: early.auc - late.auc > margin, early_auc: early.auc, late_auc: late.auc };
}

export const backtest = job(BACKTEST_OPTIONS, async (options): Promise<BacktestResult> => {
  const { horizon = DEFAULT_HORIZON, every = 30, card, out, signal, onProgress } = options;
  if (horizon === 0)
    throw new InputError("a backtest needs outcomes, and --horizon 0 gives none.", "Give a horizon such as 90.");
  if (options.spec !== undefined && card !== undefined)
    throw new InputError("--spec is judged as it is, so --card has nothing to fit.", "Pass one or the other.");
  const given = options.spec === undefined ? undefined : (await loadSpec(options.spec)).spec;
  const profiles = new Profiles(options);
  const sources = await sourcesOf({ ...options, every }, profiles);
  if (out !== undefined)
    refuseToOverwrite(out, [options.sources, options.spec, ...allSources(sources).map(({ file }) => file)]);
  const built = await withBooks(sources, options, profiles, (books) => books.take({ ...options, every }, true));
  const byDay = new Map(built.plan.days.map((day): [number, Day] => [day, { day, accounts: [], leftAfter: [] }]));
  for (const { left_after, ...account } of recordsOf(built.table)) {
    const own = byDay.get(dayOfIso(account.as_of as string)) as Day;
    own.accounts.push(account);
    own.leftAfter.push(left_after as number | null);
  }
  const history = [...byDay.values()].filter(({ accounts }) => accounts.length > 0);
  const outcomes = history.flatMap(({ accounts }) => accounts.map(({ churned }) => Number(churned)));
  const [unvaried] = oneOutcomeWarnings(sum(outcomes), outcomes.length);
  if (unvaried) throw new InputError("a backtest needs accounts that left and accounts that stayed.", unvaried);

  const periods: Period[] = [];
  /** For each leaving, how many days before it the account was first in the lowest tier. */
  const notice = new Map<string, number | null>();
  /** For each leaving, the chance that a score drawn by lot each time would have missed it. */
  const missed = new Map<string, number>();
  const ofColumns = new Map<string, Notice>();
  let first = given;
  for (const [i, each] of history.entries()) {
    signal?.throwIfAborted();
    onProgress?.(`Judging ${isoOfDay(each.day)}`, i / history.length);
    await setImmediate();
    const data = given ? undefined : fittedBy(each.day, history, horizon);
    const fit = data && (await runOn(await snapshotDataset(data), { card, holdout: 0, n: 20, threads: 1 }));
    const spec = given ?? fit?.spec;
    for (const notice of noticesBehind(fit?.warnings))
      if (notice.column !== null) ofColumns.set(`${notice.code} ${notice.column}`, notice);
    if (!spec) continue;
    first ??= spec;
    const [period, isLowest] = await judged(each, spec, first, given !== undefined);
    periods.push({ ...period, fitted_rows: data?.length ?? null });
    for (const [row, days] of each.leftAfter.entries()) {
      const leaving = `${each.day + (days ?? 0)} ${each.accounts[row].account_id}`;
      if (days === null || period.reused || !isLowest.has(row)) continue;
      notice.set(leaving, notice.get(leaving) ?? (isLowest.get(row) && days > 0 ? days : null));
      missed.set(leaving, (missed.get(leaving) ?? 1) * (days > 0 ? 1 - period.lowest_tier_share : 1));
    }
  }
  if (periods.length === 0)
    throw new InputError(
      `none of the ${count(history.length, "as-of day")} has ${LEAST_OF_EACH} lost accounts before it whose ${horizon}-day outcome was known by then, so no score could have been fitted.`,
      "Use a shorter --horizon or more history, or judge a score of your own with --spec.",
    );
  const warned = [...notice.values()].filter((days) => days !== null);
  const reused = periods.filter((period) => period.reused).length;
  const thinned = periods.filter(
    ({ as_of, accounts }) => accounts < (byDay.get(dayOfIso(as_of)) as Day).accounts.length,
  );
  const result: BacktestResult = {
    horizon,
    every,
    fitted: !given,
    periods,
    notice: {
      lost: notice.size,
      warned: warned.length,
      median_days: warned.length > 0 ? median(warned) : null,
      by_chance: missed.size > 0 ? 1 - mean([...missed.values()]) : null,
    },
    fading: fadingOf(periods),
    questions: built.questions,
    warnings: warningsOf([
      ...(await builtNotices(built, options, profiles)).filter(({ code }) => code !== "as_of_chosen"),
      ...ofColumns.values(),
      ...(thinned.length > 0
        ? [
            note(
              "fewer_judges",
              `Judging ${count(thinned.length, "period")}, the first on ${thinned[0].as_of}, on fewer accounts: the others, with the same outcomes, had a part in making the spec.`,
            ),
          ]
        : []),
      ...(reused > 0
        ? [`In ${count(reused, "period")} every account had a part in tuning the spec, so those figures flatter it.`]
        : []),
    ]),
    files: { report: out ?? null },
  };
  return out === undefined
    ? result
    : alsoTelling(result, writeOutput(out, (await import("./page.js")).backtestPage(result)));
});
