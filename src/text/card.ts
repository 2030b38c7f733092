// A card in words: by column, and line by line with the evidence for each.

import { partsOf } from "../core/card/bands.js";
import type { LineStats } from "../core/card/line-stats.js";
import { isAuc } from "../core/evaluator/metrics.js";
import type { Feature, Spec } from "../core/model/spec.js";
import { withoutIdle } from "../core/model/spec.js";
import { count, grouped } from "../core/words.js";
import type { Block } from "./blocks.js";
import { partWords } from "./column-words.js";
import { NO_VALUE, significant, wholePercent } from "./figures.js";
import { byWeight, describeRule, overrideBlocks, signedPoints, tierRows } from "./scorecard.js";

/** A line's conditions, after its label if it has one. */
export function lineText({ label, when = [] }: Feature): string {
  return label === undefined ? describeRule(when) : `${label} (${describeRule(when)})`;
}

/** People speak of those that left, or of those that converted. */
function rateOf(spec: Spec, metric: string): { title: string; show: (rate: number | null) => string } {
  const converts = spec.outcome === "conversion";
  const title = isAuc(metric)
    ? converts
      ? "Converted"
      : "Lost"
    : metric === "tier_separation"
      ? "Mean LTV"
      : "Mean MRR";
  const show = (rate: number): string => (isAuc(metric) ? wholePercent(converts ? rate : 1 - rate) : significant(rate));
  return { title, show: (rate) => (rate === null ? NO_VALUE : show(rate)) };
}

export const AGAINST_RATE = "its points run against its own rate, so it only corrects the other lines";

export function lineComment(
  { name, accounts, rate, rest_rate, against_rate }: LineStats,
  spec: Spec,
  metric: string,
): string {
  const { title, show } = rateOf(spec, metric);
  return `${describeRule(spec.features[name].when ?? [])}: ${count(accounts, "account")}. ${title}: ${show(rate)}, and ${show(rest_rate)} of the rest.${against_rate ? ` Note: ${AGAINST_RATE}.` : ""}`;
}

/** The lines that have points, the largest first. With `stats`, each has its accounts and their rate beside the rest's. */
export function linesTable(spec: Spec, stats?: readonly LineStats[] | null, metric = ""): string[][] {
  const { title, show } = rateOf(spec, metric);
  const rows = byWeight(withoutIdle(spec)).map(([name, feature]) => {
    const line = stats?.find((each) => each.name === name);
    return [
      `${signedPoints(feature.weight)}${line?.against_rate ? " !" : ""}`,
      partWords(spec, {
        kind: "rule",
        lines: [name],
        when: feature.when ?? [],
        points: feature.weight,
        label: feature.label,
      }).label,
      ...(line ? [grouped(line.accounts), show(line.rate), show(line.rest_rate)] : []),
    ];
  });
  return [["Points", "When", ...(stats ? ["Accounts", title, "The rest"] : [])], ...rows];
}

export function howToAddUp({ intercept, max_score }: Spec): string {
  return `Start at ${intercept}, add the points of each row, and keep the total within 0 to ${max_score}.`;
}

export function tiersSentence(spec: Spec): string {
  return `Tier ${tierRows(spec)
    .map(([name, range]) => `${name} is ${range}`)
    .join("; ")}.`;
}

export const BLANK_RULE = "A blank gets no points, unless its row names it.";

export function bandText([words, points]: [string, number]): string {
  return `${words}: ${signedPoints(points)}`;
}

export function cardBlocks(spec: Spec): Block[] {
  const rows = partsOf(spec).map((part) => {
    const { label, bands } = partWords(spec, part);
    return [label, bands.map(bandText).join("  |  ")];
  });
  return [
    { heading: `The card: ${count(Object.keys(withoutIdle(spec).features).length, "line")}, shown by column` },
    { text: `${howToAddUp(spec)} ${tiersSentence(spec)}` },
    { table: [["Column", "Points"], ...rows], left: [0, 1] },
    { text: BLANK_RULE, tone: "quiet" },
    ...overrideBlocks(spec),
  ];
}
