// sweep.yaml, checked whole. docs/sweeps.md describes it.

import { dirname, resolve } from "node:path";
import * as z from "zod/mini";
import { yesOrNo } from "../core/model/levels.js";
import { shapeProblem, toInputError } from "../core/model/shape-problem.js";
import type { Notice } from "../core/notice.js";
import { grouped, quote, snakeCase } from "../core/words.js";
import { readTable } from "../data/formats/read.js";
import { isRecord, refuseNewerFormat } from "../io/replay.js";
import { readYamlFile } from "../io/yaml-file.js";
import { flagsSchema, SWEEP_FORMAT } from "./task.js";

const text = z.optional(z.string().check(z.minLength(1)));

const settingsSchema = z.strictObject({
  ...flagsSchema.shape,
  ...{ data: text, spec: text, holdout_data: text, by: text, command: text, cwd: text },
  timeout: z.optional(z.number().check(z.gt(0), z.lte(2_000_000))),
  /** For a command: the files whose change makes it run again. */
  inputs: z.optional(z.array(z.string())),
  /** The workers have the files at the same paths, so none travels. */
  shared_files: z.optional(z.boolean()),
  context: z.optional(z.record(z.string(), z.unknown())),
});

const jobSchema = z.strictObject({ id: z.union([z.string(), z.number()]), ...settingsSchema.shape });

export const gateSchema = z.strictObject({
  min_gain: z._default(z.number().check(z.gte(0)), 0),
  min_kept: z._default(z.int().check(z.gte(0)), 1),
});

export const sweepSchema = z.strictObject({
  format: z.optional(z.int().check(z.lte(SWEEP_FORMAT))),
  defaults: z.optional(settingsSchema),
  gate: z.prefault(gateSchema, {}),
  jobs: z.union([z.string(), z.array(z.unknown())]),
});

export type Gate = z.output<typeof gateSchema>;
export type StatedJob = z.infer<typeof settingsSchema> & { id: string; place: string };

const MOST_JOBS = 100_000;
const NUMBERS = ["n", "seed", "card", "max_rules", "threads", "holdout", "min_gain", "timeout"];
const FLAGS = ["linear", "refit", "fresh", "keep_cutoffs", "shared_files"];

type Locate = (path: PropertyKey[]) => string;

function parsed<T extends z.ZodMiniObject>(schema: T, value: unknown, locate: Locate): z.output<T> {
  const result = schema.safeParse(value, { reportInput: true });
  if (result.success) return result.data;
  const known = ([key]: PropertyKey[]): string[] =>
    Object.keys((key === "gate" ? gateSchema : key === "defaults" ? settingsSchema : schema).shape);
  throw toInputError(shapeProblem(result.error.issues, known, "docs/sweeps.md"), locate);
}

/** In a table of jobs, a column that is no setting is context. */
async function listedJobs(path: string, notices: Notice[]): Promise<[job: unknown, locate: Locate][]> {
  if (/\.(json|ya?ml)$/i.test(path)) {
    const { value, locate } = readYamlFile(path);
    const jobs = isRecord(value) && "jobs" in value ? value.jobs : value;
    return [jobs].flat().map((job, i) => [job, (keys) => locate([i, ...keys])]);
  }
  const table = await readTable(path);
  const numbers = new Map(
    table.columns.flatMap((column) =>
      NUMBERS.includes(snakeCase(column.name)) && column.kind() === "number"
        ? [[snakeCase(column.name), column.numbers()] as const]
        : [],
    ),
  );
  notices.push(...table.reading.notices);
  return Array.from({ length: table.rows }, (_, row) => {
    const cells = table.columns
      .filter((column) => column.text(row) !== "")
      .map((column) => [snakeCase(column.name), column.text(row)]);
    const typed = ([key, cell]: string[]): [string, unknown] => [
      key,
      NUMBERS.includes(key) && Number.isFinite(numbers.get(key)?.[row] ?? Number(cell))
        ? (numbers.get(key)?.[row] ?? Number(cell))
        : FLAGS.includes(key) && !Number.isNaN(yesOrNo(cell))
          ? yesOrNo(cell) === 1
          : cell,
    ];
    const isSetting = ([key]: string[]): boolean => Object.hasOwn(jobSchema.shape, key) && key !== "context";
    const context = cells.filter((cell) => !isSetting(cell)).map(([key, cell]) => [key.replace(/^context_/, ""), cell]);
    return [
      { ...Object.fromEntries(cells.filter(isSetting).map(typed)), context: Object.fromEntries(context) },
      () => table.place(row),
    ];
  });
}

/** An id names a folder, on any system. */
export function isJobId(id: string): boolean {
  return (
    /^[\p{L}\d][\p{L}\d_.-]{0,99}$/u.test(id) &&
    !/\.$|^(con|prn|aux|nul|com\d|lpt\d)(\.|$)|^(index\.html|sweep\.json)$/i.test(id)
  );
}

export async function readSweepFile(path: string): Promise<{ gate: Gate; jobs: StatedJob[]; notices: Notice[] }> {
  const notices: Notice[] = [];
  const { value, locate } = readYamlFile(path);
  if (isRecord(value)) refuseNewerFormat(path, 1, value.format, SWEEP_FORMAT);
  const { defaults = {}, gate, jobs } = parsed(sweepSchema, value, locate);
  const listed =
    typeof jobs === "string"
      ? await listedJobs(resolve(dirname(path), jobs), notices)
      : jobs.map((job, i): [unknown, Locate] => [job, (keys) => locate(["jobs", i, ...keys])]);
  if (listed.length === 0 || listed.length > MOST_JOBS)
    throw toInputError(
      {
        path: ["jobs"],
        cause: `there must be 1 to ${grouped(MOST_JOBS)} jobs`,
        fix: "List them, as in docs/sweeps.md.",
      },
      locate,
    );
  return {
    gate,
    notices,
    jobs: listed.map(([stated, at]) => {
      const own = parsed(jobSchema, stated, at);
      const refuse = (cause: string, fix: string): never => {
        throw toInputError({ path: [], cause, fix }, at);
      };
      const job = {
        ...defaults,
        ...own,
        id: String(own.id),
        place: at([]),
        context: { ...defaults.context, ...own.context },
      };
      if (!isJobId(job.id))
        refuse(`the id ${quote(job.id)} cannot be a folder's name`, "Use letters, digits, - and _.");
      if (own.data !== undefined) job.command = own.command;
      if (own.command !== undefined) [job.data, job.by] = [own.data, own.by];
      if ((job.data === undefined) === (job.command === undefined))
        refuse(`the job ${quote(job.id)} must have either \`data\` or \`command\``, "Give one of them.");
      if (job.by !== undefined && (job.command ?? job.holdout_data) !== undefined)
        refuse("`by` divides one file of accounts", "Remove `by`, or `command` and `holdout_data`.");
      return job;
    }),
  };
}
