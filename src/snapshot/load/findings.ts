// What was met in the raw tables, in counts.

import { count } from "../../core/words.js";

const FINDINGS = {
  duplicate_rows: ["duplicate row", ", counted once (the same in the id, and in every column that is used)"],
  conflicting_ids: ["id", " with rows that differ; each such row counts"],
  blank_accounts: ["row", " with no account; left out"],
  blank_dates: ["row", " with no date; left out"],
  blank_amounts: ["blank amount", ", counted as 0"],
  negative_amounts: ["negative amount", ", added as they are"],
  end_before_start: ["row", " with an end before the start; never active"],
  renewed_next_day: [
    "subscription",
    " renewed on the day after the end, so for a day the account counts as lost. If the end is the last day paid for, add `end_inclusive: true` to the sources",
  ],
  several_readings: [
    "month",
    " for which an account has rows of different dates; they are added up. If they are readings of one MRR, keep one a month",
  ],
  unknown_accounts: ["event", " of unknown accounts or subscriptions; left out"],
  duplicate_accounts: ["row", " for an account that is listed already; the first is used"],
  missing_accounts: ["paying account", " with no row here; their columns are blank"],
} as const;

export interface Finding {
  file: string;
  kind: keyof typeof FINDINGS;
  count: number;
  message: string;
}

export function findingsOf(file: string, figures: Record<string, number>): Finding[] {
  return Object.entries(FINDINGS).flatMap(([kind, [noun, rest]]) =>
    figures[kind] > 0
      ? {
          file,
          kind: kind as Finding["kind"],
          count: figures[kind],
          message: `${file}: ${count(figures[kind], noun)}${rest}.`,
        }
      : [],
  );
}
