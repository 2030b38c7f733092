// The caller's side of a fleet. The results on disk are the truth: whatever Redis has lost is simply queued again.
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { InputError } from "../core/errors.js";
import { withFile } from "../io/files.js";
import type { FleetOptions } from "./options.js";
import { type Collector, digest, type Planned } from "./plan.js";
import { connect, KEEP_SECONDS, keysOf, Queue, queueName, type Redis } from "./redis.js";
import { RESULT_FILES } from "./task.js";

const POLL_MILLISECONDS = 50;
const CHECK_MILLISECONDS = 1000;
const MOST_TRIES = 3;
/** BullMQ refuses an id with a colon, or one that is a number. */
const jobIdOf = (sweep: string, { task, key }: Planned): string =>
  `job-${digest([sweep, task.id, key, task.timeout]).slice(0, 32)}`;

class Caller {
  private readonly open: Map<string, Planned>;
  private readonly tries = new Map<string, number>();
  private readonly files = new Map<string, string>();
  private readonly keys: ReturnType<typeof keysOf>;

  constructor(
    private readonly redis: Redis,
    private readonly queue: Queue,
    private readonly sweep: string,
    jobs: readonly Planned[],
    private readonly collector: Collector,
  ) {
    this.open = new Map(jobs.map((job) => [jobIdOf(sweep, job), job]));
    this.keys = keysOf(sweep);
    for (const { path, sha256 } of jobs.flatMap(({ task }) => Object.values(task.inputs)))
      if (sha256) this.files.set(sha256, path);
  }

  /** Of the commands with one folder, only the first may run: workers may share a disk. */
  private due(): [string, Planned][] {
    const taken = new Set<string>();
    return [...this.open].filter(([, { task }]) => task.cwd === undefined || taken.size < taken.add(task.cwd).size);
  }

  private async enqueue(due: readonly [string, Planned][]): Promise<void> {
    const jobs = due.map(([jobId, { task }]) => ({
      name: "job",
      data: { sweep: this.sweep, task },
      opts: { jobId, removeOnComplete: true },
    }));
    for (let at = 0; at < jobs.length; at += 500) await this.queue.addBulk(jobs.slice(at, at + 500));
  }

  /** Safe to repeat: a file that is there is not sent, and BullMQ ignores an id that it has. */
  private async offer(): Promise<void> {
    const { redis, keys } = this;
    for (const [hash, path] of this.files)
      if (!(await redis.expire(keys.file(hash), KEEP_SECONDS)))
        await redis.set(
          keys.file(hash),
          withFile(path, "read", () => readFileSync(path)),
          "EX",
          KEEP_SECONDS,
        );
    await redis
      .multi()
      .del(keys.wanted)
      .sadd(keys.wanted, [...this.open.keys()])
      .expire(keys.wanted, KEEP_SECONDS)
      .exec();
    await this.enqueue(this.due());
  }

  /** Returns the folders that have come free. */
  private async collect(): Promise<string[]> {
    const { redis, keys } = this;
    const freed: string[] = [];
    for (const id of await redis.smembers(keys.done)) {
      const job = this.open.get(id);
      const files = job && (await redis.hgetallBuffer(keys.result(id)));
      if (job && files?.ended) {
        await this.collector.finish(job, async (folder) => {
          for (const name of RESULT_FILES.filter((each) => files[each])) writeFileSync(join(folder, name), files[name]);
          return JSON.parse(String(files.ended));
        });
        this.open.delete(id);
        if (job.task.cwd !== undefined) freed.push(job.task.cwd);
        await redis.srem(keys.wanted, id);
      }
      await redis.multi().srem(keys.done, id).del(keys.result(id)).exec();
    }
    return freed;
  }

  /** Returns whether anything must be offered again. */
  private async check(): Promise<boolean> {
    const { queue, open, collector } = this;
    for (const failed of await queue.getFailed()) {
      const [id, job] = [failed.id as string, open.get(failed.id as string)];
      if (!job) continue;
      await failed.remove();
      this.tries.set(id, (this.tries.get(id) ?? 0) + 1);
      if (this.tries.get(id) !== MOST_TRIES) continue;
      await collector.finish(job, async () => ({
        error: `no worker could finish it: ${failed.failedReason}`,
        partial: false,
        seconds: 0,
      }));
      open.delete(id);
    }
    const active = await queue.getActive();
    for (const job of active.flatMap((each) => open.get(each?.id as string) ?? [])) collector.started(job);
    collector.note(active.length === 0 ? "waiting for a worker" : undefined);
    const [wanted, waiting] = [await this.redis.scard(this.keys.wanted), await queue.getWaitingCount()];
    return open.size > 0 && (wanted !== open.size || waiting + active.length < this.due().length);
  }

  async run(signal: AbortSignal | undefined): Promise<void> {
    await this.collect();
    if (this.open.size > 0) await this.offer();
    for (let checked = 0; this.open.size > 0; await sleep(POLL_MILLISECONDS, undefined, { signal })) {
      const freed = await this.collect();
      if (freed.length > 0) await this.enqueue(this.due().filter(([, { task }]) => freed.includes(task.cwd ?? "")));
      if (Date.now() - checked < CHECK_MILLISECONDS) continue;
      if (await this.check()) await this.offer();
      checked = Date.now();
    }
    // Also what an earlier call sent, of inputs that have changed since.
    for await (const found of this.redis.scanStream({ match: `gtm-ar:${this.sweep}:*`, count: 1000 }))
      if (found.length > 0) await this.redis.del(found);
  }
}

export async function runOnFleet(
  options: FleetOptions,
  sweep: string,
  jobs: readonly Planned[],
  collector: Collector,
): Promise<void> {
  const name = queueName(options);
  const { redis, place } = await connect(options);
  const queue = new Queue(name, { connection: redis }).on("error", () => {});
  redis.on("reconnecting", () => collector.note(`waiting for Redis at ${place}`));
  const { signal } = options;
  // While Redis is away a command waits for ever, and Ctrl-C must still work.
  const aborted = new Promise<never>((_, reject) => signal?.addEventListener("abort", () => reject(signal.reason)));
  try {
    await Promise.race([new Caller(redis, queue, sweep, jobs, collector).run(signal), aborted]);
  } catch (error) {
    if ((error as Error).name !== "ReplyError") throw error;
    throw new InputError(
      `Redis at ${place} refused: ${(error as Error).message}`,
      "Check its memory and its permissions; the same command then goes on.",
    );
  } finally {
    redis.disconnect();
  }
}
