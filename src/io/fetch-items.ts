// Fetches every item of a paged JSON list.

import { InputError } from "../core/errors.js";
import { nameKey, quote } from "../core/words.js";
import { HttpError, httpUrl, requestJson } from "./http.js";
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
const FIX = "Check the source in the pacing file.";
const USUAL_ITEMS = ["items", "data", "results", "records"];
const USUAL_NEXT = [
  "next",
  "next_url",
  "next_page",
  "next_page_url",
  "next_link",
  "next.link",
  "next.href",
  "next.url",
  "nextRecordsUrl",
  "@odata.nextLink",
];
/** The objects, at any depth, in which services keep their paging fields. */
const HOLDER =
  /^(meta(data)?|pagination|paging|pager|pages?|pageinfo|info|links|cursors?|records|responsemetadata|additionaldata)$/;
/** A field that says that there is more, whether or not it can be followed. */
const HINT = /^next|continuation|lastevaluatedkey/;
/** A cursor's usual field, and the query parameter that takes it back. */
const CURSORS: [field: string, parameter: string][] = [
  ["next_starting_after", "starting_after"],
  ["next.after", "after"],
  ["next.starting_after", "starting_after"],
  ["next_cursor", "cursor"],
  ["next_page_token", "page_token"],
  ["nextPageToken", "pageToken"],
  ["nextToken", "nextToken"],
  ["next_page", "page"],
  ["next_offset", "offset"],
  ["next_start", "start"],
];

export function valueAt(value: unknown, path: string): unknown {
  if (isRecord(value) && Object.hasOwn(value, path)) return value[path];
  return path
    .split(".")
    .reduce((inner, key) => (isRecord(inner) && Object.hasOwn(inner, key) ? inner[key] : undefined), value);
}

interface Page {
  url: URL;
  body: unknown;
  headers: Headers;
  items: unknown[];
}

const isPointer = (value: unknown): value is string | number =>
  (typeof value === "string" && value !== "") || typeof value === "number";
const isAddress = (value: unknown): value is string => typeof value === "string" && /^(https?:|[/?])/.test(value);

function holdersIn(value: unknown): Record<string, unknown>[] {
  if (!isRecord(value)) return [];
  return [
    value,
    ...Object.entries(value).flatMap(([key, inner]) => (HOLDER.test(nameKey(key)) ? holdersIn(inner) : [])),
  ];
}

/** The values under these names, as written or in another style: has_more, hasMore and has-more are one. */
function pagingFields(body: unknown, names: readonly string[]): unknown[] {
  const holders = holdersIn(body);
  const alike = (holder: Record<string, unknown>, name: string): unknown =>
    Object.entries(holder).find(([key]) => nameKey(key) === nameKey(name))?.[1];
  return names.flatMap((name) => holders.map((holder) => valueAt(holder, name) ?? alike(holder, name)));
}

function pagingField(body: unknown, ...names: string[]): unknown {
  return pagingFields(body, names).find((value) => value !== undefined && value !== null);
}

/** A pointer that is not just the echo of what this page was asked with. */
function hintsAtMore({ url, body }: Page): boolean {
  const asked = [...url.searchParams.values()];
  return holdersIn(body)
    .flatMap(Object.entries)
    .some(([key, value]) =>
      HINT.test(nameKey(key))
        ? Boolean(value) && value !== -1 && (!isRecord(value) || Object.values(value).some(Boolean))
        : /^(cursor|offset)$/.test(key) && typeof value === "string" && !/^0?$/.test(value) && !asked.includes(value),
    );
}

