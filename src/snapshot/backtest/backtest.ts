// Walks forward through the past: each period is judged by a score that could have been made at the time.

import { setImmediate } from "node:timers/promises";
import { mean, median } from "simple-statistics";
import { dayOfIso, isoOfDay } from "../../core/calendar.js";
import { InputError } from "../../core/errors.js";
import { forTable, rungsOf } from "../../core/model/score.js";
import type { Spec } from "../../core/model/spec.js";
import { ladderOf } from "../../core/model/tiers.js";
import type { Notice } from "../../core/notice.js";
import { alsoTelling, note, warningsOf } from "../../core/notice.js";
import { roundTo, sum } from "../../core/numbers.js";
import { job } from "../../core/options.js";
import { Z_95 } from "../../core/stats/paired-gain.js";
import { count } from "../../core/words.js";
import { withAsOf } from "../../data/accounts/as-of.js";
import type { Batch } from "../../data/formats/batch.js";
import { columnIn } from "../../data/formats/batch.js";
import { loadSpec } from "../../data/spec-file.js";
import { refuseToOverwrite, writeOutput } from "../../io/output.js";
import { sampleOf } from "../../schema/dataset.js";
import { allSources } from "../../schema/raw/shapes.js";
import { estimateOf } from "../../validation/assessment.js";
import { DEFAULT_SEED } from "../../validation/judge.js";
import { juryOf } from "../../validation/seen.js";
import { tierOutcomes } from "../../validation/tier-health.js";
import { withBooks } from "../books.js";
import { snapshotDataset } from "../dataset.js";
import { DEFAULT_HORIZON } from "../days.js";
import { Profiles } from "../load/profile.js";
import { BACKTEST_OPTIONS } from "../options.js";
import { builtNotices, oneOutcomeWarnings, sourcesOf } from "../snapshot.js";
import { fitPeriods, LEAST_OF_EACH } from "./fits.js";
import type { BacktestResult, Period } from "./types.js";

/** A smaller fall in AUC is not worth a new score. */
const LEAST_FADE = 0.02;

interface Day {
  day: number;
  /** Its rows of the snapshot are from this one to before that one. */
  from: number;
  to: number;
}

/** The days that have rows. The table is in their order. */
function daysIn(table: Batch): Day[] {
  const days: Day[] = [];
  const labels = table[1][1] as string[];
  for (const [row, label] of labels.entries())
    if (label === labels[row - 1]) days[days.length - 1].to++;
    else days.push({ day: dayOfIso(label), from: row, to: row + 1 });
  return days;
}

/** The period, and for each row that judged it, whether it was in the lowest tier. */
function judged(
  table: Batch,
  { day, from, to }: Day,
  own: Spec,
  first: Spec,
  isGiven: boolean,
): [Omit<Period, "fitted_rows">, Map<number, boolean>] {
  const dataset = snapshotDataset(table.map(([name, values]) => [name, values.slice(from, to)]));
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
  return [period, new Map(Array.from(sample.rows, (row, i) => [from + row, rungs[i] === bottom]))];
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
  const table = built.table.filter(([name]) => name !== "left_after");
  const [outcomes, leftAfter] = ["churned", "left_after"].map((name) => columnIn(built.table, name) as Float64Array);
  const [unvaried] = oneOutcomeWarnings(sum(outcomes), outcomes.length);
  if (unvaried) throw new InputError("a backtest needs accounts that left and accounts that stayed.", unvaried);
  const history = daysIn(table);
  const known = history.map(({ day }) => history.findLast((each) => each.day + horizon <= day)?.to ?? 0);
  const fits = given ? [] : await fitPeriods(table, known, options);

  const periods: Period[] = [];
  /** For each leaving, how many days before it the account was first in the lowest tier. */
  const notice = new Map<string, number | null>();
  /** For each leaving, the chance that a score drawn by lot each time would have missed it. */
  const missed = new Map<string, number>();
  const thinned: string[] = [];
  const ofColumns = new Map<string, Notice>();
  const isShop = sources.payments !== undefined && !sources.payments.recurring;
  let first = given;
  for (const [i, each] of history.entries()) {
    signal?.throwIfAborted();
    onProgress?.(`Judging ${isoOfDay(each.day)}`, i / history.length);
    await setImmediate();
    const spec = given ?? fits[i]?.spec;
    for (const notice of fits[i]?.notices ?? []) ofColumns.set(`${notice.code} ${notice.column}`, notice);
    if (!spec) continue;
    first ??= spec;
    const [period, isLowest] = judged(table, each, spec, first, given !== undefined);
    periods.push({ ...period, fitted_rows: fits[i]?.rows ?? null });
    if (period.accounts < each.to - each.from) thinned.push(period.as_of);
    for (const [row, isWarned] of period.reused ? [] : isLowest) {
      const days = leftAfter[row];
      if (Number.isNaN(days)) continue;
      // A shop's customer has no day of leaving, so it is judged once, as it goes quiet.
      const leaving = `${isShop ? "" : each.day + days} ${table[0][1][row]}`;
      if (isShop && notice.has(leaving)) continue;
      const isInTime = isShop || days > 0;
      notice.set(leaving, notice.get(leaving) ?? (isWarned && isInTime ? days : null));
      missed.set(leaving, (missed.get(leaving) ?? 1) * (isInTime ? 1 - period.lowest_tier_share : 1));
    }
  }
  if (periods.length === 0)
    throw new InputError(
      `the data is too short to replay: a score needs ${LEAST_OF_EACH} accounts that are known to have left within ${horizon} days, and no as-of day had so many behind it.`,
      "Use a shorter --horizon or more history, or judge a score of your own with --spec.",
    );
  const warned = [...notice.values()].filter((days) => days !== null);
  const reused = periods.filter((period) => period.reused).length;
  const result: BacktestResult = {
    horizon,
    every,
    fitted: !given,
    periods,
    notice: {
      lost: notice.size,
      warned: warned.length,
      median_days: warned.length > 0 && !isShop ? median(warned) : null,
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
              `Judging ${count(thinned.length, "period")}, the first on ${thinned[0]}, on fewer accounts: the others, with the same outcomes, had a part in making the spec.`,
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
