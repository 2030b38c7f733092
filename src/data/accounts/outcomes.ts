import { InputError } from "../../core/errors.js";
import { METRIC_KEYS, type MetricKey, NEEDS } from "../../core/evaluator/metrics.js";
import { isBlank, levelKey, valueSpellings, yesOrNo } from "../../core/model/levels.js";
import type { Outcomes } from "../../core/model/outcomes.js";
import { type ColumnRoles, DEFAULT_COLUMNS, ROLES, type Role } from "../../core/model/spec.js";
import type { Notice } from "../../core/notice.js";
import { note, warning } from "../../core/notice.js";
import { rowsWhere } from "../../core/numbers.js";
import { count, quote, quoteList } from "../../core/words.js";
import { type DataColumn, listValues } from "../cells/column.js";
import type { DataTable } from "../cells/table.js";
import { ROLE_FACTS } from "./role-facts.js";

/** Past this, sums of amounts would no longer be finite. */
const MAX_AMOUNT = 1e100;

type Read = [values: Float64Array, notices: Notice[]];

function readAmounts(table: DataTable, column: DataColumn, role: Role): Float64Array {
  const { flag, meaning } = ROLE_FACTS[role];
  if (column.kind() === "yes/no" && column.hasWords()) {
    throw new InputError(
      `${table.source}: ${quote(column.name)} holds yes and no, not money, so it cannot be ${meaning}.`,
      `Name a column of amounts with ${flag}; for a yes/no outcome, use --success-column.`,
    );
  }
  const amounts = column.numbers(true);
  const currencies = column.currencies();
  if (currencies.length > 1) {
    throw new InputError(
      `${table.source}: ${quote(column.name)} mixes currencies (${quoteList(currencies)}).`,
      "Convert the amounts to one currency.",
    );
  }
  // An account can cost more than it pays, so LTV may be negative; the metric leaves such accounts out.
  const bad = rowsWhere(table.rows, (row) => (amounts[row] < 0 && role !== "ltv_column") || amounts[row] > MAX_AMOUNT);
  if (bad.length === 0) return amounts;
  throw new InputError(
    `${table.place(bad[0])}: ${quote(column.name)} is ${amounts[bad[0]] < 0 ? "negative" : "too large to be money"}: ${column.text(bad[0])} (${count(bad.length, "row")} in all).`,
    "Revenue is 0 or more: set credits and refunds to 0, or leave those cells empty.",
  );
}

export function unknownLabel(
  table: DataTable,
  column: DataColumn,
  role: Role,
  flag: string = ROLE_FACTS[role].flag,
): InputError {
  const { codes, labels } = column.labels();
  const row = Math.max(
    0,
    codes.findIndex((code) => !isBlank(labels[code]) && Number.isNaN(yesOrNo(labels[code]))),
  );
  const takesValue = role === "retain_column" || role === "churn_column";
  const named = `${column.name}=VALUE`;
  return new InputError(
    `${table.place(row)}: ${quote(column.name)} holds ${quote(column.text(row))}, which is not yes or no. Its values are ${listValues(column)}.`,
    takesValue && column.kind() === "date"
      ? `If a date means yes and a blank means no, pass ${flag} ${quote(`${column.name}=*`)}`
      : takesValue
        ? `Say which value means ${role === "churn_column" ? "churned" : "yes"}: ${flag} ${/^[\w=]+$/.test(named) ? named : quote(named)}`
        : `Write it as 1/0 or yes/no, or leave it out with --exclude ${quote(column.name)}.`,
  );
}

/** As a label's value: any filled cell is yes, and a blank is no. */
const ANY_VALUE = "*";

