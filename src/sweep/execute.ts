// Runs one task in a child process, and leaves its results in a folder.

import { closeSync, existsSync, openSync, readFileSync, rmSync, statSync } from "node:fs";
import { join } from "node:path";
import type { Readable } from "node:stream";
import { InputError } from "../core/errors.js";
import { writeAtomically } from "../io/atomic-file.js";
import { decodeWhole } from "../io/decode.js";
import { readSmallFile, withFile, writeAll } from "../io/files.js";
import { parseLine } from "../io/replay.js";
import { builtProgram } from "../io/shared-work.js";
import { type Ending, runInShell } from "../io/shell.js";
import { report } from "../loop/status.js";
import { type Ended, SWEEP_FORMAT, type Task } from "./task.js";

const GRACE_SECONDS = 5;
const MOST_LOG_BYTES = 8 * 2 ** 20;
const MOST_SUMMARY_BYTES = 4 * 2 ** 20;
const LOOP_LOGS = ["autoresearch.results.jsonl", "autoresearch.jsonl"];

const changedAt = (path: string): bigint | undefined =>
  statSync(path, { bigint: true, throwIfNoEntry: false })?.ctimeNs;

async function loopSummary(cwd: string): Promise<object> {
  const { name, metric, unit, direction, baseline, current, runs, evidence, markdown } = await report({ cwd });
  const kept = runs.filter((run) => run.status === "keep" && !run.baseline);
  const gain =
    baseline && current !== null
      ? ((direction === "lower" ? -1 : 1) * (current - baseline)) / Math.abs(baseline)
      : null;
  return {
    ...{
      format: SWEEP_FORMAT,
      kind: "loop",
      name,
      metric,
      unit,
      baseline,
      best: current,
      gain,
      trials: runs.length,
      kept: kept.length,
      evidence,
    },
    lines: kept.map(({ description }) => description),
    markdown,
  };
}

/** When the files that a command may leave were last changed. */
function stampsIn(cwd: string): { summary: bigint | undefined; loop: string } {
  return {
    summary: changedAt(join(cwd, "summary.json")),
    loop: String(LOOP_LOGS.map((name) => changedAt(join(cwd, name)))),
  };
}

/** A summary.json from before the command ran is not this run's. */
async function collect(cwd: string, folder: string, before: ReturnType<typeof stampsIn>): Promise<string | undefined> {
  const [own, theirs] = [folder, cwd].map((each) => join(each, "summary.json"));
  const now = stampsIn(cwd);
  const path = existsSync(own) ? own : now.summary !== before.summary && existsSync(theirs) ? theirs : undefined;
  if (!path && !LOOP_LOGS.some((name) => existsSync(join(cwd, name)))) return "it left no summary.json and no loop log";
  try {
    const summary = path
      ? parseLine(decodeWhole("summary.json", readSmallFile(path, MOST_SUMMARY_BYTES)))
      : { ...(await loopSummary(cwd)), log_unchanged: now.loop === before.loop };
    if (summary) writeAtomically(own, `${JSON.stringify(summary, null, 2)}\n`);
    else rmSync(own, { force: true });
    return summary ? undefined : "its summary.json is not a JSON object";
  } catch (error) {
    if (error instanceof InputError) return error.message;
    throw error;
  }
}

/** `folder` is empty and absolute. Rejects, with nothing to keep, if the signal aborts. */
export async function execute(task: Task, folder: string, signal: AbortSignal | undefined): Promise<Ended> {
  const started = performance.now();
  const { command, cwd = folder } = task;
  const ended = (error: string | undefined, partial = false): Ended => ({
    error: error ?? null,
    partial,
    seconds: (performance.now() - started) / 1000,
  });
  if (!existsSync(cwd)) return ended(`there is no folder ${cwd}`);
  const before = stampsIn(cwd);
  const logPath = join(folder, "job.log");
  const log = withFile(logPath, "write", () => openSync(logPath, "w"));
  let unwritten: unknown;
  let [logged, tail] = [0, ""];
  const read = (stream: Readable): void =>
    void stream.on("data", (chunk: Buffer) => {
      tail = (tail + chunk.subarray(-1000)).slice(-1000);
      logged += chunk.length;
      try {
        if (logged <= MOST_LOG_BYTES && !unwritten) withFile(logPath, "write", () => writeAll(log, chunk));
      } catch (error) {
        unwritten = error;
      }
    });
  const options = { cwd, seconds: task.timeout, graceSeconds: GRACE_SECONDS, signal, read };
  let ending: Ending;
  try {
    signal?.throwIfAborted();
    if (command === undefined) writeAtomically(join(folder, "task.json"), JSON.stringify(task));
    ending = await (command === undefined
      ? runInShell(process.execPath, { ...options, args: [builtProgram("sweep-job.js")] })
      : runInShell(command, {
          ...options,
          env: { GTM_AR_JOB: task.id, GTM_AR_RESULTS: folder, GTM_AR_REDIS_URL: "" },
        }));
  } finally {
    closeSync(log);
  }
  signal?.throwIfAborted();
  if (unwritten) throw unwritten;

  const { failure, timedOut } = ending;
  if (failure && !timedOut) {
    const lastLine = tail.trim().split("\n").pop()?.slice(0, 300);
    const stated =
      command === undefined && existsSync(join(folder, "error.txt"))
        ? readFileSync(join(folder, "error.txt"), "utf8")
        : undefined;
    return ended(stated ?? `${failure}${lastLine ? `: ${lastLine}` : ""}`);
  }
  const lack = await collect(cwd, folder, before);
  if (lack) return ended(timedOut ? `${failure}, with nothing to show` : lack);
  return ended(
    undefined,
    command === undefined ? JSON.parse(readFileSync(join(folder, "summary.json"), "utf8")).partial : timedOut,
  );
}
