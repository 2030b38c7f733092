// The columns that a snapshot writes about itself, and that are no features.

import { isoOfDay } from "../core/calendar.js";
import { extent } from "../core/numbers.js";
import type { DataTable } from "../data/cells/table.js";
import { levelsOf } from "./profile.js";

export const AS_OF_COLUMN = "as_of";
/** What counts as lost, in words. */
export const LOSS_COLUMN = "lost_means";
/** The day on which each row's outcome was read. */
export const OUTCOME_DAY_COLUMN = "outcome_as_of";
/** The questions about the sources that were still open. It is there only where there are some. */
export const QUESTIONS_COLUMN = "open_questions";

export function openQuestionsIn(table: DataTable): string[] {
  const column = table.find(QUESTIONS_COLUMN);
  return column?.kind() === "text" ? levelsOf(column) : [];
}

/** What the outcome of a snapshot is. */
export interface OutcomeDefinition {
  lost_means: string;
  first_day: string;
  last_day: string;
  horizon: number;
}

export function definitionIn(table: DataTable): OutcomeDefinition | undefined {
  const [means, asOf, known] = [LOSS_COLUMN, AS_OF_COLUMN, OUTCOME_DAY_COLUMN].map((name) => table.find(name));
  if (means?.kind() !== "text" || asOf?.kind() !== "date" || known?.kind() !== "date") return undefined;
  const [[first, last], [, end]] = [asOf, known].map((column) => extent(column.dates().days));
  return { lost_means: levelsOf(means)[0], first_day: isoOfDay(first), last_day: isoOfDay(last), horizon: end - last };
}
