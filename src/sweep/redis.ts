// The one place that loads BullMQ and its Redis client, and the names of what a sweep keeps there.
import { isIP } from "node:net";
import { Queue, Worker } from "bullmq";
import { Redis } from "ioredis";
import { InputError } from "../core/errors.js";
import type { FleetOptions } from "./options.js";

export type { Redis };
export { Queue, Worker };

/** Whatever a caller leaves behind expires after this. */
export const KEEP_SECONDS = 7 * 86_400;

export function keysOf(sweep: string): {
  wanted: string;
  done: string;
  file(hash: string): string;
  result(job: string): string;
  pulse(job: string): string;
} {
  const prefix = `gtm-ar:${sweep}`;
  return {
    wanted: `${prefix}:wanted`,
    done: `${prefix}:done`,
    file: (hash) => `${prefix}:file:${hash}`,
    result: (job) => `${prefix}:result:${job}`,
    pulse: (job) => `${prefix}:pulse:${job}`,
  };
}

export function queueName({ queue = "default" }: FleetOptions): string {
  if (/^[\w-]{1,64}$/.test(queue)) return `gtm-ar-${queue}`;
  throw new InputError("--queue is not a name.", "Use letters, digits, - and _.");
}

function isAddress(url: string): boolean {
  try {
    decodeURIComponent(url);
    return URL.canParse(url) && /^rediss?:\/\//.test(url);
  } catch {
    return false;
  }
}

/** Once connected, it waits out any outage. `place` is the address without its password. */
export async function connect({ redis: url }: FleetOptions): Promise<{ redis: Redis; place: string }> {
  if (!isAddress(url))
    throw new InputError(
      "--redis is not a Redis address.",
      "Write it as redis://HOST:6379, or redis://:PASSWORD@HOST:6379. In a password, write % as %25, # as %23 and / as %2F.",
    );
  const { host: place, hostname, protocol } = new URL(url);
  let isUp = false;
  let cause = "no answer";
  const redis = new Redis(url, {
    // Hosted servers share an address, and are told apart by this name.
    ...(protocol === "rediss:" && !isIP(hostname.replace(/^\[|\]$/g, "")) && { tls: { servername: hostname } }),
    lazyConnect: true,
    maxRetriesPerRequest: null,
    connectTimeout: 5000,
    retryStrategy: (tries) => (isUp ? Math.min(2000, 100 * tries) : null),
  });
  redis.on("error", (error: NodeJS.ErrnoException) => {
    cause = /WRONGPASS|NOAUTH|password/i.test(error.message)
      ? "the password is wrong or missing"
      : (error.code ?? cause);
  });
  try {
    await redis.connect();
    await redis.ping();
  } catch {
    redis.disconnect();
    throw new InputError(
      `cannot use Redis at ${place}: ${cause}.`,
      "Start it, and check the address; docs/sweeps.md shows how.",
    );
  }
  if (/^cluster_enabled:1/m.test(await redis.info("cluster").catch(() => ""))) {
    redis.disconnect();
    throw new InputError(
      `Redis at ${place} is in cluster mode, which a sweep's queue cannot use.`,
      "Use a Redis with cluster mode turned off.",
    );
  }
  isUp = true;
  return { redis, place };
}
