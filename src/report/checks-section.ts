// Two charts that help a team use the score: how long a card should be, and whether its chances can be believed.

import { withoutIdle } from "../core/model/spec.js";
import { metricLabel } from "../text/figures.js";
import type { Point } from "./charts.js";
import { calibrationChart, sizesChart } from "./charts.js";
import { figure, html, type Markup } from "./markup.js";
import type { Subject } from "./subject.js";

function sizesFigure({ run: { result }, review, side }: Subject): Markup | undefined {
  if (!result?.card_sizes || result.card_sizes.length < 2) return undefined;
  const chosen = Object.keys(withoutIdle(result.spec).features).length;
  const label = metricLabel(review.metric, review.outcome);
  const caption = `On the ${side}. The ring is this card. The other sizes are rough, and end where no further line earns its place; --card N fits one.`;
  return figure("How many lines?", caption, sizesChart(result.card_sizes, chosen, label));
}

function calibrationFigure({ run: { result }, review }: Subject): Markup | undefined {
  const bins = result?.calibration_check;
  if (!bins?.length) return undefined;
  const converts = review.outcome === "conversion";
  const points = bins.map(
    ({ predicted, actual }): Point => (converts ? [predicted, actual] : [1 - predicted, 1 - actual]),
  );
  const gap = Math.max(...bins.map(({ predicted, actual }) => Math.abs(predicted - actual)));
  const caption = `Calibration: each dot is about a fifth of the held-out accounts. The largest gap between predicted and real is ${(gap * 100).toFixed(1)} in 100.`;
  return figure("Can the chances be believed?", caption, calibrationChart(points, converts ? "converted" : "left"));
}

export function checksSection(subject: Subject): Markup | undefined {
  const figures = [sizesFigure(subject), calibrationFigure(subject)].filter(Boolean);
  return figures.length === 0 ? undefined : html`<div class="grid">${figures}</div>\n`;
}
