import { InputError } from "../core/errors.js";
import { quote } from "../core/words.js";
import { changeLab, channelName, now } from "./lab.js";
import type { CreateOptions } from "./options.js";
import { EXPERIMENT_FORMAT, type ExperimentLine } from "./records.js";
import { recordedThresholds, type Settings } from "./settings.js";

export type Created = Omit<ExperimentLine, "type" | "format"> & { status: "running"; warnings: string[] };

function parseVariants(text: string, most: number): string[] {
  const fix = `Give 2 to ${most} different names, as --variants single,thread or --variants '["single","thread"]'.`;
  let listed: unknown[] = text.split(",");
  try {
    if (/^\s*[[{]/.test(text)) listed = [...JSON.parse(text)];
  } catch {
    throw new InputError(`--variants is not a JSON list: ${quote(text)}.`, fix);
  }
  const names = listed.map((name) => (typeof name === "object" ? "" : String(name).trim()));
  if (names.length < 2 || names.length > most)
    throw new InputError(
      `--variants has ${names.length} ${names.length === 1 ? "name" : "names"}; an experiment takes 2 to ${most}.`,
      fix,
    );
  if (names.includes("")) throw new InputError("--variants has an empty name.", fix);
  const twice = names.find((name, i) => names.findIndex((other) => other.toLowerCase() === name.toLowerCase()) < i);
  if (twice !== undefined) throw new InputError(`--variants has ${quote(twice)} twice.`, fix);
  return names;
}

function parseSplit(text: string, variants: number): number[] {
  const shares = text.split(/[:,/]/).map(Number);
  if (shares.length === variants && shares.every((share) => share > 0 && share < Infinity)) return shares;
  throw new InputError(
    `--split cannot be ${quote(text)}.`,
    `Give a number for each of the ${variants} variants, as in 50:50 or 2:1.`,
  );
}

/** The one or two names that a metric is computed from: "replies/sent" is a rate. */
export function metricParts(metric: string): string[] {
  return metric.split("/").map((part) => part.trim());
}

export function defaultMinSamples(agent: string, settings: Settings): number {
  return settings.highVolume.includes(agent) ? 10 : 30;
}

export function createExperiment(options: CreateOptions, settings: Settings): Promise<Created> {
  const agent = channelName(options.agent);
  const variants = parseVariants(
    typeof options.variants === "string" ? options.variants : JSON.stringify(options.variants),
    settings.maxVariants,
  );
  const parts = metricParts(options.metric);
  if (parts.length > 2 || parts.includes(""))
    throw new InputError(
      `--metric cannot be ${quote(options.metric)}.`,
      "Give a name such as impressions, or a rate such as replies/sent.",
    );
  if (options.variable.trim() === "")
    throw new InputError("--variable is empty.", "Name what the variants differ in, such as format.");
  const experiment = {
    agent,
    hypothesis: options.hypothesis,
    variable: options.variable.trim(),
    variants,
    metric: parts.join("/"),
    direction: options.direction ?? "higher",
    min_samples: options.minSamples ?? defaultMinSamples(agent, settings),
    cycle_hours: options.cycleHours ?? null,
    batch_mode: options.batchMode === true || variants.length > 2,
    rule: options.rule,
    thresholds: recordedThresholds(settings),
    split: options.split === undefined ? undefined : parseSplit(options.split, variants.length),
    timestamp: now(),
  };
  return changeLab(settings.log, (lab) => {
    const id = lab.nextId(agent);
    lab.add({ type: "experiment", format: EXPERIMENT_FORMAT, id, ...experiment });
    return { id, status: "running" as const, ...experiment };
  });
}
