// What the resolver did not understand in a table of revenue. A doubt that would change the figures becomes a question.

import type { DataColumn } from "../../data/cells/column.js";
import type { RawTable } from "./raw-table.js";
import type { Filter, Revenue, RevenueForm } from "./shapes.js";

export interface Answer {
  answer: string;
  /** Laid over the source. */
  keys: Partial<Revenue>;
}

export interface SourceDoubt {
  code: string;
  column: string | null;
  question: string;
  answers: Answer[];
  /** The other reading, by which the doubt is weighed; by default the first answer. */
  probe?: Partial<Revenue>;
}

/** A table with what the sources say of it. */
export interface Understood {
  raw: RawTable;
  form: RevenueForm;
  source: Revenue;
  /** The rows that count. */
  rows: Uint32Array;
  amount: DataColumn | undefined;
  /** The columns that no key names. */
  unused: DataColumn[];
}

/** The last answer is that all is right as it stands. Each settles the doubt for good, by naming its subject under `checked`. */
export function doubt(
  code: string,
  column: DataColumn | undefined,
  question: string,
  others: [string, Partial<Revenue>][],
  asItStands: string,
  probe?: Partial<Revenue>,
): SourceDoubt {
  const checked = [column?.name ?? code];
  const answers = [...others, [asItStands, {}] as const].map(([answer, keys]) => ({
    answer,
    keys: { ...keys, checked },
  }));
  return { code, column: column?.name ?? null, question, answers, probe };
}

export function leavingOut({ name }: DataColumn, values: Filter[string]): Partial<Revenue> {
  return { leave_out: { [name]: values } };
}
