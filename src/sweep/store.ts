// results/: sweep.json lists the jobs, and each job's folder has its own job.json, which is written last.

import { existsSync, readFileSync, renameSync, rmSync } from "node:fs";
import { join } from "node:path";
import * as z from "zod/mini";
import { InputError } from "../core/errors.js";
import { quote, suggest } from "../core/words.js";
import { writeAtomically } from "../io/atomic-file.js";
import { despiteOtherPrograms, freeName, isAnInput, makeFolder, withFile } from "../io/files.js";
import { parseLine, refuseNewerFormat } from "../io/replay.js";
import type { Planned } from "./plan.js";
import { gateSchema, isJobId } from "./sweep-file.js";
import { type Ended, RESULT_FILES, SWEEP_FORMAT } from "./task.js";

const values = z.record(z.string(), z.unknown());

const indexSchema = z.object({
  format: z.int(),
  /** Tells this sweep's jobs from another's in one Redis. */
  id: z.string(),
  gate: gateSchema,
  jobs: z.array(
    z.object({
      id: z.string().check(z.refine(isJobId)),
      key: z.string(),
      kind: z.enum(["scoring", "command"]),
      context: values,
    }),
  ),
});

const recordSchema = z.object({
  format: z.int(),
  key: z.string(),
  status: z.enum(["pending", "running", "completed", "failed"]),
  /** While it runs: the process that waits for it. */
  pid: z.optional(z.int()),
  error: z.optional(z.nullable(z.string())),
  partial: z.optional(z.boolean()),
  seconds: z.optional(z.number()),
  timeout: z.optional(z.number()),
});

const outreachSchema = z.object({
  format: z.int(),
  /** What `draft` last made, by which a hand edit is known: the context, and each draft's hash. */
  context: values,
  drafts: z.record(z.string(), z.string()),
  sent_at: z.nullable(z.string()),
});

export type Index = z.infer<typeof indexSchema>;
export type Listed = Index["jobs"][number];
export type JobRecord = z.infer<typeof recordSchema>;
export type Outreach = z.infer<typeof outreachSchema>;

export function isAlive(pid: number | undefined): boolean {
  try {
    return pid !== undefined && process.kill(pid, 0);
  } catch (error) {
    return (error as NodeJS.ErrnoException).code === "EPERM";
  }
}

export function readJson(path: string): Record<string, unknown> | undefined {
  if (!existsSync(path)) return undefined;
  const value = parseLine(withFile(path, "read", () => readFileSync(path, "utf8")).replace(/^\ufeff/, ""));
  if (value) return value;
  throw new InputError(`${path} is not a JSON object.`, "Mend it, or delete it so that it is made again.");
}

export function writeJson(path: string, value: object): void {
  writeAtomically(path, `${JSON.stringify(value, null, 2)}\n`);
}

function stored<T>(path: string, schema: z.ZodMiniType<T>): T | undefined {
  const value = readJson(path);
  if (!value) return undefined;
  refuseNewerFormat(path, 1, value.format, SWEEP_FORMAT);
  const { data } = schema.safeParse(value);
  if (data) return data;
  throw new InputError(`${path} is damaged.`, "Delete it, and it is made again.");
}

export class Results {
  constructor(readonly root: string) {}

  path(...steps: string[]): string {
    return join(this.root, ...steps);
  }

  index(): Index | undefined {
    return stored(this.path("sweep.json"), indexSchema);
  }

  requireIndex(): Index {
    const index = this.index();
    if (index) return index;
    throw new InputError(
      `there are no results in ${this.root}.`,
      "Start with `gtm-ar sweep run`, or name their folder with --results.",
    );
  }

  find(id: string): Listed {
    const { jobs } = this.requireIndex();
    const job = jobs.find((each) => each.id.toLowerCase() === id.toLowerCase());
    if (job) return job;
    throw new InputError(
      `the sweep has no job ${quote(id)}.`,
      suggest(
        id,
        jobs.map((each) => each.id),
        "jobs",
      ),
    );
  }

  /** A job whose inputs have changed, or whose caller has gone, is pending again. */
  record({ id, key }: Pick<Listed, "id" | "key">): JobRecord {
    const record = stored(this.path(id, "job.json"), recordSchema);
    const isStale = record?.key !== key || (record.status === "running" && !isAlive(record.pid));
    return isStale ? { format: SWEEP_FORMAT, key, status: "pending" } : record;
  }

  setRecord(id: string, record: Omit<JobRecord, "format">): void {
    writeJson(this.path(id, "job.json"), { format: SWEEP_FORMAT, ...record });
  }

  outreach(id: string): Outreach {
    return (
      stored(this.path(id, "outreach.json"), outreachSchema) ?? {
        format: SWEEP_FORMAT,
        context: {},
        drafts: {},
        sent_at: null,
      }
    );
  }

  /** Replaces a job's results with those in a folder; after a failure, only its log. Its context, its drafts and its inputs stay. */
  take({ task, key }: Planned, from: string, ended: Ended): void {
    const { id, timeout } = task;
    withFile(this.path(id), "write", () => {
      makeFolder(this.path(id, "drafts"));
      const inputs = Object.values(task.inputs).map(({ path }) => path);
      for (const name of ended.error === null ? RESULT_FILES : ["job.log"]) {
        const path = freeName(this.path(id, name), (each) => isAnInput(each, inputs));
        if (existsSync(join(from, name))) despiteOtherPrograms(() => renameSync(join(from, name), path));
        else rmSync(path, { force: true });
      }
    });
    this.setRecord(id, { key, status: ended.error === null ? "completed" : "failed", timeout, ...ended });
  }
}
