// The columns that a snapshot writes about itself, and that are no features.

import type { DataTable } from "../data/cells/table.js";
import { levelsOf } from "./profile.js";

/** In a stack of snapshots, the day on which each row's outcome was read. */
export const OUTCOME_DAY_COLUMN = "outcome_as_of";
/** The questions about the sources that were still open. It is there only where there are some. */
export const QUESTIONS_COLUMN = "open_questions";

export function openQuestionsIn(table: DataTable): string[] {
  const column = table.find(QUESTIONS_COLUMN);
  return column?.kind() === "text" ? levelsOf(column) : [];
}
