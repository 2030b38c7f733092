// campaign.yaml, the keys, and where a campaign's files are.

import { existsSync } from "node:fs";
import { join } from "node:path";
import * as z from "zod/mini";
import { InputError } from "../core/errors.js";
import { shapeProblem, toInputError } from "../core/model/shape-problem.js";
import { readText } from "../io/decode.js";
import { isRecord, refuseNewerFormat } from "../io/replay.js";
import { readYamlFile } from "../io/yaml-file.js";

export const CAMPAIGN_FORMAT = 1;

export const FILES = {
  settings: "campaign.yaml",
  baseline: "config/baseline.md",
  preview: "config/challenger_preview.md",
  notes: "data/resource.md",
  course: "data/cold-email-course.md",
  leads: "data/leads.db",
  history: "results/history.jsonl",
} as const;

const positive = z.int().check(z.gte(1));

const apifySchema = z.strictObject({
  actor: z.string().check(z.regex(/^[\w.-]+([/~][\w.-]+)?$/)),
  input: z._default(z.record(z.string(), z.unknown()), {}),
  /** Each of our fields, to its dotted path in the actor's items. */
  fields: z._default(z.record(z.string(), z.string()), {}),
  max_items: positive,
  max_usd: z.number().check(z.gt(0)),
});

const settingsSchema = z.strictObject({
  format: z.optional(z.int()),
  model: z._default(z.string(), "claude-sonnet-5-5"),
  mailboxes: z._default(z.array(z.string()), []),
  timezone: z._default(z.string(), "America/Chicago"),
  leads_per_arm: z._default(positive, 250),
  max_live_tests: z._default(positive, 3),
  wait_hours: z._default(z.number().check(z.gte(0)), 48),
  /** For each field that speaks of consent or status, the values that are fine too. */
  allow: z._default(z.record(z.string(), z.array(z.union([z.string(), z.number(), z.boolean()]))), {}),
  spec: z.optional(z.string()),
  apify: z.optional(apifySchema),
});

export type Settings = z.output<typeof settingsSchema>;

export function readSettings(folder: string): Settings {
  const path = join(folder, FILES.settings);
  if (!existsSync(path))
    throw new InputError(
      `there is no ${path}.`,
      "Start with `gtm-ar campaign init`, or name the campaign's folder with --dir.",
    );
  const { value, locate } = readYamlFile(path);
  if (isRecord(value)) refuseNewerFormat(path, 1, value.format, CAMPAIGN_FORMAT);
  const parsed = settingsSchema.safeParse(value ?? {}, { reportInput: true });
  if (parsed.success) return parsed.data;
  throw toInputError(
    shapeProblem(
      parsed.error.issues,
      ([key]) => Object.keys((key ? apifySchema : settingsSchema).shape),
      "docs/campaigns.md",
    ),
    locate,
  );
}

export type Environment = Record<string, string | undefined>;

/** The environment outranks .env. */
export function readEnvironment(folder: string): Environment {
  const path = join(folder, ".env");
  const lines = existsSync(path) ? readText(path).matchAll(/^\s*(?:export +)?(\w+) *= *(?:"(.*)"|'(.*)'|(\S*))/gm) : [];
  const pairs = [
    ...Array.from(lines, ([, name, ...values]) => [name, values.find(Boolean)]),
    ...Object.entries(process.env),
  ];
  return Object.fromEntries(pairs.filter(([, value]) => value));
}

export function keyIn(environment: Environment, name: string): string {
  const key = environment[name]?.trim();
  if (key && /[^!-~]/.test(key))
    throw new InputError(
      `${name} holds a space, a curly quote or the like, which no key has.`,
      "Paste it again, as plain text.",
    );
  if (key) return key;
  throw new InputError(`${name} is not set.`, "Put it in .env, as .env.example shows, or in the environment.");
}
