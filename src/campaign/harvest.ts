import { InputError } from "../core/errors.js";
import { quote, suggest } from "../core/words.js";
import { writeAtomically } from "../io/atomic-file.js";
import { readText } from "../io/decode.js";
import type { Desk } from "./desk.js";
import { emailKey, emailText } from "./email.js";
import { ARMS, type Arm, isLaunched, type Test } from "./history.js";
import { COMPLETED, type Instantly } from "./instantly.js";
import { tellExperiments } from "./playbook.js";
import { added, type Counts, decide, harmOf } from "./rule.js";

export interface Harvested {
  test: string;
  decision: "promote" | "continue" | "drop" | "abandon" | "wait";
  reason: string;
  round: number;
  /** For a test that must wait: whether Instantly has stopped sending it, so that it needs a person. */
  stopped?: boolean;
  /** Over all the rounds of these two emails; for a test that must wait, this round's so far. */
  counts: Record<Arm, Counts> | null;
}

/** A few leads are never reached: they are skipped, or were blocked after the upload. */
const LEAST_CONTACTED = 0.95;

/** By a campaign's status. */
const STOPS: Record<number, string> = {
  2: "is paused",
  [-1]: "has unhealthy mailboxes",
  [-2]: "was stopped by bounce protection",
  [-99]: "is suspended",
};

async function countsOf(
  instantly: Instantly,
  { campaign_id: id = "", leads = 0 }: Test["arms"][Arm],
): Promise<{ counts: Counts; isDone: boolean; stop: string | undefined; raw: unknown }> {
  const raw = await instantly.analytics(id);
  const status = raw ? raw.campaign_status : (await instantly.campaign(id)).status;
  const contacted = raw?.new_leads_contacted_count ?? 0;
  // `reply_count` is of messages, so where the count of people is missing, the leads are asked.
  const people =
    raw &&
    (raw.reply_count_unique ?? (await instantly.leads(id)).filter(({ email_reply_count }) => email_reply_count).length);
  return {
    counts: {
      contacted,
      replies: Math.min(contacted, people ?? 0),
      bounces: raw?.bounced_count ?? 0,
      unsubscribes: raw?.unsubscribed_count ?? 0,
    },
    isDone: status === COMPLETED || (contacted > 0 && contacted >= leads * LEAST_CONTACTED),
    stop: STOPS[status ?? 0],
    raw,
  };
}

function totalsOf(rounds: readonly (Record<Arm, Counts> | undefined)[]): Record<Arm, Counts> {
  const [baseline, challenger] = ARMS.map((arm) => added(rounds.flatMap((round) => round?.[arm] ?? [])));
  return { baseline, challenger };
}

/** The decision is recorded first, so a crash here is mended by the next harvest. */
async function settle(desk: Desk, test: Test): Promise<void> {
  const { email, facts } = desk.baseline();
  const isPromoted = test.result?.decision === "promote";
  const isDue = isPromoted && emailKey(email) === emailKey(test.emails.baseline);
  const version = (Number(facts.version) || 1) + Number(isDue);
  if (isDue) {
    const path = desk.path("baseline");
    // The file may hold notes and later steps, which the history does not.
    writeAtomically(path.replace(/\.md$/, `_before_${test.test.replace(/[^\w-]/g, "_")}.md`), readText(path));
    const today = new Date().toISOString().slice(0, 10);
    writeAtomically(
      path,
      emailText(test.emails.challenger, { version, last_updated: today, experiment_id: test.test }),
    );
  }
  await tellExperiments(desk, test, totalsOf(desk.history.roundsOf(test.emails).map(({ result }) => result?.counts)));
  desk.record({ type: "settled", test: test.test, version: isPromoted ? version : undefined });
}

async function lastSend(instantly: Instantly, { arms }: Test): Promise<number> {
  let last = 0;
  for (const arm of ARMS)
    for (const { timestamp_last_contact: sent } of await instantly.leads(arms[arm].campaign_id as string))
      last = Math.max(last, Date.parse(sent ?? "") || 0);
  return last;
}

function abandoned(desk: Desk, test: string, reason: string): Harvested {
  desk.record({ type: "harvested", test, decision: "abandon", reason }, { type: "settled", test });
  return { test, decision: "abandon", reason, round: 1, counts: null };
}

