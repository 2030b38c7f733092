// Asks the model for a challenger. It sees the emails, the notes and the counts, and nothing about any lead.

import { existsSync } from "node:fs";
import * as z from "zod/mini";
import { InputError } from "../core/errors.js";
import { Random } from "../core/random.js";
import { readText } from "../io/decode.js";
import { writeOutput } from "../io/output.js";
import { parseLine } from "../io/replay.js";
import { COPY_RULES, copyProblems } from "./copy-check.js";
import type { Desk } from "./desk.js";
import { type Email, emailKey, emailText } from "./email.js";
import { ARMS } from "./history.js";
import { FILTER_KEYS, reachOf } from "./lead-filter.js";
import type { Turn } from "./model.js";

export interface Challenger {
  email: Email;
  hypothesis: string;
  lever: string;
}

const LEVERS = { "lead filter": 6, subject: 5, "opening line": 4, "call to action": 3, length: 2, tone: 1 };
const TRIES = 3;
const RECENT_TESTS = 20;

const answerSchema = z.object({
  hypothesis: z.string(),
  subject: z.string(),
  body: z.string(),
  lead_filter: z.optional(z.array(z.object({ key: z.string(), values: z.array(z.string()) }))),
});

const textIfThere = (path: string): string =>
  existsSync(path)
    ? readText(path)
        .replace(/<!--[\s\S]*?-->/g, "")
        .trim()
    : "";

/** All that the user wrote, against which a link or a figure is checked. */
export function sourcesOf(desk: Desk): string {
  const { subject, body } = desk.baseline().email;
  return [subject, body, textIfThere(desk.path("notes")), textIfThere(desk.path("course"))].join("\n");
}

export function triedBy(desk: Desk): Set<string> {
  return desk.history.tried().add(emailKey(desk.baseline().email));
}

function leverFor(tests: number): string {
  const tickets = Object.entries(LEVERS).flatMap(([lever, weight]) => Array<string>(weight).fill(lever));
  return tickets[new Random(tests).below(tickets.length)];
}

function promptOf(desk: Desk, lever: string | undefined): string {
  const tests = [...desk.history.tests.values()].slice(-RECENT_TESTS).map(({ emails, hypothesis, result }) => {
    const replies = ARMS.map(
      (arm) => `${arm} ${result?.counts?.[arm].replies ?? "?"} of ${result?.counts?.[arm].contacted ?? "?"}`,
    );
    return JSON.stringify({
      hypothesis,
      challenger: emails.challenger,
      replies: replies.join(", "),
      outcome: result ? `${result.decision}: ${result.reason}` : "still running",
    });
  });
  const parts = {
    product_notes: textIfThere(desk.path("notes")),
    course_notes: textIfThere(desk.path("course")),
    baseline: JSON.stringify(desk.baseline().email),
    history: tests.join("\n"),
  };
  return [
    "Write one cold email to test against the baseline. The aim is that more of the people who get it reply. Claim nothing that the product notes do not support.",
    ...Object.entries(parts).flatMap(([name, text]) => (text ? `<${name}>\n${text}\n</${name}>` : [])),
    `The levers, the weightiest first: ${Object.keys(LEVERS).join(", ")}.`,
    lever
      ? `Change one lever, the ${lever}, and keep the rest as the baseline has it.`
      : "There is no history yet, so be bold: change several levers at once.",
    `Rules: ${COPY_RULES}`,
    `Answer with a hypothesis of one sentence, the subject, the body as plain text, and the whole lead filter, whose keys may be ${FILTER_KEYS.join(", ")}.`,
  ].join("\n\n");
}

export async function generate(desk: Desk): Promise<Challenger & { tries: number; files: { preview: string } }> {
  const { history, settings, environment } = desk;
  if (textIfThere(desk.path("notes")) === "")
    throw new InputError(
      `${desk.path("notes")} says nothing about your product, so the model could only make things up.`,
      "Write there what you sell, to whom, and what proof you have.",
    );
  const { ask } = await import("./model.js");
  const lever = [...history.tests.values()].some(({ result }) => result?.counts)
    ? leverFor(history.tests.size)
    : undefined;
  const [baseline, pool] = [desk.baseline().email, desk.available()];
  const messages: Turn[] = [{ role: "user", content: promptOf(desk, lever) }];
  const { $schema: _, ...schema } = z.toJSONSchema(answerSchema);
  let problems: string[] = [];
  for (let tries = 1; tries <= TRIES; tries++) {
    const { text, problem } = await ask(environment, settings.model, messages, schema);
    const answer = problem ? undefined : answerSchema.safeParse(parseLine(text)).data;
    problems = [problem ?? "the answer is not the JSON that was asked for"];
    if (answer) {
      const stated = answer.lead_filter
        ?.filter(({ values }) => values.length > 0)
        .map(({ key, values }) => [key, values]);
      const email = {
        subject: answer.subject.trim(),
        body: answer.body.trim(),
        filter: stated ? Object.fromEntries(stated) : baseline.filter,
      };
      problems = copyProblems(email, sourcesOf(desk), triedBy(desk));
      if (problems.length === 0 && reachOf(email, pool) < Math.min(settings.leads_per_arm, reachOf(baseline, pool)))
        problems = ["too few leads suit its filter"];
      const facts = { hypothesis: answer.hypothesis, lever: lever ?? "several" };
      if (problems.length === 0) {
        desk.warnings.push(...writeOutput(desk.path("preview"), emailText(email, facts)));
        return { email, ...facts, tries, files: { preview: desk.path("preview") } };
      }
    }
    messages.push(
      { role: "assistant", content: text || "(nothing)" },
      { role: "user", content: `That cannot be used: ${problems.join("; ")}. Write it again.` },
    );
  }
  throw new InputError(
    `the model gave no usable email in ${TRIES} tries. The last: ${problems.join("; ")}.`,
    "Try again, add to the product notes, or write one yourself and pass it to `deploy --challenger`.",
  );
}
