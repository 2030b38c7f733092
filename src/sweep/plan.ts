// From the stated jobs to tasks, each with a key that changes when its inputs do.

import { createHash } from "node:crypto";
import { existsSync, statSync } from "node:fs";
import { isAbsolute, resolve } from "node:path";
import { InputError } from "../core/errors.js";
import { levelKey } from "../core/model/levels.js";
import { count, quote, snakeCase } from "../core/words.js";
import { readTable } from "../data/formats/read.js";
import { loadSpec } from "../data/spec-file.js";
import { openBytes } from "../io/byte-source.js";
import { partsOf } from "../io/parts.js";
import { named } from "../schema/names.js";
import { checkSplitOptions } from "../validation/split.js";
import type { StatedJob } from "./sweep-file.js";
import type { Ended } from "./task.js";
import { INPUTS, optionsOf, SWEEP_FORMAT, type Task } from "./task.js";

export interface Planned {
  task: Task;
  key: string;
  context: Record<string, unknown>;
}

const DEFAULT_TIMEOUT = 3600;
const MOST_SEGMENTS = 200;
/** A larger file must be on the workers already. */
const MOST_SENT_BYTES = 256 * 2 ** 20;

export const digest = (value: unknown): string => createHash("sha256").update(JSON.stringify(value)).digest("hex");

class Planner {
  private readonly hashes = new Map<string, string>();

  constructor(
    private readonly folder: string,
    private readonly isFleet: boolean,
  ) {}

  private async hashOf(path: string): Promise<string> {
    if (!this.hashes.has(path)) {
      const parts: string[] = [];
      for (const part of partsOf(path)) {
        const bytes = await openBytes(part);
        parts.push(bytes.sha256());
        bytes.close();
      }
      this.hashes.set(path, parts.length === 1 ? parts[0] : digest(parts));
    }
    return this.hashes.get(path) as string;
  }

  private async inputsOf(job: StatedJob): Promise<[Task["inputs"], hashes: string[]]> {
    const [inputs, hashes]: [Task["inputs"], string[]] = [{}, []];
    for (const role of INPUTS) {
      if (job[role] === undefined) continue;
      const path = resolve(this.folder, job[role]);
      const isOnlyThere = this.isFleet && job.shared_files && !existsSync(path);
      const sha256 = isOnlyThere ? path : await this.hashOf(path);
      const travels = this.isFleet && !job.shared_files;
      if (travels && (partsOf(path)[0] !== path || statSync(path).size > MOST_SENT_BYTES))
        throw new InputError(
          `${path} cannot be sent to the workers: only single files of up to ${MOST_SENT_BYTES / 2 ** 20} MB are.`,
          "Put it at the same path on each worker, and set `shared_files: true`.",
        );
      if (role === "spec" && !isOnlyThere) await loadSpec(path);
      inputs[role] = { path, ...(travels && { sha256 }) };
      hashes.push(`${role} ${sha256}`);
    }
    return [inputs, hashes];
  }

  /** A command that names a file beside the sweep file runs there. Any other has a folder to itself. */
  private folderOf({ cwd, command = "" }: StatedJob): string | undefined {
    if (cwd === undefined)
      return command
        .split(/[\s"';&|()<]+/)
        .some(
          (word) =>
            /[./]\w/.test(word) &&
            !isAbsolute(word) &&
            word !== "summary.json" &&
            existsSync(resolve(this.folder, word)),
        )
        ? resolve(this.folder)
        : undefined;
    const path = resolve(this.folder, cwd);
    if (this.isFleet || statSync(path, { throwIfNoEntry: false })?.isDirectory()) return path;
    throw new InputError(`there is no folder ${path}.`, "Correct `cwd`; it counts from the sweep file's folder.");
  }

  async plan(job: StatedJob): Promise<Planned[]> {
    const {
      id,
      place: _,
      data,
      spec,
      holdout_data,
      by,
      command,
      cwd,
      timeout = DEFAULT_TIMEOUT,
      inputs: watched = [],
      shared_files,
      context = {},
      ...flags
    } = job;
    const base = { format: SWEEP_FORMAT, id, timeout } as const;
    if (command !== undefined) {
      const hashes = await Promise.all(watched.map((path) => this.hashOf(resolve(this.folder, path))));
      return [
        {
          task: { ...base, flags: {}, inputs: {}, command, cwd: this.folderOf(job) },
          key: digest([command, cwd, hashes]),
          context,
        },
      ];
    }
    checkSplitOptions({ ...optionsOf(flags), holdoutData: holdout_data });
    const [inputs, hashes] = await this.inputsOf(job);
    const keyOf = (segment?: unknown): string => digest([Object.entries(flags).sort(), hashes, segment]);
    if (by === undefined) return [{ task: { ...base, flags, inputs }, key: keyOf(), context }];

    const table = await readTable(inputs.data?.path as string, { ...optionsOf(flags), wants: named([by]) });
    const column = table.require(by, "`by`");
    const values = new Map(
      Array.from({ length: table.rows }, (_, row) => [levelKey(column.text(row)), column.text(row)] as const).reverse(),
    );
    if (values.size > MOST_SEGMENTS)
      throw new InputError(
        `${quote(column.name)} has ${count(values.size, "value")}; the limit for \`by\` is ${MOST_SEGMENTS}.`,
        "Name a column of segments, such as a plan or a region.",
      );
    const slugs = [...values.keys()].map((key) =>
      snakeCase(key)
        .replace(/[^\p{L}\d_]/gu, "")
        .slice(0, 40),
    );
    return [...values]
      .map(([key, value], i) => {
        const isClear = slugs[i] !== "" && slugs.indexOf(slugs[i]) === slugs.lastIndexOf(slugs[i]);
        const segment = { column: column.name, value };
        const own = `${id}-${isClear ? slugs[i] : `${slugs[i] || "blank"}-${digest(key).slice(0, 6)}`}`;
        return { task: { ...base, id: own, flags, inputs, segment }, key: keyOf([column.name, key]), context };
      })
      .sort((a, b) => (a.task.id < b.task.id ? -1 : 1));
  }
}

export async function planJobs(jobs: readonly StatedJob[], folder: string, isFleet: boolean): Promise<Planned[]> {
  const planner = new Planner(folder, isFleet);
  const planned = new Map<string, Planned>();
  for (const job of jobs) {
    try {
      for (const each of await planner.plan(job)) {
        if (planned.has(each.task.id.toLowerCase()))
          throw new InputError(
            `the id ${quote(each.task.id)} is used twice.`,
            "Give each job its own; letter case does not count.",
          );
        planned.set(each.task.id.toLowerCase(), each);
      }
    } catch (error) {
      throw error instanceof InputError ? new InputError(`${job.place}: ${error.message}`, error.fix) : error;
    }
  }
  return [...planned.values()];
}

/** How a way of running jobs reports back. */
export interface Collector {
  started(job: Planned): void;
  /** `fill` puts the job's files into an empty folder. */
  finish(job: Planned, fill: (folder: string) => Promise<Ended>): Promise<void>;
  note(text: string | undefined): void;
}