function linkedNext(headers: Headers): string | undefined {
  const links = (headers.get("link") ?? "").matchAll(/<([^>]*)>((?:[^<"]|"[^"]*")*)/g);
  return [...links].find(([, , parameters]) => /;\s*rel\s*=\s*(?:"(?:[^"]* )?next[ "]|next\b)/i.test(parameters))?.[1];
}

function withParameter(url: URL, name: string, value: string | number): URL {
  const next = new URL(url);
  next.searchParams.set(name, String(value));
  return next;
}

/** Whether the page says that there is more, that there is not, or nothing. */
function saysMore({ body, headers }: Page, pages: number, items: number): boolean | undefined {
  const [more, done] = [
    pagingField(body, "has_more", "has_next_page", "has_next", "more", "more_records", "more_items_in_collection"),
    valueAt(body, "done"),
  ];
  if (typeof more === "boolean" || typeof done === "boolean") return typeof more === "boolean" ? more : !done;
  const allPages = pagingField(body, "total_pages", "last_page", "page_count");
  if (typeof allPages === "number") return pages < allPages;
  const total = Number(
    pagingField(body, "total", "total_count", "total_size", "total_items", "total_records", "total_results", "count") ??
      headers.get("x-total-count") ??
      Number.NaN,
  );
  return total > items ? true : undefined;
}

function nextUrl(page: Page, { next, page_param: parameter }: PagedList, more: boolean | undefined): URL | undefined {
  const { url, body, headers, items } = page;
  const named = next === undefined ? undefined : valueAt(body, next);
  if (isPointer(named) && parameter !== undefined && !isAddress(named)) return withParameter(url, parameter, named);
  const address = [named, ...(next === undefined ? pagingFields(body, USUAL_NEXT) : []), linkedNext(headers)].find(
    isAddress,
  );
  if (address) return new URL(address, url);
  if (more === false || (items.length === 0 && !more)) return undefined;
  const cursors = CURSORS.filter(([field]) => isPointer(pagingField(body, field)));
  const cursor = cursors.find(([field]) => holdersIn(body).some((holder) => field in holder)) ?? cursors[0];
  if (cursor) return withParameter(url, parameter ?? cursor[1], pagingField(body, cursor[0]) as string);
  if (next !== undefined && !isPointer(named)) return undefined;
  if (isPointer(named ?? valueAt(body, "next")) && parameter === undefined)
    throw new HttpError(url, "gave a cursor for its next page, but the source has no `page_param` to put it in", FIX);
  const lastId = valueAt(items.at(-1), "id");
  const isNumbered =
    pagingField(body, "page", "current_page", "total_pages") !== undefined || url.searchParams.has("page");
  if (
    more &&
    isPointer(lastId) &&
    (parameter === undefined ? !isNumbered && valueAt(body, "has_more") : /after|cursor/.test(parameter))
  )
    return withParameter(url, parameter ?? "starting_after", lastId);
  const counter = parameter ?? (more && isNumbered ? "page" : undefined);
  if (counter === undefined || items.length === 0) return undefined;
  const step = /offset|skip|start/i.test(counter) ? items.length : 1;
  // A first page with no number may be page 0 or page 1. Asking for 1 covers both, since a repeat is dropped.
  return withParameter(url, counter, Number(url.searchParams.get(counter) ?? 0) + step);
}

function itemsOf(body: unknown, { items: path }: PagedList): unknown[] | undefined {
  const lists = isRecord(body) && path === undefined ? Object.values(body).filter(Array.isArray) : [];
  return [
    body,
    ...(path === undefined ? USUAL_ITEMS : [path]).map((each) => valueAt(body, each)),
    lists.length === 1 && lists[0],
  ].find(Array.isArray);
}

export function tokenOf(
  variable: string | undefined,
  environment: Record<string, string | undefined>,
): string | undefined {
  const token = variable === undefined ? undefined : environment[variable]?.trim().replace(/^Bearer /, "");
  if (variable === undefined || token) return token;
  throw new InputError(`the environment variable ${variable} is not set.`, "Set it to the bearer token.");
}

export async function fetchItems(
  source: PagedList,
  environment: Record<string, string | undefined>,
): Promise<unknown[]> {
  const first = httpUrl(source.url as string, "the url", "Correct it in the pacing file.");
  const token = tokenOf(source.token_env, environment);
  const failure = (cause: string): HttpError => new HttpError(first, cause, FIX);
  const pages: unknown[][] = [];
  const seen = new Set<string>();
  let [more, fetched]: [boolean | undefined, number] = [undefined, 0];
  for (let url: URL | undefined = first; url; ) {
    if (url.origin !== first.origin) throw failure("points to a next page on another host, which is not followed");
    if (seen.has(url.href) || seen.add(url.href).size > MOST_PAGES)
      throw failure(`has pages without end (the limit is ${MOST_PAGES})`);
    const { body, headers } = await requestJson(url, { token, seconds: source.timeout_seconds, fix: FIX });
    const items = itemsOf(body, source);
    if (!items)
      throw failure(
        `has no list of items${source.items === undefined ? "; name it with `items`" : ` at ${quote(source.items)}`}`,
      );
    const isRepeat = items.length > 0 && JSON.stringify(items) === JSON.stringify(pages.at(-1));
    const wasGuess =
      seen.size === 2 &&
      url.searchParams.get(source.page_param ?? "page") === "1" &&
      !first.searchParams.has(source.page_param ?? "page");
    if (!(isRepeat && wasGuess)) {
      pages.push(items);
      fetched += items.length;
    }
    if (isRepeat && !wasGuess && items.some((item) => valueAt(item, "id") !== undefined))
      throw failure(
        "sent the same page again, so it has pages without end; name its paging with `next` and `page_param`",
      );
    const page: Page = { url, body, headers, items };
    more = saysMore(page, pages.length, fetched);
    url = nextUrl(page, source, more);
    if (!url && items.length > 0) more ??= hintsAtMore(page);
  }
  if (more)
    throw failure(
      `says that it has more than the ${fetched} items that were fetched; name its paging with \`next\` and \`page_param\``,
    );
  return pages.flat();
}
