import { distance } from "fastest-levenshtein";

/** Users' text in double quotes, cut to a length that a message can hold. */
export function quote(text: string): string {
  return JSON.stringify(text.length > 60 ? `${text.slice(0, 57)}...` : text);
}

/** One UTF-16 unit as \uXXXX, which JSON, YAML, JavaScript, Jinja and several SQL dialects all read. */
export function unicodeEscape(character: string): string {
  return `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`;
}

export function quoteList(items: readonly string[], most = 8): string {
  const shown = items.slice(0, most).map(quote).join(", ");
  return items.length > most ? `${shown} and ${items.length - most} more` : shown;
}

/** 1234567 as "1,234,567". `toLocaleString` would load ICU data, which costs more than a small run's search. */
export function grouped(value: number): string {
  return String(Math.round(value)).replace(/\B(?=(\d{3})+$)/g, ",");
}

export function count(value: number, noun: string): string {
  return `${grouped(value)} ${noun}${value === 1 ? "" : "s"}`;
}

/** The known name nearest to a mistyped one, where one is near enough to be what was meant. */
export function nearest(name: string, known: readonly string[]): string | undefined {
  let best: string | undefined;
  let bestDistance = Math.max(2, name.length / 3) + 0.5;
  for (const candidate of known) {
    const apart = distance(name.toLowerCase(), candidate.toLowerCase());
    if (apart < bestDistance) [best, bestDistance] = [candidate, apart];
  }
  return best;
}

export function suggest(name: string, known: readonly string[], plural: string): string {
  const near = nearest(name, known);
  return near === undefined ? `The ${plural} are ${quoteList(known, 25)}.` : `Did you mean ${quote(near)}?`;
}

/** A header as snake_case words: "Account ID", "accountId" and "account-id?" all give "account_id". */
export function snakeCase(name: string): string {
  return name
    .normalize("NFC")
    .replace(/([a-z\d])([A-Z])/g, "$1_$2")
    .toLowerCase()
    .replace(/[^a-z\d\u00c0-\uffff]+/g, "_")
    .replace(/^_|_$/g, "");
}

/** The positions of the names in an order that does not depend on where they stood. */
export function orderByName(names: readonly string[]): number[] {
  const keys = names.map((name) => `${nameKey(name)} ${name}`);
  return [...names.keys()].sort((a, b) => (keys[a] < keys[b] ? -1 : 1));
}

/** What is left of a header without its case, spacing and punctuation. */
export function nameKey(name: string): string {
  return snakeCase(name).replaceAll("_", "") || name;
}

export function capitalised(text: string): string {
  return text.charAt(0).toUpperCase() + text.slice(1);
}

const CAPITALS =
  /\b(mrr|arr|nps|csat|api|ltv|crm|sso|csm|qbr|icp|url|id|sms|usd|eur|gbp|dau|wau|mau|b2b|sql|mql|pql)\b/g;

/** A name as words: "avgSessionLength" and "avg_session_length" give "avg session length", and "nps_90d" gives "NPS 90d". */
export function inWords(name: string): string {
  return (
    snakeCase(name.replace(/__c$/, ""))
      .replaceAll("_", " ")
      .replace(CAPITALS, (word) => word.toUpperCase()) || name
  );
}
