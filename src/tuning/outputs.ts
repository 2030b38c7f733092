import { join } from "node:path";
import { InputError } from "../core/errors.js";
import type { Spec } from "../core/model/spec.js";
import { writeAtomically } from "../io/atomic-file.js";
import { freeName, isAnInput, isSamePath } from "../io/files.js";
import { specToJson, specToYaml } from "../text/spec-text.js";
import { DEFAULT_JOURNAL } from "./journal/records.js";
import type { JournalOptions } from "./run-types.js";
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

export function writeSpec(path: string, spec: Spec, heading: string): void {
  writeAtomically(path, /\.json$/i.test(path) ? specToJson(spec) : specToYaml(spec, { top: [heading] }));
}
