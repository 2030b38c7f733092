import { periodsChart } from "../../report/charts.js";
import { figure, html, section, table } from "../../report/markup.js";
import { page } from "../../report/page.js";
import type { BacktestResult, Period } from "./types.js";
import { backtestFindings, headline, periodTable } from "./view.js";

export function backtestPage(result: BacktestResult): string {
  const { title, tone } = headline(result);
  const { periods, fitted } = result;
  const series = (own: keyof Period, other: keyof Period, hasBand = false): Parameters<typeof periodsChart>[0] =>
    periods.map((each) => ({
      day: new Date(each.as_of),
      value: each[own] as number | null,
      other: each[other] as number | null,
      band: hasBand ? [each.ci_low, each.ci_high] : [null, null],
    }));
  const charts = html`<div class="grid">${[
    figure(
      "AUC in each period",
      `The band is the 95% interval, and 0.5 is chance.${fitted ? " The dashed line is the first score, never refitted." : ""}`,
      periodsChart(series("auc", "first_score_auc", true), "AUC"),
    ),
    figure(
      "Lost MRR caught",
      "The share of the lost MRR that was in the lowest tier. The dashed line is that tier's share of all accounts.",
      periodsChart(series("lost_mrr_caught", "lowest_tier_share"), "Share"),
    ),
  ]}</div>`;
  const body = html`<header><p class="about">Backtest · ${periods[0].as_of} to ${periods[periods.length - 1].as_of}</p>
<div class="verdict ${tone}"><h1>${title}</h1>${backtestFindings(result).map((sentence) => html`<p>${sentence}</p>`)}</div></header>
${charts}${section("Each period", "AUC is how often an account that stayed outscored one that left.", table(periodTable(result)))}
<footer>A score shows what goes with an outcome, not what causes it. Made by gtm-ar.</footer>`;
  return page("Backtest", body);
}
