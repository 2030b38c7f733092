// Brings in a Growth Engine data folder: <agent>/experiments.json and <agent>/playbook.json.
import { existsSync, readdirSync } from "node:fs";
import { join } from "node:path";
import * as z from "zod/mini";
import { InputError } from "../core/errors.js";
import { count } from "../core/words.js";
import { parseJson } from "../data/formats/records.js";
import { decodeWhole } from "../io/decode.js";
import { readSmallFile, withFile } from "../io/files.js";
import { defaultMinSamples } from "./create.js";
import { changeLab, channelName, type Experiment, isOpen, type Lab, statusOf } from "./lab.js";
import { STATUS_ALIASES } from "./playbook.js";
import { checkPoint } from "./points.js";
import { EXPERIMENT_FORMAT, STATUSES, type VariantScore } from "./records.js";
import type { Settings } from "./settings.js";

const MAX_BYTES = 256 * 2 ** 20;

const name = z.pipe(z.union([z.string(), z.number(), z.boolean()]), z.transform(String));
const text = z.catch(z.nullish(z.string()), null);
const figure = z.catch(z.nullable(z.number()), null);
const interval = z.catch(z.nullable(z.tuple([z.number(), z.number()])), null);

const theirExperiment = z.object({
  id: z.string(),
  hypothesis: text,
  variable: z.string(),
  variants: z.array(name).check(z.minLength(2)),
  baseline_variant: z.nullish(name),
  primary_metric: z.string(),
  cycle_hours: figure,
  min_samples: z.catch(z.nullable(z.int()), null),
  batch_mode: z.catch(z.boolean(), false),
  status: text,
  created_at: text,
  winner: z.nullish(name),
  data_points: z._default(
    z.array(z.object({ variant: name, metrics: z.record(z.string(), z.unknown()), logged_at: text, notes: text })),
    [],
  ),
  result: z.catch(
    z.nullable(
      z.object({
        baseline_mean: figure,
        baseline_n: figure,
        scored_at: text,
        variants: z.array(
          z.object({ variant: name, n: z.number(), mean: figure, lift_pct: figure, p_value: figure, ci_95: interval }),
        ),
      }),
    ),
    null,
  ),
});
const theirPlaybook = z.record(
  z.string(),
  z.object({
    best: name,
    metric: text,
    avg: figure,
    improvement: figure,
    p_value: figure,
    ci_95: interval,
    experiment_id: text,
    promoted_at: text,
  }),
);

type TheirExperiment = z.infer<typeof theirExperiment>;

export interface Imported {
  experiments: number;
  data_points: number;
  playbook_entries: number;
  warnings: string[];
}

function readJson<T>(path: string, schema: z.ZodMiniType<T>): T | undefined {
  if (!existsSync(path)) return undefined;
  const parsed = schema.safeParse(parseJson(decodeWhole(path, readSmallFile(path, MAX_BYTES)), path));
  if (parsed.success) return parsed.data;
  throw new InputError(
    `${path}: ${parsed.error.issues[0].path.map(String).join(".") || "the top level"} is not as Growth Engine writes it.`,
    "Mend that entry, or remove it.",
  );
}

/** Their times are UTC. One that is missing or unreadable becomes the start of 1970, so that it falls in no week. */
function isoTime(time: string | null | undefined): string {
  return new Date(Date.parse(time && /T[\d:.]+$/.test(time) ? `${time}Z` : (time ?? "")) || 0).toISOString();
}

function importExperiment(lab: Lab, agent: string, theirs: TheirExperiment, settings: Settings): Experiment {
  const origin = `${agent} ${theirs.id} ${theirs.created_at}`;
  const known = lab.inChannel(agent).find((experiment) => experiment.origin === origin);
  if (known) return known;
  const id = lab.experiments.has(theirs.id) ? lab.nextId(agent) : theirs.id;
  if (id !== theirs.id) lab.warnings.push(`${theirs.id} is taken here, so it was imported as ${id}.`);
  const { variable, primary_metric: metric, cycle_hours, batch_mode } = theirs;
  const variants = [...new Set([theirs.baseline_variant ?? theirs.variants[0], ...theirs.variants])];
  const rest = {
    direction: "higher",
    min_samples: theirs.min_samples ?? defaultMinSamples(agent, settings),
    cycle_hours,
    batch_mode,
    timestamp: isoTime(theirs.created_at),
    origin,
  } as const;
  lab.add({
    type: "experiment",
    format: EXPERIMENT_FORMAT,
    id,
    agent,
    hypothesis: theirs.hypothesis ?? "",
    variable,
    variants,
    metric,
    ...rest,
  });
  return lab.find(id);
}

