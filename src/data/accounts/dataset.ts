import { basename } from "node:path";
import { InputError } from "../../core/errors.js";
import type { Sample } from "../../core/evaluator/freeze.js";
import { type MetricKey, NEEDS } from "../../core/evaluator/metrics.js";
import type { Outcomes } from "../../core/model/outcomes.js";
import { type ColumnRoles, DEFAULT_COLUMNS, featureColumns, type Spec } from "../../core/model/spec.js";
import { allRows, rowsWhere } from "../../core/numbers.js";
import { count, nameKey, quote, quoteList } from "../../core/words.js";
import { listValues } from "../cells/column.js";
import type { ReadOptions } from "../cells/reading.js";
import type { DataTable } from "../cells/table.js";
import { type Data, readHashedTable } from "../formats/read.js";
import { noteStaleDates } from "./as-of.js";
import { couldBeCurrency, refuseMixedMoney } from "./currencies.js";
import { couldMarkRepeats, hashGroups, withGroups } from "./groups.js";
import { DuplicateId, hashIds } from "./ids.js";
import { couldShowOpen, openRows, withOpenValues } from "./open-outcomes.js";
import { lackedRole, readOutcomes, unavailableMetrics, unknownLabel } from "./outcomes.js";
import { type ColumnOptions, couldHaveRole, ROLE_FACTS, resolveRoles, usualColumns } from "./roles.js";
import { SpecChecks } from "./spec-checks.js";

/** What every job that reads accounts takes. */
export interface DataOptions extends ColumnOptions, ReadOptions {
  data: Data;
}

/** Accounts with their outcomes, checked. */
export interface Dataset {
  table: DataTable;
  /** The file's name without its folder, as a journal records it. */
  name: string;
  sha256: string;
  roles: ColumnRoles;
  outcomes: Outcomes;
  idHashes: Uint32Array;
  /** With a group column: a hash of each row's account. */
  groups: Uint32Array | undefined;
  /** The rows whose outcome is not open. */
  decided: Uint32Array;
  blanks: Record<string, number>;
  unavailable: Record<string, string>;
}

/** A test for the columns with these names, however they are cased or spaced. */
export function named(names: readonly (string | undefined)[]): (column: string) => boolean {
  const keys = new Set(names.flatMap((name) => (name === undefined ? [] : nameKey(name))));
  return (column) => keys.has(nameKey(column));
}

/** The columns by which a spec's `tuned_on` recognises accounts. */
function recordedColumns({ tuned_on = [] }: Spec): string[] {
  return tuned_on.flatMap(({ split, periods, columns = [] }) => [
    ...columns,
    periods?.column ?? "",
    ...(split.kind === "time"
      ? [split.column]
      : split.kind === "hash"
        ? [split.group_column ?? split.id_column ?? ""]
        : []),
  ]);
}

/** Hashing the ids is what shows that they repeat, so the usual file pays for one pass. */
function settle(
  table: DataTable,
  sha256: string,
  roles: ColumnRoles,
  stated: ColumnRoles,
  options: DataOptions,
): Dataset {
  const labelled = withOpenValues(table, roles, stated, options.open);
  try {
    return datasetWithRoles(table, sha256, withGroups(table, labelled, stated, options, false));
  } catch (error) {
    const isIdSettled = options.idColumn !== undefined && options.groupColumn === undefined;
    if (!(error instanceof DuplicateId) || isIdSettled) throw error;
    return datasetWithRoles(table, sha256, withGroups(table, labelled, stated, options, true));
  }
}

/**
 * With `specs`, only the columns that they, the outcomes and `also` need are read, unless `also` is "all".
 * The first spec names the roles.
 */
export async function loadDataset(
  options: DataOptions,
  specs: readonly Spec[] = [],
  also: readonly (string | undefined)[] | "all" = [],
): Promise<Dataset> {
  const stated: ColumnRoles = Object.assign({}, ...[...specs].reverse());
  const features = specs.flatMap(featureColumns);
  const isNeeded = named([
    ...features,
    ...also,
    ...specs.flatMap(recordedColumns),
    stated.group_column,
    options.groupColumn,
  ]);
  const wants =
    specs.length === 0 || also === "all"
      ? undefined
      : (name: string): boolean =>
          isNeeded(name) ||
          couldBeCurrency(name) ||
          couldHaveRole(name, stated, options) ||
          couldMarkRepeats(name) ||
          couldShowOpen(name);
  const { table, sha256 } = await readHashedTable(options.data, { ...options, wants });
  for (const name of specs.flatMap((spec) => spec.required_columns ?? []))
    table.require(name, "the spec's `required_columns`");
  const excludedFeature = features.find(named(options.exclude ?? []));
  if (excludedFeature !== undefined) {
    throw new InputError(
      `--exclude names ${quote(excludedFeature)}, but the spec scores on that column.`,
      "Remove the feature from the spec, or drop the flag.",
    );
  }
  const { roles, guesses, absent } = resolveRoles(table, stated, options, features);
  const dataset = settle(table, sha256, roles, stated, options);
  const { reading } = table;
  for (const [role, guess] of guesses) if (dataset.roles[role] === roles[role]) reading.note(guess);
  const group = dataset.roles.group_column;
  if (group !== undefined && (options.groupColumn ?? stated.group_column) === undefined)
    reading.note(
      `Taking ${quote(group)} as the account, since it repeats: an account's rows stay on one side of the split, and count once (--group-column names another).`,
    );
  if (dataset.decided.length < table.rows)
    reading.note(
      `Leaving out ${count(table.rows - dataset.decided.length, "row")} whose outcome is still open: ${quoteList(dataset.roles.open_values ?? [])}. --open names other values, or none.`,
    );
  for (const spec of specs) {
    noteStaleDates(table, spec);
    new SpecChecks(spec).see(table).note(table);
  }
  for (const [role, name] of Object.entries(absent))
    reading.note(`${table.source} has no column ${quote(name)}, which the spec names as its ${role}.`);
  const blanks = Object.entries(dataset.blanks).map(([name, blank]) => `${quote(name)} in ${count(blank, "row")}`);
  if (blanks.length > 0)
    reading.note(`Rows with a blank outcome or amount are left out of the metrics that need it: ${blanks.join(", ")}.`);
  return { ...dataset, unavailable: unavailableMetrics(dataset.outcomes, absent) };
}

