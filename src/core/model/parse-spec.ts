import type * as z from "zod/mini";
import { type Problem, shapeProblem, toInputError } from "./shape-problem.js";
import type { Condition, Spec } from "./spec.js";
import { specProblems } from "./spec-rules.js";
import { boundsSchema, conditionSchema, featureSchema, specSchema, tierSchema } from "./spec-schema.js";
import { defaultTiers } from "./tiers.js";

function knownKeys(path: PropertyKey[]): string[] {
  if (path.length === 0) return Object.keys(specSchema.shape);
  if (path[0] === "features") return Object.keys((path[2] === "when" ? conditionSchema : featureSchema).shape);
  return Object.keys((path[0] === "tiers" ? tierSchema : boundsSchema).shape);
}

function normalise({ $schema: _, $comment: __, ...parsed }: z.infer<typeof specSchema>): Spec {
  const features = Object.entries(parsed.features).map(([name, feature]) => {
    const when = feature.when?.map(
      ({ column, op, value }): Condition => ({
        column,
        op: op === "=" ? "==" : op,
        value: typeof value === "boolean" ? String(value) : value,
      }),
    );
    return [name, when ? { ...feature, when } : feature];
  });
  const spec = {
    ...parsed,
    features: Object.fromEntries(features),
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
  const parsed = specSchema.safeParse(input, { reportInput: true });
  if (!parsed.success) return refuse(shapeProblem(parsed.error.issues, knownKeys, "docs/spec.md"));
  // zod drops this key without a word, which would change the score.
  if (JSON.stringify(input).includes('"__proto__":')) {
    refuse({ path: [], cause: 'nothing can be named "__proto__"', fix: "Rename it; a feature can name its `column`." });
  }
  const spec = normalise(parsed.data);
  for (const problem of specProblems(spec)) refuse(problem);
  return spec;
}
