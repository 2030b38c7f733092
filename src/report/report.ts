import { InputError } from "../core/errors.js";
import { featureColumns, isCard } from "../core/model/spec.js";
import type { Notice } from "../core/notice.js";
import { warningsOf } from "../core/notice.js";
import { job } from "../core/options.js";
import { count } from "../core/words.js";
import type { DataOptions } from "../data/options.js";
import { refuseToOverwrite, writeOutput } from "../io/output.js";
import { datasetWithRoles, loadDataset, noticesOn } from "../schema/dataset.js";
import { findRun } from "../tuning/journal/find.js";
import { readHistory } from "../tuning/journal/history.js";
import { DEFAULT_JOURNAL } from "../tuning/journal/records.js";
import { ownPart } from "../validation/later-period.js";
import { juryOf } from "../validation/seen.js";
import { applySplit } from "../validation/split.js";
import { checksSection } from "./checks-section.js";
import { dataSection } from "./data-section.js";
import { html, type Markup } from "./markup.js";
import { REPORT_OPTIONS } from "./options.js";
import { page } from "./page.js";
import { cardSection, scorecardSection } from "./scorecard-section.js";
import { historySection, metricsSection, searchSection } from "./search-sections.js";
import { type Subject, subjectOf } from "./subject.js";
import { summary } from "./summary.js";

export interface ReportResult {
  run_id: string;
  /** Null with `out`. */
  html: string | null;
  warnings: string[];
  files: { report: string | null };
}

/** On the run's own data the charts use its holdout, as the verdict does. */
async function accountsSection(
  { run: { header, id }, specs, incumbent }: Subject,
  options: DataOptions,
): Promise<[Markup, Notice[]]> {
  if (!header || !specs)
    throw new InputError(`${id} has no spec in the journal, so --data cannot be scored.`, "Leave out --data.");
  const { split, data } = header;
  const read = await loadDataset(
    { ...data.read, ...options },
    [specs.after],
    [
      ...(incumbent ? featureColumns(incumbent) : []),
      ...Object.values(data.columns).flat(),
      split.kind === "time" ? split.column : undefined,
    ],
  );
  const isOwn = read.sha256 === data.sha256;
  const dataset = isOwn ? datasetWithRoles(read.table, read.sha256, data.columns) : read;
  const heldOut = isOwn ? applySplit(dataset, ownPart(dataset, split)).holdout : dataset.decided;
  const { sample, unfit, reused } = juryOf(dataset, heldOut.length > 0 ? heldOut : dataset.decided, [specs.after]);
  const accounts = count(sample.rows.length, "account");
  const lead =
    unfit || heldOut.length === 0
      ? `On all ${accounts} of ${dataset.name}, which the search saw.`
      : isOwn
        ? `On the ${count(sample.rows.length, "held-out account")}.`
        : `On the ${accounts} of ${dataset.name}${reused > 0 ? " that did not tune it" : ", which is not the file that was searched"}.`;
  const hasIncumbent = incumbent && featureColumns(incumbent).every((name) => dataset.table.find(name));
  return [dataSection(sample, specs.after, hasIncumbent ? incumbent : undefined, lead), noticesOn(read)];
}

/** One self-contained HTML page about a run. It loads nothing and runs no script. */
export const report = job(REPORT_OPTIONS, async (options): Promise<ReportResult> => {
  const { journal = DEFAULT_JOURNAL, data, out } = options;
  if (out !== undefined) refuseToOverwrite(out, [journal, data]);
  const { runs, warnings } = readHistory(journal);
  const subject = subjectOf(findRun(journal, runs, options.run), runs);
  const [accounts, notices = []] = data === undefined ? [] : await accountsSection(subject, { ...options, data });
  const spec = subject.specs?.after;
  const title = spec?.model ?? "score";
  const method =
    subject.review.verdict &&
    "The figures at the top come from accounts that had no part in making the score. A 95% interval is the range that luck in the draw of accounts leaves open. ";
  const body = html`${[summary(subject, title), spec && (isCard(spec) ? cardSection(spec, subject.run.result?.card, subject.run.metric) : scorecardSection(spec)), checksSection(subject), accounts, metricsSection(subject), searchSection(subject), historySection(runs)]}
<footer>${method}A score shows what goes with an outcome, not what causes it. Made by gtm-ar from ${subject.run.id}.</footer>`;
  const text = page(`${title}: report`, body);
  const kept = out === undefined ? [] : writeOutput(out, text);
  return {
    run_id: subject.run.id,
    html: out === undefined ? text : null,
    warnings: warningsOf([...warnings, ...notices, ...kept]),
    files: { report: out ?? null },
  };
});
