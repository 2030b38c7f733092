// An email's Markdown file. People and other tools write these, so it is read line by line, and prose is passed over.

import { createHash } from "node:crypto";
import { parse } from "yaml";
import * as z from "zod/mini";
import { InputError } from "../core/errors.js";
import { readText } from "../io/decode.js";

export const emailSchema = z.object({
  subject: z.string(),
  body: z.string(),
  filter: z.record(z.string(), z.array(z.string())),
});
export type Email = z.infer<typeof emailSchema>;

export interface EmailFile {
  email: Email;
  /** The front matter, such as `version` and `hypothesis`. */
  facts: Record<string, string>;
  steps: number;
}

function unquoted(text: string): string {
  const bare = text.trim();
  if (!/^(".*"|'.*')$/.test(bare)) return bare;
  try {
    return String(parse(bare));
  } catch {
    return bare;
  }
}

/** The lines from a heading up to the next one of its level. */
function section(text: string, title: string): string | undefined {
  return new RegExp(`^## +${title}\\b.*\\n([\\s\\S]*?)(?=^## |$(?![\\s\\S]))`, "im").exec(text)?.[1];
}

function filterOf(lines: string): Email["filter"] {
  const filter = new Map<string, string[]>();
  let last: string[] = [];
  for (const line of lines.split("\n")) {
    const [, key, value] = /^(?:- )?(\w+):(.*)$/.exec(line) ?? [];
    if (key !== undefined) last = [];
    if (key !== undefined) filter.set(key, last);
    const listed = value?.trim().replace(/^\[(.*)\]$/, "$1") ?? /^\s*- (.*)/.exec(line)?.[1] ?? "";
    last.push(...(listed.match(/\s*"(?:[^"\\]|\\.)*"|[^,]+/g) ?? []).map(unquoted).filter(Boolean));
  }
  return Object.fromEntries([...filter].filter(([, values]) => values.length > 0));
}

export function parseEmail(text: string, source: string): EmailFile {
  const head = /^---\n([\s\S]*?)\n---/.exec(text)?.[1] ?? "";
  const sequence = section(text, "Email Sequence") ?? text;
  const steps = sequence.split(/^### +Step.*$/im).filter((step) => /^subject:/im.test(step) || /^body:/im.test(step));
  const subject = unquoted(/^subject:(.*)$/im.exec(steps[0] ?? "")?.[1] ?? "");
  const [, inline = "", rest = ""] = /^body:(?: *[|>][-+]?|(.*))[ \t]*(?:\n|$)([\s\S]*)/im.exec(steps[0] ?? "") ?? [];
  // An indented body ends where the indent does. A Markdown formatter strips it, and the body then runs to the step's end.
  const [block] = `\n${rest}`.split(/^\n*[ \t]/.test(rest) || inline.trim() ? /^(?=\S)/m : /^(?=#+ |subject:)/im);
  const indent = Math.min(...Array.from(block.matchAll(/^[ \t]*(?=\S)/gm), ([spaces]) => spaces.length));
  const body = [
    unquoted(inline),
    ...block
      .slice(1)
      .split("\n")
      .map((line) => line.slice(indent).trimEnd()),
  ]
    .join("\n")
    .trim();
  if (subject === "" || body === "")
    throw new InputError(
      `${source} has no ${subject === "" ? "subject" : "body"}.`,
      'Under "## Email Sequence", write `subject: ...`, then `body: |` and the indented text.',
    );
  return {
    email: { subject, body, filter: filterOf(section(text, "Lead Filter") ?? "") },
    facts: Object.fromEntries(Array.from(head.matchAll(/^(\w+):(.*)$/gm), ([, key, value]) => [key, unquoted(value)])),
    steps: steps.length,
  };
}

export function readEmail(path: string): EmailFile {
  return parseEmail(readText(path), path);
}

export function emailText({ subject, body, filter }: Email, facts: Record<string, string | number>): string {
  const pairs = (values: object): string[] =>
    Object.entries(values).map(([key, value]) => `${key}: ${JSON.stringify(value)}`);
  const sequence = [
    "## Email Sequence",
    "### Step 1 (Day 0)",
    `subject: ${/^["']|\n/.test(subject) ? JSON.stringify(subject) : subject}`,
    "body: |",
  ];
  return `${["---", ...pairs(facts), "---", "## Lead Filter", ...pairs(filter), "", ...sequence, body.replace(/^(?=.)/gm, "  ")].join("\n")}\n`;
}

/** The same for two emails that differ only in spacing or letter case. */
export function emailKey({ subject, body, filter }: Email): string {
  const filters = Object.entries(filter).map(([key, values]) => `${key}=${values.toSorted()}`);
  return createHash("sha256")
    .update([subject, body, ...filters.sort()].join(" ").toLowerCase().replace(/\s+/g, " "))
    .digest("hex")
    .slice(0, 16);
}

/** Each merge tag, to the lead's field that fills it; the mailbox fills those that have none. */
export const MERGE_TAGS: Record<string, string | undefined> = {
  firstName: "first_name",
  lastName: "last_name",
  companyName: "company_name",
  sendingAccountFirstName: undefined,
};

export function tagsIn({ subject, body }: Email): string[] {
  return Array.from(`${subject}\n${body}`.matchAll(/\{\{(.*?)\}\}/g), ([, tag]) => tag);
}
