// What `init`, `run` and `try` share: the data read and split, and the starting spec given or fitted.

import { InputError } from "../core/errors.js";
import type { Sample } from "../core/evaluator/freeze.js";
import { isAuc, type Objective, parseObjective } from "../core/evaluator/metrics.js";
import { type FittedSpec, fitSpec } from "../core/fit/fit-spec.js";
import { featureColumns, ROLES, type Spec } from "../core/model/spec.js";
import { checkNumber } from "../core/options.js";
import { count, quote } from "../core/words.js";
import {
  type DataOptions,
  type Dataset,
  loadDataset,
  requireMetric,
  sampleOf,
  withRoles,
} from "../data/accounts/dataset.js";
import { chooseObjective, requireGuardrailColumns, requireObjectiveValue } from "../data/accounts/objective.js";
import { ROLE_FACTS } from "../data/accounts/roles.js";
import { loadSpec, type SpecSource } from "../data/spec-file.js";
import type { SplitRecord } from "../validation/split.js";
import { applySplit, checkSplitOptions, repeatedRows, type SplitOptions, splitRule } from "../validation/split.js";

export interface FitOptions {
  /** The most two-condition rules; 8 by default. */
  maxRules?: number;
  /** Straight lines only, and no rules. */
  linear?: boolean;
  /** Columns to keep as features although they look like ids or leaks. */
  include?: readonly string[];
}

export interface SetupOptions extends DataOptions, SplitOptions, FitOptions {
  spec?: SpecSource;
  /** The objective; `auc_roc_retain` by default. */
  metric?: Objective;
}

export interface Setup {
  dataset: Dataset;
  objective: Objective;
  spec: Spec;
  specIsJson: boolean;
  /** For a fitted spec: about how many points the fit would give each feature. */
  points?: Map<string, number>;
  split: SplitRecord;
  search: Sample;
  holdout?: Sample;
  excluded: Record<string, string>;
  /** Everything worth a warning so far. Reading a column can add to it, so ask late. */
  warnings(): string[];
}

const DEFAULT_MAX_RULES = 8;

/** The columns that are not up for being features, with the reason for each. */
function reservedColumns({ table, roles }: Dataset, options: SetupOptions): Map<string, string> {
  const reserved = new Map<string, string>();
  for (const name of options.exclude ?? [])
    reserved.set(table.require(name, "--exclude").name, "left out with --exclude");
  if (options.timeColumn !== undefined)
    reserved.set(table.require(options.timeColumn, "--time-column").name, "the --time-column");
  for (const role of ROLES) {
    const name = roles[role];
    if (name !== undefined)
      reserved.set(name, role === "id_column" ? "the id" : `an outcome: ${ROLE_FACTS[role].meaning}`);
  }
  return reserved;
}

function fitTo(dataset: Dataset, search: Sample, objective: Objective, options: SetupOptions): FittedSpec {
  const reserved = reservedColumns(dataset, options);
  const include = (options.include ?? []).map((name) => dataset.table.require(name, "--include").name);
  const clash = include.find((name) => reserved.has(name));
  if (clash !== undefined)
    throw new InputError(
      `--include names ${quote(clash)}, which is ${reserved.get(clash)}, and so cannot be a feature.`,
      "Drop it from --include.",
    );
  const model = !isAuc(objective)
    ? "value_score"
    : dataset.roles.outcome === "conversion"
      ? "lead_score"
      : "health_score";
  return fitSpec(search, {
    model,
    objective,
    maxRules: options.maxRules ?? DEFAULT_MAX_RULES,
    linear: options.linear ?? false,
    reserved,
    include,
  });
}

async function laterPeriod(
  options: SetupOptions,
  dataset: Dataset,
  spec: Spec,
  objective: Objective,
): Promise<Dataset> {
  const later = await loadDataset({ ...options, data: options.holdoutData as string, exclude: undefined }, [spec]);
  if (later.sha256 === dataset.sha256)
    throw new InputError(
      `${later.table.source} holds the same data as ${dataset.table.source}, so it cannot judge the search.`,
      "Give --holdout-data a later period.",
    );
  requireMetric(later, objective, `the objective ${objective}`);
  requireGuardrailColumns(later, spec);
  const repeated = repeatedRows(dataset, later, spec, objective);
  if (repeated > later.table.rows / 10) {
    later.table.reading.note(
      `${count(repeated, "row")} of ${later.table.source} have the same id, score and outcome as in ${dataset.table.source}. The search has seen those, so the verdict flatters it; keep only the later period's rows.`,
    );
  }
  return later;
}

export async function prepare(options: SetupOptions): Promise<Setup> {
  if (options.metric !== undefined) parseObjective(options.metric);
  checkSplitOptions(options);
  checkNumber("--max-rules", options.maxRules, { min: 0, max: 50, whole: true });
  const given = options.spec === undefined ? undefined : await loadSpec(options.spec);
  if (given && (options.linear || options.maxRules !== undefined || options.include?.length)) {
    throw new InputError(
      "--linear, --max-rules and --include shape a fitted spec, but --spec gives one.",
      "Drop them, or drop --spec.",
    );
  }
  const dataset = await loadDataset(options, given ? [given.spec] : [], [options.timeColumn]);
  const objective = chooseObjective(dataset, options);
  let rule = splitRule(dataset, options);
  const rows = applySplit(dataset, rule);
  const search = sampleOf(dataset, rows.search);
  requireObjectiveValue(dataset, search, objective);

  const fitted = given ? undefined : fitTo(dataset, search, objective, options);
  // A fitted spec names even an id column that has the default name, so that exported SQL knows there is one.
  const spec = withRoles(
    given?.spec ?? {
      ...(fitted as FittedSpec).spec,
      ...(dataset.roles.id_column && { id_column: dataset.roles.id_column }),
    },
    dataset,
  );
  requireGuardrailColumns(dataset, spec);
  const later = options.holdoutData === undefined ? undefined : await laterPeriod(options, dataset, spec, objective);
  if (later) rule = { kind: "file", name: later.name, sha256: later.sha256 };
  const holdout = later ? sampleOf(later) : rows.holdout.length > 0 ? sampleOf(dataset, rows.holdout) : undefined;
  if (!holdout && rule.kind !== "none")
    dataset.table.reading.note("There are too few accounts to hold any out, so there is no verdict.");

  const scored = featureColumns(spec).map((name) => dataset.table.find(name));
  const reasons = fitted?.excluded ?? reservedColumns(dataset, options);
  const unused = dataset.table.columns.filter((column) => !scored.includes(column));
  return {
    dataset,
    objective,
    spec,
    specIsJson: given?.isJson ?? false,
    points: fitted?.points,
    split: { ...rule, search_rows: search.rows.length, holdout_rows: holdout?.rows.length ?? 0 },
    search,
    holdout,
    excluded: Object.fromEntries(unused.map(({ name }) => [name, reasons.get(name) ?? "not in the spec"])),
    warnings: () => [
      ...new Set([...dataset.table.reading.notes, ...(fitted?.warnings ?? []), ...(later?.table.reading.notes ?? [])]),
    ],
  };
}
