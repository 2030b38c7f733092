import { warningsOf } from "../core/notice.js";
import { Desk } from "./desk.js";
import { isLaunched } from "./history.js";
import { reachOf } from "./lead-filter.js";
import type { Where } from "./options.js";

export interface CampaignStatus {
  live: { test: string; since: string; launched: boolean; round: number; subject: string; hypothesis: string }[];
  finished: number;
  /** `tests_left` is how many more tests the leads that suit the baseline would fill. */
  pool: { available: number; suit_baseline: number; tests_left: number };
  baseline: { version: number; subject: string };
  /** Each promotion, the oldest first. */
  lineage: { test: string; at: string; from: string; to: string; hypothesis: string }[];
  warnings: string[];
}

/** Needs no key, and takes no lock. */
export async function status({ dir = "." }: Where = {}): Promise<CampaignStatus> {
  const desk = new Desk(dir);
  const { history, settings, warnings } = desk;
  const [{ email, facts }, pool] = [desk.baseline(), desk.available()];
  const suited = reachOf(email, pool, warnings);
  return {
    live: history.open.map((each) => ({
      ...{ test: each.test, since: each.at, launched: isLaunched(each), round: history.roundsOf(each.emails).length },
      ...{ subject: each.emails.challenger.subject, hypothesis: each.hypothesis },
    })),
    finished: history.tests.size - history.open.length,
    pool: {
      available: pool.length,
      suit_baseline: suited,
      tests_left: Math.floor(suited / (2 * settings.leads_per_arm)),
    },
    baseline: { version: Number(facts.version) || 1, subject: email.subject },
    lineage: [...history.tests.values()].flatMap(({ test, result, emails, hypothesis }) =>
      result?.decision === "promote"
        ? { test, at: result.at, from: emails.baseline.subject, to: emails.challenger.subject, hypothesis }
        : [],
    ),
    warnings: warningsOf(warnings),
  };
}
