import { count } from "../core/words.js";
import { html, section, table } from "../report/markup.js";
import { page } from "../report/page.js";
import type { Block } from "../text/blocks.js";
import { signed, significant } from "../text/figures.js";
import { STATUS_WORDS } from "../validation/assessment-view.js";
import type { JobResults, JobStatus } from "./standing.js";

const HEAD = ["Job", "Status", "Assessment", "Gain", "Over", "Gate", "Draft", "Sent"];
const WORDS = [0, 1, 2, 4, 5, 6, 7];

function cellsOf({
  id,
  kind,
  status,
  partial,
  assessment,
  gain,
  gain_over,
  passes_gate,
  draft,
  sent_at,
}: JobStatus): string[] {
  return [
    id,
    partial ? `${status} (partial)` : status,
    assessment ? STATUS_WORDS[assessment] : "",
    gain === null ? "" : kind === "command" ? `${signed(100 * gain, 1)}%` : signed(gain, 3),
    gain === null ? "" : (gain_over ?? ""),
    status === "completed" ? (passes_gate ? "passes" : "no") : "",
    draft ? "yes" : "",
    sent_at?.slice(0, 10) ?? "",
  ];
}

function tally(jobs: readonly JobStatus[]): string {
  const parts = ["completed", "failed", "running", "pending"].map(
    (wanted) => [wanted, jobs.filter(({ status }) => status === wanted).length] as const,
  );
  return `${count(jobs.length, "job")}: ${parts.flatMap(([word, size]) => (size > 0 ? `${size} ${word}` : [])).join(", ")}. Through the gate: ${jobs.filter(({ passes_gate }) => passes_gate).length}.`;
}

export function statusView(jobs: readonly JobStatus[]): Block[] {
  return [
    { table: [HEAD, ...jobs.map(cellsOf)], left: WORDS },
    { text: tally(jobs) },
    ...jobs.flatMap(({ id, error }): Block[] => (error ? [{ text: `${id} failed: ${error}`, tone: "bad" }] : [])),
  ];
}

export function resultsView(job: JobResults): Block[] {
  const { findings, lines, warnings, ...rest } = job.summary ?? {};
  const listOf = (items: unknown): Block[] =>
    Array.isArray(items) && items.length > 0 ? [{ list: items.map(String), bullets: true }] : [];
  const figures = Object.entries(rest).filter(
    ([key, value]) => typeof value !== "object" && !["format", "kind", "partial", "markdown"].includes(key),
  );
  return [
    { heading: `${job.id}: ${cellsOf(job)[1]}` },
    ...(job.error ? [{ text: job.error, tone: "bad" } as const] : []),
    ...listOf(findings),
    {
      text: job.passes_gate ? "It passes the gate." : `It does not pass the gate: ${job.gate_reason}.`,
      tone: job.passes_gate ? "good" : "unsure",
    },
    ...listOf(lines),
    ...(figures.length > 0
      ? [
          {
            table: [
              ["Summary", ""],
              ...figures.map(([key, value]) => [key, typeof value === "number" ? significant(value) : String(value)]),
            ],
            left: [0, 1],
          },
        ]
      : []),
    ...listOf(warnings),
    ...(job.files.length > 0 ? [{ text: "Files:" }, { list: job.files }] : []),
  ];
}

export function indexPage(jobs: readonly JobStatus[]): string {
  const rows = jobs.map((job) => {
    const [id, ...cells] = cellsOf(job).slice(0, 6);
    const file = job.status !== "completed" ? "job.log" : job.kind === "scoring" ? "report.html" : "summary.json";
    return [
      job.status === "pending" ? id : html`<a href="${encodeURIComponent(id)}/${file}">${id}</a>`,
      ...cells,
      job.error ?? job.gate_reason ?? "",
    ];
  });
  const lead =
    "The gate passes only scores that are ready, and whose gain holds up after allowing for how many jobs there are.";
  return page(
    "Sweep",
    html`<header><p class="about">Sweep</p><h1>${tally(jobs)}</h1></header>${section("Jobs", lead, table([[...HEAD.slice(0, 6), "Why not"], ...rows], WORDS))}`,
  );
}
