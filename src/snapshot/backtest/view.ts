import { mean } from "simple-statistics";
import { count, grouped } from "../../core/words.js";
import type { Block, Tone } from "../../text/blocks.js";
import { NO_VALUE, wholePercent } from "../../text/figures.js";
import { questionBlocks } from "../view.js";
import type { BacktestResult } from "./types.js";

const places = (value: number | null): string => value?.toFixed(2) ?? NO_VALUE;

export function headline({ periods, fading, questions }: BacktestResult): { title: string; tone: Tone } {
  const useful = periods.filter(({ ci_low, reused }) => (ci_low ?? 0) > 0.5 && !reused).length;
  if (questions.length > 0) return { title: "Check first: questions about the sources are open", tone: "unsure" };
  if (fading?.is_fading) return { title: "The score is fading", tone: "unsure" };
  const title = `Better than chance in ${useful} of ${count(periods.length, "period")}`;
  return { title, tone: useful === periods.length ? "good" : useful > periods.length / 2 ? "unsure" : "bad" };
}

export function backtestFindings({ periods, notice, fading, fitted, every, horizon }: BacktestResult): string[] {
  const aucs = periods.flatMap(({ auc }) => auc ?? []);
  const which = fitted ? "The first score, never refitted," : "The score";
  return [
    `${fitted ? "Each period's score was fitted only on outcomes known by then, and" : "The spec was"} judged on the ${count(horizon, "day")} that followed.${aucs.length > 0 ? ` The mean AUC is ${places(mean(aucs))}.` : ""}`,
    ...(notice.lost > 0
      ? [
          `Of ${count(notice.lost, "account")} that left, ${wholePercent(notice.warned / notice.lost)} were in the lowest tier beforehand${notice.median_days === null ? "" : `, typically ${count(Math.round(notice.median_days), "day")} before leaving (looking every ${every} days, and at most ${horizon} ahead)`}. Tiers drawn by lot each time would have caught ${wholePercent(notice.by_chance ?? 0)}.`,
        ]
      : []),
    fading
      ? `${which} goes from ${places(fading.early_auc)} in the earlier periods to ${places(fading.late_auc)} in the later: ${fading.is_fading ? "a real fall, so fit it again on recent data" : "no sign of fading"}.`
      : "There are too few periods to tell whether it fades.",
  ];
}

export function periodTable({ periods }: BacktestResult): string[][] {
  return [
    ["As of", "Accounts", "Lost", "AUC", "95% interval", "In lowest tier", "Lost MRR caught"],
    ...periods.map((each) => [
      `${each.as_of}${each.reused ? " (tuned on)" : ""}`,
      grouped(each.accounts),
      grouped(each.lost),
      places(each.auc),
      each.ci_low === null ? NO_VALUE : `${places(each.ci_low)} to ${places(each.ci_high)}`,
      wholePercent(each.lowest_tier_share),
      each.lost_mrr_caught === null ? NO_VALUE : wholePercent(each.lost_mrr_caught),
    ]),
  ];
}

export function backtestView(result: BacktestResult): Block[] {
  const { title, tone } = headline(result);
  return [
    { table: periodTable(result) },
    { text: `${title}.`, tone },
    { list: backtestFindings(result), bullets: true },
    ...questionBlocks(result.questions, "sources.yaml"),
    ...(result.files.report ? [{ text: `Wrote ${result.files.report}.`, tone: "quiet" as const }] : []),
  ];
}
