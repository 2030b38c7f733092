import { sum } from "../numbers.js";
import { guardrailProblem } from "../search/guardrails.js";
import { nameKey, quote, suggest } from "../words.js";
import { itemsKey, levelKey } from "./levels.js";
import type { Problem } from "./shape-problem.js";
import type { Condition } from "./spec.js";
import { columnsOfFeature, DEFAULT_COLUMNS, type Feature, ROLES, type Spec } from "./spec.js";

const MAX_FEATURES = 500;
const MAX_TIERS = 100;

function* featureProblems(name: string, feature: Feature): Generator<Problem> {
  const at = (...keys: PropertyKey[]): PropertyKey[] => ["features", name, ...keys];
  const { weight, min, max, curve, levels, when } = feature;
  if (min > max) yield { path: at("min"), cause: `min ${min} is above max ${max}`, fix: "Lower `min` or raise `max`." };
  if (weight < min || weight > max) {
    const fix = "Change the weight, or widen `min` and `max` (they default to -5 and 25).";
    yield { path: at("weight"), cause: `the weight ${weight} is outside its bounds, ${min} to ${max}`, fix };
  }
  const clashes: [keyof Feature, (keyof Feature)[]][] = [
    ["when", ["curve", "levels", "column", "missing", "days_before", "blank_codes"]],
    ["levels", ["curve", "days_before", "blank_codes"]],
  ];
  for (const [key, others] of clashes) {
    for (const other of others.filter((each) => feature[key] !== undefined && feature[each] !== undefined)) {
      yield {
        path: at(other),
        cause: `a feature cannot have both \`${key}\` and \`${other}\``,
        fix: "Remove one of them.",
      };
    }
  }
  for (const [key, needs] of [
    ["other", "levels"],
    ["date_order", "days_before"],
  ] as const) {
    if (feature[key] !== undefined && feature[needs] === undefined) {
      yield {
        path: at(key),
        cause: `\`${key}\` means nothing without \`${needs}\``,
        fix: `Add \`${needs}\`, or remove \`${key}\`.`,
      };
    }
  }
  const backward = curve?.findIndex(([x], i) => i > 0 && x <= curve[i - 1][0]) ?? -1;
  if (backward >= 0) {
    yield {
      path: at("curve", backward),
      cause: "the curve's inputs must rise from knot to knot",
      fix: "Sort the knots, and give each input once.",
    };
  }
  const keys = new Set<string>();
  for (const level of Object.keys(levels ?? {})) {
    if (keys.has(levelKey(level))) {
      yield {
        path: at("levels", level),
        cause: `the level ${quote(level)} is listed twice`,
        fix: "Levels match trimmed and in any letter case: keep one.",
      };
    }
    keys.add(levelKey(level));
  }
  if (levels && keys.size === 0)
    yield { path: at("levels"), cause: "there are no levels", fix: "List them, such as `{Free: 0, Pro: 1}`." };
  yield* conditionProblems(when ?? [], at("when"));
}

function valueProblem({ op, value, days_before }: Condition): Omit<Problem, "path"> | undefined {
  if (op === "blank" || op === "not_blank")
    return value === undefined ? undefined : { cause: `${op} takes no value`, fix: "Remove `value`." };
  if (value === undefined || (Array.isArray(value) && value.length === 0))
    return { cause: `${op} needs a value`, fix: "Add `value`; to test for an empty cell, use the op `blank`." };
  if (Array.isArray(value) && op !== "in" && op !== "not_in")
    return { cause: `${op} takes one value, not a list`, fix: "Use `in` or `not_in` with a list." };
  if (op === "contains" && itemsKey(String(value)) === ";;")
    return { cause: "contains needs an item", fix: "Name one item of the cell, such as SSO." };
  if (typeof value === "number" || (days_before === undefined && !/^[<>]/.test(op))) return undefined;
  return {
    cause: `${op} needs a number, not ${quote(String(value))}`,
    fix: "Give a number, or use == or != for text.",
  };
}

function* conditionProblems(when: readonly Condition[], path: PropertyKey[]): Generator<Problem> {
  for (const [i, condition] of when.entries()) {
    const problem = valueProblem(condition);
    if (problem) yield { path: [...path, i, "value"], ...problem };
  }
}

