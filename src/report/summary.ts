// The report's first screen: all that someone who reads no further needs in order to decide.

import { roundTo } from "../core/numbers.js";
import { capitalised, count } from "../core/words.js";
import type { Outcome } from "../text/figures.js";
import { verdictSentence } from "../text/verdict-text.js";
import { freshFitSentence } from "../tuning/fresh-fit.js";
import { plainContext, WHY_NO_VERDICT } from "../tuning/review-view.js";
import type { Assessment, Concern } from "../validation/assessment.js";
import {
  comparison,
  findings,
  nextStep,
  outcomeTable,
  STATUS_TONES,
  STATUS_WORDS,
  statusReason,
} from "../validation/assessment-view.js";
import type { TierOutcome } from "../validation/tier-health.js";
import { html, type Markup, table } from "./markup.js";
import type { Subject } from "./subject.js";

/** The bars of both scores share one scale, on which `mostRate` is the longest. */
function tierFigure(
  title: string,
  tiers: readonly TierOutcome[],
  outcome: Outcome,
  isOld: boolean,
  mostRate: number,
): Markup {
  const [head, ...rows] = outcomeTable(tiers, outcome);
  const column = head.indexOf("Rate");
  const withBar = rows.map((row, i) =>
    row.map((cell, at) =>
      at === column
        ? html`<span class="rate"><i class="${isOld ? "old" : ""}" style="width:${roundTo((64 * rateOf(tiers[i], outcome)) / mostRate, 1)}px"></i><b>${cell}</b></span>`
        : cell,
    ),
  );
  return html`<figure><h3>${title}</h3>${table([head, ...withBar])}</figure>`;
}

function rateOf({ accounts, lost }: TierOutcome, outcome: Outcome): number {
  return (outcome === "conversion" ? accounts - (lost ?? 0) : (lost ?? 0)) / accounts || 0;
}

function tierFigures({ tiers, incumbent, objective }: Assessment, outcome: Outcome): Markup | undefined {
  if (objective.value === null) return undefined;
  const most = Math.max(1e-9, ...[...tiers, ...(incumbent?.tiers ?? [])].map((tier) => rateOf(tier, outcome)));
  return html`<div class="grid">${[
    tierFigure("The new score, by tier", tiers, outcome, false, most),
    incumbent &&
      tierFigure(`${capitalised(incumbent.name)}, on the same accounts`, incumbent.tiers, outcome, true, most),
  ]}</div>`;
}

function concernList(concerns: readonly Concern[]): Markup | undefined {
  return concerns.length === 0
    ? undefined
    : html`<div class="note unsure"><h3>${concerns.length === 1 ? "Concern" : "Concerns"}</h3><ul>${concerns.map(({ message }) => html`<li>${message}</li>`)}</ul></div>`;
}

function assessed({ review: { verdict, outcome, metric }, run }: Subject, assessment: Assessment): Markup {
  const compared = comparison(assessment, verdict, outcome);
  const fresh = run.result?.fresh_fit;
  const tone = STATUS_TONES[assessment.status];
  return html`<div class="verdict ${tone}"><h1>${STATUS_WORDS[assessment.status]}</h1>
<p><b>${capitalised(statusReason(assessment))}.</b> ${findings(assessment, outcome).join(" ")}</p>
${compared && html`<p class="toned ${compared.tone}">${compared.text}</p>`}</div>
${tierFigures(assessment, outcome)}${concernList(assessment.concerns)}
<div class="note ${tone}"><h3>Next step</h3><p>${nextStep(assessment, verdict)} ${fresh && freshFitSentence(fresh, metric)}</p></div>`;
}

/** A run with no holdout, one that did not finish, or one whose journal holds a verdict alone. */
function unassessed({ review }: Subject): Markup {
  const { verdict, command, status, concerns } = review;
  const sentence = verdict
    ? `${verdictSentence(verdict, plainContext(review))} That does not say whether it may be shipped; run it again for an assessment.`
    : `There is no verdict: ${command === "upstream" ? "this journal records no holdout" : WHY_NO_VERDICT[status]}.`;
  return html`<div class="verdict unsure"><h1>${verdict ? "Not assessed" : "Not yet tested"}</h1><p>${sentence}</p></div>${concernList(concerns)}`;
}

export function summary(subject: Subject, title: string): Markup {
  const { assessment, data, timestamp } = subject.review;
  const about = [title, data.name, data.rows === null ? null : count(data.rows, "account"), timestamp?.slice(0, 10)]
    .filter(Boolean)
    .join(" · ");
  return html`<header>
<p class="about">${about}</p>
${assessment ? assessed(subject, assessment) : unassessed(subject)}
</header>\n`;
}
