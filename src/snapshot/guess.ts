// Sources from bare files, by what the schema makes of each. What cannot be found is a gap.

import { freeKey } from "../core/fit/fit-spec.js";
import type { LinkTarget } from "../schema/raw/links.js";
import { accountTargets, resolveAccounts, revenueTargets } from "../schema/raw/links.js";
import { paymentLogs, resolveLog } from "../schema/raw/logs.js";
import { RawTable } from "../schema/raw/raw-table.js";
import { resolveRevenue } from "../schema/raw/revenue.js";
import type { SourcesInput } from "../schema/raw/shapes.js";
import { GAP, revenueOf, SOURCES_FORMAT } from "../schema/raw/shapes.js";
import { accountColumns, stemOf, timeOf } from "../schema/raw/tables.js";
import type { Profiles } from "./load/profile.js";
import type { SourceOptions } from "./options.js";
import { gapsIn } from "./sources.js";

export type RawFiles = Pick<SourceOptions, "subscriptions" | "events" | "accounts">;

/** With no table of revenue, a customer is an account that is active in the first log. */
async function activityIn(file: string, profiles: Profiles): Promise<SourcesInput> {
  const table = await profiles.of({ file }, true);
  const [owner] = accountColumns(table, "group_id", "person_id", "person");
  return {
    payments: {
      file,
      account: owner?.name ?? GAP,
      time: timeOf(new RawTable(table), owner)?.name ?? GAP,
      recurring: false,
    },
  };
}

/** What the logs of these sources may join. */
export async function targetsOf(sources: SourcesInput, profiles: Profiles): Promise<LinkTarget[]> {
  const revenue = revenueOf(sources);
  const billed = revenueTargets(await profiles.of(revenue), revenue);
  return sources.accounts
    ? [...billed, ...accountTargets(await profiles.of(sources.accounts), sources.accounts)]
    : billed;
}

export async function guessSources(
  { subscriptions, events = [], accounts }: RawFiles,
  profiles: Profiles,
): Promise<SourcesInput> {
  const revenue =
    subscriptions === undefined
      ? await activityIn(events[0], profiles)
      : resolveRevenue(await profiles.of({ file: subscriptions }), subscriptions);
  const sources: SourcesInput = { format: SOURCES_FORMAT, ...revenue };
  if (accounts !== undefined)
    sources.accounts = {
      file: accounts,
      ...resolveAccounts(await profiles.of({ file: accounts }), await targetsOf(revenue, profiles)),
    };
  const isOwnLog =
    subscriptions !== undefined && sources.payments && !events.includes(subscriptions) && gapsIn(revenue).length === 0;
  const logs = new Map(
    Object.entries(isOwnLog ? paymentLogs(await profiles.of({ file: subscriptions }), revenueOf(sources)) : {}),
  );
  for (const file of new Set(events)) {
    const log = resolveLog(await profiles.of({ file }, true), await targetsOf(sources, profiles));
    logs.set(freeKey(stemOf(file), logs), { file, ...log });
  }
  return { ...sources, events: Object.fromEntries(logs) };
}
