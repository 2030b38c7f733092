import { randomBytes } from "node:crypto";
import { existsSync } from "node:fs";
import { join } from "node:path";
import { InputError } from "../core/errors.js";
import { note } from "../core/notice.js";
import { count, quote, quoteList } from "../core/words.js";
import { isSamePath } from "../io/files.js";
import { mailboxOf } from "./address.js";
import { copyProblems } from "./copy-check.js";
import type { Desk } from "./desk.js";
import { draw } from "./draw.js";
import { type Email, emailKey, MERGE_TAGS, readEmail, tagsIn } from "./email.js";
import { type Challenger, sourcesOf, triedBy } from "./generate.js";
import { ARMS, type Arm, isLaunched, type Test } from "./history.js";
import { EXAMPLE } from "./init.js";
import { DAILY_LIMIT } from "./instantly.js";
import { launch, withdrawSuppressed } from "./launch.js";
import { reachOf } from "./lead-filter.js";
import type { DeployOptions } from "./options.js";
import { listedZone } from "./time-zones.js";

export interface Deployed {
  test: string;
  live: boolean;
  /** Whether this is a test that an earlier deploy left unfinished. */
  resumed: boolean;
  round: number;
  hypothesis: string;
  mailboxes: string[];
  arms: Record<Arm, { name: string; campaign_id: string | null; leads: number; email: Email }>;
}

/** A refusal that time will lift, so that a scheduled cycle need not fail over it. */
export class NoRoom extends InputError {}

/** Instantly's own advice, for a mailbox that states no cap. */
const USUAL_DAILY_CAP = 30;
const MOST_SENDING_DAYS = 10;

/** A challenger that earned another round. One whose own filter has run out of leads waits, and holds no other back. */
function nextRound(desk: Desk, { leadsPerArm: size = desk.settings.leads_per_arm }: DeployOptions): Test | undefined {
  const baseline = desk.baseline().email;
  const promising = desk.history.promising(baseline);
  const pool = promising.length > 0 ? desk.available() : [];
  return promising.find(({ test, emails }) => {
    if (reachOf(emails.challenger, pool) >= size || reachOf(baseline, pool) < 2 * size) return true;
    desk.warnings.push(
      `The challenger of ${test} waits for its next round until ${count(size, "lead")} suit its filter.`,
    );
    return false;
  });
}

function hasUntriedPreview(desk: Desk): boolean {
  const preview = desk.path("preview");
  return existsSync(preview) && !triedBy(desk).has(emailKey(readEmail(preview).email));
}

export function needsChallenger(desk: Desk, options: DeployOptions): boolean {
  return desk.history.open.every(isLaunched) && !nextRound(desk, options) && !hasUntriedPreview(desk);
}

function challengerFor(desk: Desk, options: DeployOptions): Challenger {
  const { challenger: given } = options;
  const promising = nextRound(desk, options);
  const path = given ?? desk.path("preview");
  if (given === undefined && !promising && !hasUntriedPreview(desk))
    throw new InputError(
      "there is no new challenger.",
      "Run `gtm-ar campaign generate`, or pass your own with --challenger FILE.",
    );
  const file = given === undefined && promising ? undefined : readEmail(path);
  if (promising && (!file || emailKey(file.email) === emailKey(promising.emails.challenger)))
    return { ...promising, email: promising.emails.challenger };
  const { email, facts, steps } = file as NonNullable<typeof file>;
  // What a person wrote is its own source; what the model wrote is not.
  const own = isSamePath(path, desk.path("preview")) ? "" : `${email.subject}\n${email.body}`;
  const problems = copyProblems(email, `${sourcesOf(desk)}\n${own}`, triedBy(desk));
  if (problems.length > 0)
    throw new InputError(`${path} cannot be sent: ${problems.join("; ")}.`, "Edit it, and deploy again.");
  if (steps > 1) desk.warnings.push(`${path} has ${steps} steps; only the first is sent.`);
  return { email, hypothesis: facts.hypothesis ?? "", lever: facts.lever ?? "copy" };
}

