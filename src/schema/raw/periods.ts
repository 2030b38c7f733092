// Billing periods and contract terms, however they are written.

import { snakeCase } from "../../core/words.js";
import { readMonth } from "../../data/cells/date-text.js";
import type { DataTable } from "../../data/cells/table.js";
import { says } from "../names.js";

const NUMBERS = ["zero", "one", "two", "three", "four", "five", "six"];
const A_WEEK = 12 / 52;
const UNITS: [RegExp, number][] = [
  [/^(y|yr|yrs|years?|yearly|annum|annual(ly)?|jahr|jährlich|annuel(le)?|anual)$/, 12],
  [/^(q|qtr|quarters?|quarterly|trimestriel|trimestral)$/, 3],
  [/^(m|mo|mos|mth|mths|months?|monthly|monat|monatlich|mensuel(le)?|mensual|mensal|mtm)$/, 1],
  [/^(w|wk|weeks?|weekly)$/, A_WEEK],
  [/^(d|days?|daily)$/, 12 / 365],
];
const WHOLE_NAMES: [RegExp, number][] = [
  [/\b(semi ?annual(ly)?|half ?year(ly)?|bi ?annual(ly)?|twice a year)\b/, 6],
  [/\b(biennial(ly)?)\b/, 24],
  [/\b(triennial(ly)?)\b/, 36],
  [/\b(bi ?weekly|fortnight(ly)?)\b/, 2 * A_WEEK],
  [/\bbi ?monthly\b/, 2],
];

/**
 * The months in "Annual", "2-Year", "every 3 months", P1Y, "pro-annual" or a bare 12; 0 for a charge that does not recur.
 * Where the label only mentions a period, as a plan's name does, a letter or a number alone is none.
 */
export function monthsOf(label: string, isMention = false): number | undefined {
  if (!isMention && /^\d{1,3}(\.0+)?$/.test(label)) return Number(label);
  if (!isMention && says(label, "one_off")) return 0;
  const text = snakeCase(label.replace(/^P(?=\d+[YMWD]$)/, ""))
    .replace(/(\d)([a-z])/g, "$1 $2")
    .replaceAll("_", " ");
  // In "annual, billed monthly" the amount is for the period that is billed.
  const billed = /\b(billed|paid) (.*)/.exec(text)?.[2];
  const named = WHOLE_NAMES.find(([pattern]) => pattern.test(billed ?? text));
  if (named) return named[1];
  const words = (billed ?? text).split(" ");
  for (const [i, word] of words.entries()) {
    const unit = UNITS.find(([pattern]) => pattern.test(word))?.[1];
    const spoken = /^\d{1,3}$/.test(words[i - 1]) ? Number(words[i - 1]) : NUMBERS.indexOf(words[i - 1]);
    // "Team 10 monthly" is a size, and "$99 / month" a price.
    const times =
      spoken > 0 && (!isMention || (!word.endsWith("ly") && !/\/|annual/i.test(label) && spoken <= 36))
        ? spoken
        : undefined;
    if (unit === undefined || (isMention && (word.length === 1 || unit < 1))) continue;
    const months = unit * (times ?? 1);
    return unit < 1 && months > 0.9 ? Math.round(months) : months;
  }
  return undefined;
}

/** Each label that names a period, to its months. */
export function periodsIn(labels: readonly string[], isMention = false): Record<string, number> {
  const entries = labels.map((label) => [label, monthsOf(label, isMention)] as const);
  return Object.fromEntries(entries.filter((entry): entry is [string, number] => entry[1] !== undefined));
}

/** For a warehouse's table, whose labels are not known. */
export const USUAL_PERIODS = periodsIn(
  "week,weekly,month,months,monthly,1,quarter,quarterly,3,3 months,semiannual,semi-annual,6,6 months,year,years,yearly,annual,annually,12,12 months,1 year,24,2 years,36,3 years,one_time".split(
    ",",
  ),
);

export function monthColumns(table: DataTable): string[] {
  const all = table.columns.map(({ name }) => name).filter((name) => !Number.isNaN(readMonth(name)));
  const ofMrr = all.filter((name) => says(name, "mrr"));
  return ofMrr.length > 1 ? ofMrr : all;
}
