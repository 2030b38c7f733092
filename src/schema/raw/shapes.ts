// What a sources.yaml may say of each file. docs/sources.md describes the keys.
import * as z from "zod/mini";

export const SOURCES_FORMAT = 2;
/** What a draft has where nothing could be guessed. */
export const GAP = "?";
export const DEFAULT_GRACE = 31;

const name = z.string().check(z.minLength(1));
const maybe = z.optional(name);
const names = z.optional(z.array(name));
const flag = z.optional(z.boolean());
const days = z.int().check(z.gte(1), z.lte(3660));
const fewDays = z.optional(z.int().check(z.gte(0), z.lte(366)));
const windows = z.array(days).check(z.minLength(1), z.maxLength(8));
const value = z.union([z.string(), z.number(), z.boolean()]);
const figures = z.optional(z.record(z.string(), z.number().check(z.gte(0))));
/** Null says that the rows have no id, whatever their columns are called. */
const id = z.optional(z.nullable(name));
/** For each column, the values that pick a row. */
const filter = z.optional(z.record(name, z.array(value).check(z.minLength(1))));

const file = {
  file: maybe,
  /** Its name in the warehouse, for `--sql`. */
  table: maybe,
  sheet: maybe,
  encoding: maybe,
  decimal: z.optional(z.enum(["point", "comma"])),
  date_order: z.optional(z.enum(["dmy", "mdy"])),
};

/** The keys of format 1. They mean the same in format 2. */
export const FIRST_KEYS = {
  subscriptions: {
    ...file,
    id,
    item: maybe,
    account: name,
    start: name,
    end: maybe,
    end_inclusive: flag,
    mrr: maybe,
    interval: maybe,
    per: z.optional(z.enum(["month", "year", "interval", "period", "contract"])),
  },
  monthly: { ...file, id, account: name, month: maybe, mrr: maybe, months: names },
  payments: {
    ...file,
    id,
    account: name,
    time: name,
    amount: maybe,
    lookback: z._default(days, 90),
    status: maybe,
    skip: names,
  },
  accounts: { ...file, account: name, columns: names },
  events: {
    ...file,
    id,
    account: maybe,
    subscription: maybe,
    time: name,
    sum: names,
    by: maybe,
    kinds: z.optional(z.array(value)),
  },
};

const rows = { leave_out: filter, only: filter, checked: names };
const money = {
  ...rows,
  cents: flag,
  currency: maybe,
  rates: figures,
  quantity: maybe,
  per_seat: flag,
  add_ons: maybe,
  discount: maybe,
  discount_percent: maybe,
  discount_share: maybe,
  discount_only: filter,
  tax: maybe,
  refunded: maybe,
};
const periods = { interval: maybe, interval_count: maybe, periods: figures };
const term = { term: z.optional(z.union([name, z.int().check(z.gte(1), z.lte(120))])), terms: figures };
const perYear = z.optional(z.enum(["month", "year"]));
const compare = z.optional(z.enum(["text", "domain", "digits", "salesforce"]));

export const SHAPES = {
  subscriptions: z.strictObject({
    ...FIRST_KEYS.subscriptions,
    ...money,
    ...periods,
    ...term,
    period_start: maybe,
    paid_until: maybe,
    usual_term: z.optional(z.int().check(z.gte(1), z.lte(120))),
    ends_with_term: flag,
    cut_short: maybe,
    trial_end: maybe,
    trial_days: z.optional(z.union([name, days])),
    notice: maybe,
    at_period_end: maybe,
    ended: filter,
    drop_undated: flag,
    version: maybe,
    valid_from: maybe,
    one_at_a_time: flag,
  }),
  monthly: z.strictObject({
    ...FIRST_KEYS.monthly,
    ...money,
    ...term,
    per: perYear,
    readings: z.optional(z.enum(["month", "month_end", "day"])),
  }),
  payments: z.strictObject({
    ...FIRST_KEYS.payments,
    ...money,
    ...periods,
    subscription: maybe,
    refunds: filter,
    recurring: flag,
    yearly_from: z.optional(z.nullable(z.number())),
    late: fewDays,
  }),
  changes: z.strictObject({
    ...file,
    ...money,
    id,
    account: name,
    subscription: maybe,
    time: name,
    change: maybe,
    mrr: maybe,
    falls: filter,
    ended: filter,
    per: perYear,
  }),
  accounts: z.strictObject({
    ...FIRST_KEYS.accounts,
    name: maybe,
    owner: maybe,
    compare: z.optional(z.enum(["text", "digits", "salesforce"])),
    checked: names,
  }),
  events: z.strictObject({
    ...FIRST_KEYS.events,
    ...rows,
    matches: maybe,
    through: z.optional(z.literal("accounts")),
    compare,
    recorded: maybe,
    user: maybe,
    latest: names,
    windows: z.optional(windows),
  }),
};