/** For each of a column's labels: 1 if it is one of the values that mean yes, NaN if it is blank, else 0. */
function namedValues(
  table: DataTable,
  column: DataColumn,
  yes: string,
  flag: string,
  open: string[],
): [number[], Notice[]] {
  const { labels } = column.labels();
  const keys = labels.map(levelKey);
  const occurs = (value: string): boolean => valueSpellings(value).some((spelling) => keys.includes(spelling));
  const named = occurs(yes) ? [yes] : yes.split(",");
  if (!named.some(occurs)) {
    throw new InputError(
      `${table.source}: ${quote(column.name)} never has the value ${quote(yes)}. Its values are ${listValues(column)}.`,
      `Give one of those to ${flag}, as COLUMN=VALUE.`,
    );
  }
  const spellings = named.flatMap(valueSpellings);
  const values = keys.map((key) => (spellings.includes(key) ? 1 : isBlank(key) || open.includes(key) ? Number.NaN : 0));
  const noes = [
    ...new Map(labels.flatMap((label, code) => (values[code] === 0 ? [[keys[code], label] as const] : []))).values(),
  ];
  if (noes.length <= 1 && named.every(occurs)) return [values, []];
  const message = `In ${quote(column.name)}, ${quoteList(named.filter(occurs))} counts as yes, and ${quoteList(noes)} as no. Several values can mean yes: COLUMN=A,B. --open names those that are not decided yet.`;
  return [values, [warning("several_noes", message, { file: table.source, column: column.name })]];
}

function readLabel(table: DataTable, column: DataColumn, role: Role, roles: ColumnRoles): Read {
  const yes = role === "retain_column" ? roles.retain_value : role === "churn_column" ? roles.churn_value : undefined;
  const flag = role === "retain_column" && roles.outcome === "conversion" ? "--success-column" : ROLE_FACTS[role].flag;
  if (yes === undefined && (column.kind() === "yes/no" || column.kind() === "empty")) return [column.numbers(), []];
  const { codes, labels } = column.labels();
  const open = (roles.open_values ?? []).map(levelKey);
  const isKnown = (label: string): boolean =>
    isBlank(label) || open.includes(levelKey(label)) || !Number.isNaN(yesOrNo(label));
  if (yes === undefined && !labels.every(isKnown)) throw unknownLabel(table, column, role, flag);
  const plainly = (label: string): number => (yes === ANY_VALUE ? Number(!isBlank(label)) : yesOrNo(label));
  const [values, notices] =
    yes === undefined || yes === ANY_VALUE ? [labels.map(plainly), []] : namedValues(table, column, yes, flag, open);
  return [new Float64Array(codes).map((code) => values[code]), notices];
}

/** The end MRR, with 0 where an account was lost and the cell is blank. Notes the rows in which the two disagree. */
function endAgainstLabel(
  table: DataTable,
  name: string,
  end: Float64Array,
  retained: Float64Array,
  start: Float64Array | undefined,
): Read {
  const notices: Notice[] = [];
  const place = { file: table.source, column: name };
  const differing = rowsWhere(table.rows, (row) =>
    retained[row] === 0 ? end[row] > 0 : retained[row] === 1 && end[row] === 0 && start?.[row] !== 0,
  );
  if (differing.length > 0) {
    const first = Array.from(
      differing.subarray(0, 5),
      (row) => `${table.position(row)} (${retained[row] ? "retained, with none" : "lost, with some"})`,
    );
    notices.push(
      warning(
        "label_against_amount",
        `${table.source}: the label and ${quote(name)} disagree in ${count(differing.length, "row")}: ${first.join(", ")}${differing.length > 5 ? " and more" : ""}. AUC goes by the label, and NRR by the amounts; check that both are of the same day.`,
        place,
      ),
    );
  }
  const isGone = (row: number): boolean => retained[row] === 0 && Number.isNaN(end[row]);
  const gone = rowsWhere(table.rows, isGone).length;
  if (gone === 0) return [end, notices];
  const [lost, stayed] = [0, 1].map((label) => rowsWhere(table.rows, (row) => retained[row] === label));
  // Where the accounts that stayed are blank about as often, a blank is just a figure that is missing.
  const missing = stayed.filter((row) => Number.isNaN(end[row])).length / stayed.length || 0;
  if (gone < lost.length / 2 && missing > gone / lost.length / 3) return [end, notices];
  notices.push(
    note(
      "blank_as_zero",
      `Taking ${quote(name)} as 0 where it is blank for an account that was lost (${count(gone, "row")}).`,
      place,
    ),
  );
  return [end.map((amount, row) => (isGone(row) ? 0 : amount)), notices];
}

