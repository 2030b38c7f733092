import type * as z from "zod/mini";
import { type Problem, shapeProblem, toInputError } from "./shape-problem.js";
import type { Condition, Spec } from "./spec.js";
import { leniently } from "./spec-leniency.js";
import { specProblems } from "./spec-rules.js";
import {
  boundsSchema,
  columnFactsSchema,
  conditionSchema,
  featureSchema,
  overrideSchema,
  specSchema,
  tierSchema,
} from "./spec-schema.js";
import { defaultTiers } from "./tiers.js";

function knownKeys(path: PropertyKey[]): string[] {
  if (path.length === 0) return Object.keys(specSchema.shape);
  if (path[0] === "columns") return Object.keys(columnFactsSchema.shape);
  if (path[2] === "when") return Object.keys(conditionSchema.shape);
  if (path[0] === "features" || path[0] === "overrides")
    return Object.keys((path[0] === "features" ? featureSchema : overrideSchema).shape);
  return Object.keys((path[0] === "tiers" ? tierSchema : boundsSchema).shape);
}

function toCondition({ column, op, value, ...dated }: z.infer<typeof conditionSchema>): Condition {
  const takesList = op === "in" || op === "not_in";
  const plain =
    Array.isArray(value) || (takesList && value !== undefined)
      ? [value].flat().map(String)
      : typeof value === "boolean" || (op === "contains" && value !== undefined)
        ? String(value)
        : value;
  return { column, op: op === "=" ? "==" : op, ...(plain !== undefined && { value: plain }), ...dated };
}

function normalise({ $schema: _, $comment: __, ...parsed }: z.infer<typeof specSchema>): Spec {
  const features = Object.entries(parsed.features).map(([name, feature]) => {
    const when = feature.when?.map(toCondition);
    return [name, when ? { ...feature, when } : feature];
  });
  const spec = {
    ...parsed,
    features: Object.fromEntries(features),
    ...(parsed.overrides && {
      overrides: parsed.overrides.map((each) => ({
        ...each,
        tier: String(each.tier),
        when: each.when.map(toCondition),
      })),
    }),
    tiers: parsed.tiers ?? defaultTiers(parsed.max_score),
  } as Spec;
  for (const key of ["retain_value", "churn_value"] as const)
    if (key in spec && spec[key] !== undefined) spec[key] = String(spec[key]);
  return spec;
}

/** Checks a spec and fills in its defaults. `locate` turns a path in it into a place, such as "spec.yaml, line 7". */
export function parseSpec(input: unknown, locate: (path: PropertyKey[]) => string = () => "the spec"): Spec {
  const refuse = (problem: Problem): never => {
    throw toInputError(problem, locate);
  };
  const parsed = specSchema.safeParse(leniently(input), { reportInput: true });
  if (!parsed.success) return refuse(shapeProblem(parsed.error.issues, knownKeys, "docs/spec.md"));
  // zod drops this key without a word, which would change the score.
  if (JSON.stringify(input).includes('"__proto__":')) {
    refuse({ path: [], cause: 'nothing can be named "__proto__"', fix: "Rename it; a feature can name its `column`." });
  }
  const spec = normalise(parsed.data);
  for (const problem of specProblems(spec)) refuse(problem);
  return spec;
}
