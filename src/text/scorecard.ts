// A spec in words and points.

import { curveAt, statedRange } from "../core/model/features.js";
import type { Condition, Feature, Operator, Spec } from "../core/model/spec.js";
import { tiersFromTop } from "../core/model/tiers.js";
import { roundTo } from "../core/numbers.js";
import type { Block } from "./blocks.js";

const OPERATORS: Record<Operator, string> = {
  ">=": "is at least",
  ">": "is over",
  "<=": "is at most",
  "<": "is under",
  "==": "is",
  "!=": "is not",
  in: "is",
  not_in: "is not",
  contains: "includes",
  blank: "is blank",
  not_blank: "is filled in",
};

/** What a condition asks of its column, such as "is under 5" or "is Starter or Team". */
export function describeTest({ op, value = [], days_before }: Condition): string {
  const items = [value].flat().map(String);
  const listed = items.length > 1 ? `${items.slice(0, -1).join(", ")} or ${items.at(-1)}` : items.join("");
  return `${OPERATORS[op]} ${listed}${days_before === undefined ? "" : ` days before ${days_before}`}`.trimEnd();
}

export function describeRule(when: readonly Condition[]): string {
  return when
    .map((each, i) =>
      each.column === when[i - 1]?.column
        ? describeTest(each).replace(/^is /, "")
        : `${each.column} ${describeTest(each)}`,
    )
    .join(" and ");
}

export function signedPoints(points: number): string {
  return `${points > 0 ? "+" : ""}${roundTo(points, 1)}`;
}

/** One sentence on how a feature's value comes about. */
export function describeFeature({ when, levels, curve, days_before }: Feature): string {
  if (when) return `1 when ${describeRule(when)}.`;
  if (levels) return "A value for each level.";
  const input = days_before === undefined ? "the column" : `the days before ${days_before}`;
  if (!curve) return days_before === undefined ? "The column as it is." : `The days before ${days_before}.`;
  const steps = curve.slice(1).map(([, value], i) => value - curve[i][1]);
  const trend = steps.every((step) => step >= 0)
    ? "Rises"
    : steps.every((step) => step <= 0)
      ? "Falls"
      : "Rises and falls";
  return `${trend} with ${input}.`;
}

/** Whether the weight overstates a feature, because its values fill little of 0..1. */
export function isFaint(feature: Feature): boolean {
  const [low, high] = statedRange(feature) ?? [0, 1];
  return high - low < 0.6;
}

/** A feature's cases, each with its points. */
export function pointRows(feature: Feature): [when: string, points: number][] {
  const { weight, when, levels, curve, other, missing, days_before } = feature;
  const days = days_before === undefined ? "" : ` days before ${days_before}`;
  const cases: [string, number][] = [];
  if (when) cases.push([describeRule(when), 1], ["otherwise", 0]);
  else if (levels) cases.push(...Object.entries(levels));
  else if (curve)
    cases.push(
      ...curve.map(([x], i): [string, number] => [
        `${x}${i === 0 ? " or less" : i === curve.length - 1 ? " or more" : ""}${days}`,
        curveAt(curve, x),
      ]),
    );
  else cases.push([days ? `for each of the${days}` : "times the column's value", 1]);
  if (other !== undefined) cases.push([other === missing ? "other or blank" : "anything else", other]);
  if (missing !== undefined && missing !== other) cases.push(["blank", missing]);
  return cases.map(([label, value]) => [label, roundTo(weight * value, 6)]);
}

/** The features, those that can move the score most first. */
export function byWeight(spec: Spec): [string, Feature][] {
  const swing = (feature: Feature): number => Math.max(...pointRows(feature).map(([, points]) => Math.abs(points)));
  return Object.entries(spec.features).sort(([, a], [, b]) => swing(b) - swing(a));
}

export function tierRows(spec: Spec): string[][] {
  return tiersFromTop(spec.tiers).map((name, i, all) => {
    const { min, max } = spec.tiers[name];
    return [
      name,
      all.length === 1
        ? "any"
        : i === 0
          ? `${min} or more`
          : i === all.length - 1
            ? `below ${max}`
            : `${min} to below ${max}`,
    ];
  });
}

export function overrideBlocks({ overrides = [] }: Spec): Block[] {
  const rows = overrides.map(({ when, tier, reason }) => [describeRule(when), tier, reason ?? ""]);
  return rows.length === 0
    ? []
    : [
        { text: "Whatever the score, the first of these that holds sets the tier:" },
        { table: [["When", "Tier", "Reason"], ...rows], left: [0, 1, 2] },
      ];
}

/** The scorecard as one table of points, to type into another tool. */
export function scorecardBlocks(spec: Spec): Block[] {
  const features = byWeight(spec);
  const scored = features.filter(([, { weight }]) => weight !== 0);
  const rows = scored.flatMap(([name, feature]) =>
    pointRows(feature).map(([label, points]) => [
      feature.label ?? (feature.column ? `${name} (${feature.column})` : name),
      label,
      String(points),
    ]),
  );
  const idle = features.filter(([, { weight }]) => weight === 0).map(([name]) => name);
  return [
    { heading: `Scorecard: ${spec.model}` },
    {
      text: `Start at ${spec.intercept}, add each feature's points, and keep the total within 0 to ${spec.max_score}. Between two listed numbers, the points run in a straight line.`,
    },
    { table: [["Feature", "When", "Points"], ...rows], left: [0, 1] },
    ...(idle.length > 0 ? [{ text: `No points: ${idle.join(", ")}.` }] : []),
    { table: [["Tier", "Score"], ...tierRows(spec)], left: [0, 1] },
    ...overrideBlocks(spec),
  ];
}
