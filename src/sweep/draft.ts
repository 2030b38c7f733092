// Fills templates with a job's results. What a person has edited stays until they ask for it to be replaced.

import { existsSync, readdirSync } from "node:fs";
import { dirname, join } from "node:path";
import { InputError } from "../core/errors.js";
import { grouped, quote, suggest } from "../core/words.js";
import { writeAtomically } from "../io/atomic-file.js";
import { readText } from "../io/decode.js";
import { isRecord } from "../io/replay.js";
import { html } from "../report/markup.js";
import { printable } from "../text/blocks.js";
import { signed, significant } from "../text/figures.js";
import { escapeMarkdown } from "../text/markdown.js";
import type { DraftOptions, Where } from "./options.js";
import { digest } from "./plan.js";
import { type JobStatus, resultsAt, standingOfOne, standings } from "./standing.js";
import { type Listed, type Results, readJson, writeJson } from "./store.js";
import type { ScoringSummary } from "./task.js";

type Context = Record<string, unknown>;

export interface DraftResult {
  jobs: { id: string; context: Context; drafts: { path: string; text: string; edited: boolean }[] }[];
  warnings: string[];
}

const DEFAULT_TEMPLATE = `Subject: {subject}

Hi {contact_name},

{opening}

{findings}

{lines}

{closing}
`;

function wording(standing: JobStatus, summary: Context, company: unknown): Context {
  if (standing.kind === "command")
    return {
      subject: `Results for ${company}`,
      opening: `We tried changes to ${company}, and measured each one.`,
      findings:
        standing.gain === null
          ? []
          : [
              `Together, those that we kept ${standing.gain > 0 ? "improve" : "worsen"} ${summary.metric ?? "the result"} by ${Math.abs(100 * standing.gain).toFixed(1)}%.`,
            ],
      lines: [],
      closing: "Shall I send you the changes?",
    };
  const { assessment, rows } = summary as unknown as ScoringSummary;
  return {
    subject: `A tested score for ${company}`,
    opening: `We built a score from ${grouped(rows)} of your accounts, and tested it against what really happened.`,
    closing: "The full report is attached. Shall we go through it together?",
    auc: assessment?.auc?.toFixed(2) ?? null,
    ci_low: assessment?.ci_low?.toFixed(2) ?? null,
    ci_high: assessment?.ci_high?.toFixed(2) ?? null,
  };
}

function generatedContext(results: Results, { id, context }: Listed, standing: JobStatus, edits: Context): Context {
  const summary = readJson(results.path(id, "summary.json")) ?? {};
  const own = {
    id,
    company_name: id,
    contact_name: "there",
    status: standing.assessment ?? standing.status,
    gain_text: signed(standing.gain, 3),
  };
  return {
    ...own,
    ...wording(standing, summary, edits.company_name ?? context.company_name ?? id),
    ...summary,
    ...context,
  };
}

/** A value in context.json that differs from what was last generated is a person's. */
export function refreshContext(
  results: Results,
  job: Listed,
  standing: JobStatus,
  reset = false,
): [merged: Context, generated: Context] {
  const last = results.outreach(job.id).context;
  const present = (!reset && readJson(results.path(job.id, "context.json"))) || {};
  const edits = Object.fromEntries(
    Object.entries(present).filter(([key, value]) => JSON.stringify(value) !== JSON.stringify(last[key])),
  );
  const generated = generatedContext(results, job, standing, edits);
  return [{ ...generated, ...edits }, generated];
}

export function saveContext(
  results: Results,
  id: string,
  [merged, generated]: [Context, Context],
  drafts: Record<string, string> = {},
): void {
  const outreach = results.outreach(id);
  writeJson(results.path(id, "context.json"), merged);
  writeJson(results.path(id, "outreach.json"), {
    ...outreach,
    context: generated,
    drafts: { ...outreach.drafts, ...drafts },
  });
}

function flattened(context: Context, prefix = ""): [string, unknown][] {
  return Object.entries(context).flatMap(([key, value]): [string, unknown][] =>
    isRecord(value) ? flattened(value, `${prefix}${key}.`) : [[prefix + key, value]],
  );
}