export const sourcesSchema = z.strictObject({
  format: z.optional(z.int()),
  subscriptions: z.optional(SHAPES.subscriptions),
  monthly: z.optional(SHAPES.monthly),
  payments: z.optional(SHAPES.payments),
  changes: z.optional(SHAPES.changes),
  accounts: z.optional(SHAPES.accounts),
  events: z._default(z.record(name, SHAPES.events), {}),
  windows: z._default(windows, [30, 90]),
  timezone: z._default(name, "UTC"),
  grace: fewDays,
  /** Each is laid over the rest of the file. */
  answers: z.optional(z.nullable(z.array(z.record(z.string(), z.unknown())))),
});

export type Sources = z.output<typeof sourcesSchema>;
export type SourcesInput = z.input<typeof sourcesSchema>;
export type Subscriptions = z.output<typeof SHAPES.subscriptions>;
export type Monthly = z.output<typeof SHAPES.monthly>;
export type Payments = z.output<typeof SHAPES.payments>;
export type Changes = z.output<typeof SHAPES.changes>;
export type Log = z.output<typeof SHAPES.events>;
export type AccountsSource = z.output<typeof SHAPES.accounts>;
export type FileSource = Pick<Log, keyof typeof file>;
export type Filter = NonNullable<Log["only"]>;
export type Compare = NonNullable<Log["compare"]>;
/** Any form of revenue, with the keys that it lacks left open. */
export type Revenue = Partial<Subscriptions & Omit<Monthly & Payments & Changes, "per">> & { account: string };

export const REVENUE_FORMS = ["subscriptions", "monthly", "payments", "changes"] as const;
export type RevenueForm = (typeof REVENUE_FORMS)[number];

export function revenueForm(sources: SourcesInput): RevenueForm {
  return REVENUE_FORMS.find((form) => sources[form]) as RevenueForm;
}

export function revenueOf(sources: SourcesInput): Revenue {
  return sources[revenueForm(sources)] as Revenue;
}

/** The column of amounts; none in a table with a column for each month, or with no money at all. */
export function amountColumn({ mrr, amount, change }: Revenue): string | undefined {
  return change ?? mrr ?? amount;
}

export function hasMoney(sources: Sources): boolean {
  return sources.monthly !== undefined || amountColumn(revenueOf(sources)) !== undefined;
}

/** Whether revenue is stated by the month, with no day. */
export function isByMonth({ monthly }: SourcesInput): boolean {
  return monthly !== undefined && (monthly.readings ?? "month") === "month";
}

export function isFirstFormat({ format = 1 }: SourcesInput): boolean {
  return format < 2;
}

export function allSources(sources: SourcesInput): FileSource[] {
  return [revenueOf(sources), sources.accounts, ...Object.values(sources.events ?? {})].flatMap((each) => each ?? []);
}

/** One laid over the other. Lists are joined, and mappings merged. */
export function overlaid<T>(base: T, patch: unknown): T {
  if (Array.isArray(base) && Array.isArray(patch)) return [...new Set([...base, ...patch])] as T;
  if (typeof base !== "object" || typeof patch !== "object" || !base || !patch) return patch as T;
  const merged = Object.entries(patch).map(([key, value]) => [
    key,
    overlaid(Object.hasOwn(base, key) ? base[key as keyof T] : undefined, value),
  ]);
  return { ...base, ...Object.fromEntries(merged) };
}

/** Whether the keys say for how long a subscription is agreed, or billed. */
export function hasStatedPeriod({ term, interval, interval_count: times, per, usual_term }: Partial<Revenue>): boolean {
  return Boolean(term ?? interval ?? times ?? usual_term ?? per === "period");
}
