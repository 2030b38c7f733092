// The loop's files, and the state that replaying its log gives.

import { existsSync, readdirSync, readFileSync, rmSync } from "node:fs";
import { join } from "node:path";
import { InputError } from "../core/errors.js";
import { quote } from "../core/words.js";
import { writeAtomically } from "../io/atomic-file.js";
import { withFile } from "../io/files.js";
import { parseLine, refuseNewerFormat, replayLog } from "../io/replay.js";
import { LogWriter } from "../io/store.js";
import type { LoopOptions } from "./options.js";
import type { Confirmation } from "./records.js";
import {
  type Config,
  configSchema,
  confirmationSchema,
  hasUnknownStatus,
  LOOP_FORMAT,
  normalise,
  type RunRecord,
  runSchema,
} from "./records.js";
import type { LoopRun } from "./types.js";

const RESULTS = "autoresearch.results.jsonl";
/** The OpenClaw plugin's log, which is read where there is no other. */
const PLUGIN_RESULTS = "autoresearch.jsonl";
const PENDING = ".autoresearch.pending";
export const IDEAS = "autoresearch.ideas.md";
export const DISCARDED = "autoresearch.discarded";

/** Whether a path is one of the loop's own files, which no scope or lock includes. */
export function isOwnFile(path: string): boolean {
  return path
    .split(/[/\\]/)
    .some(
      (part) =>
        part.startsWith(RESULTS) ||
        part.startsWith(".autoresearch.") ||
        [PLUGIN_RESULTS, IDEAS, DISCARDED].includes(part),
    );
}

export interface Segment {
  config: Config;
  number: number;
  runs: LoopRun[];
  confirmations: Confirmation[];
}

/** A benchmark beside another would measure neither, so a second command is soon refused. */
const PATIENCE = 3000;

export class LoopState {
  readonly folder: string;
  readonly warnings: string[] = [];
  private readonly segments: Segment[] = [];
  private readonly pendingPath: string;
  private log: LogWriter | undefined;

  constructor({ cwd = ".", agent }: LoopOptions) {
    if (!existsSync(cwd)) throw new InputError(`there is no folder ${cwd}.`, "Check --cwd.");
    if (agent !== undefined && !/^[\w-]{1,64}$/.test(agent))
      throw new InputError(`--agent cannot be ${quote(agent)}.`, "Use letters, digits, - and _.");
    this.folder = cwd;
    this.pendingPath = join(cwd, `${PENDING}${agent === undefined ? "" : `.${agent}`}.json`);
    this.replay();
  }

  get segment(): Segment {
    return this.requireSegment();
  }

  /** Those of every segment. */
  get allRuns(): LoopRun[] {
    return this.segments.flatMap(({ runs }) => runs);
  }

  /** Call it before `locked`, which would leave an empty log in a folder that has no loop. */
  requireSegment(): Segment {
    const last = this.segments.at(-1);
    if (last) return last;
    throw new InputError(
      `there is no loop here: ${join(this.folder, RESULTS)} is missing or empty.`,
      "Start one with `gtm-ar loop init --name NAME --metric NAME --direction lower`.",
    );
  }

  /** As in the SDK, a new segment takes a new number once any run has been logged. */
  get nextSegmentNumber(): number {
    return this.segments.some(({ runs }) => runs.length > 0) ? this.segment.number + 1 : 0;
  }

  /** Does the work as the log's only writer, on the state as it is under the lock. */
  async locked<T>(work: () => Promise<T> | T): Promise<T> {
    this.log = await LogWriter.open(join(this.folder, RESULTS), PATIENCE);
    try {
      this.replay();
      return await work();
    } finally {
      this.log.close();
    }
  }

  append(record: Config | Confirmation | LoopRun): void {
    const log = this.log as LogWriter;
    // The plugin's history is carried over, so that the log holds all of it from now on.
    const carried = log.size === 0 ? this.segments.flatMap(({ config, runs }) => [config, ...runs]) : [];
    log.append([...carried, record]);
    log.sync();
    this.warnings.push(...log.warnings.splice(0));
    if (!("type" in record)) this.segment.runs.push(record);
    else if (record.type === "confirmation") this.segment.confirmations.push(record);
  }

  /** The run that was measured and not yet logged. */
  pending(): RunRecord | undefined {
    if (!existsSync(this.pendingPath)) return undefined;
    const parsed = runSchema.safeParse(
      parseLine(withFile(this.pendingPath, "read", () => readFileSync(this.pendingPath, "utf8"))),
    );
    if (!parsed.success) throw new InputError(`${this.pendingPath} is damaged.`, "Delete it, and run again.");
    // A process stopped between logging a run and clearing it leaves a run that is not pending at all.
    return this.segment.runs.some(({ timestamp }) => timestamp === parsed.data.timestamp) ? undefined : parsed.data;
  }

  setPending(record: RunRecord | undefined): void {
    if (record) writeAtomically(this.pendingPath, `${JSON.stringify(record)}\n`);
    else rmSync(this.pendingPath, { force: true });
  }

  /** Returns how many agents' pending runs there were. */
  dropAllPending(): number {
    const names = readdirSync(this.folder).filter((name) => name.startsWith(PENDING));
    for (const name of names) rmSync(join(this.folder, name), { force: true });
    return names.length;
  }

  private replay(): void {
    this.segments.length = 0;
    this.warnings.length = 0;
    for (const path of [RESULTS, PLUGIN_RESULTS].map((name) => join(this.folder, name))) {
      if (this.segments.length > 0 || !existsSync(path)) continue;
      const take = (record: Record<string, unknown>, line: number): boolean => {
        refuseNewerFormat(path, line, record.format, LOOP_FORMAT);
        const config = configSchema.safeParse(record).data;
        if (config) this.segments.push({ config, number: this.nextSegmentNumber, runs: [], confirmations: [] });
        const confirmation = confirmationSchema.safeParse(record).data;
        if (confirmation) this.segments.at(-1)?.confirmations.push(confirmation);
        const run = this.segments.length > 0 ? runSchema.safeParse(record).data : undefined;
        if (run) this.segment.runs.push(normalise(run));
        if (run && hasUnknownStatus(run))
          this.warnings.push(
            `${path}, line ${line}: the status ${quote(run.status)} is not keep, discard or crash, so the run counts as a crash.`,
          );
        return (
          Boolean(config ?? run) ||
          (typeof record.type === "string" && record.type !== "config" && this.segments.length > 0)
        );
      };
      this.warnings.push(...replayLog(path, { kind: "an autoresearch log", record: take }).warnings);
    }
  }
}