/** Their list only grows, so a point's place in it tells whether it has been imported. */
function importPoints(lab: Lab, experiment: Experiment, { data_points }: TheirExperiment): void {
  const known = new Set(experiment.points.map(({ origin }) => origin));
  const refusals: string[] = [];
  for (const [place, { variant, metrics, notes, logged_at }] of data_points.entries()) {
    if (known.has(String(place))) continue;
    try {
      lab.add({
        type: "point",
        id: experiment.id,
        ...checkPoint(experiment, variant, metrics, ""),
        notes: notes || undefined,
        timestamp: isoTime(logged_at),
        origin: String(place),
      });
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      refusals.push(error.message);
    }
  }
  if (refusals.length > 0)
    lab.warnings.push(
      `${experiment.id}: left out ${count(refusals.length, "data point")}, the first because ${refusals[0]}`,
    );
}

function importResult(
  lab: Lab,
  experiment: Experiment,
  { status: written, winner, result, data_points }: TheirExperiment,
): void {
  const status =
    STATUSES.find((each) => each === written) ??
    (Object.hasOwn(STATUS_ALIASES, written ?? "") ? STATUS_ALIASES[written as string] : "running");
  const final = status !== "running" && status !== "trending";
  if (!isOpen(experiment) || status === statusOf(experiment) || (!final && experiment.scores.length > 0)) return;
  const baseline: VariantScore = {
    variant: experiment.variants[0],
    n: result?.baseline_n ?? 0,
    mean: result?.baseline_mean ?? null,
    lift_pct: null,
    p_value: null,
    p_adjusted: null,
    ci_95: null,
  };
  const variants = [baseline, ...(result?.variants ?? []).map((each) => ({ ...each, p_adjusted: null }))];
  const timestamp = isoTime(result?.scored_at ?? data_points.at(-1)?.logged_at ?? experiment.timestamp);
  lab.add({
    type: "score",
    id: experiment.id,
    status,
    winner: winner ?? null,
    variants,
    rule: "single-look",
    look: null,
    final,
    timestamp,
  });
}

export function importFolder(folder: string, settings: Settings): Promise<Imported> {
  const channels = withFile(folder, "read", () => readdirSync(folder)).flatMap((entry) => {
    const experiments = readJson(join(folder, entry, "experiments.json"), z.array(theirExperiment));
    const playbook = readJson(join(folder, entry, "playbook.json"), theirPlaybook);
    return experiments || playbook
      ? { agent: channelName(entry), experiments: experiments ?? [], playbook: playbook ?? {} }
      : [];
  });
  if (channels.length === 0)
    throw new InputError(
      `${folder} has no <agent>/experiments.json or <agent>/playbook.json.`,
      "Name Growth Engine's data folder, which is data/experiments by default.",
    );
  return changeLab(settings.log, (lab) => {
    for (const { agent, experiments, playbook } of channels) {
      const ids = new Map<string, string>();
      for (const theirs of experiments) {
        const experiment = importExperiment(lab, agent, theirs, settings);
        ids.set(theirs.id, experiment.id);
        importPoints(lab, experiment, theirs);
        importResult(lab, experiment, theirs);
      }
      for (const [
        variable,
        { best: winner, metric, avg: mean, improvement: lift_pct, p_value, ci_95, experiment_id, promoted_at },
      ] of Object.entries(playbook)) {
        const timestamp = isoTime(promoted_at);
        if (
          lab.promotions.some(
            (each) =>
              each.agent === agent &&
              each.variable === variable &&
              each.winner === winner &&
              each.timestamp === timestamp,
          )
        )
          continue;
        lab.add({
          type: "promotion",
          id: ids.get(experiment_id ?? "") ?? experiment_id ?? "",
          agent,
          variable,
          winner,
          metric: metric ?? "",
          mean,
          lift_pct,
          p_value,
          ci_95,
          timestamp,
        });
      }
    }
    const added = (type: string): number => lab.added.filter((line) => line.type === type).length;
    return { experiments: added("experiment"), data_points: added("point"), playbook_entries: added("promotion") };
  });
}
