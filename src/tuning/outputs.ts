import { basename, join } from "node:path";
import type { LineStats } from "../core/card/line-stats.js";
import { InputError } from "../core/errors.js";
import type { Spec } from "../core/model/spec.js";
import { count } from "../core/words.js";
import { writeAtomically } from "../io/atomic-file.js";
import { freeName, isAnInput, isSamePath } from "../io/files.js";
import { lineComment } from "../text/card.js";
import { specToJson, specToYaml } from "../text/spec-text.js";
import { assessmentLines } from "../validation/assessment-view.js";
import type { Conclusion } from "./conclusion.js";
import { DEFAULT_JOURNAL } from "./journal/records.js";
import type { JournalOptions, RunOptions, RunResult } from "./run-types.js";
import type { SetupOptions } from "./setup.js";

/** The path, or the next free name where the path is one of the command's own inputs. */
export function outputPath(path: string, options: SetupOptions, warnings: string[]): string {
  const free = freeName(path, (each) => isAnInput(each, [options.data, options.spec, options.holdoutData]));
  if (free !== path)
    warnings.push(`${path} is an input of this run, so it is left alone and ${free} is written instead.`);
  return free;
}

export function journalPath(options: SetupOptions & JournalOptions, warnings: string[]): string | undefined {
  const path =
    options.journal ?? (options.outputDir === undefined ? undefined : join(options.outputDir, DEFAULT_JOURNAL));
  return path === undefined ? undefined : outputPath(path, options, warnings);
}

export function refuseSamePath(journal: string | undefined, spec: string | undefined): void {
  if (journal === undefined || spec === undefined || !isSamePath(spec, journal)) return;
  throw new InputError(
    `${journal} would be both the journal and the spec that is written.`,
    "Give the journal another name.",
  );
}

function writeSpecFile(
  path: string,
  spec: Spec,
  top: readonly string[],
  card: readonly LineStats[] | null | undefined,
  metric: string,
): void {
  const features = new Map(card?.map((line) => [line.name, lineComment(line, spec, metric)]));
  writeAtomically(path, /\.json$/i.test(path) ? specToJson(spec, top) : specToYaml(spec, { top, features }));
}

/** The spec, with what is known of it at its head. `origin` says where it came from. */
export function writeSpec(
  path: string,
  { spec, verdict, assessment, concerns, card }: Conclusion["line"],
  metric: string,
  origin: string,
): void {
  const known = assessmentLines(assessment, verdict, concerns, spec.outcome ?? "retention");
  writeSpecFile(path, spec, [...known, `${origin} An edit makes the lines above out of date.`], card, metric);
}

/** Writes the refitted spec beside the one that was judged, and returns its path. */
export function writeRefit(judged: RunResult, refit: RunResult, options: RunOptions): string {
  const beside = judged.files.spec as string;
  const path = outputPath(beside.replace(/(\.\w+)$/, "_refit$1"), options, judged.warnings);
  const top = [
    `Refitted on all ${count(refit.best.search.n_scored ?? 0, "row")}, after the verdict on ${judged.run_id}. No account is left to judge this one.`,
    `What follows is about ${basename(beside)}, which was made in the same way from fewer rows.`,
    ...assessmentLines(judged.assessment, judged.verdict, judged.concerns, judged.spec.outcome ?? "retention"),
    ...refit.concerns
      .filter(({ message }) => !judged.concerns.some((each) => each.message === message))
      .map(({ kind, message }) => `Concern about this one (${kind}): ${message}`),
  ];
  writeSpecFile(path, refit.spec, top, refit.card, refit.metric);
  return path;
}

export function outputFiles(options: RunOptions, specIsJson: boolean, warnings: string[]): RunResult["files"] {
  const journal = journalPath(options, warnings);
  const { outputDir } = options;
  const spec =
    outputDir === undefined
      ? undefined
      : outputPath(join(outputDir, `best_spec.${specIsJson ? "json" : "yaml"}`), options, warnings);
  refuseSamePath(journal, spec);
  return { journal: journal ?? null, spec: spec ?? null };
}
