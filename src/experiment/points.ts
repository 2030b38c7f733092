// Logging data points, one from flags or many from a file.
import { InputError } from "../core/errors.js";
import { nameKey, quote, quoteList, suggest } from "../core/words.js";
import type { ReadOptions } from "../data/cells/reading.js";
import type { DataTable } from "../data/cells/table.js";
import { readHashedTable } from "../data/formats/read.js";
import { isRecord } from "../io/replay.js";
import { metricParts } from "./create.js";
import { changeLab, type Experiment, isOpen, now, statusOf } from "./lab.js";
import type { ExperimentLine, PointLine } from "./records.js";
import type { Settings } from "./settings.js";

export interface LogOptions extends ReadOptions {
  agent?: string;
  experimentId: string;
  variant?: string;
  /** A JSON object of names and numbers. */
  metrics?: string;
  notes?: string;
  from?: string;
}

export interface Logged {
  id: string;
  logged: number;
  /** How many data points each variant now has. */
  points: Record<string, number>;
  warnings: string[];
}

type Point = Pick<PointLine, "variant" | "metrics" | "notes">;

/** A point as the log takes it. `where` starts each message. Values beside the experiment's metric are kept if they are numbers. */
export function checkPoint(
  { id, variants, metric }: ExperimentLine,
  typed: string,
  given: Record<string, unknown>,
  where: string,
): Point {
  const variant = variants.find((name) => name.toLowerCase() === typed.trim().toLowerCase());
  if (variant === undefined)
    throw new InputError(`${where}${id} has no variant ${quote(typed)}.`, suggest(typed, variants, "variants"));
  const numbers = new Map(
    Object.entries(given).filter((entry): entry is [string, number] => Number.isFinite(entry[1])),
  );
  const values = metricParts(metric).map((name) => {
    const key = Object.hasOwn(given, name) ? name : Object.keys(given).find((each) => nameKey(each) === nameKey(name));
    const value = key === undefined ? undefined : numbers.get(key);
    if (key === undefined || value === undefined) {
      const found =
        key === undefined
          ? `is missing${numbers.size > 0 ? ` (there is only ${quoteList([...numbers.keys()])})` : ""}`
          : "is blank or not a number";
      throw new InputError(
        `${where}the metric ${quote(name)} ${found}.`,
        `${id} is judged on ${metric}, so every data point needs it as a number.`,
      );
    }
    numbers.delete(key);
    numbers.set(name, value);
    return value;
  });
  if (values.length === 2 && !(values.every(Number.isInteger) && values[0] >= 0 && values[0] <= values[1])) {
    throw new InputError(
      `${where}${metric} is ${values.join("/")}, which is not a rate.`,
      "Both are counts, and the first is at most the second.",
    );
  }
  return { variant, metrics: Object.fromEntries(numbers) };
}

function parseMetrics(text: string): Record<string, unknown> {
  try {
    const parsed: unknown = JSON.parse(text);
    if (isRecord(parsed)) return parsed;
  } catch {
    // Refused below, like any other text that is not an object.
  }
  throw new InputError(
    `--metrics is not a JSON object: ${quote(text)}.`,
    `Write it as --metrics '{"impressions": 4500}'.`,
  );
}

function pointsIn(table: DataTable, experiment: Experiment): Point[] {
  const variants = table.require("variant", "--from");
  const notes = table.find("notes");
  const columns = metricParts(experiment.metric).map(
    (name) => [name, table.require(name, `the metric of ${experiment.id}`).numbers(true)] as const,
  );
  return Array.from({ length: table.rows }, (_, row) => ({
    ...checkPoint(
      experiment,
      variants.text(row),
      Object.fromEntries(columns.map(([name, values]) => [name, values[row]])),
      `${table.place(row)}: `,
    ),
    notes: notes?.text(row) || undefined,
  }));
}

export async function logPoints(options: LogOptions, settings: Settings): Promise<Logged> {
  const { variant, metrics, from, notes } = options;
  if (
    from === undefined ? variant === undefined || metrics === undefined : variant !== undefined || metrics !== undefined
  ) {
    throw new InputError(
      "log needs one data point, or one file of them.",
      "Pass both --variant and --metrics, or else --from FILE.",
    );
  }
  const { table, sha256 } =
    from === undefined ? { table: undefined, sha256: undefined } : await readHashedTable(from, options);
  const origin = sha256 && `file ${sha256.slice(0, 16)}`;
  return changeLab(settings.log, (lab) => {
    const experiment = lab.find(options.experimentId, options.agent);
    const { id } = experiment;
    const points = table
      ? pointsIn(table, experiment)
      : [checkPoint(experiment, variant as string, parseMetrics(metrics as string), "")];
    if (origin && experiment.points.some((point) => point.origin === origin))
      lab.warnings.push(`A file with these very rows was logged to ${id} before, so they now count twice.`);
    const timestamp = now();
    for (const point of points)
      lab.add({ type: "point", id, ...point, notes: point.notes ?? notes, timestamp, origin });
    lab.warnings.push(...(table?.reading.notes ?? []));
    if (!isOpen(experiment))
      lab.warnings.push(`${id} has ended as ${statusOf(experiment)}; the data is kept, but that result stands.`);
    return {
      id,
      logged: points.length,
      points: Object.fromEntries(
        experiment.variants.map((name) => [name, experiment.points.filter((point) => point.variant === name).length]),
      ),
    };
  });
}
