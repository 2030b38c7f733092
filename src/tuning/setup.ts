// What `init`, `run` and `try` share: the data read and split, and the starting spec given or fitted.

import type { CardSettings } from "../core/card/fit-card.js";
import { fitCard } from "../core/card/fit-card.js";
import { InputError } from "../core/errors.js";
import type { Sample } from "../core/evaluator/freeze.js";
import { isAuc, type Objective, parseObjective } from "../core/evaluator/metrics.js";
import type { Doubt, Exclusion, Screening } from "../core/fit/choose-columns.js";
import { type FittedSpec, fitSpec } from "../core/fit/fit-spec.js";
import { withCommonWords } from "../core/fit/flags.js";
import { featureColumns, ROLES, type Spec } from "../core/model/spec.js";
import type { Notice } from "../core/notice.js";
import { detail, warning } from "../core/notice.js";
import { quote, quoteList } from "../core/words.js";
import { ROLE_FACTS } from "../data/accounts/role-facts.js";
import type { Data } from "../data/formats/read.js";
import type { LoadedSpec } from "../data/spec-file.js";
import { loadSpec } from "../data/spec-file.js";
import { sizeOfFile } from "../io/files.js";
import { type Dataset, loadDataset, noticesOn, requireMetric, sampleOf, withRoles } from "../schema/dataset.js";
import { tagsOf, weightColumns } from "../schema/feature-tags.js";
import { periodColumn } from "../schema/groups.js";
import { named } from "../schema/names.js";
import { chooseObjective, requireGuardrailColumns, requireObjectiveValue } from "../schema/objective.js";
import { looksLikeIncumbent } from "../schema/scores.js";
import {
  AS_OF_COLUMN,
  definitionIn,
  LOSS_COLUMN,
  OUTCOME_DAY_COLUMN,
  openQuestionsIn,
  QUESTIONS_COLUMN,
} from "../schema/snapshot-columns.js";
import { shellWord } from "../text/blocks.js";
import type { Concern } from "../validation/assessment.js";
import { doubtsAboutSpec, questionConcerns } from "../validation/concerns.js";
import type { Incumbent } from "../validation/incumbent.js";
import { incumbentNames, incumbentOf, twinsOf } from "../validation/incumbent.js";
import { daysLater } from "../validation/later-dates.js";
import { laterSplit, ownPart } from "../validation/later-period.js";
import type { Jury } from "../validation/seen.js";
import { divide, withTunedOn } from "../validation/seen.js";
import type { SplitRecord } from "../validation/split.js";
import { applySplit, checkSplitOptions, splitNotices, splitRule } from "../validation/split.js";
import { twinConcerns } from "../validation/twins.js";
import type { SetupOptions } from "./options.js";

export interface Setup {
  dataset: Dataset;
  objective: Objective;
  spec: Spec;
  given: LoadedSpec | undefined;
  /** For a fitted spec: about how many points the fit would give each feature. */
  points?: Map<string, number>;
  /** For a fitted card: the card at its other sizes. */
  sizes?: Spec[];
  split: SplitRecord;
  search: Sample;
  /** The file that the jury is from, where that is another. */
  later?: Dataset;
  jury?: Jury;
  incumbent?: Incumbent;
  /** The columns that may not be features, each with its reason. */
  reserved: Screening["reserved"];
  /** The columns that have points, or could have had. */
  candidates: string[];
  doubts: Doubt[];
  /** What is wrong with the split. */
  concerns: Concern[];
  excluded: Record<string, string>;
  notices: Notice[];
}

export function setupNotices({ dataset, notices, later }: Setup): Notice[] {
  return [...noticesOn(dataset), ...notices, ...(later ? noticesOn(later) : [])];
}

export const DEFAULT_MAX_RULES = 8;

/** The columns that are not up for being features, with the reason for each. */
function reservedColumns(
  { table, roles }: Dataset,
  search: Sample,
  incumbent: Incumbent | undefined,
  options: SetupOptions,
): Screening["reserved"] {
  const reserved = new Map<string, Exclusion>();
  // The user knows of the columns that have a role, and is told of the others.
  const set = (name: string, reason: string, code: Exclusion["code"] = "reserved"): unknown =>
    reserved.set(name, { code, reason });
  const isWanted = named(options.include ?? []);
  if (roles.group_column !== undefined) {
    const period = periodColumn(table, table.require(roles.group_column, "--group-column"));
    if (period && !isWanted(period.name)) set(period.name, "the period of each of an account's rows", "unusable");
    set(roles.group_column, "the account");
  }
  for (const { name } of weightColumns(table)) if (!isWanted(name)) set(name, "sampling weights", "unusable");
  if (table.find(OUTCOME_DAY_COLUMN)) set(OUTCOME_DAY_COLUMN, "the day of the outcome");
  if (table.find(LOSS_COLUMN))
    for (const name of [AS_OF_COLUMN, LOSS_COLUMN]) set(name, "what the snapshot says of itself");
  if (table.find(QUESTIONS_COLUMN)) set(QUESTIONS_COLUMN, "the snapshot's open questions");
  if (incumbent) {
    for (const twin of twinsOf(incumbent, search))
      if (!isWanted(twin)) set(twin, "the score in use today, in another form", "unusable");
    set(incumbent.column, "the score in use today");
  }
  for (const name of options.exclude ?? []) set(table.require(name, "--exclude").name, "left out with --exclude");
  if (options.timeColumn !== undefined)
    set(table.require(options.timeColumn, "--time-column").name, "the --time-column");
  for (const role of ROLES) {
    const name = roles[role];
    if (name !== undefined) set(name, role === "id_column" ? "the id" : `an outcome: ${ROLE_FACTS[role].meaning}`);
  }
  return reserved;
}

