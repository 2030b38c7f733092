import { randomUUID } from "node:crypto";
import { availableParallelism } from "node:os";
import { dirname, join, resolve } from "node:path";
import { InputError } from "../core/errors.js";
import { warningsOf } from "../core/notice.js";
import { quote, suggest } from "../core/words.js";
import { makeFolder, removeFolder, withFile } from "../io/files.js";
import { lockFor } from "../io/lock.js";
import { writeOutput } from "../io/output.js";
import { refreshContext, saveContext } from "./draft.js";
import { execute } from "./execute.js";
import type { SweepOptions } from "./options.js";
import type { Collector } from "./plan.js";
import { type Planned, planJobs } from "./plan.js";
import { type SweepStatus, standings } from "./standing.js";
import { Results, writeJson } from "./store.js";
import { readSweepFile } from "./sweep-file.js";
import { SWEEP_FORMAT } from "./task.js";
import { indexPage } from "./view.js";

export interface SweepResult extends SweepStatus {
  /** How many jobs ran this time. */
  ran: number;
  failed: number;
  files: { results: string; index: string };
}

async function runHere(
  jobs: readonly Planned[],
  width: number,
  collector: Collector,
  signal: AbortSignal | undefined,
): Promise<void> {
  // Two commands in one folder would undo each other's work, and take each other's summary.
  const lanes = new Map<unknown, Planned[]>();
  for (const job of jobs) if (!lanes.get(job.task.cwd ?? job)?.push(job)) lanes.set(job.task.cwd ?? job, [job]);
  const waiting = lanes.values();
  const outcomes = await Promise.allSettled(
    Array.from({ length: width }, async () => {
      for (let next = waiting.next(); !next.done; next = waiting.next())
        for (const job of next.value) {
          signal?.throwIfAborted();
          collector.started(job);
          await collector.finish(job, (folder) => execute(job.task, folder, signal));
        }
    }),
  );
  for (const outcome of outcomes) if (outcome.status === "rejected") throw outcome.reason;
}

/** Runs every job that has no result for its present inputs. */
export async function run(options: SweepOptions = {}): Promise<SweepResult> {
  const { file = "sweep.yaml", redis, rerun = [], signal, onProgress } = options;
  const width = options.jobs ?? availableParallelism();
  const { gate, jobs: stated, notices } = await readSweepFile(file);
  const planned = await planJobs(stated, dirname(file), redis !== undefined);
  const ids = planned.map(({ task }) => task.id);
  const unknown = Array.isArray(rerun) ? rerun.find((id) => id !== "failed" && !ids.includes(id)) : undefined;
  if (unknown !== undefined)
    throw new InputError(`--rerun names ${quote(unknown)}, which is no job.`, suggest(unknown, ids, "jobs"));
  const results = new Results(options.results ?? join(dirname(file), "results"));
  const work = resolve(results.path(".work"));
  withFile(results.root, "write", () => makeFolder(results.root));
  const release = await lockFor(results.path("sweep.json"), 1500);
  try {
    const id = results.index()?.id ?? randomUUID();
    const listed = planned.map(({ task, key, context }) => ({
      id: task.id,
      key,
      kind: task.command === undefined ? ("scoring" as const) : ("command" as const),
      context,
    }));
    writeJson(results.path("sweep.json"), { format: SWEEP_FORMAT, id, gate, jobs: listed });
    const due = planned.filter(({ task, key }) => {
      const { status, partial, error, timeout = 0 } = results.record({ id: task.id, key });
      const isAsked =
        rerun === true ||
        (Array.isArray(rerun) && (rerun.includes(task.id) || (status === "failed" && rerun.includes("failed"))));
      const hasMoreTime = (partial || error?.startsWith("it timed out")) && task.timeout > timeout;
      if (isAsked) results.setRecord(task.id, { key, status: "pending" });
      return isAsked || hasMoreTime || status === "pending" || status === "running";
    });

    const running = new Set<string>();
    const counts = { done: 0, total: due.length, failed: 0 };
    const tell = (note?: string): void => onProgress?.({ ...counts, running: [...running], note });
    const collector: Collector = {
      note: tell,
      started({ task, key }) {
        if (!running.has(task.id)) results.setRecord(task.id, { key, status: "running", pid: process.pid });
        running.add(task.id);
        tell();
      },
      async finish(job, fill) {
        const folder = join(work, job.task.id);
        removeFolder(folder);
        withFile(folder, "write", () => makeFolder(folder));
        const ended = await fill(folder);
        results.take(job, folder, ended);
        removeFolder(folder);
        running.delete(job.task.id);
        counts.done++;
        counts.failed += Number(ended.error !== null);
        tell();
      },
    };
    if (redis === undefined) await runHere(due, width, collector, signal);
    else await (await import("./fleet.js")).runOnFleet({ ...options, redis }, id, due, collector);

    const jobs = standings(results);
    for (const [i, job] of jobs.entries())
      if (job.status === "completed" && !job.draft)
        saveContext(results, job.id, refreshContext(results, listed[i], job));
    const kept = writeOutput(results.path("index.html"), indexPage(jobs));
    const failed = jobs.filter(({ status }) => status === "failed").length;
    return {
      jobs,
      ran: due.length,
      failed,
      warnings: warningsOf([
        ...notices,
        ...kept,
        ...(failed > counts.failed
          ? ["A job that failed runs again when its inputs change, or with --rerun failed."]
          : []),
      ]),
      files: { results: results.root, index: results.path("index.html") },
    };
  } finally {
    removeFolder(work);
    release();
  }
}
