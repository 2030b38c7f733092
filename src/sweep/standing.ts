// Where each job stands, and whether it passes the gate.

import { existsSync } from "node:fs";
import { join } from "node:path";
import { zOfTail } from "../core/stats/normal.js";
import { Z_95 } from "../core/stats/paired-gain.js";
import { count } from "../core/words.js";
import type { Where } from "./options.js";
import { type Index, type JobRecord, type Listed, Results, readJson } from "./store.js";
import type { Gate } from "./sweep-file.js";
import type { ScoringSummary } from "./task.js";
import { RESULT_FILES } from "./task.js";

export interface JobStatus {
  id: string;
  kind: Listed["kind"];
  status: JobRecord["status"];
  partial: boolean;
  error: string | null;
  assessment: "ready" | "check" | "not_ready" | null;
  gain: number | null;
  gain_over: string | null;
  /** For a segment: whether its own score beats the common one. */
  beats_common: boolean | null;
  passes_gate: boolean;
  /** Why it does not. */
  gate_reason: string | null;
  draft: boolean;
  sent: boolean;
  sent_at: string | null;
  seconds: number | null;
}

export interface SweepStatus {
  jobs: JobStatus[];
  warnings: string[];
}

export const resultsAt = ({ results = "results" }: Where): Results => new Results(results);

function firstNumber(summary: Record<string, unknown>, keys: string[]): number | null {
  return (keys.map((key) => summary[key]).find(Number.isFinite) as number | undefined) ?? null;
}

function commandGain(summary: Record<string, unknown>): number | null {
  const percent = firstNumber(summary, ["gain_pct", "improvement_pct"]);
  return firstNumber(summary, ["gain", "improvement"]) ?? (percent === null ? null : percent / 100);
}

function commandReason(summary: Record<string, unknown>, { min_gain, min_kept }: Gate): string | null {
  const [kept, gain] = [firstNumber(summary, ["kept", "keeps", "kept_changes", "wins"]) ?? 0, commandGain(summary)];
  if (summary.log_unchanged === true) return "it added nothing to a loop log that was there before";
  if (kept < min_kept) return `it kept ${count(kept, "change")}, and the gate asks for ${min_kept}`;
  return gain === null
    ? "its summary has no `gain`"
    : gain <= 0 || gain < min_gain
      ? `its gain is not ${min_gain > 0 ? `at least ${min_gain}` : "above 0"}`
      : null;
}

/** Of many scores some look good by luck, so each interval is widened until all of them hold at once (Bonferroni). */
function scoringReason(
  { assessment, gain, gain_low, gain_over }: ScoringSummary,
  { min_gain }: Gate,
  jobs: number,
): string | null {
  if (assessment?.status !== "ready" || gain === null || gain_low === null) return "its score is not ready";
  const low = gain - ((gain - gain_low) * zOfTail(0.025 / jobs)) / Z_95;
  return low > min_gain
    ? null
    : `its gain over ${gain_over} may be as low as ${low.toFixed(3)}${jobs > 1 ? `, allowing for ${count(jobs, "job")}` : ""}, and the gate asks for more than ${min_gain}`;
}

function standingOf(results: Results, { gate }: Index, job: Listed, scoringJobs: number): JobStatus {
  const { id, kind } = job;
  const { status, partial = false, error = null, seconds = null } = results.record(job);
  const summary = status === "completed" ? readJson(results.path(id, "summary.json")) : undefined;
  const scored = kind === "scoring" ? (summary as ScoringSummary | undefined) : undefined;
  const reason = !summary
    ? `it is ${status}`
    : partial
      ? "it ran out of time"
      : scored
        ? scoringReason(scored, gate, scoringJobs)
        : commandReason(summary, gate);
  const { drafts, sent_at } = results.outreach(id);
  return {
    ...{ id, kind, status, partial, error },
    assessment: scored?.assessment?.status ?? null,
    gain: summary ? commandGain(summary) : null,
    gain_over: scored?.gain_over ?? (summary ? "the baseline" : null),
    beats_common: scored?.segment?.beats_common ?? null,
    ...{
      passes_gate: reason === null,
      gate_reason: reason,
      draft: Object.keys(drafts).length > 0,
      sent: sent_at !== null,
      sent_at,
      seconds,
    },
  };
}

export function standings(results: Results): JobStatus[] {
  const index = results.requireIndex();
  const scoringJobs = index.jobs.filter(({ kind }) => kind === "scoring").length;
  return index.jobs.map((job) => standingOf(results, index, job, scoringJobs));
}

export function standingOfOne(results: Results, id: string): JobStatus {
  const index = results.requireIndex();
  return standingOf(results, index, results.find(id), index.jobs.filter(({ kind }) => kind === "scoring").length);
}

export async function status(where: Where = {}): Promise<SweepStatus> {
  return { jobs: standings(resultsAt(where)), warnings: [] };
}

export interface JobResults extends JobStatus {
  summary: Record<string, unknown> | null;
  files: string[];
  warnings: string[];
}

export async function jobResults({ id, ...where }: Where & { id: string }): Promise<JobResults> {
  const results = resultsAt(where);
  const standing = standingOfOne(results, id);
  const drafts = Object.keys(results.outreach(standing.id).drafts).map((name) => join("drafts", name));
  return {
    ...standing,
    summary: (standing.status === "completed" && readJson(results.path(standing.id, "summary.json"))) || null,
    files: [...RESULT_FILES, "context.json", ...drafts]
      .map((name) => results.path(standing.id, name))
      .filter(existsSync),
    warnings: [],
  };
}
