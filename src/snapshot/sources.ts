// Reads and checks a sources.yaml.

import { dirname, isAbsolute, join } from "node:path";
import { shapeProblem, toInputError } from "../core/model/shape-problem.js";
import { quote } from "../core/words.js";
import { readYamlFile } from "../io/yaml-file.js";
import type { Revenue, Sources, SourcesInput } from "../schema/raw/shapes.js";
import {
  allSources,
  FIRST_KEYS,
  GAP,
  hasMoney,
  isFirstFormat,
  overlaid,
  REVENUE_FORMS,
  revenueForm,
  revenueOf,
  SHAPES,
  SOURCES_FORMAT,
  sourcesSchema,
} from "../schema/raw/shapes.js";

type Refuse = (path: PropertyKey[], cause: string, fix: string) => never;

function knownKeys([key]: PropertyKey[]): string[] {
  return Object.keys((key === undefined ? sourcesSchema : SHAPES[key as keyof typeof SHAPES]).shape);
}

/** The places that a draft left open. */
export function gapsIn(value: unknown, path: string[] = []): string[][] {
  if (value === GAP) return [path];
  return typeof value === "object" && value
    ? Object.entries(value).flatMap(([key, inner]) => gapsIn(inner, [...path, key]))
    : [];
}

function checkFirstFormat(sources: Sources, refuse: Refuse): void {
  const later = (path: string[]): never =>
    refuse(path, "this is not in format 1", "Put `format: 2` at the top of the file.");
  for (const key of ["changes", "grace", "answers"] as const) if (sources[key] !== undefined) later([key]);
  for (const [kind, keys] of Object.entries(FIRST_KEYS)) {
    const own =
      kind === "events" ? Object.entries(sources.events) : [[undefined, sources[kind as "accounts"] ?? {}] as const];
    for (const [name, source] of own)
      for (const [key, value] of Object.entries(source))
        if (value !== undefined && (!(key in keys) || (key === "per" && value !== "month" && value !== "year")))
          later(name ? [kind, name, key] : [kind, key]);
  }
  if (!hasMoney(sources))
    refuse(
      [revenueForm(sources)],
      "the column of amounts is missing",
      "Name it; or for a table with none, put `format: 2` at the top.",
    );
}

/** Keys that mean nothing without another. */
const COMPANIONS: [key: keyof Revenue, needs: keyof Revenue][] = [
  ["status", "skip"],
  ["skip", "status"],
  ["rates", "currency"],
  ["per_seat", "quantity"],
  ["version", "id"],
  ["valid_from", "id"],
  ["ends_with_term", "term"],
];

function checkRevenue(sources: Sources, refuse: Refuse): void {
  if (REVENUE_FORMS.filter((form) => sources[form]).length !== 1)
    refuse(
      [],
      "revenue comes from one table",
      "Give just one of `subscriptions`, `monthly`, `payments` and `changes`.",
    );
  const [form, revenue] = [revenueForm(sources), revenueOf(sources)];
  if (sources.monthly && !revenue.month !== !revenue.mrr)
    refuse([form], "`month` and `mrr` go together", "Give both, or for a file with one column a month neither.");
  if (sources.changes && !revenue.change === !revenue.mrr)
    refuse([form], "a log of changes has the change or the new MRR", "Give just one of `change` and `mrr`.");
  for (const [key, needs] of COMPANIONS)
    if (revenue[key] && !revenue[needs])
      refuse([form, key], `\`${key}\` and \`${needs}\` go together`, `Add \`${needs}\`.`);
  if (revenue.per === "period" && !(revenue.period_start && revenue.paid_until))
    refuse([form, "per"], "the period's dates are not named", "Add `period_start` and `paid_until`.");
  if (revenue.per === "contract" && !revenue.end && !revenue.term)
    refuse([form, "per"], "the contract's length is not known", "Add `end`, or `term`.");
}

function checkLogs(sources: Sources, refuse: Refuse): void {
  for (const [key, log] of Object.entries(sources.events)) {
    if (!log.account === !log.subscription)
      refuse(
        ["events", key],
        "an event belongs to an account or to a subscription",
        "Give just one of `account` and `subscription`.",
      );
    if (log.subscription && !sources.subscriptions?.id)
      refuse(
        ["events", key],
        `${quote(log.subscription)} names a subscription, but subscriptions have no id`,
        "Add `id` under `subscriptions`.",
      );
    if (log.through && !(sources.accounts && log.matches))
      refuse(
        ["events", key, "through"],
        "there is no column of the accounts table to match",
        "Add `accounts`, and name its column with `matches`.",
      );
  }
}

function checked(value: unknown, locate: (path: PropertyKey[]) => string): Sources {
  const refuse: Refuse = (path, cause, fix) => {
    throw toInputError({ path, cause, fix }, locate);
  };
  const { format, answers } = (value ?? {}) as Sources;
  if (typeof format === "number" && format > SOURCES_FORMAT)
    refuse(["format"], `format ${format} is from a newer gtm-ar`, "Upgrade gtm-ar.");
  const answered = (Array.isArray(answers) ? answers : []).reduce<unknown>(
    (all, answer) => (typeof answer === "object" && answer ? overlaid(all, answer) : all),
    value,
  );
  const [gap] = gapsIn(answered).filter(([top]) => format === SOURCES_FORMAT && top !== "answers");
  if (gap)
    refuse(
      gap,
      "this is still a gap",
      `Put the right ${gap.includes("rates") ? "rate" : "column"} in place of "?", or delete the file to have it guessed again.`,
    );
  const parsed = sourcesSchema.safeParse(answered, { reportInput: true });
  if (!parsed.success) throw toInputError(shapeProblem(parsed.error.issues, knownKeys, "docs/sources.md"), locate);
  const sources = parsed.data;
  checkRevenue(sources, refuse);
  checkLogs(sources, refuse);
  if (isFirstFormat(sources)) checkFirstFormat(sources, refuse);
  if (allSources(sources).some(({ file, table }) => !file && !table))
    refuse([], "a source has no `file`", "Give each its file, or for --sql its `table`.");
  return { ...sources, windows: [...new Set(sources.windows)].sort((a, b) => a - b) };
}

/** From a path or an object. The paths in a file count from its own folder. */
export function loadSources(source: string | SourcesInput): Sources {
  if (typeof source !== "string") return checked(source, () => "the sources");
  const { value, locate } = readYamlFile(source);
  const sources = checked(value, locate);
  for (const each of allSources(sources))
    if (each.file !== undefined && !isAbsolute(each.file)) each.file = join(dirname(source), each.file);
  return sources;
}
