import { join } from "node:path";
import { InputError } from "../core/errors.js";
import { writeAtomically } from "../io/atomic-file.js";
import { freeName, isAnInput, isSamePath } from "../io/files.js";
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

/** The spec, with what is known of it at its head. `origin` says where it came from. */
export function writeSpec(
  path: string,
  { spec, verdict, assessment, concerns }: Conclusion["line"],
  origin: string,
): void {
  const top = [
    ...assessmentLines(assessment, verdict, concerns, spec.outcome ?? "retention"),
    `${origin} An edit makes the lines above out of date.`,
  ];
  writeAtomically(path, /\.json$/i.test(path) ? specToJson(spec, top) : specToYaml(spec, { top }));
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