/** `{{this}}` is left for a mail tool to fill. */
function render(path: string, template: string, context: Context, id: string): string {
  const values = new Map(flattened(context));
  const safe = /\.html?$/i.test(path)
    ? (text: string): string => html`${text}`.text
    : /\.md$/i.test(path)
      ? escapeMarkdown
      : printable;
  const shown = (value: unknown): string =>
    typeof value === "number" && !Number.isInteger(value)
      ? significant(value)
      : String(isRecord(value) ? JSON.stringify(value) : (value ?? ""))
          .split("\n")
          .map(safe)
          .join("\n");
  return template
    .replace(/\{\{[\s\S]*?\}\}|\{([\p{L}_][\p{L}\d_.]*)\}/gu, (match, name: string | undefined, at: number) => {
      if (name === undefined) return match;
      if (!values.has(name))
        throw new InputError(
          `${path}, line ${template.slice(0, at).split("\n").length}: the job ${quote(id)} has no value for {${name}}.`,
          suggest(name, [...values.keys()], "names"),
        );
      const value = values.get(name);
      return Array.isArray(value)
        ? value
            .map((item) => (name === "findings" ? shown(item) : `- ${shown(item)}`))
            .join(name === "findings" ? " " : "\n")
        : shown(value);
    })
    .replace(/\n{3,}/g, "\n\n");
}

function templatesIn(folder: string): [name: string, text: string][] {
  const names = existsSync(folder)
    ? readdirSync(folder, { withFileTypes: true }).filter(
        (entry) => !entry.isDirectory() && !entry.name.startsWith("."),
      )
    : [];
  if (names.length > 0) return names.map(({ name }) => [name, readText(join(folder, name))]);
  writeAtomically(join(folder, "brief.txt"), DEFAULT_TEMPLATE);
  return [["brief.txt", DEFAULT_TEMPLATE]];
}

export async function draft(options: DraftOptions = {}): Promise<DraftResult> {
  const results = resultsAt(options);
  const all = options.id === undefined ? standings(results) : [standingOfOne(results, options.id)];
  const chosen = options.id === undefined ? all.filter(({ passes_gate, sent }) => passes_gate && !sent) : all;
  const unfinished = chosen.find(({ status }) => status !== "completed");
  if (unfinished)
    throw new InputError(
      `the job ${quote(unfinished.id)} is ${unfinished.status}, so there is nothing to write about.`,
      "See `gtm-ar sweep status`.",
    );
  const warnings = chosen.flatMap(({ id, gate_reason }) =>
    gate_reason ? `${id} does not pass the gate: ${gate_reason}.` : [],
  );
  if (chosen.length === 0) return { jobs: [], warnings };
  const folder = options.templates ?? join(dirname(results.root), "templates");
  const templates = templatesIn(folder);
  const listed = new Map(results.requireIndex().jobs.map((job) => [job.id, job]));
  // Everything is rendered before anything is written, so that one unknown name leaves no job half done.
  const jobs = chosen.map((standing) => {
    const { id } = standing;
    const contexts = refreshContext(results, listed.get(id) as Listed, standing, options.resetContext);
    const drafts = templates.map(([name, template]) => {
      const path = results.path(id, "drafts", name);
      const present = existsSync(path) ? readText(path) : undefined;
      const edited =
        present !== undefined &&
        !options.rerenderAll &&
        (standing.sent || digest(present) !== results.outreach(id).drafts[name]);
      return { name, path, edited, text: edited ? present : render(join(folder, name), template, contexts[0], id) };
    });
    return { id, contexts, drafts };
  });
  for (const { id, contexts, drafts } of jobs) {
    const fresh = drafts.filter(({ edited }) => !edited);
    for (const { path, text } of fresh) writeAtomically(path, text);
    saveContext(results, id, contexts, Object.fromEntries(fresh.map(({ name, text }) => [name, digest(text)])));
    for (const { path } of drafts.filter(({ edited }) => edited))
      warnings.push(`${path} was edited or sent, and is left as it is; --rerender-all replaces it.`);
  }
  return {
    jobs: jobs.map(({ id, contexts, drafts }) => ({
      id,
      context: contexts[0],
      drafts: drafts.map(({ name: _, ...rest }) => rest),
    })),
    warnings,
  };
}

/** Records that a person sent the draft. */
export async function markSent({
  id,
  ...where
}: Where & { id: string }): Promise<{ id: string; sent_at: string; warnings: string[] }> {
  const results = resultsAt(where);
  const job = results.find(id);
  const outreach = results.outreach(job.id);
  if (Object.keys(outreach.drafts).length === 0)
    throw new InputError(
      `the job ${quote(job.id)} has no draft to have been sent.`,
      `Make one with \`gtm-ar sweep draft ${job.id}\`.`,
    );
  const sent_at = outreach.sent_at ?? new Date().toISOString();
  writeJson(results.path(job.id, "outreach.json"), { ...outreach, sent_at });
  return { id: job.id, sent_at, warnings: outreach.sent_at ? [`${job.id} was marked as sent already.`] : [] };
}