export interface ReadOutcomes {
  outcomes: Outcomes;
  /** How many cells are blank in each outcome column that has any. */
  blanks: Record<string, number>;
  notices: Notice[];
}

/** `open` is 1 in the rows that are undecided, whose blanks are not counted. `asWritten` takes every amount as it stands. */
export function readOutcomes(
  table: DataTable,
  roles: ColumnRoles,
  open: Uint8Array | undefined,
  asWritten: boolean,
): ReadOutcomes {
  const read: Partial<Record<Role, Float64Array>> = {};
  const notices: Notice[] = [];
  const kept = ([values, own]: Read): Float64Array => {
    notices.push(...own);
    return values;
  };
  const blanks = new Map<string, number>();
  const blanksIn = (values: Float64Array): number =>
    values.includes(Number.NaN) ? values.filter((value, row) => Number.isNaN(value) && !open?.[row]).length : 0;
  for (const role of ROLES) {
    const name = roles[role];
    if (name === undefined || role === "id_column") continue;
    const column = table.require(name, ROLE_FACTS[role].flag);
    const values =
      role.startsWith("mrr") || role === "ltv_column"
        ? readAmounts(table, column, role)
        : kept(readLabel(table, column, role, roles));
    read[role] = values;
    blanks.set(name, blanksIn(values));
  }
  const { mrr_column: start, mrr_end_column: statedEnd, retain_column: retain, churn_column: churn } = read;
  const label = roles.outcome === "conversion" ? undefined : (retain ?? churn?.map((each) => 1 - each));
  const end =
    statedEnd && label && !asWritten
      ? kept(endAgainstLabel(table, roles.mrr_end_column as string, statedEnd, label, start))
      : statedEnd;
  if (end !== statedEnd) blanks.set(roles.mrr_end_column as string, blanksIn(end as Float64Array));
  const stillPaying = (): Float64Array | undefined =>
    start && end?.map((amount, row) => (start[row] > 0 ? Math.sign(amount) : Number.NaN));
  const retained = retain ?? churn?.map((label) => 1 - label) ?? stillPaying();
  const differs = retain && churn?.some((label, row) => !Object.is(1 - label, retain[row]));
  return {
    outcomes: {
      start: start,
      end: end,
      ltv: read.ltv_column,
      retained,
      churned: differs ? churn : undefined,
      wonBack: read.winback_column,
      activated: read.activation_column,
    },
    blanks: Object.fromEntries([...blanks].filter(([, blank]) => blank > 0)),
    notices,
  };
}

export const ROLE_OF: Record<keyof Outcomes, Role> = {
  start: "mrr_column",
  end: "mrr_end_column",
  ltv: "ltv_column",
  retained: "retain_column",
  churned: "churn_column",
  wonBack: "winback_column",
  activated: "activation_column",
};

/** The role whose column a metric lacks, if it lacks one. */
export function lackedRole(key: MetricKey, outcomes: Outcomes): Role | undefined {
  // Of start and end, the end is the one to name: it is what sets these metrics apart.
  const lacked = [...NEEDS[key]]
    .sort((a, b) => Number(b === "end") - Number(a === "end"))
    .find((need) => !outcomes[need]);
  return lacked && (key === "auc_roc_churn" ? "churn_column" : ROLE_OF[lacked]);
}

/** Each metric that cannot be computed, to the column that it lacks. */
export function unavailableMetrics(outcomes: Outcomes, names: ColumnRoles): Record<string, string> {
  return Object.fromEntries(
    METRIC_KEYS.flatMap((key) => {
      const role = lackedRole(key, outcomes);
      return role ? [[key, names[role] ?? DEFAULT_COLUMNS[role]]] : [];
    }),
  );
}
