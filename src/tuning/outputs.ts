import { basename, join } from "node:path";
import type { LineStats } from "../core/card/line-stats.js";
import { InputError } from "../core/errors.js";
import type { Spec } from "../core/model/spec.js";
import type { Notice, Told } from "../core/notice.js";
import { count } from "../core/words.js";
import { freeName, isSamePath } from "../io/files.js";
import { isInput, writeOutput } from "../io/output.js";
import { lineComment } from "../text/card.js";
import { specToJson, specToYaml } from "../text/spec-text.js";
import { assessmentLines } from "../validation/assessment-view.js";
import type { Conclusion } from "./conclusion.js";
import { DEFAULT_JOURNAL } from "./journal/records.js";
import type { JournalOptions, RunOptions, SetupOptions } from "./options.js";
import type { RunResult } from "./run-types.js";

/** The path, or the next free name where the path is one of the command's own inputs. */
export function outputPath(path: string, options: SetupOptions, warnings: Told[]): string {
  const free = freeName(path, (each) => isInput(each, [options.data, options.spec, options.holdoutData]));
  if (free !== path)
    warnings.push(`${path} is an input of this run, so it is left alone and ${free} is written instead.`);
  return free;
}

export function journalPath(options: SetupOptions & JournalOptions, warnings: Told[]): string | undefined {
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
): Notice[] {
  const features = new Map(card?.map((line) => [line.name, lineComment(line, spec, metric)]));
  return writeOutput(path, /\.json$/i.test(path) ? specToJson(spec, top) : specToYaml(spec, { top, features }));
}

/** The spec, with what is known of it at its head. `origin` says where it came from. */
export function writeSpec(
  path: string,
  {
    spec,
    verdict,
    assessment,
    concerns,
    card,
  }: Pick<Conclusion["line"], "spec" | "verdict" | "assessment" | "concerns" | "card">,
  metric: string,
  origin: string,
): Notice[] {
  const known = assessmentLines(assessment, verdict, concerns, spec.outcome ?? "retention");
  return writeSpecFile(path, spec, [...known, `${origin} An edit makes the lines above out of date.`], card, metric);
}

/** Writes the refitted spec beside the one that was judged, and returns its path. */
export function writeRefit(judged: RunResult, refit: RunResult, options: RunOptions): [string, Told[]] {
  const told: Told[] = [];
  const beside = judged.files.spec as string;
  const path = outputPath(beside.replace(/(\.\w+)$/, "_refit$1"), options, told);
  const top = [
    `Refitted on all ${count(refit.best.search.n_scored ?? 0, "row")}, after the verdict on ${judged.run_id}. No account is left to judge this one.`,
    `What follows is about ${basename(beside)}, which was made in the same way from fewer rows.`,
    ...assessmentLines(judged.assessment, judged.verdict, judged.concerns, judged.spec.outcome ?? "retention"),
    ...refit.concerns
      .filter(({ message }) => !judged.concerns.some((each) => each.message === message))
      .map(({ kind, message }) => `Concern about this one (${kind}): ${message}`),
  ];
  return [path, [...told, ...writeSpecFile(path, refit.spec, top, refit.card, refit.metric)]];
}

export function outputFiles(options: RunOptions, specIsJson: boolean, warnings: Told[]): RunResult["files"] {
  const journal = journalPath(options, warnings);
  const { outputDir } = options;
  const spec =
    outputDir === undefined
      ? undefined
      : outputPath(join(outputDir, `best_spec.${specIsJson ? "json" : "yaml"}`), options, warnings);
  refuseSamePath(journal, spec);
  return { journal: journal ?? null, spec: spec ?? null };
}
