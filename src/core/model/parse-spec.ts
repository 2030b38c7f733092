import type * as z from "zod/mini";
import { InputError } from "../errors.js";
import { quote, suggest } from "../words.js";
import type { Condition, Spec } from "./spec.js";
import { type SpecProblem, specProblems } from "./spec-rules.js";
import { boundsSchema, conditionSchema, featureSchema, specSchema, tierSchema } from "./spec-schema.js";
import { defaultTiers } from "./tiers.js";

const EXPECTED: Record<string, string> = {
  int: "a whole number",
  number: "a number",
  string: "text",
  array: "a list",
  tuple: "a pair such as [10, 0.5]",
  object: "a mapping of keys to values",
  record: "a mapping of names to values",
};

function knownKeys(path: PropertyKey[]): string[] {
  if (path.length === 0) return Object.keys(specSchema.shape);
  if (path[0] === "features") return Object.keys((path[2] === "when" ? conditionSchema : featureSchema).shape);
  return Object.keys((path[0] === "tiers" ? tierSchema : boundsSchema).shape);
}

function wanted(issue: z.core.$ZodIssue): string {
  const items = "origin" in issue && issue.origin !== "number" && issue.origin !== "int" ? " in length" : "";
  switch (issue.code) {
    case "invalid_type":
      return EXPECTED[issue.expected] ?? issue.expected;
    case "too_small":
      return `${issue.inclusive === false ? "above" : "at least"} ${issue.minimum}${items}`;
    case "too_big":
      return `at most ${issue.maximum}${items}`;
    case "invalid_value":
      return `one of ${issue.values.map((value) => quote(String(value))).join(", ")}`;
    case "invalid_format":
      return "a date such as 2025-01-31";
    default:
      return "text or a number";
  }
}

function shapeProblem(issues: z.core.$ZodIssue[]): SpecProblem {
  // A mistyped key also leaves the right one missing; the typo is the cause.
  const issue = issues.find((each) => each.code === "unrecognized_keys") ?? issues[0];
  const { path } = issue;
  if (issue.code === "unrecognized_keys") {
    const [key] = issue.keys;
    return {
      path: [...path, key],
      cause: `unknown key ${quote(key)}`,
      fix: suggest(key, knownKeys(path), "known keys"),
    };
  }
  const found =
    issue.input === undefined
      ? "it is missing"
      : `it is ${(typeof issue.input === "number" ? String(issue.input) : JSON.stringify(issue.input)).slice(0, 60)}`;
  return {
    path,
    cause: `this must be ${wanted(issue)}, but ${found}`,
    fix: "Correct it; docs/spec.md describes every key.",
  };
}

function normalise({ $schema: _, ...parsed }: z.infer<typeof specSchema>): Spec {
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
  const refuse = ({ path, cause, fix }: SpecProblem): never => {
    throw new InputError(`${locate(path)}: ${path.length > 0 ? `${path.map(String).join(".")}: ` : ""}${cause}.`, fix);
  };
  const parsed = specSchema.safeParse(input, { reportInput: true });
  if (!parsed.success) return refuse(shapeProblem(parsed.error.issues));
  // zod drops this key without a word, which would change the score.
  if (JSON.stringify(input).includes('"__proto__":')) {
    refuse({ path: [], cause: 'nothing can be named "__proto__"', fix: "Rename it; a feature can name its `column`." });
  }
  const spec = normalise(parsed.data);
  for (const problem of specProblems(spec)) refuse(problem);
  return spec;
}
