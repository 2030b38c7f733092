import { InputError } from "../core/errors.js";
import type { Told } from "../core/notice.js";
import { quote, suggest } from "../core/words.js";
import { type Email, MERGE_TAGS, tagsIn } from "./email.js";

/** Its fields are under snake_case names, and `email` is trimmed and in lower case. */
export type Lead = Record<string, string> & { email: string };

const ABOUT_THE_COMPANY = ["company_name", "industry", "keywords", "company_keywords", "company_description"];

/** The fields that each key looks in. */
const FIELDS: Record<string, string[]> = {
  contact_job_title: ["job_title"],
  contact_location: ["city", "state", "country", "location"],
  company_industry: ["industry"],
  company_not_industry: ["industry"],
  company_keywords: ABOUT_THE_COMPANY,
  company_not_keywords: ABOUT_THE_COMPANY,
  size: ["size"],
  email_status: ["email_status"],
  /** How many to buy, which says nothing of a lead. */
  fetch_count: [],
};

export const FILTER_KEYS = Object.keys(FIELDS);

const wordsOf = (text: string): string =>
  ` ${text
    .toLowerCase()
    .replace(/[^\p{L}\d]+/gu, " ")
    .trim()} `;

/** Whole words, so that "CTO" is not found in "Director". A size such as 11-50 also holds for 30. */
function matches(cell: string, wanted: string): boolean {
  const [, low, high = Infinity] = /^(\d+)(?:-(\d+)|\+)$/.exec(wanted) ?? [];
  if (low !== undefined && /^\d+$/.test(cell)) return Number(cell) >= Number(low) && Number(cell) <= Number(high);
  return wordsOf(cell).includes(wordsOf(wanted));
}

let countries: Set<string> | undefined;

function countryNames(): Set<string> {
  const regions = new Intl.DisplayNames("en", { type: "region", fallback: "none" });
  const letters = [..."ABCDEFGHIJKLMNOPQRSTUVWXYZ"];
  const names = letters.flatMap((first) => letters.flatMap((second) => regions.of(first + second) ?? []));
  // Georgia is a state too.
  return new Set(
    [...names.filter((name) => name !== "Georgia"), "US", "USA", "UK", "United States of America"].map(wordsOf),
  );
}

/** A lead's city and state cannot show its country. */
function isCountry(place: string): boolean {
  countries ??= countryNames();
  return countries.has(wordsOf(place));
}

/** A test for the leads that an email may go to. A key about which the pool knows nothing is passed over, with a warning. */
export function audienceOf(email: Email, pool: readonly Lead[], warnings: Told[]): (lead: Lead) => boolean {
  const tests = Object.entries(email.filter).flatMap(([key, wanted]) => {
    if (!FILTER_KEYS.includes(key))
      throw new InputError(`the lead filter has the unknown key ${quote(key)}.`, suggest(key, FILTER_KEYS, "keys"));
    const fields = key === "contact_location" && wanted.every(isCountry) ? ["country", "location"] : FIELDS[key];
    if (pool.some((lead) => fields.some((field) => lead[field])))
      return (lead: Lead): boolean =>
        fields.some((field) => wanted.some((each) => matches(lead[field] ?? "", each))) !== key.includes("_not_");
    if (fields.length > 0 && pool.length > 0)
      warnings.push(`No lead has a ${fields[0]}, so the filter's ${key} is not applied.`);
    return [];
  });
  // Nobody should get "Hey ,".
  const needed = tagsIn(email).flatMap((tag) => (Object.hasOwn(MERGE_TAGS, tag) ? (MERGE_TAGS[tag] ?? []) : []));
  return (lead) => needed.every((field) => lead[field]) && tests.every((test) => test(lead));
}

/** How many of the pool an email may go to. */
export function reachOf(email: Email, pool: readonly Lead[], warnings: Told[] = []): number {
  return pool.filter(audienceOf(email, pool, warnings)).length;
}

/** The key of the filter that the fewest leads meet. */
export function narrowestKey({ filter }: Email, pool: readonly Lead[]): string | undefined {
  return Object.entries(filter)
    .map(([key, wanted]) => ({ key, reach: reachOf({ subject: "", body: "", filter: { [key]: wanted } }, pool) }))
    .filter(({ reach }) => reach < pool.length)
    .sort((a, b) => a.reach - b.reach)[0]?.key;
}
