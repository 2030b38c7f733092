import * as z from "zod/mini";
import { InputError } from "../core/errors.js";
import { shapeProblem, toInputError } from "../core/model/shape-problem.js";
import { readYamlFile } from "../io/yaml-file.js";

const name = z.string().check(z.minLength(1));
const amount = z.optional(z.number().check(z.gte(0)));
const hour = z.number().check(z.gte(0), z.lte(24));

const sourceSchema = z.strictObject({
  experiment: z.optional(name),
  file: z.optional(name),
  url: z.optional(name),
  /** The column, or the field of each item, that holds its date. */
  date_column: z.optional(name),
  date_order: z.optional(z.enum(["dmy", "mdy"])),
  token_env: z.optional(z.string()),
  /** Dotted paths in a page: to its list of items, and to the next page's URL or cursor. */
  items: z.optional(name),
  next: z.optional(name),
  /** The query parameter that takes a cursor, or else a page number from 1. */
  page_param: z.optional(name),
  timeout_seconds: z._default(z.number().check(z.gt(0), z.lte(600)), 20),
});

const targetSchema = z.strictObject({ name, daily: amount, weekly: amount, source: sourceSchema });

export const pacingSchema = z.strictObject({
  timezone: z.optional(name),
  hours: z._default(z.tuple([hour, hour]), [0, 24]),
  workdays: z._default(z.int().check(z.gte(1), z.lte(7)), 7),
  targets: z.array(targetSchema).check(z.minLength(1)),
});

export type PacingConfig = z.infer<typeof pacingSchema>;
export type Source = z.infer<typeof sourceSchema>;

export function readPacingConfig(path: string): PacingConfig {
  const { value, locate } = readYamlFile(path);
  const parsed = pacingSchema.safeParse(value, { reportInput: true });
  if (!parsed.success) {
    const knownKeys = (at: PropertyKey[]): string[] =>
      Object.keys((at.length === 0 ? pacingSchema : at.length === 2 ? targetSchema : sourceSchema).shape);
    throw toInputError(shapeProblem(parsed.error.issues, knownKeys, "docs/experiments.md"), locate);
  }
  const { hours, targets } = parsed.data;
  if (hours[0] >= hours[1])
    throw new InputError(
      `${locate(["hours"])}: the working day must end after it starts.`,
      "Write it as hours: [9, 17].",
    );
  for (const [i, { daily, weekly, source }] of targets.entries()) {
    const refuse = (cause: string, fix: string): never => {
      throw toInputError({ path: ["targets", i], cause, fix }, locate);
    };
    if (daily === undefined && weekly === undefined) refuse("there is no target", "Give `daily`, `weekly` or both.");
    if ([source.experiment, source.file, source.url].filter(Boolean).length !== 1)
      refuse("a source is one thing", "Give just one of `experiment`, `file` and `url`.");
    // Not echoed: a token pasted here by mistake must not be printed.
    if (!/^[A-Z_][A-Z\d_]*$/.test(source.token_env ?? "NONE"))
      refuse(
        "`token_env` is not the name of an environment variable",
        "Name it in capitals, such as CRM_TOKEN, and keep the token itself out of the file.",
      );
  }
  return parsed.data;
}
