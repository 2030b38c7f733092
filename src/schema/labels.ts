// What people would call a snapshot's columns. Its names have a fixed form, so a label needs nothing but the names.

import { capitalised, inWords } from "../core/words.js";
import { says } from "./names.js";

const FIXED: Record<string, string> = {
  days_as_customer: "Days as a customer",
  seats: "Seats",
  term_months: "Contract term, in months",
  days_to_renewal: "Days to renewal",
};

/** A log named for its rows, as `tickets` is, needs no other noun. */
function nounsOf(log: string): { one: string; many: string; isCounted: boolean } {
  const words = inWords(log);
  const isCounted = /[^su]s$/.test(words) && words === words.toLowerCase();
  const noun = says(log, "survey") ? "response" : "event";
  return isCounted
    ? { one: words.replace(/ies$/, "ys").slice(0, -1), many: words, isCounted }
    : { one: `${words} ${noun}`, many: `${words} ${noun}s`, isCounted };
}

function logLabel(log: string, rest: string): string | undefined {
  const { one, many, isCounted } = nounsOf(log);
  const [, what, days] = /^(.*)_(\d+)d$/.exec(rest) ?? [];
  const plain: Record<string, string> = {
    days_since: `Days since the last ${one}`,
    trend: `${many}, as a multiple of the period before`,
    vs_usual: `${many}, as a multiple of a usual month`,
  };
  if (what === undefined)
    return Object.hasOwn(plain, rest)
      ? plain[rest]
      : /_latest$/.test(rest)
        ? `Latest ${inWords(rest.slice(0, -7))} in ${inWords(log)}`
        : undefined;
  const users = says(log, "behaviour") && !isCounted ? "Active users" : `Users with ${many}`;
  const windowed: Record<string, string> = {
    count: many,
    active_days: `Days with ${isCounted ? many : inWords(log)}`,
    users,
    users_per_seat: `${users} per seat`,
    per_seat: `${many} per seat`,
  };
  const [, part, total] = /^(.+)_(sum|count)$/.exec(what) ?? [];
  const kind = part && inWords(part);
  const ofKind = kind?.includes(" ") ? `${many} (${kind})` : kind && `${kind} ${isCounted ? many : "events"}`;
  const other = total === "sum" ? `Total ${kind} (${inWords(log)})` : ofKind;
  const subject = Object.hasOwn(windowed, what) ? windowed[what] : other;
  return subject && `${subject}, last ${days} days`;
}

/** Undefined for a column that no snapshot made. */
export function snapshotLabel(name: string, all: readonly string[]): string | undefined {
  if (!all.includes("days_as_customer")) return undefined;
  if (Object.hasOwn(FIXED, name)) return FIXED[name];
  const change = /^mrr_change_(\d+)d$/.exec(name);
  if (change) return `Change in MRR, last ${change[1]} days`;
  const logs = all
    .flatMap((each) => /^(.+)_days_since$/.exec(each)?.[1] ?? [])
    .filter((log) => name.startsWith(`${log}_`));
  const [log] = logs.sort((a, b) => b.length - a.length);
  const label = log === undefined ? undefined : logLabel(log, name.slice(log.length + 1));
  return label && capitalised(label);
}

export function isSnapshotRatio(name: string): boolean {
  return /_(trend|vs_usual)$/.test(name);
}

/** The days over which a snapshot's column adds events up. */
export function windowOf(name: string): number | undefined {
  const [, days] = /_(?:count|sum|active_days)_(\d+)d$/.exec(name) ?? [];
  return days === undefined ? undefined : Number(days);
}
