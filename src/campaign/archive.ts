// Keeping a copy of what Instantly holds, and then freeing its slots.

import { join } from "node:path";
import { InputError } from "../core/errors.js";
import { note } from "../core/notice.js";
import { count } from "../core/words.js";
import { writeTable } from "../data/formats/write.js";
import { writeAtomically } from "../io/atomic-file.js";
import { HttpError } from "../io/http.js";
import type { Desk } from "./desk.js";
import { ARMS, type Test } from "./history.js";
import { UNSUBSCRIBED } from "./instantly.js";
import type { PurgeOptions } from "./options.js";

export interface Exported {
  campaigns: number;
  leads: number;
  files: { json: string; campaigns: string; leads: string };
}

function writeRows(path: string, rows: readonly Record<string, unknown>[], first: string[]): Promise<unknown> {
  const names = [...new Set([...first, ...rows.flatMap(Object.keys)])];
  const cell = (value: unknown): string | null =>
    value === null || value === undefined ? null : typeof value === "object" ? JSON.stringify(value) : String(value);
  return writeTable(path, "csv", [names.map((name) => [name, rows.map((row) => cell(row[name]))])]);
}

/** Into a new folder each time, so that an export made after a purge replaces nothing. */
async function archive(desk: Desk, tests: readonly Test[]): Promise<Exported & { leadIds: Map<string, string[]> }> {
  const instantly = desk.instantly();
  const campaigns = [];
  for (const { test, arms, emails, result } of tests)
    for (const arm of ARMS) {
      const id = arms[arm].campaign_id;
      if (id === undefined) continue;
      try {
        const own = {
          campaign: await instantly.campaign(id),
          analytics: (await instantly.analytics(id)) ?? null,
          leads: await instantly.leads(id),
        };
        campaigns.push({ test, arm, campaign_id: id, decision: result?.decision ?? null, ...emails[arm], ...own });
      } catch (error) {
        if (!(error instanceof HttpError) || error.status !== 404) throw error;
        desk.warnings.push(`Instantly no longer has the ${arm}'s campaign of ${test}.`);
      }
    }
  const folder = join(desk.folder, "exports", new Date().toISOString().replace(/[:.]/g, "-"));
  const files = {
    json: join(folder, "campaigns.json"),
    campaigns: join(folder, "campaigns.csv"),
    leads: join(folder, "leads.csv"),
  };
  const leads = campaigns.flatMap(({ test, arm, leads: own }) => own.map((lead) => ({ test, arm, ...lead })));
  writeAtomically(files.json, `${JSON.stringify(campaigns, null, 2)}\n`);
  await writeRows(
    files.campaigns,
    campaigns.map(({ campaign: _, leads: __, analytics, ...rest }) => ({ ...rest, ...analytics })),
    ["test", "arm"],
  );
  await writeRows(files.leads, leads, ["test", "arm", "email"]);
  // Instantly's record is what keeps one who unsubscribed out of other campaigns, and an interested one before sales.
  const spent = leads.filter(
    ({ status, lt_interest_status: interest, email_reply_count: replies }) =>
      status !== UNSUBSCRIBED && !(Number(interest ?? replies) > 0),
  );
  const leadIds = new Map(
    tests.map(({ test }) => [test, spent.filter((lead) => lead.test === test).map(({ id }) => id)]),
  );
  return { campaigns: campaigns.length, leads: leads.length, files, leadIds };
}

export async function exportCampaigns(desk: Desk): Promise<Exported> {
  const { leadIds: _, ...exported } = await archive(desk, [...desk.history.tests.values()]);
  return exported;
}

export async function purge(
  desk: Desk,
  { live = false, yes, confirm }: PurgeOptions,
): Promise<{ live: boolean; tests: string[]; leads: number; exported: Exported | null }> {
  const due = [...desk.history.tests.values()].filter(
    ({ result, purged, arms }) => result && !purged && arms.baseline.campaign_id !== undefined,
  );
  const tests = due.map(({ test }) => test);
  if (!live || due.length === 0)
    return {
      live,
      tests,
      leads: due.reduce((sum, { arms }) => sum + (arms.baseline.leads ?? 0) + (arms.challenger.leads ?? 0), 0),
      exported: null,
    };
  const { leadIds, ...exported } = await archive(desk, due);
  const leads = [...leadIds.values()].flat().length;
  if (leads < exported.leads)
    desk.warnings.push(
      note(
        "leads_kept",
        `Keeping ${count(exported.leads - leads, "lead")} in Instantly who unsubscribed, showed interest, or replied and have not been marked.`,
      ),
    );
  if (
    !yes &&
    !(await confirm?.(`Delete ${count(leads, "lead")} from Instantly? They are saved in ${exported.files.leads}.`))
  )
    throw new InputError(
      `nothing was deleted, since that was not confirmed. The leads are saved in ${exported.files.leads}.`,
      "Add --yes to confirm.",
    );
  const instantly = desk.instantly();
  for (const [test, ids] of leadIds) {
    for (const id of ids) await instantly.deleteLead(id);
    desk.record({ type: "purged", test });
  }
  return { live, tests, leads, exported };
}