function fitTo(
  dataset: Dataset,
  search: Sample,
  objective: Objective,
  reserved: Screening["reserved"],
  options: SetupOptions,
  card: CardSettings,
): FittedSpec {
  const include = (options.include ?? []).map((name) => dataset.table.require(name, "--include").name);
  const clash = include.find((name) => reserved.has(name));
  if (clash !== undefined)
    throw new InputError(
      `--include names ${quote(clash)}, which is ${reserved.get(clash)?.reason}, and so cannot be a feature.`,
      "Drop it from --include.",
    );
  const model = !isAuc(objective)
    ? "value_score"
    : dataset.roles.outcome === "conversion"
      ? "lead_score"
      : "health_score";
  const settings = {
    model,
    objective,
    maxRules: options.maxRules ?? DEFAULT_MAX_RULES,
    linear: options.linear ?? false,
    tags: tagsOf(search, definitionIn(dataset.table)?.horizon),
    reserved,
    include,
  };
  const fitted = options.card === undefined ? fitSpec(search, settings) : fitCard(search, settings, options.card, card);
  return { ...fitted, spec: withCommonWords(fitted.spec, dataset.table, search.rows) };
}

/** A refitted card keeps what its owner added to the old one, and the record of who made that. */
function carriedOver({ overrides, guardrails, sql_names, tuned_on }: Partial<Spec> = {}): Partial<Spec> {
  return JSON.parse(JSON.stringify({ overrides, guardrails, sql_names, tuned_on }));
}

/** The later file is read by the roles that the first one has. */
async function readLater(
  options: SetupOptions,
  dataset: Dataset,
  objective: Objective,
  given: Spec | undefined,
): Promise<Dataset> {
  const roles = withRoles({ ...given, features: given?.features ?? {} } as Spec, dataset);
  const flags = { ...options, data: options.holdoutData as Data, exclude: undefined, open: undefined };
  const later = await loadDataset(flags, [roles], given && isLarge(flags.data) ? incumbentNames(options) : "all");
  requireMetric(later, objective, `the objective ${objective}`);
  return later;
}

/** Past this, a run with a spec reads only the columns that it needs, and so cannot say what others would add. */
const LARGE_BYTES = 64 * 2 ** 20;

function isLarge(data: Data): boolean {
  return typeof data === "string" && (sizeOfFile(data) ?? 0) > LARGE_BYTES;
}

function weightNotices({ table }: Dataset): Notice[] {
  return weightColumns(table).map(({ name }) =>
    warning(
      "sampling_weights",
      `${quote(name)} looks like sampling weights, and rows are not weighted here. The ranking still holds, but the rates and chances will be off: they are those of this sample. For true chances, use all accounts or a plain random sample.`,
      { file: table.source, column: name },
    ),
  );
}

function suggestIncumbent({ table }: Dataset, reserved: Screening["reserved"]): Notice[] {
  const alike = table.columns.filter((column) => !reserved.has(column.name) && looksLikeIncumbent(column, table.rows));
  if (alike.length === 0) return [];
  return [
    warning(
      "incumbent_unnamed",
      `${quoteList(alike.map(({ name }) => name))} ${alike.length > 1 ? "look" : "looks"} like the score that you use today. To see whether the new one beats it, and to keep it out of the new one, add --incumbent-column ${shellWord(alike[0].name)}`,
      { file: table.source, column: alike[0].name },
    ),
  ];
}

function exclusionNotices(column: string, { code, reason }: Exclusion): Notice[] {
  if (code === "reserved" || code === "no_line") return [];
  const advice = `Left out ${quote(column)} as ${reason}. If it was known beforehand, keep it with --include.`;
  return [
    detail("left_out", `${column}: ${reason}`, { column }),
    ...(code === "leak" ? [warning("leak", advice, { column })] : []),
  ];
}

function refuseConflicts(options: SetupOptions): void {
  if (options.metric !== undefined) parseObjective(options.metric);
  checkSplitOptions(options);
  if (options.folds !== undefined && (options.holdout ?? options.holdoutData ?? options.timeColumn) !== undefined)
    throw new InputError(
      "--folds judges on every account, so there is no holdout to choose.",
      "Drop --folds, or the flags for a holdout.",
    );
  if (options.card !== undefined && (options.linear || options.maxRules !== undefined))
    throw new InputError(
      "--linear and --max-rules shape the full fit, and a card has only lines.",
      "Drop them, or drop --card.",
    );
  if (
    options.spec !== undefined &&
    options.card === undefined &&
    (options.linear || options.maxRules !== undefined || options.include?.length)
  ) {
    throw new InputError(
      "--linear, --max-rules and --include shape a fitted spec, but --spec gives one.",
      "Drop them, or drop --spec.",
    );
  }
}

