// Logging data points, one from flags or many from a file.

import { InputError } from "../core/errors.js";
import type { Told } from "../core/notice.js";
import { count, nameKey, quote, quoteList, suggest } from "../core/words.js";
import { idAt } from "../data/accounts/ids.js";
import type { DataTable } from "../data/cells/table.js";
import { readHashedTable } from "../data/formats/read.js";
import { parseLine } from "../io/replay.js";
import { testedUsers } from "../schema/people.js";
import { metricParts } from "./create.js";
import { changeLab, type Experiment, isOpen, type Lab, now, statusOf } from "./lab.js";
import { historyOf, type PointsFile, pointsFileOf, shortHash } from "./logged-before.js";
import type { LogOptions } from "./options.js";
import type { ExperimentLine, PointLine } from "./records.js";
import type { Settings } from "./settings.js";

export interface Logged {
  id: string;
  logged: number;
  /** How many data points each variant now has. */
  points: Record<string, number>;
  warnings: string[];
}

type Point = Pick<PointLine, "variant" | "metrics" | "notes" | "unit">;

/** A point as the log takes it. `where` starts each message. Values beside the experiment's metric are kept if they are numbers. */
export function checkPoint(
  { id, variants, metric }: ExperimentLine,
  typed: string,
  given: Record<string, unknown>,
  where: string,
): Point {
  // In CSV, a name that starts like a formula has an apostrophe in front.
  const spellings = [typed.trim(), typed.trim().replace(/^'/, "")];
  const variant = spellings
    .map((text) => variants.find((name) => name.toLowerCase() === text.toLowerCase()))
    .find(Boolean);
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

/** Windows shells strip the quotes from JSON, or leave single ones around it, so any list of names and numbers will do. */
function parseMetrics(text: string | Record<string, number>): Record<string, unknown> {
  if (typeof text !== "string") return text;
  const parsed = parseLine(text);
  if (parsed) return parsed;
  const pairs = text
    .replace(/^\s*'?\{|\}'?\s*$/g, "")
    .split(",")
    .map((pair) => /^\s*["']?([^"'=:]+?)["']?\s*[=:]\s*(-?\d+(?:\.\d+)?)\s*$/.exec(pair));
  if (pairs.every((pair) => pair !== null))
    return Object.fromEntries(pairs.map(([, name, value]) => [name, Number(value)]));
  throw new InputError(
    `--metrics is not a JSON object or a list of names and numbers: ${quote(text)}.`,
    "Write it as --metrics impressions=4500, or as --metrics replies=12,sent=300.",
  );
}

function pointsIn(table: DataTable, experiment: Experiment, idColumn: string | undefined): Point[] {
  const variants = table.require("variant", "--from");
  const users = idColumn === undefined ? testedUsers(table, variants) : table.require(idColumn, "--id-column");
  const unitAt = (row: number): string | undefined => {
    const id = users && idAt(users, row);
    return id ? shortHash(`${experiment.agent}\n${id.includes("@") ? id.toLowerCase() : id}`) : undefined;
  };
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
    unit: unitAt(row),
  }));
}

/** The file's points that the experiment does not have yet. */
function newPointsIn(
  file: PointsFile,
  experiment: Experiment,
  { force = false, idColumn }: LogOptions,
  warnings: Told[],
): (Point & { row?: string; origin: string })[] {
  const { table, keys } = file;
  const points = pointsIn(table, experiment, idColumn);
  const { logged, originFrom } = historyOf(file, experiment.origins);
  const known = new Map(experiment.rows);
  const isOld = points.map((_, row) => {
    const key = keys?.[row] ?? "";
    const copies = known.get(key) ?? 0;
    known.set(key, copies - 1);
    return copies > 0 || row < logged;
  });
  const old = isOld.filter(Boolean).length;
  const which = old === table.rows ? "All " : old === logged ? "The first " : "";
  const repeated = `${which}${count(old, "row")} of ${table.source} were logged to ${experiment.id} before`;
  if (old > 0)
    warnings.push(
      force
        ? `${repeated}, so they now count twice.`
        : `${repeated}, and are not added again. If they really are new results, pass --force.`,
    );
  const origin = originFrom(force ? 0 : old);
  return points.flatMap((point, row) => (isOld[row] && !force ? [] : { ...point, row: keys?.[row], origin }));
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
  const file = from === undefined ? undefined : pointsFileOf(await readHashedTable(from, options));
  const add = (lab: Lab): Omit<Logged, "warnings"> => {
    const experiment = lab.find(options.experimentId, options.agent);
    const { id } = experiment;
    const points = file
      ? newPointsIn(file, experiment, options, lab.warnings)
      : [checkPoint(experiment, variant as string, parseMetrics(metrics ?? ""), "")];
    const timestamp = now();
    for (const point of points) lab.add({ type: "point", id, ...point, notes: point.notes ?? notes, timestamp });
    lab.warnings.push(...(file?.table.reading.notices ?? []));
    if (!isOpen(experiment))
      lab.warnings.push(`${id} has ended as ${statusOf(experiment)}; the data is kept, but that result stands.`);
    return {
      id,
      logged: points.length,
      points: Object.fromEntries(experiment.variants.map((name) => [name, experiment.sizes.get(name) ?? 0])),
    };
  };
  return changeLab(settings.log, add, new Set(file?.keys));
}
