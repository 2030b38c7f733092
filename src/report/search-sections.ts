// The parts of the report that the journal alone gives.

import { type ByTier, isByTier, METRIC_KEYS } from "../core/evaluator/metrics.js";
import { weightsOf } from "../core/model/spec.js";
import { count, grouped } from "../core/words.js";
import { metricLabel, overallKeys, signed } from "../text/figures.js";
import { byWeight } from "../text/scorecard.js";
import { TONES } from "../text/verdict-text.js";
import type { RunHistory } from "../tuning/journal/history.js";
import { outcomeWords } from "../tuning/review-view.js";
import { STATUS_TONES } from "../validation/assessment-view.js";
import { convergenceChart, type Point, weightsChart } from "./charts.js";
import { change, figure, html, type Markup, section, table } from "./markup.js";
import type { Subject } from "./subject.js";

const MOST_WEIGHTS = 40;
const MOST_POINTS = 600;
const MOST_RUNS = 200;
const LONGEST_NOTE = 600;

function thinned(points: Point[]): Point[] {
  const stride = Math.ceil(points.length / MOST_POINTS);
  return points.filter((_, i) => i % stride === 0 || i === points.length - 1);
}

export function searchSection({ run, chain, review, specs }: Subject): Markup {
  const after = specs ? weightsOf(specs.after) : run.bestWeights;
  const names = specs
    ? byWeight(specs.after).map(([name]) => name)
    : Object.keys(after).sort((a, b) => after[b] - after[a]);
  const ranges = run.result?.weight_ranges;
  const changes = names
    .slice(0, MOST_WEIGHTS)
    .map((name) => ({ name, before: run.startWeights[name] ?? 0, after: after[name], range: ranges?.[name] }));
  const steps: Point[] = [[0, run.startValue]];
  const sample: Point[] = [];
  let trials = 0;
  for (const each of chain) {
    for (const { trial, value } of each.wins) steps.push([trials + trial, value]);
    for (const [trial, value] of each.sample) sample.push([trials + trial, value]);
    trials += each.trials;
  }
  const kept = steps.length - 1;
  steps.push([Math.max(1, trials), run.bestValue]);
  return section(
    "How it was found",
    `${count(trials, "set")} of weights ${trials === 1 ? "was" : "were"} tried, and ${grouped(kept)} kept.`,
    html`<div class="grid">${[
      figure(
        "Weights, before and after",
        `Rings are before, dots are after.${ranges ? " A long band is a weight that the data has not settled." : ""}`,
        weightsChart(changes),
      ),
      figure(
        "Convergence",
        "The best so far, on the accounts that the search saw. Dots are a sample of the trials.",
        convergenceChart(thinned(steps), thinned(sample), metricLabel(review.metric, review.outcome), changes.length),
      ),
    ]}</div>`,
  );
}

export function metricsSection({ before, after, review: { outcome, metric }, side }: Subject): Markup | undefined {
  if (!after?.tier_counts) return undefined;
  const tiers = Object.keys(after.tier_counts);
  const byTier = METRIC_KEYS.filter((key) => isByTier(key) && key in after).sort(
    (a, b) => Number(b === "tier_counts") - Number(a === "tier_counts"),
  );
  const tierRows = byTier.map((key) => [
    metricLabel(key, outcome),
    ...tiers.map((tier) => change(key, (before?.[key] as ByTier | undefined)?.[tier], (after[key] as ByTier)[tier])),
  ]);
  const overall = overallKeys(after, metric).map((key) => [
    metricLabel(key, outcome),
    change(key, before?.[key] as number | undefined, after[key] as number),
  ]);
  const absent = METRIC_KEYS.filter((key) => !(key in after)).map((key) => metricLabel(key, outcome));
  return section(
    "The metrics",
    `On the ${grouped(after.n_scored ?? 0)} ${side}.${before ? " The grey figure is the starting spec's." : ""}`,
    table([["By tier", ...tiers], ...tierRows]),
    table([["Overall", ""], ...overall]),
    absent.length > 0 && html`<p class="about">The data has no column for: ${absent.join("; ")}.</p>`,
  );
}

export function historySection(runs: readonly RunHistory[]): Markup {
  const rows = runs
    .slice(-MOST_RUNS)
    .reverse()
    .map(({ id, header, result, metric, trials, wins }) => {
      const { verdict = null, assessment = null } = result ?? {};
      const what =
        header?.command === "try"
          ? `A change by hand: ${Object.entries(weightsOf(result?.spec ?? header.spec))
              .filter(([name, weight]) => header.baseline.weights[name] !== weight)
              .map(([name, weight]) => `${name} to ${weight}`)
              .join(", ")}`
          : `${count(trials, "trial")}, ${grouped(wins.length)} kept`;
      const detail = [header?.data.name, metricLabel(metric, header?.spec.outcome)].filter(Boolean).join(" · ");
      const interval =
        verdict?.ci_low === null || !verdict || assessment?.incumbent === null
          ? ""
          : `${signed(verdict.gain)} (${signed(verdict.ci_low)} to ${signed(verdict.ci_high)})`;
      return [
        html`${id}<br><span class="about">${header?.timestamp.slice(0, 10)}</span>`,
        html`${what.slice(0, LONGEST_NOTE)}<br><span class="about">${detail}</span>${header?.note && html`<br><em>“${header.note.slice(0, LONGEST_NOTE)}”</em>`}`,
        verdict
          ? html`<b class="toned ${assessment ? STATUS_TONES[assessment.status] : TONES[verdict.decision]}">${outcomeWords({ verdict, assessment })}</b><br><span class="about">${interval}</span>`
          : result || !header
            ? "no verdict"
            : "cut short",
      ];
    });
  return section(
    "History",
    runs.length > MOST_RUNS
      ? `The latest ${MOST_RUNS} of ${grouped(runs.length)} runs.`
      : "Every run in the journal, the latest first.",
    table([["Run", "What was tried", "Result"], ...rows], [0, 1, 2]),
  );
}
