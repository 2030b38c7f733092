// One request for JSON, with a time limit, a size limit, and patience for a server that asks for it.
import { setTimeout as sleep } from "node:timers/promises";
import { InputError } from "../core/errors.js";

export interface Request {
  method?: "GET" | "POST" | "DELETE";
  token?: string;
  body?: unknown;
  seconds: number;
  /** Whether doing it twice does no harm. Only such a request is sent again after a server's error. */
  isRepeatable?: boolean;
  /** What the user can do about a failure. */
  fix: string;
}

export class HttpError extends InputError {
  /** `status` is undefined where no answer came, so that the request may or may not have been carried out. */
  constructor(
    url: URL,
    cause: string,
    fix: string,
    readonly status?: number,
  ) {
    // A URL's query may hold a secret.
    super(`${url.origin}${url.pathname} ${cause}.`, fix);
  }
}

const MOST_BYTES = 32 * 2 ** 20;
const TRIES = 5;
const LONGEST_WAIT_SECONDS = 65;

function secondsToWait(response: Response, tries: number): number {
  const stated = response.headers.get("retry-after") ?? "";
  const seconds = /^[\d.]+$/.test(stated) ? Number(stated) : (Date.parse(stated) - Date.now()) / 1000;
  return Number.isNaN(seconds) ? (response.status === 429 ? 1 : 0.1) * 2 ** (tries - 1) : Math.max(0, seconds);
}

async function textOf(response: Response, url: URL, fix: string): Promise<string> {
  const chunks: Uint8Array[] = [];
  let size = 0;
  for await (const chunk of (response.body ?? []) as unknown as AsyncIterable<Uint8Array>) {
    size += chunk.length;
    if (size > MOST_BYTES) throw new HttpError(url, `sent a page of more than ${MOST_BYTES / 2 ** 20} MB`, fix);
    chunks.push(chunk);
  }
  return Buffer.concat(chunks).toString();
}

/** Redirects are not followed, so a token goes only where it was meant to. */
export async function requestText(url: URL, request: Request): Promise<{ text: string; headers: Headers }> {
  const { method = "GET", token, body, seconds, fix, isRepeatable = method === "GET" } = request;
  try {
    for (let tries = 1; ; tries++) {
      const response = await fetch(url, {
        method,
        headers: {
          accept: "application/json",
          ...(token && { authorization: `Bearer ${token}` }),
          ...(body !== undefined && { "content-type": "application/json" }),
        },
        body: body === undefined ? undefined : JSON.stringify(body),
        redirect: "manual",
        signal: AbortSignal.timeout(Math.ceil(seconds * 1000)),
      });
      const { status, headers } = response;
      if (response.ok) return { text: await textOf(response, url, fix), headers };
      await response.body?.cancel();
      const wait = secondsToWait(response, tries);
      const mayPass = status === 429 || (isRepeatable && status >= 500);
      if (!mayPass || tries === TRIES || wait > LONGEST_WAIT_SECONDS)
        throw new HttpError(
          url,
          `answered ${status}${status < 400 ? ", a redirect, which is not followed" : ""}`,
          fix,
          status,
        );
      await sleep(wait * 1000);
    }
  } catch (error) {
    if (error instanceof InputError) throw error;
    // The error's own text is never passed on: it can quote the token, or the body.
    const { name, cause } = error as Error & { cause?: { code?: string } };
    throw new HttpError(
      url,
      name === "TimeoutError" ? `timed out after ${seconds} s` : `could not be reached (${cause?.code ?? name})`,
      fix,
    );
  }
}

export async function requestJson(url: URL, request: Request): Promise<{ body: unknown; headers: Headers }> {
  const { text, headers } = await requestText(url, request);
  try {
    return { body: JSON.parse(text), headers };
  } catch {
    throw new HttpError(url, "did not answer with JSON", request.fix);
  }
}

export function httpUrl(text: string, what: string, fix: string): URL {
  if (URL.canParse(text) && /^https?:/i.test(text)) return new URL(text);
  throw new InputError(`${what} is not an http or https address.`, fix);
}
