// Takes jobs from Redis until it is stopped. It writes only in its own scratch folder.

import { once } from "node:events";
import { existsSync, mkdirSync, mkdtempSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { availableParallelism, tmpdir } from "node:os";
import { dirname, join, resolve } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { unlessRefused } from "../core/errors.js";
import { makeFolder, removeFolder, sizeOfFile, withFile } from "../io/files.js";
import { execute } from "./execute.js";
import type { WorkerOptions } from "./options.js";
import { connect, KEEP_SECONDS, keysOf, queueName, type Redis, Worker } from "./redis.js";
import { isAlive } from "./store.js";
import { type Ended, RESULT_FILES, type Task, taskSchema } from "./task.js";

/** Another worker takes over about 15 s after this one dies. */
const TIMING = { lockDuration: 10_000, stalledInterval: 2500, maxStalledCount: 2 };
const PULSE = { every: 1000, silence: 4000, keptSeconds: 3600 };
const PREFIX = "gtm-ar-worker-";
const MOST_RESULT_BYTES = 256 * 2 ** 20;

/** A worker that was killed has left someone's data behind. */
function ownFolder(parent: string): string {
  makeFolder(parent);
  for (const name of readdirSync(parent))
    if (/^gtm-ar-worker-\d+-\w{6}$/.test(name) && !isAlive(Number.parseInt(name.slice(PREFIX.length), 10)))
      unlessRefused(() => withFile(name, "write", () => removeFolder(join(parent, name))));
  return mkdtempSync(join(parent, `${PREFIX}${process.pid}-`));
}

/** The files that jobs need, each fetched once and kept only while there is work. */
class Files {
  private readonly fetched = new Map<string, Promise<void>>();

  constructor(
    private readonly redis: Redis,
    private readonly folder: string,
  ) {}

  async localTask(sweep: string, task: Task): Promise<Task> {
    const inputs: Task["inputs"] = {};
    for (const [role, input] of Object.entries(task.inputs) as [
      keyof Task["inputs"],
      { path: string; sha256?: string },
    ][]) {
      const { sha256 } = input;
      const name = input.path.split(/[\\/]/).pop()?.replace(/^\.*$/, "file") as string;
      const path = sha256 ? join(this.folder, sha256, name) : input.path;
      if (sha256 && !this.fetched.has(path)) this.fetched.set(path, this.fetch(keysOf(sweep).file(sha256), path));
      await this.fetched.get(path);
      inputs[role] = { path };
    }
    return { ...task, inputs };
  }

  private async fetch(key: string, path: string): Promise<void> {
    const bytes = await this.redis.getBuffer(key);
    if (!bytes) {
      this.fetched.delete(path);
      throw new Error("Redis has lost its input");
    }
    makeFolder(dirname(path));
    writeFileSync(path, bytes);
  }

  clear(): void {
    this.fetched.clear();
    removeFolder(this.folder);
  }
}

function refusalOf(task: Task | undefined, { allowCommands }: WorkerOptions): string | undefined {
  if (!task) return "the worker does not understand the job; give both machines the same version of gtm-ar";
  return task.command !== undefined && !allowCommands ? "the worker was not started with --allow-commands" : undefined;
}

/** After an outage of Redis, a job may be handed out while its first worker is still at it. That one's pulse shows it. */
async function waitForOtherWorker(redis: Redis, key: string, signal: AbortSignal): Promise<void> {
  for (let [last, pulse]: (string | null)[] = [null, await redis.get(key)]; pulse !== null && pulse !== last; ) {
    await sleep(PULSE.silence, undefined, { signal });
    [last, pulse] = [pulse, await redis.get(key)];
  }
}

/** Resolves once the signal aborts. A job that was under way then goes to another worker. */
export async function worker(options: WorkerOptions): Promise<{ jobs: number; warnings: string[] }> {
  const { signal = new AbortController().signal, onEvent } = options;
  const concurrency = options.jobs ?? availableParallelism();
  const name = queueName(options);
  const { redis, place } = await connect(options);
  const parent = resolve(options.scratch ?? tmpdir());
  const scratch = withFile(parent, "write", () => ownFolder(parent));
  const files = new Files(redis, join(scratch, "files"));
  const underWay = new Map<string, Promise<void>>();
  let [finished, started] = [0, 0];

  async function handle(id: string, sweep: string, given: unknown): Promise<void> {
    const keys = keysOf(sweep);
    await waitForOtherWorker(redis, keys.pulse(id), signal);
    // In this order, since the caller takes a job out of `wanted` before it takes it out of `done`.
    if ((await redis.sismember(keys.done, id)) || !(await redis.sismember(keys.wanted, id))) return;
    const task = taskSchema.safeParse(given).data;
    const refusal = refusalOf(task, options);
    const folder = join(scratch, String(++started));
    mkdirSync(folder);
    const beat = (): void => void redis.set(keys.pulse(id), Date.now(), "EX", PULSE.keptSeconds).catch(() => {});
    const pulse = setInterval(beat, PULSE.every);
    try {
      beat();
      onEvent?.(`${task?.id}: started`);
      const ended: Ended = refusal
        ? { error: refusal, partial: false, seconds: 0 }
        : await execute(await files.localTask(sweep, task as Task), folder, signal);
      const left = RESULT_FILES.filter(
        (each) => existsSync(join(folder, each)) && (sizeOfFile(join(folder, each)) ?? 0) <= MOST_RESULT_BYTES,
      );
      const result = {
        ...Object.fromEntries(left.map((each) => [each, readFileSync(join(folder, each))])),
        ended: JSON.stringify(ended),
      };
      clearInterval(pulse);
      await redis
        .multi()
        .del(keys.pulse(id))
        .hset(keys.result(id), result)
        .expire(keys.result(id), KEEP_SECONDS)
        .sadd(keys.done, id)
        .expire(keys.done, KEEP_SECONDS)
        .exec();
      finished++;
      onEvent?.(`${task?.id}: ${ended.error === null ? "completed" : `failed: ${ended.error}`}`);
    } finally {
      clearInterval(pulse);
      removeFolder(folder);
    }
  }

  const consumer = new Worker(
    name,
    ({ id = "", data }) => {
      // After a restart of Redis, a job that is still running here may be handed out again.
      if (!underWay.has(id))
        underWay.set(
          id,
          handle(id, String(data.sweep), data.task).finally(() => underWay.delete(id)),
        );
      return underWay.get(id) as Promise<void>;
    },
    { connection: redis, concurrency, ...TIMING },
  ).on("error", () => {});
  const tidying = setInterval(() => underWay.size === 0 && files.clear(), 500);
  onEvent?.(`Waiting for jobs from Redis at ${place}.`);
  if (!signal.aborted) await once(signal, "abort");
  clearInterval(tidying);
  await Promise.race([consumer.close(), sleep(3000, undefined, { ref: false })]);
  await Promise.race([consumer.disconnect(), sleep(500, undefined, { ref: false })]).catch(() => {});
  redis.disconnect();
  removeFolder(scratch);
  return { jobs: finished, warnings: [] };
}
