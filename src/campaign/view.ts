// What the `campaign` commands show.
import { count, grouped, quote } from "../core/words.js";
import type { Block } from "../text/blocks.js";
import type { Deployed } from "./deploy.js";
import type { Email } from "./email.js";
import type { Harvested } from "./harvest.js";
import { ARMS } from "./history.js";
import { DAILY_LIMIT } from "./instantly.js";
import type { Imported } from "./leads.js";
import type { CampaignStatus } from "./status.js";

const DECISIONS = {
  promote: "The challenger is the new baseline",
  continue: "The challenger runs another round",
  drop: "The challenger is dropped",
  abandon: "Abandoned",
  wait: "Not yet",
};

export function emailBlock({ subject, body, filter }: Email): Block {
  const to = Object.entries(filter).map(([key, values]) => `${key}: ${values.join(", ")}`);
  return { verbatim: `To: ${to.join("; ") || "any lead"}\nSubject: ${subject}\n\n${body}` };
}

export function harvestedSentence({ test, decision, reason, counts }: Harvested): string {
  const replies =
    counts && decision !== "wait"
      ? ` Replies: ${ARMS.map((arm) => `${arm} ${counts[arm].replies} of ${grouped(counts[arm].contacted)}`).join(", ")}.`
      : "";
  return `${test}: ${DECISIONS[decision]}: ${reason}.${replies}`;
}

export function harvestView(tests: readonly Harvested[]): Block[] {
  return tests.length === 0
    ? [{ text: "No test is live." }]
    : tests.map((each) => ({ text: harvestedSentence(each), tone: each.decision === "promote" ? "good" : undefined }));
}

export function deployedSentence({ test, live, resumed, round, arms, hypothesis }: Deployed): string {
  const state = live
    ? resumed
      ? "was left unfinished, and is now live"
      : "is live"
    : resumed
      ? "was left unfinished, and would be finished"
      : "would start";
  return `${test} ${state}: ${quote(arms.challenger.email.subject)} against ${quote(arms.baseline.email.subject)}, round ${round}. ${hypothesis}`.trim();
}

export function deployView(deployed: Deployed): Block[] {
  const { live, arms, mailboxes } = deployed;
  return [
    { heading: deployedSentence(deployed) },
    ...ARMS.flatMap((arm): Block[] => [
      { text: `The ${arm}, to ${count(arms[arm].leads, "lead")}:` },
      emailBlock(arms[arm].email),
    ]),
    {
      text: `Each sends one email, up to ${DAILY_LIMIT} a day, 10 minutes apart, from 9 to 5 on weekdays, from ${mailboxes.join(", ") || "no mailbox yet"}.`,
      tone: "quiet",
    },
    ...(live
      ? []
      : [
          {
            text: "This is only the plan: nothing was sent or recorded. Add --live to do it.",
            tone: "unsure",
          } as const,
        ]),
  ];
}

export function importedView({ added, duplicates, barred, available }: Imported): Block[] {
  return [
    {
      text: `Added ${count(added, "lead")}; ${grouped(duplicates)} were there already, and ${grouped(barred)} may not be written to. ${grouped(available)} are available.`,
    },
  ];
}

export function statusView({ live, finished, pool, baseline, lineage }: CampaignStatus): Block[] {
  const tests = live.map(({ test, since, launched, round, subject }) => [
    test,
    since.slice(0, 10),
    launched ? "sending" : "deploy unfinished",
    String(round),
    subject,
  ]);
  return [
    { heading: `Baseline, version ${baseline.version}: ${baseline.subject}` },
    ...(lineage.length > 0
      ? [
          {
            list: lineage.map(({ test, at, from, to }) => `${at.slice(0, 10)}, ${test}: ${quote(from)} → ${quote(to)}`),
          },
        ]
      : []),
    { text: `${count(live.length, "test")} live, and ${finished} finished.` },
    ...(live.length > 0
      ? [{ table: [["Test", "Since", "State", "Round", "Challenger"], ...tests], left: [0, 1, 2, 4] }]
      : []),
    {
      text: `${count(pool.available, "lead")} not yet written to; ${grouped(pool.suit_baseline)} suit the baseline, which is enough for ${count(pool.tests_left, "more test")}.`,
      tone: pool.tests_left < 2 ? "unsure" : undefined,
    },
  ];
}