/** Refuses unless the mailboxes work, and can send this test and what the live ones still owe. */
export async function checkRoom(
  desk: Desk,
  { mailbox, leadsPerArm, live }: DeployOptions,
): Promise<{ mailboxes: string[]; size: number }> {
  const { settings, history } = desk;
  const size = leadsPerArm ?? settings.leads_per_arm;
  const mailboxes = [...new Set((mailbox ?? settings.mailboxes).map((each) => each.trim().toLowerCase()))];
  if (size > DAILY_LIMIT * MOST_SENDING_DAYS)
    throw new InputError(
      `a campaign sends at most ${DAILY_LIMIT} a day, so an arm of ${count(size, "lead")} would take over ${MOST_SENDING_DAYS} working days.`,
      `Lower --leads-per-arm to ${DAILY_LIMIT * MOST_SENDING_DAYS} or fewer.`,
    );
  if (history.open.length >= settings.max_live_tests)
    throw new NoRoom(
      `${count(history.open.length, "test")} ${history.open.length === 1 ? "is" : "are"} live, which is the cap.`,
      "Wait for `gtm-ar campaign harvest`, or raise `max_live_tests` in campaign.yaml.",
    );
  if (!live && (mailboxes.length === 0 || !desk.environment.INSTANTLY_API_KEY)) {
    desk.warnings.push(
      `The mailboxes are not checked, since ${mailboxes.length === 0 ? "none is named" : "INSTANTLY_API_KEY is not set"}.`,
    );
    return { mailboxes, size };
  }
  if (mailboxes.length === 0)
    throw new InputError(
      "no mailbox is named to send from.",
      "List them under `mailboxes` in campaign.yaml, or pass --mailbox ADDRESS.",
    );
  const instantly = desk.instantly();
  const usable = (await instantly.mailboxes()).filter(({ status, setup_pending }) => status === 1 && !setup_pending);
  const caps = new Map(usable.map(({ email, daily_limit }) => [email.toLowerCase(), daily_limit ?? USUAL_DAILY_CAP]));
  const unusable = mailboxes.find((each) => !caps.has(each));
  if (unusable !== undefined)
    throw new InputError(
      `${quote(unusable)} is not an active mailbox in Instantly.`,
      `Those that are: ${quoteList([...caps.keys()]) || "none"}.`,
    );
  let owed = 0;
  for (const { campaign_id: id, leads = 0 } of history.open
    .filter((test) => test.mailboxes.some((each) => mailboxes.includes(each)))
    .flatMap(({ arms }) => Object.values(arms)))
    owed += Math.max(0, leads - ((id && (await instantly.analytics(id))?.new_leads_contacted_count) || 0));
  const daily = mailboxes.reduce((sum, each) => sum + (caps.get(each) ?? 0), 0);
  if (owed + 2 * size <= daily * MOST_SENDING_DAYS) return { mailboxes, size };
  throw new (2 * size <= daily * MOST_SENDING_DAYS ? NoRoom : InputError)(
    `the mailboxes send ${daily} a day, so ${2 * size} more emails${owed > 0 ? `, after the ${owed} that live tests still owe,` : ""} would take over ${MOST_SENDING_DAYS} working days.`,
    "Add mailboxes, lower --leads-per-arm, or wait.",
  );
}

function described(desk: Desk, test: Test, live: boolean, resumed: boolean): Deployed {
  const arms = ARMS.map((arm) => [
    arm,
    {
      name: test.names[arm],
      campaign_id: test.arms[arm].campaign_id ?? null,
      leads: test.arms[arm].leads ?? test.leads[arm].length,
      email: test.emails[arm],
    },
  ]);
  const round = desk.history.roundsOf(test.emails).filter((each) => each.test !== test.test).length + 1;
  return {
    test: test.test,
    live,
    resumed,
    round,
    hypothesis: test.hypothesis,
    mailboxes: test.mailboxes,
    arms: Object.fromEntries(arms),
  };
}

export async function deploy(desk: Desk, options: DeployOptions): Promise<Deployed> {
  const { history, settings } = desk;
  const { live = false } = options;
  const { zone, minutes } = listedZone(settings.timezone);
  if (minutes > 0)
    desk.warnings.push(
      note(
        "time_zone",
        `Instantly does not list ${settings.timezone}, so it gets ${zone}, which is up to ${minutes} minutes off for part of the year.`,
      ),
    );
  if (live) await withdrawSuppressed(desk);
  const unfinished = history.open.find((test) => !isLaunched(test));
  if (unfinished) return described(desk, live ? await launch(desk, unfinished.test) : unfinished, live, true);
  const baseline = desk.baseline();
  if (live && emailKey(baseline.email) === emailKey(EXAMPLE))
    throw new InputError(`${desk.path("baseline")} is still the example.`, "Write your own email there.");
  const unknown = tagsIn(baseline.email).find((tag) => !Object.hasOwn(MERGE_TAGS, tag));
  if (unknown !== undefined)
    throw new InputError(
      `${desk.path("baseline")} has the unknown merge tag {{${unknown}}}.`,
      `Use ${Object.keys(MERGE_TAGS).join(", ")}.`,
    );
  if (baseline.steps > 1)
    desk.warnings.push(`${desk.path("baseline")} has ${baseline.steps} steps; only the first is sent.`);
  const { mailboxes, size } = await checkRoom(desk, options);
  const { email, hypothesis, lever } = challengerFor(desk, options);
  const emails = { baseline: baseline.email, challenger: email };
  const drawn = await draw(
    desk.available(),
    emails,
    size,
    options.spec ?? (settings.spec && join(desk.folder, settings.spec)),
    desk.warnings,
  );
  const test = `test-${String(history.tests.size + 1).padStart(3, "0")}`;
  const perArm = <T>(value: (arm: Arm) => T): Record<Arm, T> => ({
    baseline: value("baseline"),
    challenger: value("challenger"),
  });
  const mark = randomBytes(3).toString("hex");
  const planned = {
    ...{ type: "planned" as const, test, emails, hypothesis, lever, mailboxes },
    names: perArm((arm) => `gtm-ar ${test} ${arm} ${mark}`),
    leads: perArm((arm) => drawn[arm].map((lead) => history.hash(mailboxOf(lead.email)))),
  };
  if (!live) return described(desk, { ...planned, at: "", arms: perArm(() => ({})) }, false, false);
  desk.record(planned);
  return described(desk, await launch(desk, test), true, false);
}
