import { InputError } from "../core/errors.js";
import { count } from "../core/words.js";
import { type DataOptions, loadDataset, sampleOf } from "../data/accounts/dataset.js";
import { writeAtomically } from "../io/atomic-file.js";
import { refuseToOverwrite } from "../io/files.js";
import { findRun } from "../tuning/journal/find.js";
import { readHistory } from "../tuning/journal/history.js";
import { DEFAULT_JOURNAL } from "../tuning/journal/records.js";
import { applySplit } from "../validation/split.js";
import { dataSection } from "./data-section.js";
import { html, Markup } from "./markup.js";
import { scorecardSection } from "./scorecard-section.js";
import { historySection, metricsSection, searchSection } from "./search-sections.js";
import { STYLE } from "./style.js";
import { type Subject, subjectOf } from "./subject.js";
import { summary } from "./summary.js";

/** `data` adds the charts that need the accounts. */
export interface ReportOptions extends Partial<DataOptions> {
  /** journal.jsonl by default. */
  journal?: string;
  /** The run to report on; the latest search by default. */
  run?: string;
  /** Where to write the page. Without it, the page is returned. */
  out?: string;
}

export interface ReportResult {
  run_id: string;
  /** Null with `out`. */
  html: string | null;
  warnings: string[];
  files: { report: string | null };
}

/** On the run's own data the charts use its holdout, as the verdict does. */
async function accountsSection(
  { run: { header, id }, specs }: Subject,
  options: DataOptions,
  warnings: string[],
): Promise<Markup> {
  if (!header || !specs)
    throw new InputError(`${id} has no spec in the journal, so --data cannot be scored.`, "Leave out --data.");
  const { split, data } = header;
  const dataset = await loadDataset(
    { ...data.read, ...options },
    [specs.after, specs.before],
    [split.kind === "time" ? split.column : undefined],
  );
  const holdout = dataset.sha256 === data.sha256 ? applySplit(dataset, split).holdout : undefined;
  const sample = sampleOf(dataset, holdout?.length ? holdout : undefined);
  const lead = holdout?.length
    ? `On the ${count(holdout.length, "held-out account")}.`
    : `On all ${count(dataset.table.rows, "account")} of ${dataset.name}${holdout ? ", which the search saw" : ", which is not the file that was searched"}.`;
  const section = dataSection(sample, specs, lead);
  warnings.push(...dataset.table.reading.notes);
  return section;
}

/** One self-contained HTML page about a run. It loads nothing and runs no script. */
export async function report(options: ReportOptions = {}): Promise<ReportResult> {
  const { journal = DEFAULT_JOURNAL, data, out } = options;
  if (out !== undefined) refuseToOverwrite(out, [journal, data]);
  const { runs, warnings } = readHistory(journal);
  const subject = subjectOf(findRun(journal, runs, options.run), runs);
  const accounts = data === undefined ? undefined : await accountsSection(subject, { ...options, data }, warnings);
  const title = subject.specs?.after.model ?? "score";
  const method =
    subject.review.verdict &&
    "The verdict comes from accounts that the search never saw; an interval above 0 means that the gain is unlikely to be luck. ";
  const page = html`<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'; img-src data:">
<link rel="icon" href="data:,">
<title>${title}: report</title>
<style>${new Markup(STYLE)}</style>
</head>
<body><main>
${[summary(subject, title), subject.specs && scorecardSection(subject.specs.after), searchSection(subject), metricsSection(subject), accounts, historySection(runs)]}
<footer>${method}A score shows what goes with an outcome, not what causes it. Made by gtm-ar from ${subject.run.id}.</footer>
</main></body>
</html>
`;
  if (out !== undefined) writeAtomically(out, page.text);
  return {
    run_id: subject.run.id,
    html: out === undefined ? page.text : null,
    warnings,
    files: { report: out ?? null },
  };
}