/** For roles that are settled already. `asWritten` takes every amount as it stands, as a run with no footprints did. */
export function datasetWithRoles(table: DataTable, sha256: string, roles: ColumnRoles, asWritten = false): Dataset {
  const idHashes = hashIds(table, roles.id_column === undefined ? undefined : table.find(roles.id_column));
  const open = openRows(table, roles);
  const { outcomes, blanks } = readOutcomes(table, roles, open, asWritten);
  const group = roles.group_column === undefined ? undefined : table.require(roles.group_column, "--group-column");
  return {
    table,
    name: basename(table.source),
    sha256,
    roles,
    outcomes,
    idHashes,
    groups: group && hashGroups(group, idHashes),
    decided: open ? rowsWhere(table.rows, (row) => open[row] === 0) : allRows(table.rows),
    blanks,
    unavailable: unavailableMetrics(outcomes, {}),
  };
}

export function sampleOf({ table, outcomes, groups, decided }: Dataset, rows: Uint32Array = decided): Sample {
  return { table, outcomes, rows, groups };
}

/** The spec, naming the columns that this data has for each role, wherever the default name would not find them. */
export function withRoles(spec: Spec, { roles, table }: Dataset): Spec {
  const rest: Spec = { ...spec };
  for (const key of ["retain_column", "retain_value", "churn_column", "churn_value", "open_values", "outcome"] as const)
    delete rest[key];
  const stated = Object.entries(roles).filter(
    ([key, value]) => key in spec || value !== DEFAULT_COLUMNS[key as keyof typeof DEFAULT_COLUMNS],
  );
  const isUsed = named([...featureColumns(spec), roles.id_column, roles.group_column, roles.mrr_column]);
  const broken = [...table.reading.brokenHeaders].filter(([name]) => isUsed(name));
  return {
    ...rest,
    ...Object.fromEntries(stated),
    ...(broken.length > 0 && { sql_names: { ...Object.fromEntries(broken), ...spec.sql_names } }),
  };
}

function isLabel(role: string): boolean {
  return role === "retain_column" || role === "churn_column";
}

/** Refuses data that lacks a column for this metric, and shows which columns could serve. */
export function requireMetric(
  { table, outcomes, unavailable, roles }: Dataset,
  key: MetricKey,
  wantedBy: string,
): void {
  const role = lackedRole(key, outcomes);
  if (!role) return;
  const present = roles[role] === undefined ? undefined : table.find(roles[role]);
  if (present) refuseMixedMoney(table, present);
  const lacks = `${table.source} has no column ${quote(unavailable[key])}, which ${wantedBy} needs`;
  if (!NEEDS[key].includes("retained") || !isLabel(role))
    throw new InputError(
      `${lacks}.`,
      `Name the column that holds ${ROLE_FACTS[role].meaning} with ${ROLE_FACTS[role].flag}.`,
    );
  for (const each of ["churn_column", "retain_column"] as const) {
    const unclear = usualColumns(table, each).find((column) => column.kind() === "text" || column.kind() === "number");
    if (unclear) throw unknownLabel(table, unclear, each);
  }
  const candidates = table.columns
    .filter((column) => column.kind() === "yes/no")
    .map(({ name }) => name)
    .reverse();
  const status = table.columns.find(
    (column) => /status|stage|outcome|result/.test(nameKey(column.name)) && column.kind() === "text",
  );
  const hints = [
    ...(candidates.length > 0 ? [` The yes/no columns are ${quoteList(candidates)}.`] : []),
    ...(status ? [` ${quote(status.name)} holds ${listValues(status)}.`] : []),
  ];
  throw new InputError(
    `${table.source} has no column that is plainly the outcome, such as ${quote(unavailable[key])}, and ${wantedBy} needs one.`,
    `Name it with --churn-column, --retain-column or --success-column (COLUMN, or COLUMN=VALUE).${hints.join("")}`,
  );
}