/** `readsAll` also reads the columns that a given spec leaves out, unless the file is large. */
export async function readInputs(options: SetupOptions, readsAll = false): Promise<Inputs> {
  refuseConflicts(options);
  const given = options.spec === undefined ? undefined : await loadSpec(options.spec);
  const specs = given ? [given.spec] : [];
  const also =
    options.card !== undefined || (readsAll && !isLarge(options.data))
      ? "all"
      : [options.timeColumn, ...incumbentNames(options)];
  const dataset = await loadDataset(options, specs, also);
  const objective = chooseObjective(dataset, options);
  const later =
    options.holdoutData === undefined ? undefined : await readLater(options, dataset, objective, given?.spec);
  return { dataset, later, objective, given };
}

export async function prepare(options: SetupOptions): Promise<Setup> {
  return setupFor(await readInputs(options), options);
}

/** What is read from files, and can serve more than one setup. */
export interface Inputs {
  dataset: Dataset;
  later?: Dataset;
  objective: Objective;
  given: LoadedSpec | undefined;
  /** A card is not fitted at its other sizes too. */
  isOneSize?: boolean;
}

export function setupFor({ dataset, later, objective, given, isOneSize }: Inputs, options: SetupOptions): Setup {
  const specs = given ? [given.spec] : [];
  const chosen = later
    ? laterSplit(dataset, later, objective)
    : {
        rule: splitRule(dataset, options.folds === undefined ? options : { holdout: 0 }, objective),
        overlap: undefined,
      };
  const search = sampleOf(dataset, applySplit(dataset, ownPart(dataset, chosen.rule)).search);
  requireObjectiveValue(dataset, search, objective);

  const { incumbentColumn } = options;
  const [incumbent, aboutIncumbent] =
    incumbentColumn === undefined
      ? []
      : incumbentOf(dataset, search, objective, incumbentColumn, later && [later.table]);
  const reserved = reservedColumns(dataset, search, incumbent, options);
  const fitted =
    given && options.card === undefined
      ? undefined
      : fitTo(dataset, search, objective, reserved, options, {
          previous: given?.spec,
          withSizes: !isOneSize && options.folds === undefined,
        });
  // A fitted spec names even an id column that has the default name, so that exported SQL knows there is one.
  const id = dataset.roles.id_column && { id_column: dataset.roles.id_column };
  const start =
    fitted &&
    withTunedOn(
      { ...fitted.spec, ...id, ...carriedOver(given?.spec) },
      dataset,
      chosen.rule,
      search.rows,
      objective,
      "fit",
    );
  const spec = withRoles(start ?? specs[0], dataset);
  for (const each of later ? [dataset, later] : [dataset]) requireGuardrailColumns(each, spec);

  const [days, aboutDays = []] = later ? daysLater(dataset.table, later.table, spec, options.holdoutAsOf) : [];
  const rule = { ...chosen.rule, ...(days && { days_later: days }) };
  const { jury } = divide(dataset, later, rule, objective, specs);

  const scored = featureColumns(spec).map((name) => dataset.table.find(name));
  const reasons = fitted?.excluded ?? reserved;
  const unused = dataset.table.columns.filter((column) => !scored.includes(column));
  const isScored = named(featureColumns(spec));
  const candidates = dataset.table.columns
    .map(({ name }) => name)
    .filter((name) => isScored(name) || reasons.get(name)?.code === "no_line");
  return {
    dataset,
    objective,
    spec,
    given,
    sizes: fitted?.sizes,
    points: fitted?.points,
    split: { ...rule, search_rows: search.rows.length, holdout_rows: jury?.sample.rows.length ?? 0 },
    search,
    later,
    jury,
    incumbent,
    reserved,
    doubts: fitted?.doubts ?? doubtsAboutSpec(search, spec, objective),
    concerns: [
      ...(chosen.overlap === undefined
        ? []
        : [{ kind: "reused_accounts", column: null, message: chosen.overlap } as const]),
      ...(later && openQuestionsIn(dataset.table).length === 0 ? questionConcerns(later.table) : []),
      ...(jury ? twinConcerns(search, jury.sample, candidates) : []),
    ],
    candidates,
    excluded: Object.fromEntries(unused.map(({ name }) => [name, reasons.get(name)?.reason ?? "not in the spec"])),
    notices: [
      ...splitNotices(dataset, chosen.rule),
      ...weightNotices(dataset),
      ...(aboutIncumbent ?? suggestIncumbent(dataset, reserved)),
      ...aboutDays,
      ...(jury || rule.kind === "none"
        ? []
        : [warning("no_holdout", "There are too few accounts to hold any out, so there is no verdict.")]),
      ...[...reasons].flatMap(([name, exclusion]) => (isScored(name) ? [] : exclusionNotices(name, exclusion))),
    ],
  };
}
