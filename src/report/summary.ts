// The top of the report: the verdict, and the three figures that a reader should leave with.
import { isAuc } from "../core/evaluator/metrics.js";
import { tiersFromTop } from "../core/model/tiers.js";
import type { Decision } from "../core/stats/verdict.js";
import { count, grouped } from "../core/words.js";
import { metricLabel, metricValue } from "../text/figures.js";
import { runContext, TONES, verdictSentence } from "../text/verdict-text.js";
import { WHY_NO_VERDICT } from "../tuning/review-view.js";
import { html, type Markup } from "./markup.js";
import type { Subject } from "./subject.js";

const HEADLINES: Record<Decision, string> = {
  adopt: "The new score is better",
  keep_incumbent: "Keep the current score",
  inconclusive: "Too early to tell",
};

/** "old → new", with the old value set back. */
export function change(path: string, before: number | null | undefined, after: number | null | undefined): Markup {
  const [old, fresh] = [metricValue(path, before), metricValue(path, after)];
  return html`${before !== undefined && old !== fresh && html`<span class="was">${old}<span class="arrow"> →</span></span> `}${fresh}`;
}

function meaning({ review: { metric, outcome } }: Subject): string {
  if (isAuc(metric))
    return `How often ${outcome === "conversion" ? "one that converted outscores one that did not" : "an account that stayed outscores one that left"}; 0.5 is a coin toss.`;
  return metric === "tier_separation"
    ? "How many times more the top quarter by score is worth than the bottom."
    : "The share of MRR in the top fifth by score; chance gives 0.2.";
}

function stats(subject: Subject): Markup[] {
  const { review, before, after, specs } = subject;
  const { metric, outcome } = review;
  const stat = (label: string, value: Markup, note: string): Markup =>
    html`<div class="stat"><span>${label}</span><b>${value}</b><span>${note}</span></div>`;
  const objective = metric as "auc_roc_retain";
  const headline = stat(
    metricLabel(metric, outcome),
    change(metric, before?.[objective] ?? review.baseline.value, after?.[objective] ?? review.best.value),
    meaning(subject),
  );
  const key = isAuc(metric) ? "logo_retention_by_tier" : "arpa_by_tier";
  const tiers = (specs ? tiersFromTop(specs.after.tiers) : []).filter(
    (tier) => typeof after?.[key]?.[tier] === "number",
  );
  const ends =
    tiers.length < 2
      ? []
      : ([
          [tiers[0], "The top tier"],
          [tiers[tiers.length - 1], "The bottom tier"],
        ] as const);
  return [
    headline,
    ...ends.map(([tier, place]) =>
      stat(
        metricLabel(`${key}.${tier}`, outcome),
        change(key, before?.[key]?.[tier], after?.[key]?.[tier]),
        `${place}: ${grouped(after?.tier_counts?.[tier] ?? 0)} of the ${subject.side}.`,
      ),
    ),
  ];
}

export function summary(subject: Subject, title: string): Markup {
  const { verdict, metric, outcome, compared_with, command, data, timestamp, status } = subject.review;
  const sentence = verdict
    ? verdictSentence(verdict, runContext(metric, outcome, compared_with, command))
    : `There is no verdict: ${command === "upstream" ? "this journal records no holdout" : WHY_NO_VERDICT[status]}.`;
  const about = [title, data.name, data.rows === null ? null : count(data.rows, "account"), timestamp?.slice(0, 10)]
    .filter(Boolean)
    .join(" · ");
  const headline = !verdict
    ? "Not yet tested"
    : compared_with === "equal_weights" && verdict.decision === "adopt"
      ? "The tuned score beats equal weights"
      : HEADLINES[verdict.decision];
  return html`<header>
<p class="about">${about}</p>
<div class="verdict ${verdict ? TONES[verdict.decision] : "unsure"}"><h1>${headline}</h1><p>${sentence}</p></div>
<div class="grid stats">${stats(subject)}</div>
</header>\n`;
}
