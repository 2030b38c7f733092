// Doubts about who counts as a customer, and until when.

import { mode } from "simple-statistics";
import { countLevels } from "../../core/fit/terms.js";
import { keepRows } from "../../core/numbers.js";
import { count, quote, quoteList } from "../../core/words.js";
import { idAt } from "../../data/accounts/ids.js";
import type { DataColumn } from "../../data/cells/column.js";
import type { Concept } from "../lexicon.js";
import { says } from "../names.js";
import { levelsOf, variety } from "../profile.js";
import { isZeroOnceEnded } from "./amounts.js";
import { dealStage, endedBy, filterOf, isOfInvoices, statusColumns, uncounted } from "./counted-rows.js";
import type { SourceDoubt, Understood } from "./doubt.js";
import { doubt, leavingOut } from "./doubt.js";
import { monthsOf } from "./periods.js";
import { shareOf } from "./raw-table.js";
import type { Filter, Revenue } from "./shapes.js";
import { GAP } from "./shapes.js";
import { usualTerm } from "./subscriptions.js";

const COUNTS = "They count";
const NOT_REVENUE = "They are no recurring revenue";

type Cure = [answer: string, keys: Partial<Revenue>];

function leavingAllOut(column: DataColumn, labels: string[]): Cure {
  return ["Leave out every row with that value", leavingOut(column, labels)];
}

function labelsIn(column: DataColumn, rows: Uint32Array): string[] {
  return [...countLevels(column, rows).values()].map(({ label }) => label);
}

/** Values that are plainly no revenue but are not left out, as in a later export, and statuses and types that are not known. */
function ofLabels({ raw, form, source, rows }: Understood): SourceDoubt[] {
  const plain = uncounted(raw, form).flatMap(([column, values]) => {
    const isThere = values.filter((value) => rows.some(raw.picker({ [column.name]: [value] })));
    return isThere.length > 0 && !(source.valid_from && says(column.name, "is_current_row"))
      ? { column, values: isThere }
      : [];
  });
  const known: Concept[] = ["running", "over", "stalled", "collected", "plainly_won", "never_paid", "not_collected"];
  const isAboutBilling = (column: DataColumn): boolean =>
    raw.labels(column, ...known).length > 0 || says(column.name, "own_status");
  const statuses = statusColumns(raw)
    .filter(isAboutBilling)
    .map((column) => ({ column, values: labelsIn(column, rows).filter((label) => !says(label, ...known)) }));
  const isAboutCharges = (column: DataColumn): boolean =>
    !says(column.name, "plain_type") || (raw.labels(column, "recurs").length > 0 && !dealStage(raw));
  const types = (form === "changes" ? [] : raw.all(raw.categories, "charge_type"))
    .filter(
      (column) =>
        isAboutCharges(column) &&
        levelsOf(column).length > 1 &&
        column.name !== source.interval &&
        !says(column.name, "size_class"),
    )
    .map((column) => ({
      column,
      values: labelsIn(column, rows).filter(
        (label) => !says(label, "recurs", "refund") && monthsOf(label, true) === undefined,
      ),
    }));
  return [...plain, ...statuses, ...types]
    .filter(({ values }) => values.length > 0)
    .map(({ column, values }) => {
      const question = `Do the rows where ${quote(column.name)} is ${quoteList(values.map(String))} count as paying?`;
      return doubt("unknown_value", column, question, [[NOT_REVENUE, leavingOut(column, values)]], COUNTS);
    });
}

/** A column whose name speaks of trials, tests, pauses or leaving, and that no key names. */
function ofNames({ raw, source, rows, unused }: Understood): SourceDoubt[] {
  const ends = raw.values(raw.find(source.end));
  return unused
    .filter(
      ({ name }) =>
        says(name, "changes_who") &&
        !says(name, "only_describes", "must_be_true", "must_be_false", "is_churned", "changes_amount"),
    )
    .flatMap((column) => {
      const name = quote(column.name);
      const isDate = raw.dates.includes(column);
      if (
        says(column.name, "about_trials") &&
        (source.trial_end || source.trial_days || !source.start || says(source.start, "paid_start"))
      )
        return [];
      const values = raw.values(column);
      // A day of notice or of deletion says nothing more where the end is known, or is still to come by the status.
      const isTold = (row: number): boolean =>
        !(values[row] > 0) || ends[row] > 0 || (says(column.name, "cancelled", "notice") && Boolean(source.ended));
      if (isDate && (rows.every(isTold) || !source.start)) return [];
      if (isDate)
        return doubt(
          "unused_column",
          column,
          `Does a subscription stop paying on the day in ${name}?`,
          [["Yes", { cut_short: column.name }]],
          "No",
        );
      const marks =
        column.kind() === "yes/no"
          ? [true]
          : column.kind() === "number"
            ? ["> 0"]
            : levelsOf(column).length > 1 && raw.filled(column) > 0.9
              ? levelsOf(column).slice(1, 9)
              : ["*"];
      return doubt(
        "unused_column",
        column,
        `Do the rows that ${name} marks count as paying?`,
        [[NOT_REVENUE, leavingOut(column, marks)]],
        COUNTS,
      );
    });
}

