// Takes a planned test to two running campaigns. Each step is recorded, and each can be done again after a crash.
import { setTimeout as sleep } from "node:timers/promises";
import { InputError } from "../core/errors.js";
import { count } from "../core/words.js";
import { HttpError } from "../io/http.js";
import { runInShell } from "../io/shell.js";
import { oneForEachMailbox } from "./address.js";
import type { Desk } from "./desk.js";
import { ARMS, type Arm, type Test } from "./history.js";
import { DRAFT, type Instantly } from "./instantly.js";
import { markUploaded, readPool } from "./pool.js";

/** A new campaign may take a moment to show in a search. */
const SEARCH_WAITS = [0, 500, 1500, 3000, 5000];
const SEARCH_LAG = 60_000;

/** Where this machine's disk does not last, the record must be somewhere that does before any lead leaves. */
async function checkpoint(desk: Desk, test: string): Promise<Test> {
  const command = desk.environment.GTM_AR_CHECKPOINT;
  let failure: string | undefined;
  if (command) {
    ({ failure } = await runInShell(command, { cwd: desk.folder, seconds: 300, read: (stream) => stream.resume() }));
    desk.reload();
  }
  const planned = desk.history.tests.get(test);
  if (planned && !failure) return planned;
  throw new InputError(
    `GTM_AR_CHECKPOINT failed (${failure ?? `the history no longer has ${test}`}), so no lead was uploaded.`,
    "Mend that command, and deploy again.",
  );
}

/** Instantly has no way to say "only once", so a campaign that may have been made is looked for by its name. */
async function create(
  desk: Desk,
  instantly: Instantly,
  { test, arms, names, emails, mailboxes }: Test,
  arm: Arm,
): Promise<void> {
  let id: string | undefined;
  const { step, at = "" } = arms[arm];
  for (const wait of step === "creating" && Date.now() - Date.parse(at) < SEARCH_LAG ? SEARCH_WAITS : [0])
    id ??= await sleep(wait).then(() => instantly.findCampaign(names[arm]));
  if (id === undefined) desk.record({ type: "step", test, arm, step: "creating" });
  id ??= await instantly.createCampaign(names[arm], emails[arm], mailboxes, desk.settings.timezone);
  desk.record({ type: "step", test, arm, step: "created", campaign_id: id });
}

async function upload(desk: Desk, instantly: Instantly, { test, arms, leads: planned }: Test, arm: Arm): Promise<void> {
  const { history } = desk;
  const [id, hashes] = [arms[arm].campaign_id as string, new Set(planned[arm])];
  const pool = readPool(desk.path("leads"));
  const own = oneForEachMailbox(pool.filter(({ email }) => history.hashesOf(email).some((hash) => hashes.has(hash))));
  const known = new Set(pool.flatMap(({ email }) => history.hashesOf(email)));
  if ([...hashes].some((hash) => !known.has(hash)))
    throw new InputError(
      `${desk.path("leads")} lacks leads that were drawn for ${test}.`,
      `Import them again, or end the test with \`campaign harvest --abandon ${test}\`.`,
    );
  markUploaded(desk.path("leads"), own);
  const isOut = desk.keptOut(pool);
  const isFull = await instantly.addLeads(
    id,
    own.filter(({ email }) => !isOut(email)),
  );
  // An answer of 200 can mean that nobody was added, and after a lost answer they count as skipped; so they are counted.
  const leads = (await instantly.leads(id)).length;
  if (leads < hashes.size && isFull)
    throw new InputError(
      `Instantly's plan has no room for the leads of ${test}, and nothing has been sent.`,
      "Free some with `gtm-ar campaign purge`, and deploy again.",
    );
  if (leads < hashes.size / 2) {
    const reason = `Instantly took only ${leads} of the ${arm}'s ${count(hashes.size, "lead")}`;
    desk.record({ type: "harvested", test, decision: "abandon", reason }, { type: "settled", test });
    throw new InputError(
      `${reason}, so ${test} is abandoned; its campaigns stay drafts.`,
      "The rest are invalid, blocked or in the workspace already. Check the list, and deploy again.",
    );
  }
  if (leads < hashes.size)
    desk.warnings.push(
      `Instantly took ${leads} of the ${arm}'s ${count(hashes.size, "lead")}; the rest are invalid, blocked or in the workspace already.`,
    );
  desk.record({ type: "step", test, arm, step: "uploaded", leads });
}

function noneIfGone(error: unknown): never[] {
  if (error instanceof HttpError && error.status === 404) return [];
  throw error;
}

/** People may have been suppressed since an earlier deploy uploaded them. One who has had the email stays, as the record of it. */
export async function withdrawSuppressed(desk: Desk): Promise<void> {
  if (desk.history.suppressedCount === 0 && desk.lateWarnings().length === 0) return;
  const [instantly, isOut] = [desk.instantly(), desk.keptOut()];
  for (const campaign of desk.history.sending.flatMap(({ arms }) => ARMS.flatMap((arm) => arms[arm].campaign_id ?? [])))
    for (const { id, email, timestamp_last_contact: sent } of await instantly.leads(campaign).catch(noneIfGone))
      if (email && !sent && isOut(email)) await instantly.deleteLead(id);
}

/** Neither arm is started before both have their leads. */
export async function launch(desk: Desk, name: string): Promise<Test> {
  const instantly = desk.instantly();
  const test = await checkpoint(desk, name);
  const { arms } = test;
  for (const arm of ARMS) if (arms[arm].campaign_id === undefined) await create(desk, instantly, test, arm);
  for (const arm of ARMS) if (arms[arm].step === "created") await upload(desk, instantly, test, arm);
  for (const arm of ARMS.filter((each) => arms[each].step === "uploaded")) {
    const id = arms[arm].campaign_id as string;
    // Activating also resumes, and would undo a person's pause.
    if ((await instantly.campaign(id)).status === DRAFT) await instantly.activate(id);
    desk.record({ type: "step", test: name, arm, step: "activated" });
  }
  return test;
}
