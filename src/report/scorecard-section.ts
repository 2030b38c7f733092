import { partsOf } from "../core/card/bands.js";
import type { LineStats } from "../core/card/line-stats.js";
import { withoutCode } from "../core/model/features.js";
import type { Feature, Spec } from "../core/model/spec.js";
import { roundTo } from "../core/numbers.js";
import { AGAINST_RATE, BLANK_RULE, howToAddUp, linesTable, tiersSentence } from "../text/card.js";
import { partWords } from "../text/column-words.js";
import { byWeight, describeFeature, describeRule, pointRows, signedPoints } from "../text/scorecard.js";
import { curveChart } from "./charts.js";
import { figure, html, type Markup, section, table } from "./markup.js";

const MOST_CARDS = 60;
const MOST_ROWS = 40;
/** A feature that moves the score by less than this share of its range is listed, not drawn. */
const MINOR = 0.015;

function pointsText(points: number): string {
  return String(roundTo(points, 1));
}

function swing(feature: Feature): number {
  const points = pointRows(feature).map(([, each]) => each);
  return Math.max(0, ...points) - Math.min(0, ...points);
}

function bars(rows: [string, number][], largest: number): Markup {
  const shown = rows
    .slice(0, MOST_ROWS)
    .map(
      ([label, points]) =>
        html`<span>${label}</span><i class="${points < 0 ? "minus" : ""}" style="width:${roundTo((100 * Math.abs(points)) / largest, 1)}%"></i><b>${pointsText(points)}</b>`,
    );
  return html`<div class="points">${shown}</div>${rows.length > MOST_ROWS && html`<p class="about">and ${rows.length - MOST_ROWS} more</p>`}`;
}

function card(name: string, feature: Feature, largest: number): Markup {
  const { weight, curve, missing, when, levels } = feature;
  if (when) return figure(name, "A rule.", bars(pointRows(feature).slice(0, 1), largest));
  if (levels) return figure(name, "Points for each level.", bars(pointRows(feature), largest));
  const blank: [string, number][] = missing === undefined ? [] : [["blank", missing * weight]];
  if (!curve)
    return figure(
      name,
      feature.days_before ? describeFeature(feature) : `${weight} points times the column's value.`,
      bars([["at 1", weight], ["at 0", 0], ...blank], largest),
    );
  const { trend: drawn, code } = withoutCode(curve.map(([x, value]) => [x, value * weight]));
  const heights = drawn.map(([, points]) => points);
  const apart: [string, number][] = [...(code ? [[String(code[0]), code[1]] as [string, number]] : []), ...blank];
  const caption = `Points ${feature.days_before ? `by days before ${feature.days_before}` : "by value"}${apart.map(([label, points]) => `; ${label} gives ${pointsText(points)}`).join("")}.`;
  return figure(name, caption, curveChart(drawn, [Math.min(0, ...heights), Math.max(1, ...heights)]));
}

function overridesTable({ overrides = [] }: Spec): Markup | false {
  const rows = overrides.map(({ when, tier, reason }) => [describeRule(when), tier, reason]);
  return rows.length > 0 && table([["Whatever the score, when", "The tier is", "Reason"], ...rows], [0, 1, 2]);
}

export function bandsTable(spec: Spec): Markup {
  const rows = partsOf(spec).map((part) => {
    const { label, bands } = partWords(spec, part);
    return [
      label,
      bands.map(
        ([words, points]) =>
          html`<span class="band">${words}: <b class="toned ${points < 0 ? "bad" : points > 0 ? "good" : ""}">${signedPoints(points)}</b></span> `,
      ),
    ];
  });
  return html`${table([["Column", "Points"], ...rows], [0, 1])}<p class="about">${BLANK_RULE}</p>`;
}

export function cardSection(spec: Spec, stats: readonly LineStats[] | undefined, metric: string): Markup {
  const [head, ...rows] = linesTable(spec, stats, metric);
  const toned = rows.map(([points, ...rest]) => [
    html`<b class="toned ${points.startsWith("-") ? "bad" : "good"}">${points}</b>`,
    ...rest,
  ]);
  return section(
    "The card",
    `${howToAddUp(spec)} ${tiersSentence(spec)}`,
    bandsTable(spec),
    stats &&
      html`<h3>The evidence for each line</h3>${table([head, ...toned], [1])}<p class="about">Accounts and rates are of those that it was made from.${stats.some((line) => line.against_rate) && ` A line with ! is flagged: ${AGAINST_RATE}.`}</p>`,
    overridesTable(spec),
  );
}

export function scorecardSection(spec: Spec): Markup {
  const features = byWeight(spec);
  const major = features.filter(([, feature], i) => i < MOST_CARDS && swing(feature) >= MINOR * spec.max_score);
  const minor = features.filter((entry) => !major.includes(entry));
  const largest = Math.max(1, ...major.map(([, feature]) => swing(feature)));
  return section(
    "The scorecard",
    `An account ${spec.intercept === 0 ? "gets" : `starts at ${spec.intercept} and gets`} points for each feature, to a score from 0 to ${spec.max_score}. ${tiersSentence(spec)}`,
    html`<div class="grid cards">${major.map(([name, feature]) => card(feature.label ?? name, feature, largest))}</div>`,
    minor.length > 0 &&
      html`<p class="about">Few or no points: ${minor.map(([name, feature]) => `${name} (${pointsText(swing(feature))})`).join(", ")}.</p>`,
    overridesTable(spec),
  );
}