/** Rows that all end within about a month, under one label or after one number of days, look like trials. */
function ofShortLives({ raw, source, rows, unused }: Understood): SourceDoubt[] {
  const [starts, ends, trials] = [source.start, source.end, source.trial_end].map((name) => raw.values(raw.find(name)));
  const owner = raw.find(source.account) as DataColumn;
  const byAccount = raw.rowsBy(owner);
  const alone = keepRows(rows, (row) => !(trials[row] >= ends[row] - 1));
  const length = (row: number): number => Math.round(ends[row] - starts[row]);
  const isShort = (row: number): boolean => length(row) <= 35;
  if (shareOf(alone, isShort).share > 0.9 || source.trial_days) return [];
  const isKept = new Set(alone);
  const labelled = unused
    .filter((column) => variety(column).distinct <= 12 && !statusColumns(raw).includes(column))
    .flatMap((column) => {
      const labels = [...raw.rowsBy(column)].flatMap(([label, own]) => {
        const counted = own.filter((row) => isKept.has(row));
        const rest = shareOf(alone, (row) => (idAt(column, row) === label ? undefined : isShort(row)));
        const isByTheMonth = monthsOf(label, true) === 1;
        return counted.length >= 5 && shareOf(counted, isShort).share >= 0.85 && rest.share < 0.5 && !isByTheMonth
          ? label
          : [];
      });
      const question = `Nearly every row where ${quote(column.name)} is ${quoteList(labels)} ends within a month. Are those trials, or one-off charges?`;
      return labels.length > 0
        ? doubt("short_lives", column, question, [["Yes", leavingOut(column, labels)]], "No, they paid")
        : [];
    });
  if (labelled.length > 0) return labelled.slice(0, 1);
  const ended = keepRows(alone, (row) => ends[row] >= starts[row] && byAccount.get(idAt(owner, row))?.length === 1);
  const lengths = Array.from(ended, length).filter((days) => days <= 31 && days > 0);
  const usual = lengths.length > 0 ? mode(lengths) : 0;
  const times = lengths.filter((days) => days === usual).length;
  // Those who pay by the month leave at its end, and the first month is the commonest; but not by so much.
  const second = ended.filter((row) => Math.abs(length(row) - 2 * usual) <= 2).length;
  if (times < Math.max(5, 0.2 * ended.length, usual > 27 ? 4 * second : 0)) return [];
  return [
    doubt(
      "short_lives",
      undefined,
      `${count(times, "account")} ended just ${usual} days after the start. Does every subscription begin with a free trial of that length?`,
      [["Yes", { trial_days: usual }]],
      "No, they paid",
    ),
  ];
}

/** What can be done about the rows that are marked as over, and have no date for it. */
function curesForEnded({ raw, source, rows, unused }: Understood, column: DataColumn, found: Uint32Array): Cure[] {
  const [starts, labels] = [raw.values(raw.find(source.start)), labelsIn(column, found)];
  const ended = { [column.name]: labels };
  const dated = unused
    .filter(
      (each) => raw.dates.includes(each) && !source.paid_until && !says(each.name, "created", "recorded", "later_time"),
    )
    .filter((each) => shareOf(found, (row) => raw.values(each)[row] > starts[row]).share > 0.9)
    .slice(0, 2)
    .map(({ name }): Cure => {
      const term = usualTerm(raw, source, name);
      return [
        `They ended on the day in ${quote(name)}`,
        { ended, paid_until: name, ...(term && { usual_term: term }) },
      ];
    });
  // To leave out every row with the value would take those whose end is known too, and with them every loss.
  const hasOthers = rows.filter(raw.picker(ended)).length > found.length;
  return [
    ...dated,
    hasOthers ? ["Leave out just those rows", { ended, drop_undated: true }] : leavingAllOut(column, labels),
  ];
}

