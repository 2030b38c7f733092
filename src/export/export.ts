import { InputError } from "../core/errors.js";
import { dateReads, isCard, type Spec, weightVector, withoutIdle, withWeights } from "../core/model/spec.js";
import { hasShares } from "../core/model/tiers.js";
import { warningsOf } from "../core/notice.js";
import { job } from "../core/options.js";
import { TODAY, withAsOf } from "../data/accounts/as-of.js";
import { loadSpec } from "../data/spec-file.js";
import { writeOutput } from "../io/output.js";
import { cardBlocks } from "../text/card.js";
import { toMarkdown } from "../text/markdown.js";
import { scorecardBlocks } from "../text/scorecard.js";
import { specToJson, specToYaml } from "../text/spec-text.js";
import { findRun, findTrials } from "../tuning/journal/find.js";
import { readHistory } from "../tuning/journal/history.js";
import { headWarnings, statusSentence } from "../validation/assessment-view.js";
import { specToCsv } from "./csv.js";
import type { FormulaExport } from "./field-formulas.js";
import { specToSalesforce, specToSpreadsheet } from "./field-formulas.js";
import { specToHubSpot, specToJavaScript } from "./javascript.js";
import { EXPORT_OPTIONS } from "./options.js";
import { specToPlainSql } from "./plain-sql.js";
import { specToSql } from "./sql.js";

export interface ExportResult {
  format: string;
  text: string;
  /** For salesforce and spreadsheet: what the text holds. */
  formulas?: FormulaExport["formulas"];
  warnings: string[];
  files: { export: string | null };
}

async function specInJournal(journal: string, at: string | undefined, warnings: string[]): Promise<Spec> {
  const byExperiment = at !== undefined && !at.startsWith("run_") ? findTrials(journal, [at]) : undefined;
  const history = byExperiment ? undefined : readHistory(journal);
  warnings.push(...((byExperiment ?? history)?.warnings ?? []));
  const runs = history?.runs ?? [];
  const run = byExperiment?.found[0].run ?? findRun(journal, runs, at);
  const weights = byExperiment?.found[0].trial.weights_snapshot ?? run.bestWeights;
  if (!run.header) {
    if (!run.isUpstream)
      throw new InputError(
        `${journal}: the first line of ${run.id} is damaged, and with it that run's spec.`,
        "Export from another run, or from a spec file.",
      );
    warnings.push(
      "A gtm-autoresearch journal holds only weights, so the spec has the default tiers, and columns as they are.",
    );
    const features = Object.entries(weights).map(([name, weight]) => [
      name,
      { weight, min: Math.min(-5, weight), max: Math.max(25, weight) },
    ]);
    return (await loadSpec({ features: Object.fromEntries(features) })).spec;
  }
  const vector = weightVector(run.header.spec, weights);
  // The run's last line has the cut-offs that were refitted to its final weights.
  const isFinal = run.result !== undefined && String(weightVector(run.result.spec)) === String(vector);
  const spec = isFinal
    ? (run.result?.spec as Spec)
    : { ...withWeights(run.header.spec, vector), calibration: undefined, size_factors: undefined };
  if (!isFinal && hasShares(spec))
    warnings.push(
      "The cut-offs are those that the run started with; `gtm-ar run --spec FILE --n 0` refits them to these weights.",
    );
  const { assessment, verdict, concerns = [] } = (isFinal && run.result) || {};
  if (assessment && assessment.status !== "ready")
    warnings.push(`The assessment of ${run.id}: ${statusSentence(assessment)}`);
  warnings.push(...concerns.map(({ message }) => message));
  if (!byExperiment && verdict && verdict.decision !== "adopt")
    warnings.push(`The verdict on ${run.id} was ${verdict.decision}.`);
  // Any weights of a run were tuned on its search rows.
  spec.tuned_on = run.result?.spec.tuned_on ?? spec.tuned_on;
  return (await loadSpec(spec)).spec;
}

/** A spec, or any experiment in a journal, in a form that another system can run. */
export const exportSpec = job(EXPORT_OPTIONS, async (options): Promise<ExportResult> => {
  const { format, dialect = "postgres", journal, at, out, table = "accounts", dbt = false, idColumn } = options;
  if ((options.spec === undefined) === (journal === undefined) || (at !== undefined && journal === undefined)) {
    throw new InputError(
      "export needs one thing to export.",
      "Pass either --spec FILE, or --journal FILE with an optional --at exp_00034.",
    );
  }
  if (options.plain && format !== "sql") throw new InputError("--plain is a kind of SQL.", "Use it with --format sql.");
  if (table.split(".").includes(""))
    throw new InputError("--table has an empty name in it.", "Give a name such as accounts or analytics.accounts.");
  const loaded = options.spec === undefined ? undefined : await loadSpec(options.spec);
  const warnings = loaded ? headWarnings(loaded) : [];
  const found = loaded?.spec ?? (await specInJournal(journal as string, at, warnings));
  const spec = withAsOf(found, options.asOf);
  const fromToday = options.asOf === TODAY;
  const [dated] = dateReads(withoutIdle(spec));
  if (dated && options.asOf === undefined && ["sql", "js", "hubspot", "salesforce", "spreadsheet"].includes(format)) {
    warnings.push(
      `Date features count the days up to ${dated.days_before}; for a score that runs every day, pass --as-of today.`,
    );
  }
  if (format === "sql" && (idColumn ?? spec.id_column ?? spec.group_column) === undefined)
    warnings.push("The spec names no id column, so the SQL selects account_id; --id-column names another.");
  if (format === "sql" && dateReads(withoutIdle(spec)).some(({ date_order }) => date_order !== undefined)) {
    warnings.push("The SQL reads dates from a date column or as 2025-01-31, not as 03/04/2025.");
  }
  const mrrColumn = options.mrrColumn === "none" ? undefined : (options.mrrColumn ?? spec.mrr_column);
  const writers = {
    sql: () =>
      (options.plain ? specToPlainSql : specToSql)(spec, {
        dialect,
        table,
        dbt,
        idColumn,
        mrrColumn,
        keep: options.keep ?? [],
        fromToday,
      }),
    js: () => specToJavaScript(spec, fromToday),
    hubspot: () => specToHubSpot(spec, fromToday),
    salesforce: () => specToSalesforce(spec, fromToday),
    spreadsheet: () => specToSpreadsheet(spec, fromToday),
    markdown: () => toMarkdown(isCard(spec) ? cardBlocks(spec) : scorecardBlocks(spec), 1),
    csv: () => specToCsv(spec),
    yaml: () => specToYaml(spec),
    json: () => specToJson(spec),
  };
  const written = await writers[format]();
  const {
    text,
    warnings: own = [],
    ...more
  }: Partial<FormulaExport> & { text: string } = typeof written === "string" ? { text: written } : written;
  const kept = out === undefined ? [] : writeOutput(out, text, [options.spec, journal]);
  return {
    format,
    text,
    ...more,
    warnings: warningsOf([...warnings, ...own, ...kept]),
    files: { export: out ?? null },
  };
});
