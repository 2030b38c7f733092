// What can be said against a score before any account has judged it.

import { unlessRefused } from "../core/errors.js";
import type { Sample } from "../core/evaluator/freeze.js";
import type { Objective } from "../core/evaluator/metrics.js";
import type { Doubt } from "../core/fit/choose-columns.js";
import { doubtsAboutColumn } from "../core/fit/choose-columns.js";
import { MOST_FITTED_ROWS } from "../core/fit/fit-spec.js";
import { targetOf } from "../core/fit/target.js";
import type { Spec } from "../core/model/spec.js";
import { columnsInUse, dateReads, featureColumns } from "../core/model/spec.js";
import type { Notice } from "../core/notice.js";
import { warning } from "../core/notice.js";
import { count, quote, quoteList } from "../core/words.js";
import type { DataTable } from "../data/cells/table.js";
import type { LoadedSpec } from "../data/spec-file.js";
import type { Dataset } from "../schema/dataset.js";
import { tagsOf } from "../schema/feature-tags.js";
import { named } from "../schema/names.js";
import { openByOtherColumn, perhapsOpen } from "../schema/open-outcomes.js";
import { openQuestionsIn } from "../schema/snapshot-columns.js";
import { shellWord } from "../text/blocks.js";
import type { Concern } from "./assessment.js";

export function doubtsAboutSpec(sample: Sample, spec: Spec, objective: Objective): Doubt[] {
  // A date that the spec says how to read must not stop the screening.
  for (const { column, date_order } of dateReads(spec))
    sample.table.require(column, "a date feature").dates(date_order);
  const target = targetOf(sample, objective, MOST_FITTED_ROWS);
  // The spec may read as levels a column that cannot be read as the numbers or dates that it looks like.
  return featureColumns(spec).flatMap(
    (name) => unlessRefused(() => doubtsAboutColumn(sample, target, name, tagsOf(sample))) ?? [],
  );
}

export const OPEN_QUESTIONS = "Questions about the exports are open";

export function questionConcerns(table: DataTable): Concern[] {
  return openQuestionsIn(table).map((subjects) => ({
    kind: "data",
    column: null,
    message: `${OPEN_QUESTIONS} (${subjects}), so the MRR or the losses may be wrong. Answer them in sources.yaml, and run \`health\` or \`snapshot\` again.`,
  }));
}

/** The doubts about columns that have points, and about labels that may be undecided. */
export function concernsAbout(
  { table, roles, outcomes }: Dataset,
  spec: Spec,
  doubts: readonly Doubt[],
  columns: string[] = columnsInUse(spec),
): Concern[] {
  const inUse = named(columns);
  const concerns: Concern[] = [...questionConcerns(table), ...doubts.filter(({ column }) => inUse(column))];
  const open = perhapsOpen(table, roles);
  if (open) {
    const message = `In ${quote(open.column)}, ${quoteList(open.labels)} count as no, but may not be decided yet. Name those that are not with --open, or pass --open none.`;
    concerns.push({ kind: "open_outcomes", column: open.column, message });
  }
  const shown = openByOtherColumn(table, roles, outcomes.retained);
  if (shown) {
    const { column, rows, wonLabel } = shown;
    const fix = wonLabel
      ? `Pass --success-column ${shellWord(`${column}=${wonLabel}`)}, which leaves them out`
      : "Remove those rows";
    const message = `${quote(column)} shows that ${count(rows, "deal")} counted as lost ${rows === 1 ? "is" : "are"} still open. ${fix}, or pass --open none.`;
    concerns.push({ kind: "open_outcomes", column, message });
  }
  return concerns;
}

/** An earlier release said at a spec's head that it had tuned it, but not on which accounts. */
export function unrecordedTuning({ spec, head }: LoadedSpec): Concern[] {
  if (spec.tuned_on || !head.some((line) => line.startsWith("The best spec of run_"))) return [];
  const message =
    "A run tuned this spec, and did not record on which accounts. If it was on these, the figures flatter it; if not, delete its first line.";
  return [{ kind: "reused_accounts", column: null, message }];
}

/** Programs look for these in a result's `warnings` too. */
export function concernWarnings(concerns: readonly Concern[]): Notice[] {
  return concerns
    .filter(({ kind, column }) => column !== null || kind === "reused_accounts" || kind === "data")
    .map(({ kind, column, message }) => warning(kind, message, { column: column ?? undefined }));
}
