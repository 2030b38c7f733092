// Fetches every item of a paged JSON list.
import { InputError } from "../core/errors.js";
import { quote } from "../core/words.js";
import { isRecord } from "./replay.js";

export interface PagedList {
  url?: string;
  /** The environment variable that holds the bearer token. */
  token_env?: string;
  /** Dotted paths in a page: to its list of items, and to the next page's URL or cursor. */
  items?: string;
  next?: string;
  /** The query parameter that takes a cursor, or else a page number. */
  page_param?: string;
  timeout_seconds: number;
}

const MOST_PAGES = 500;
const MOST_BYTES = 32 * 2 ** 20;
const USUAL_ITEMS = ["items", "data", "results", "records"];
const USUAL_NEXT = ["next", "next_url", "next_page_url", "links.next", "paging.next.link", "nextRecordsUrl"];

export function valueAt(value: unknown, path: string): unknown {
  return path
    .split(".")
    .reduce((inner, key) => (isRecord(inner) && Object.hasOwn(inner, key) ? inner[key] : undefined), value);
}

/** A message names a URL without its query, which may hold a secret. */
function failure(url: URL, cause: string): InputError {
  return new InputError(`${url.origin}${url.pathname} ${cause}.`, "Check the source in the pacing file.");
}

async function fetchPage(
  url: URL,
  token: string | undefined,
  seconds: number,
): Promise<{ body: unknown; link: string | undefined }> {
  try {
    const headers = { accept: "application/json", ...(token && { authorization: `Bearer ${token}` }) };
    const response = await fetch(url, {
      headers,
      redirect: "manual",
      signal: AbortSignal.timeout(Math.ceil(seconds * 1000)),
    });
    if (!response.ok) {
      await response.body?.cancel();
      throw failure(
        url,
        `answered ${response.status}${response.status < 400 ? ", a redirect, which is not followed" : ""}`,
      );
    }
    const chunks: Uint8Array[] = [];
    let size = 0;
    for await (const chunk of (response.body ?? []) as unknown as AsyncIterable<Uint8Array>) {
      size += chunk.length;
      if (size > MOST_BYTES) throw failure(url, `sent a page of more than ${MOST_BYTES / 2 ** 20} MB`);
      chunks.push(chunk);
    }
    return {
      body: JSON.parse(Buffer.concat(chunks).toString()),
      link: /<([^>]*)>\s*;\s*rel="?next"?/.exec(response.headers.get("link") ?? "")?.[1],
    };
  } catch (error) {
    if (error instanceof InputError) throw error;
    // The error's own text is never passed on: it can quote the token, or the body.
    const { name, cause } = error as Error & { cause?: { code?: string } };
    throw failure(
      url,
      name === "TimeoutError"
        ? `timed out after ${seconds} s`
        : name === "SyntaxError"
          ? "did not answer with JSON"
          : `could not be reached (${cause?.code ?? name})`,
    );
  }
}

function nextPage(url: URL, source: PagedList, page: number, pointer: unknown, items: number): URL | undefined {
  const { page_param: parameter, next } = source;
  const hasPointer = (typeof pointer === "string" && pointer !== "") || typeof pointer === "number";
  if (parameter === undefined) {
    if (hasPointer && !/^(https?:|[/?])/.test(String(pointer)))
      throw failure(url, "gave a cursor for its next page, but the source has no `page_param` to put it in");
    return hasPointer ? new URL(String(pointer), url) : undefined;
  }
  if (next === undefined ? items === 0 : !hasPointer) return undefined;
  const following = new URL(url);
  following.searchParams.set(parameter, next === undefined ? String(page + 1) : String(pointer));
  return following;
}

export async function fetchItems(
  source: PagedList,
  environment: Record<string, string | undefined>,
): Promise<unknown[]> {
  if (!URL.canParse(source.url as string) || !/^https?:/i.test(source.url as string))
    throw new InputError("the url is not an http or https address.", "Correct it in the pacing file.");
  const first = new URL(source.url as string);
  const token = source.token_env === undefined ? undefined : environment[source.token_env]?.trim();
  if (source.token_env !== undefined && !token)
    throw new InputError(`the environment variable ${source.token_env} is not set.`, "Set it to the bearer token.");

  const pages: unknown[][] = [];
  const seen = new Set<string>();
  for (let url: URL | undefined = first; url; ) {
    if (url.origin !== first.origin)
      throw failure(first, "points to a next page on another host, which is not followed");
    if (seen.has(url.href) || seen.add(url.href).size > MOST_PAGES)
      throw failure(first, `has pages without end (the limit is ${MOST_PAGES})`);
    const { body, link } = await fetchPage(url, token, source.timeout_seconds);
    const items = [
      body,
      ...(source.items === undefined ? USUAL_ITEMS : [source.items]).map((path) => valueAt(body, path)),
    ].find(Array.isArray);
    if (!items)
      throw failure(
        first,
        `has no list of items${source.items === undefined ? "; name it with `items`" : ` at ${quote(source.items)}`}`,
      );
    const pointer =
      source.next === undefined
        ? USUAL_NEXT.map((path) => valueAt(body, path)).find((each) => typeof each === "string")
        : valueAt(body, source.next);
    url = nextPage(url, source, pages.push(items), pointer ?? link, items.length);
  }
  return pages.flat();
}