function* overrideProblems({ overrides = [], tiers }: Spec): Generator<Problem> {
  for (const [i, { when, tier }] of overrides.entries()) {
    yield* conditionProblems(when, ["overrides", i, "when"]);
    if (!Object.hasOwn(tiers, tier))
      yield {
        path: ["overrides", i, "tier"],
        cause: `there is no tier ${quote(tier)}`,
        fix: suggest(tier, Object.keys(tiers), "tiers"),
      };
  }
}

function* calibrationProblems({ calibration = [] }: Spec): Generator<Problem> {
  const at = calibration.findIndex(
    ([score, chance], i) => chance < 0 || chance > 1 || (i > 0 && score <= calibration[i - 1][0]),
  );
  if (at >= 0)
    yield {
      path: ["calibration", at],
      cause: "the scores must rise from knot to knot, and each chance must be from 0 to 1",
      fix: "Remove `calibration`; `gtm-ar run --n 0` fits it again.",
    };
}

function* tierProblems({ tiers, max_score }: Spec): Generator<Problem> {
  const rising = Object.entries(tiers).sort(([, a], [, b]) => a.min - b.min);
  const fix = `Tiers must cover 0 to ${max_score}, each starting where the one below ends.`;
  if (rising.length === 0 || rising.length > MAX_TIERS) {
    yield {
      path: ["tiers"],
      cause: `there must be 1 to ${MAX_TIERS} tiers`,
      fix: "Remove `tiers` to get the default four.",
    };
  }
  for (const [i, [name, { min, max }]] of rising.entries()) {
    const isTop = i === rising.length - 1;
    const reached = i === 0 ? Math.min(0, min) : rising[i - 1][1].max;
    const path = ["tiers", name];
    if (min > max || (min === max && !isTop)) yield { path, cause: `min ${min} is not below max ${max}`, fix };
    if (min > reached) yield { path, cause: `there is a gap: no tier holds the scores from ${reached} to ${min}`, fix };
    if (min < reached)
      yield { path, cause: `it overlaps tier ${quote(rising[i - 1][0])} from ${min} to ${reached}`, fix };
    if (isTop && max < max_score)
      yield { path, cause: `there is a gap: no tier holds the scores from ${max} to ${max_score}`, fix };
  }
  const shares = rising.flatMap(([, tier]) => tier.share ?? []);
  const total = sum(shares);
  if (shares.length === rising.length && Math.abs(total - 1) > 0.011 && Math.abs(total - 100) > 1.1) {
    yield {
      path: ["tiers"],
      cause: `the shares add up to ${Number(total.toFixed(4))}`,
      fix: "Make them add up to 1 (or to 100).",
    };
  }
}

/** What is wrong with a spec that has the right shape, in the order of the file. */
export function* specProblems(spec: Spec): Generator<Problem> {
  const features = Object.entries(spec.features);
  if (features.length === 0 || features.length > MAX_FEATURES) {
    const cause = `there are ${features.length} features; a spec takes 1 to ${MAX_FEATURES}`;
    yield { path: ["features"], cause, fix: "`gtm-ar init --data FILE` writes a spec to start from." };
  }
  const outcomes = ROLES.filter((role) => role !== "id_column").map((role) =>
    nameKey(spec[role] ?? DEFAULT_COLUMNS[role]),
  );
  for (const [name, feature] of features) {
    yield* featureProblems(name, feature);
    for (const column of columnsOfFeature(name, feature).filter((each) => outcomes.includes(nameKey(each)))) {
      const fix = "A score that reads its own outcome proves nothing: remove the feature.";
      yield {
        path: ["features", name],
        cause: `${quote(column)} is an outcome column, so it cannot be a feature`,
        fix,
      };
    }
  }
  for (const [i, { when }] of (spec.overrides ?? []).entries()) {
    const outcome = when.find(({ column }) => outcomes.includes(nameKey(column)));
    if (outcome)
      yield {
        path: ["overrides", i],
        cause: `${quote(outcome.column)} is an outcome column, so it cannot force a tier`,
        fix: "Remove the override.",
      };
  }
  yield* tierProblems(spec);
  yield* overrideProblems(spec);
  yield* calibrationProblems(spec);
  for (const [key, bounds] of Object.entries(spec.guardrails ?? {})) {
    const problem = guardrailProblem(key, bounds, Object.keys(spec.tiers));
    if (problem) yield { path: ["guardrails", key], ...problem };
  }
}
