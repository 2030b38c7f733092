// Brings in the folder of the open-source email optimizer. Doing it again adds only what is new.

import { existsSync } from "node:fs";
import { basename, join } from "node:path";
import { InputError, unlessRefused } from "../core/errors.js";
import { writeAtomically } from "../io/atomic-file.js";
import { decodeWhole, readText } from "../io/decode.js";
import { valueAt } from "../io/fetch-items.js";
import { readSmallFile } from "../io/files.js";
import { parseLine } from "../io/replay.js";
import { readYamlFile } from "../io/yaml-file.js";
import type { Desk } from "./desk.js";
import { type Email, parseEmail } from "./email.js";
import { ARMS, type Arm, type NewLine } from "./history.js";
import { STARTERS } from "./init.js";
import { importLeads, suppressLeads } from "./leads.js";
import { FILES } from "./settings.js";

const UNKNOWN: Email = { subject: "(not recorded)", body: "", filter: {} };

function emailIn(config: unknown, fallback: Email = UNKNOWN): Email {
  return (typeof config === "string" && unlessRefused(() => parseEmail(config, "").email)) || fallback;
}

function timeOf(text: unknown): string {
  const moment = Date.parse(/T[\d:.]+$/.test(String(text)) ? `${text}Z` : String(text));
  return new Date(Number.isNaN(moment) ? Date.now() : moment).toISOString();
}

function planned(test: string, at: string, emails: Record<Arm, Email>): NewLine {
  const none = { baseline: [], challenger: [] };
  return {
    type: "planned",
    at,
    test,
    emails,
    hypothesis: "",
    lever: "copy",
    names: { baseline: "", challenger: "" },
    leads: none,
    mailboxes: [],
  };
}

export async function importOptimizer(
  desk: Desk,
  { folder }: { folder: string },
): Promise<{ leads: number; contacted: number; finished: number; live: number; copied: string[] }> {
  const found = (name: string): string | undefined =>
    ["", "data", "results", "config"].map((place) => join(folder, place, name)).find(existsSync);
  const [pool, contacted, log, active] = ["lead_pool.db", "contacted.db", "results.log", "active_experiments.json"].map(
    found,
  );
  if (!(pool ?? contacted ?? log ?? found("baseline.md")))
    throw new InputError(
      `${folder} has no lead_pool.db, contacted.db, results.log or baseline.md.`,
      "Name the optimizer's own folder.",
    );
  const before = desk.history.suppressedCount;
  if (contacted) await suppressLeads(desk, { file: contacted });
  const leads = pool ? (await importLeads(desk, { file: pool })).added : 0;

  const copied = (["baseline", "notes", "course"] as const).flatMap((file) => {
    const theirs = found(basename(FILES[file]));
    const ours = existsSync(desk.path(file)) ? readText(desk.path(file)) : undefined;
    if (!theirs || ours === readText(theirs)) return [];
    if (ours !== undefined && ours !== STARTERS[FILES[file]]) {
      desk.warnings.push(`${desk.path(file)} has been edited, so ${theirs} is not copied over it.`);
      return [];
    }
    writeAtomically(desk.path(file), readText(theirs));
    return desk.path(file);
  });

  const isNew = (entry: unknown): boolean =>
    typeof valueAt(entry, "experiment_id") === "string" &&
    !desk.history.tests.has(valueAt(entry, "experiment_id") as string);
  let [finished, live] = [0, 0];
  for (const entry of (log ? decodeWhole(log, readSmallFile(log, 2 ** 26)) : "").split("\n").map(parseLine)) {
    if (!entry || !isNew(entry)) continue;
    const [test, at] = [String(entry.experiment_id), timeOf(entry.date)];
    const detail = found(join("experiments", `${basename(test)}.json`));
    const configs = detail ? parseLine(readText(detail)) : undefined;
    const [baseline, challenger] = ARMS.map((arm) => ({
      contacted: Number(valueAt(entry, `${arm}.sent`)) || 0,
      replies: Number(valueAt(entry, `${arm}.replies`)) || 0,
      bounces: 0,
      unsubscribes: 0,
    }));
    desk.record(
      planned(test, at, {
        baseline: emailIn(configs?.baseline_config),
        challenger: emailIn(configs?.challenger_config),
      }),
      {
        type: "harvested",
        at,
        test,
        decision: entry.winner === "challenger" ? "promote" : "drop",
        reason: String(entry.reason ?? ""),
        counts: { baseline, challenger },
        imported: true,
      },
      { type: "settled", at, test },
    );
    finished++;
  }
  for (const entry of [active ? readYamlFile(active).value : []].flat().filter(isNew) as Record<string, unknown>[]) {
    const [test, at] = [String(entry.experiment_id), timeOf(entry.deploy_time)];
    // The optimizer did not record which baseline a test faced. It is today's, unless that was promoted after the test began.
    const isSince = [...desk.history.tests.values()].some(
      ({ result }) => result?.decision === "promote" && result.at > at,
    );
    desk.record(
      planned(test, at, {
        baseline: isSince ? UNKNOWN : desk.baseline().email,
        challenger: emailIn(entry.challenger_config),
      }),
      ...ARMS.map(
        (arm): NewLine => ({
          type: "step",
          at,
          test,
          arm,
          step: "activated",
          campaign_id: String(entry[`${arm}_campaign_id`]),
          leads: Number(entry[`${arm}_leads_count`]) || 0,
        }),
      ),
    );
    live++;
  }
  return { leads, contacted: desk.history.suppressedCount - before, finished, live, copied };
}
