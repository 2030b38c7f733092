// sources.yaml: which file holds what. docs/snapshots.md describes it.
import { dirname, isAbsolute, join } from "node:path";
import * as z from "zod/mini";
import { shapeProblem, toInputError } from "../core/model/shape-problem.js";
import { quote } from "../core/words.js";
import { readYamlFile } from "../io/yaml-file.js";

export const SOURCES_FORMAT = 1;

const name = z.string().check(z.minLength(1));
const maybe = z.optional(name);
const days = z.int().check(z.gte(1), z.lte(3660));
/** Null says that the rows have no id, whatever their columns are called. */
const id = z.optional(z.nullable(name));

const common = {
  file: maybe,
  /** Its name in the warehouse, for `--sql`. */
  table: maybe,
  sheet: maybe,
  encoding: maybe,
  decimal: z.optional(z.enum(["point", "comma"])),
  date_order: z.optional(z.enum(["dmy", "mdy"])),
};

const SHAPES = {
  subscriptions: z.strictObject({
    ...common,
    id,
    /** What tells apart the rows of one subscription, such as the product. */
    item: maybe,
    account: name,
    start: name,
    end: maybe,
    /** The end is the last day that is paid for, not the first that is not. */
    end_inclusive: z.optional(z.boolean()),
    mrr: name,
    /** The period that the amount is for, where that is not always a month. */
    interval: maybe,
    /** Says that every amount is for a year, as ARR is. */
    per: z.optional(z.enum(["month", "year"])),
  }),
  monthly: z.strictObject({
    ...common,
    id,
    account: name,
    month: maybe,
    mrr: maybe,
    months: z.optional(z.array(name)),
  }),
  payments: z.strictObject({
    ...common,
    id,
    account: name,
    time: name,
    amount: name,
    lookback: z._default(days, 90),
    /** With `skip`, leaves out payments that did not go through. */
    status: maybe,
    skip: z.optional(z.array(name)),
  }),
  accounts: z.strictObject({ ...common, account: name, columns: z.optional(z.array(name)) }),
  events: z.strictObject({
    ...common,
    id,
    account: maybe,
    subscription: maybe,
    time: name,
    sum: z.optional(z.array(name)),
    by: maybe,
    kinds: z.optional(z.array(z.union([name, z.number(), z.boolean()]))),
  }),
};

export const sourcesSchema = z.strictObject({
  format: z.optional(z.int()),
  subscriptions: z.optional(SHAPES.subscriptions),
  monthly: z.optional(SHAPES.monthly),
  payments: z.optional(SHAPES.payments),
  accounts: z.optional(SHAPES.accounts),
  events: z._default(z.record(name, SHAPES.events), {}),
  windows: z._default(z.array(days).check(z.minLength(1), z.maxLength(8)), [30, 90]),
  timezone: z._default(name, "UTC"),
});

export type Sources = z.output<typeof sourcesSchema>;
export type SourcesInput = z.input<typeof sourcesSchema>;
export type Log = z.output<typeof SHAPES.events>;
export type AccountsSource = z.output<typeof SHAPES.accounts>;
export type FileSource = Pick<Log, keyof typeof common>;

export const REVENUE_FORMS = ["subscriptions", "monthly", "payments"] as const;
export type RevenueForm = (typeof REVENUE_FORMS)[number];

export function revenueForm(sources: Sources): RevenueForm {
  return REVENUE_FORMS.find((form) => sources[form]) as RevenueForm;
}

export function allSources(sources: Sources): FileSource[] {
  return [sources[revenueForm(sources)], sources.accounts, ...Object.values(sources.events)].flatMap(
    (each) => each ?? [],
  );
}

function knownKeys([key]: PropertyKey[]): string[] {
  return Object.keys((key === undefined ? sourcesSchema : SHAPES[key as keyof typeof SHAPES]).shape);
}

function checked(value: unknown, locate: (path: PropertyKey[]) => string): Sources {
  const refuse = (path: PropertyKey[], cause: string, fix: string): never => {
    throw toInputError({ path, cause, fix }, locate);
  };
  const format = (value as Sources | null)?.format;
  if (typeof format === "number" && format > SOURCES_FORMAT)
    refuse(["format"], `format ${format} is from a newer gtm-ar`, "Upgrade gtm-ar.");
  const parsed = sourcesSchema.safeParse(value, { reportInput: true });
  if (!parsed.success) throw toInputError(shapeProblem(parsed.error.issues, knownKeys, "docs/snapshots.md"), locate);
  const sources = parsed.data;
  if (REVENUE_FORMS.filter((form) => sources[form]).length !== 1)
    refuse([], "revenue comes from one table", "Give just one of `subscriptions`, `monthly` and `payments`.");
  if (sources.monthly && !sources.monthly.month !== !sources.monthly.mrr)
    refuse(["monthly"], "`month` and `mrr` go together", "Give both, or for a file with one column a month neither.");
  if (sources.payments && !sources.payments.status !== !sources.payments.skip)
    refuse(["payments"], "`status` and `skip` go together", "Name the column, and list its values to leave out.");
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
  }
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
