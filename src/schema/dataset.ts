import { basename } from "node:path";
import { InputError } from "../core/errors.js";
import type { Sample } from "../core/evaluator/freeze.js";
import { type MetricKey, NEEDS } from "../core/evaluator/metrics.js";
import type { Outcomes } from "../core/model/outcomes.js";
import { type ColumnRoles, DEFAULT_COLUMNS, featureColumns, type Spec } from "../core/model/spec.js";
import type { Notice } from "../core/notice.js";
import { note, warning } from "../core/notice.js";
import { allRows, rowsWhere } from "../core/numbers.js";
import { count, quote, quoteList } from "../core/words.js";
import { staleDates } from "../data/accounts/as-of.js";
import { DuplicateId, hashIds } from "../data/accounts/ids.js";
import { lackedRole, ROLE_OF, readOutcomes, unavailableMetrics, unknownLabel } from "../data/accounts/outcomes.js";
import { ROLE_FACTS } from "../data/accounts/role-facts.js";
import { SpecChecks } from "../data/accounts/spec-checks.js";
import { listValues } from "../data/cells/column.js";
import type { DataTable } from "../data/cells/table.js";
import { readHashedTable } from "../data/formats/read.js";
import type { DataOptions } from "../data/options.js";
import { CONVERT, couldBeCurrency, mixedCurrencies, refuseMixedMoney } from "./currencies.js";
import { couldMarkRepeats, hashGroups, withGroups } from "./groups.js";
import { named, says } from "./names.js";
import { couldShowOpen, openRows, withOpenValues } from "./open-outcomes.js";
import { couldHaveRole, resolveRoles, roleGuess, usualColumns } from "./roles.js";
import { LOSS_COLUMN, QUESTIONS_COLUMN } from "./snapshot-columns.js";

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
  /** What was guessed and doubted on the way. `noticesOn` adds what was met in the file. */
  notices: Notice[];
}

export function noticesOn({ table, notices }: Pick<Dataset, "table" | "notices">): Notice[] {
  return [...table.reading.notices, ...notices];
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
          couldShowOpen(name) ||
          name === QUESTIONS_COLUMN ||
          name === LOSS_COLUMN;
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
  const file = table.source;
  const { id_column: id, group_column: group, open_values: open = [] } = dataset.roles;
  const notices = [
    ...dataset.notices,
    ...[...guesses].flatMap(([role, guess]) => (dataset.roles[role] === roles[role] ? guess : [])),
  ];
  if (id !== undefined && id !== roles.id_column) notices.push(roleGuess(table, "id_column", id));
  if (group !== undefined && (options.groupColumn ?? stated.group_column) === undefined)
    notices.push(
      note(
        "role_guessed",
        `Taking ${quote(group)} as the account, since it repeats: an account's rows stay on one side of the split, and count once (--group-column names another).`,
        { file, column: group },
      ),
    );
  if (dataset.decided.length < table.rows)
    notices.push(
      note(
        "open_rows",
        `Leaving out ${count(table.rows - dataset.decided.length, "row")} whose outcome is still open: ${quoteList(open)}. --open names other values, or none.`,
        { file },
      ),
    );
  for (const spec of specs) notices.push(...staleDates(table, spec), ...new SpecChecks(spec).see(table).notices(file));
  for (const [role, column] of Object.entries(absent))
    notices.push(
      warning("role_absent", `${file} has no column ${quote(column)}, which the spec names as its ${role}.`, {
        file,
        column,
      }),
    );
  const blanks = Object.entries(dataset.blanks).map(([name, blank]) => `${quote(name)} in ${count(blank, "row")}`);
  if (blanks.length > 0)
    notices.push(
      warning(
        "blank_outcomes",
        `Rows with a blank outcome or amount are left out of the metrics that need it: ${blanks.join(", ")}.`,
        { file },
      ),
    );
  return { ...dataset, notices, unavailable: unavailableMetrics(dataset.outcomes, absent) };
}

/** For roles that are settled already. `asWritten` takes every amount as it stands, as a run with no footprints did. */
export function datasetWithRoles(table: DataTable, sha256: string, roles: ColumnRoles, asWritten = false): Dataset {
  const idHashes = hashIds(table, roles.id_column === undefined ? undefined : table.find(roles.id_column));
  const open = openRows(table, roles);
  const { outcomes, blanks, notices } = readOutcomes(table, roles, open, asWritten);
  for (const key of asWritten ? [] : (["start", "end", "ltv"] as const)) {
    const column = roles[ROLE_OF[key]];
    const mixed = column !== undefined && mixedCurrencies(table, table.require(column, "an amount"));
    if (!mixed) continue;
    outcomes[key] = undefined;
    const message = `${table.source}: ${quote(mixed.column)} holds ${quoteList(mixed.codes)}, so ${quote(column)} cannot be added up, and no figure is made from it. ${CONVERT}`;
    notices.push(warning("mixed_currencies", message, { file: table.source, column }));
  }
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
    notices,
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
    (column) => says(column.name, "stage", "status", "outcome") && column.kind() === "text",
  );
  const hints = [
    ...(candidates.length > 0 ? [` The yes/no columns are ${quoteList(candidates)}.`] : []),
    ...(status ? [` ${quote(status.name)} holds ${listValues(status)}.`] : []),
    ...(candidates.length === 0 && table.columns.some((column) => column.kind() === "date")
      ? [
          " If this is a raw export, such as a log or a list of payments, put it in a folder and use `gtm-ar health FOLDER`.",
        ]
      : []),
  ];
  throw new InputError(
    `${table.source} has no column that is plainly the outcome, such as ${quote(unavailable[key])}, and ${wantedBy} needs one.`,
    `Name it with --churn-column, --retain-column or --success-column (COLUMN, or COLUMN=VALUE).${hints.join("")}`,
  );
}