async function harvestOne(desk: Desk, test: Test): Promise<Harvested> {
  const earlier = desk.history
    .roundsOf(test.emails)
    .flatMap(({ result }) => (result?.counts && !result.imported ? result.counts : []));
  const base = { test: test.test, round: earlier.length + 1 };
  if (!isLaunched(test))
    return {
      ...base,
      decision: "wait",
      reason: "its deploy did not finish; `campaign deploy --live` finishes it",
      counts: null,
    };
  const waiting = (since: number, counts: Harvested["counts"]): Harvested | undefined => {
    const { wait_hours: hours } = desk.settings;
    const left = hours - (Date.now() - since) / 3_600_000;
    const reason = counts
      ? `its last email has ${Math.ceil(left)} of its ${hours} hours to go`
      : `it has at least ${Math.ceil(left)} of its ${hours} hours to go`;
    return hours > 0 && left > 0 ? { ...base, decision: "wait", reason, counts } : undefined;
  };
  const tooSoon = waiting(Date.parse(test.arms.challenger.at ?? test.at), null);
  if (tooSoon) return tooSoon;
  const instantly = desk.instantly();
  const [baseline, challenger] = [
    await countsOf(instantly, test.arms.baseline),
    await countsOf(instantly, test.arms.challenger),
  ];
  const counts = { baseline: baseline.counts, challenger: challenger.counts };
  const totals = totalsOf([...earlier, counts]);
  // A challenger that was stopped for its bounces will never be done, and need not be.
  const isBeaten = challenger.stop !== undefined && harmOf(totals.baseline, totals.challenger) !== undefined;
  if (!isBeaten && (!baseline.isDone || !challenger.isDone)) {
    const reached = ARMS.map((arm) => `${counts[arm].contacted} of ${test.arms[arm].leads}`).join(" and ");
    const stops = Object.entries({ baseline, challenger }).flatMap(([arm, { stop }]) =>
      stop ? `, and the ${arm}'s campaign ${stop}` : [],
    );
    const cure = stops.length > 0 ? `; resume it in Instantly, or pass --abandon ${test.test} to harvest` : "";
    const reason = `only ${reached} leads have been contacted${stops.join("")}${cure}`;
    return { ...base, decision: "wait", reason, stopped: stops.length > 0, counts };
  }
  if (ARMS.some((arm) => counts[arm].contacted === 0))
    return abandoned(desk, test.test, "one of its campaigns completed without sending anything");
  const stillOpen =
    isBeaten || desk.settings.wait_hours === 0 ? undefined : waiting(await lastSend(instantly, test), counts);
  if (stillOpen) return stillOpen;
  const found = decide(totals.baseline, totals.challenger, base.round);
  const isStale = found.decision === "promote" && emailKey(test.emails.baseline) !== emailKey(desk.baseline().email);
  const outcome = isStale
    ? ({
        decision: "continue",
        reason: "it beat a baseline that has been replaced since, and must now face the new one",
      } as const)
    : found;
  desk.record({
    type: "harvested",
    test: test.test,
    ...outcome,
    counts,
    raw: { baseline: baseline.raw, challenger: challenger.raw },
  });
  await settle(desk, test);
  return { ...base, ...outcome, counts: totals };
}

export async function harvest(desk: Desk, { abandon }: { abandon?: string }): Promise<{ tests: Harvested[] }> {
  const { history } = desk;
  for (const test of history.tests.values()) if (test.result && !test.settled) await settle(desk, test);
  if (abandon !== undefined) {
    const ids = history.open.map(({ test }) => test);
    if (!ids.includes(abandon))
      throw new InputError(
        `there is no live test ${quote(abandon)}.`,
        ids.length > 0 ? suggest(abandon, ids, "live tests") : "None is live.",
      );
    const reason = "it was given up by hand; its campaigns are as they were, and its leads stay contacted";
    desk.warnings.push(...desk.lateWarnings());
    return { tests: [abandoned(desk, abandon, reason)] };
  }
  const tests: Harvested[] = [];
  for (const test of history.open) tests.push(await harvestOne(desk, test));
  return { tests };
}