function ofMissingEnds(understood: Understood): SourceDoubt[] {
  const { raw, source, rows, amount } = understood;
  const dated = [source.end, source.notice, source.cut_short, source.ended && source.paid_until].map((name) =>
    raw.values(raw.find(name)),
  );
  const hasEnd = (row: number): boolean =>
    dated.some((days) => days[row] > 0) || Boolean(source.ends_with_term || source.drop_undated);
  const ended = source.ended ?? endedBy(raw) ?? {};
  const stalled =
    filterOf(statusColumns(raw).map((column) => [column, isOfInvoices(raw) ? [] : raw.labels(column, "stalled")])) ??
    {};
  const newest = source.version || source.valid_from ? raw.rowsBy(raw.find(source.id) as DataColumn) : undefined;
  const order = raw.values(raw.find(source.version ?? source.valid_from));
  const isCurrent = (row: number): boolean =>
    newest?.get(idAt(raw.find(source.id) as DataColumn, row))?.every((other) => !(order[other] > order[row])) ?? true;
  const undated = (filter: Filter, isOpen: (row: number) => boolean, what: string): SourceDoubt[] =>
    Object.entries(filter).flatMap(([name, values]) => {
      const found = keepRows(rows, (row) => isOpen(row) && isCurrent(row)).filter(raw.picker({ [name]: values }));
      if (found.length === 0) return [];
      const column = raw.find(name) as DataColumn;
      const labels = labelsIn(column, found);
      const question = `${quote(name)} is ${quoteList(labels)} in ${count(found.length, "row")} with no date for it, so ${found.length === 1 ? "it counts" : "they count"} as still paying. ${what} The best cure is an export with that date.`;
      return doubt(
        "no_end_date",
        column,
        question,
        filter === ended ? curesForEnded(understood, column, found) : [leavingAllOut(column, labels)],
        "They still pay",
      );
    });
  const doubts = [
    ...undated(ended, (row) => !hasEnd(row), "When did they end?"),
    ...undated(stalled, (row) => !(dated[0][row] > 0), "Have they stopped?"),
  ];
  if (amount && isZeroOnceEnded(raw, amount, (row) => dated[0][row] > 0 || dated[1][row] > 0, rows))
    doubts.push({
      ...doubt(
        "zero_once_ended",
        amount,
        `${quote(amount.name)} is 0 or blank for those who left, so they never count as customers, or as lost. Is there a column with what they paid?`,
        [["Yes (write its name)", { mrr: GAP }]],
        "They never paid",
      ),
      probe: { mrr: undefined },
    });
  if (dealStage(raw) && !source.end && !source.ends_with_term)
    doubts.push(
      doubt(
        "no_end_date",
        undefined,
        "These deals have no end, so each counts for ever. How long does one last?",
        [["Twelve months (or write the right number)", { term: 12, ends_with_term: true }]],
        "For ever",
      ),
    );
  return doubts;
}

/** Two rows of an account at once may be two products, or one subscription that stands twice. */
function ofOverlaps({ raw, source, rows, amount }: Understood): SourceDoubt[] {
  if (source.one_at_a_time !== undefined || source.version || source.valid_from) return [];
  // Deals with no end of their own follow each other, or add up, once it is known how long one lasts.
  if (!source.end && (source.ends_with_term || dealStage(raw))) return [];
  const [starts, ends, prices] = [raw.find(source.start), raw.find(source.end), amount].map((column) =>
    raw.values(column),
  );
  const [id, product] = [raw.find(source.id), raw.best(raw.categories, "item", "plan")];
  const isKept = new Set(rows);
  const accounts = [...raw.rowsBy(raw.find(source.account) as DataColumn).values()].map((own) =>
    own.filter((row) => isKept.has(row) && prices[row] > 0).slice(0, 60),
  );
  const same = (column: DataColumn | undefined, a: number, b: number): boolean =>
    column !== undefined && idAt(column, a) === idAt(column, b);
  const overlap = (a: number, b: number): boolean =>
    Math.min(ends[a] || Infinity, ends[b] || Infinity) - Math.max(starts[a], starts[b]) > 35;
  const isCopy = (a: number, b: number): boolean =>
    same(id, a, b) && prices[a] === prices[b] && starts[a] === starts[b] && Object.is(ends[a], ends[b]);
  const isAlike = (a: number, b: number): boolean =>
    (prices[a] === prices[b] ||
      same(id, a, b) ||
      !source.end ||
      (starts[a] === starts[b] && !Object.is(ends[a], ends[b]))) &&
    (!product || same(product, a, b) || (!source.end && starts[a] !== starts[b])) &&
    !(source.item && !same(raw.find(source.item), a, b) && same(id, a, b));
  const pairs = (test: (a: number, b: number) => boolean): number =>
    accounts.filter((own) =>
      own.some((a, i) => own.slice(0, i).some((b) => overlap(a, b) && !isCopy(a, b) && test(a, b))),
    ).length;
  const twice = pairs(isAlike);
  // Where accounts often have several subscriptions, some share a price by chance.
  if (twice < Math.max(1, accounts.length / 50) || twice < 0.6 * pairs(() => true)) return [];
  const question = `${count(twice, "account")} ${twice === 1 ? "has" : "have"} two rows at once that look like one subscription. Does the later row replace the earlier?`;
  return [
    doubt(
      "overlaps",
      undefined,
      question,
      [["Yes, an account has one at a time", { one_at_a_time: true }]],
      "No, they add up",
    ),
  ];
}

export function rowDoubts(understood: Understood): SourceDoubt[] {
  const ofSubscriptions = understood.form === "subscriptions" ? [ofShortLives, ofMissingEnds, ofOverlaps] : [];
  return [ofLabels, ofNames, ...ofSubscriptions].flatMap((find) => find(understood));
}
