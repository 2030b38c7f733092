// Puts zod's findings about a file that people edit into words that they can act on.
import type * as z from "zod/mini";
import { InputError } from "../errors.js";
import { quote, suggest } from "../words.js";

export interface Problem {
  path: PropertyKey[];
  cause: string;
  fix: string;
}

/** `locate` turns a path into a place, such as "spec.yaml, line 7". */
export function toInputError({ path, cause, fix }: Problem, locate: (path: PropertyKey[]) => string): InputError {
  return new InputError(`${locate(path)}: ${path.length > 0 ? `${path.map(String).join(".")}: ` : ""}${cause}.`, fix);
}

const EXPECTED: Record<string, string> = {
  int: "a whole number",
  number: "a number",
  string: "text",
  array: "a list",
  tuple: "a pair such as [10, 0.5]",
  object: "a mapping of keys to values",
  record: "a mapping of names to values",
};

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

export function shapeProblem(
  issues: z.core.$ZodIssue[],
  knownKeys: (path: PropertyKey[]) => string[],
  manual: string,
): Problem {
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
    fix: `Correct it; ${manual} describes every key.`,
  };
}
