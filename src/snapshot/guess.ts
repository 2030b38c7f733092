// Sources from bare files, by what the schema makes of each.

import type { Notice } from "../core/notice.js";
import { note } from "../core/notice.js";
import { quote, quoteList } from "../core/words.js";
import { readTable } from "../data/formats/read.js";
import { resolveAccounts, resolveLog, stemOf } from "../schema/raw-tables.js";
import { resolveRevenue } from "../schema/revenue.js";
import type { SourceOptions } from "./options.js";
import { logProfileOf, profileOf } from "./profile.js";
import type { Log, SourcesInput } from "./sources.js";

export async function guessSources(files: SourceOptions & { subscriptions: string }): Promise<SourcesInput> {
  const sources: SourcesInput = resolveRevenue(await profileOf(files.subscriptions, files), files.subscriptions);
  if (files.accounts !== undefined)
    sources.accounts = { file: files.accounts, ...resolveAccounts(await readTable(files.accounts, files)) };
  const { account = "" } = sources.subscriptions ?? sources.monthly ?? sources.payments ?? {};
  const events = new Map<string, Log>();
  for (const file of new Set(files.events)) {
    const stem = stemOf(file);
    const log = resolveLog(await logProfileOf(file, files), { account, hasIds: Boolean(sources.subscriptions?.id) });
    events.set(events.has(stem) ? `${stem}_${events.size + 1}` : stem, { file, ...log });
  }
  return { ...sources, events: Object.fromEntries(events) };
}

const MEANINGS: Record<string, string> = {
  id: "each row's id",
  account: "the account",
  subscription: "the subscription",
  start: "the start",
  end: "the end",
  month: "the month",
  mrr: "the amount a month",
  interval: "the period that it is really for",
  per: "the period that it is really for",
  item: "the line of a subscription",
  amount: "the amount paid",
  status: "what shows failed payments, which are left out",
  time: "the time",
  sum: "amounts to add up",
  by: "the kind of event",
  columns: "facts about the account",
};

/** A sentence for each file. */
export function describeGuesses({ events = {}, ...sources }: SourcesInput): Notice[] {
  const { subscriptions, monthly, payments, accounts } = sources;
  const tables = [
    ...Object.entries({ subscriptions, "monthly revenue": monthly, payments, accounts }),
    ...Object.values(events).map((log) => ["events", log] as const),
  ];
  return tables.flatMap(([form, source]) => {
    if (!source) return [];
    const roles = Object.entries(source).filter(([key, value]) => key in MEANINGS && [value].flat()[0] !== undefined);
    const words = roles.map(
      ([key, value]) => `${Array.isArray(value) ? quoteList(value) : quote(String(value))} as ${MEANINGS[key]}`,
    );
    return note("source_guessed", `Taking ${source.file} as ${form}, with ${words.join("; ")}.`, { file: source.file });
  });
}
