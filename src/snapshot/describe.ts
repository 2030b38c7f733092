// What the sources say of each file, in words.

import type { Notice } from "../core/notice.js";
import { note } from "../core/notice.js";
import { quote, quoteList } from "../core/words.js";
import type { Filter, Log, Revenue, Sources } from "../schema/raw/shapes.js";
import { hasMoney, revenueForm, revenueOf } from "../schema/raw/shapes.js";

/** For each key that names a column. */
export const MEANINGS: Record<string, string> = {
  id: "each row's id",
  account: "the account",
  subscription: "the subscription",
  item: "the line of a subscription",
  version: "the version, of which the newest counts",
  valid_from: "the day from which a row of history holds",
  start: "the start",
  trial_end: "the end of a free trial",
  trial_days: "the length of a free trial",
  end: "the end",
  cut_short: "an early end",
  notice: "the day of notice",
  paid_until: "the last day paid for",
  month: "the month",
  time: "the time",
  recorded: "when it was recorded",
  mrr: "the amount",
  amount: "the amount paid",
  change: "the change in MRR",
  quantity: "the seats",
  interval: "the billing period",
  interval_count: "how many of those periods",
  term: "the contract's term",
  currency: "the currency",
  add_ons: "add-ons",
  discount: "a discount",
  discount_percent: "a discount",
  discount_share: "a discount",
  tax: "tax, which is taken off",
  refunded: "what was refunded",
  user: "the user",
  sum: "amounts to add up",
  latest: "a rating",
  by: "the kind of event",
  name: "its name",
  owner: "its owner",
  columns: "facts about the account",
};

const FORMS = {
  subscriptions: "subscriptions",
  monthly: "monthly revenue",
  payments: "payments",
  changes: "changes in MRR",
};
const PERIODS = {
  month: "for a month",
  year: "for a year",
  interval: "",
  period: "for its current period",
  contract: "for the whole contract",
};

function filterWords(filter: Filter = {}): string {
  return Object.entries(filter)
    .map(([column, values]) => `${quote(column)} is ${values.map((value) => quote(String(value))).join(" or ")}`)
    .join(", or ");
}

function described(form: string, source: Partial<Revenue & Pick<Log, "matches" | "compare">>): Notice {
  const roles = Object.keys(MEANINGS).flatMap((key) => {
    const value = [source[key as "id"] ?? []].flat();
    return value.length > 0 && typeof value[0] === "string" ? `${quoteList(value)} as ${MEANINGS[key]}` : [];
  });
  const unit = [
    source.per_seat && "for one seat",
    source.per && PERIODS[source.per],
    source.cents && "in cents",
  ].filter(Boolean);
  const more = [
    unit.length > 0 && `The amount is ${unit.join(", ")}.`,
    source.usual_term && `Contracts are taken to renew every ${source.usual_term} months, as nearly all of them last.`,
    source.only && `Only rows count where ${filterWords(source.only)}.`,
    source.leave_out && `Rows are left out where ${filterWords(source.leave_out)}.`,
    source.recurring === false && "An account is lost if the whole horizon has none of its rows.",
    source.recurring &&
      `Each payment covers its period${source.yearly_from ? `, and a lone one of ${source.yearly_from} or more a year` : ""}.`,
  ];
  const message = [`Taking ${source.file} as ${form}, with ${roles.join("; ")}.`, ...more.filter(Boolean)].join(" ");
  return note("source_guessed", message, { file: source.file });
}

export function formWords(sources: Sources): string {
  return sources.payments && !hasMoney(sources) ? "activity" : FORMS[revenueForm(sources)];
}

/** A note for each file. */
export function describeSources(sources: Sources): Notice[] {
  const revenue = revenueOf(sources);
  return [
    described(formWords(sources), revenue),
    ...(sources.accounts ? [described("accounts", sources.accounts)] : []),
    ...Object.values(sources.events).flatMap((log) => (log.file === revenue.file ? [] : described("events", log))),
  ];
}
