// Which columns may be features. Each that may not gets a reason.
import { isBlank } from "../model/levels.js";
import type { Column } from "../model/table.js";
import { extent, moments, pick, sum } from "../numbers.js";
import { aucOf } from "../stats/auc.js";
import { snakeCase } from "../words.js";
import { countLevels, type Term } from "./terms.js";

export const LEAK_AUC = 0.98;
export const SUSPECT_AUC = 0.9;

/** What it takes for a part of a column to give the outcome away: its rows, its share of one outcome, and how few are of the other. */
const SURE = { rows: 20, share: 0.2, ratio: 15, purity: 0.98 };

const ID_NAME = /(^|_)(id|ids|uuid|guid|key|ref|sku)$|^id_/;
const ROW_NUMBER_NAME =
  /^(unnamed_\d+|index_level_\d+|index|level_0|row|row_?(num|number|no|id|index)|line_(no|number)|s_?no|sr_no|)$/;
const PERSON_NAME =
  /^((first|last|sur|full|middle|given|family|contact|customer|client|company|account|user|lead|organi[sz]ation|deal)_?)?name$/;
const PHONE_NAME = /(^|_)(phone|telephone|tel|mobile|cell|fax)(_?(number|no|num))?$/;
const PROTECTED =
  /(^|_)(gender|sex|race|ethnic\w*|religio\w*|marital|married|disabilit\w*|nationality|citizen\w*|pregnan\w*|veteran|dob|birth\w*)(_|$)|^(is_)?(senior|disabled)$|^((customer|user|contact|person|lead|client|member|buyer|owner|applicant|subscriber|\w*holder|prospect|shopper|visitor|patient|student|employee|respondent|driver|borrower|guest)_)?age(?!_(in_)?(hours|days|weeks|months))(_|$)/;

/** "Lead Number" and "Ticket No", but not "number_of_seats". */
const RUNNING_NUMBER_NAME = /(^|_)(number|num|no|nr|nbr|nummer|serial|seq|sequence)$|^(serial|seq|sequence)_/;

const OWNER = "((actual|final|deal|opp|opportunity|lead|account|customer|subscription|hs|is|has|was)_)*";
const ENDING =
  "(closed?|closing|won|win|lost|loss|churn(ed)?|cancell?(ed|ation)?|terminat(ed|ion)|conver(ted|sion)|disqualif(ied|ication))";
const AFTERWARDS = [
  `^${OWNER}${ENDING}(_(won|lost))?_?(date|at|on|time|timestamp|day|month|quarter|year|value|amount|price|revenue|mrr|arr|flag|status|label|category|type|notes?|comments?|feedback|to|competitor)(_(c|utc|usd|eur))?$`,
  `^${OWNER}(closed|won|lost|closed_won|closed_lost|churn(ed)?|cancell?ed)$`,
  `^${OWNER}date_(of_)?${ENDING}$`,
  `^(?!prev|prior|past).*(${ENDING}_?reasons?|reasons?_(for_|of_)?(${ENDING}|leaving|cancell?ing))(_|$)`,
  "^(?!prev|prior|past).*((^|_)(non_?renewal|exit|attrition|offboarding)|churn|loss|lost)_([a-z]+_)?reasons?(_|$)",
  `^why_(${ENDING}|left)(_|$)`,
  "^date_(entered|exited)_(closed|won|lost|churn)",
  `^${OWNER}((days|time|months)_(to|until)_(close|churn|cancel|convert|conversion|win)|sales_cycle(_length|_days)?)$`,
].map((source) => new RegExp(source));
/** A CRM sets these from the stage, which for a closed deal is the outcome. */
const FROM_THE_STAGE = new RegExp(
  `^${OWNER}(stage_|win_|close_)?probability(_pct|_percent)?$|^${OWNER}forecast_?category(_name)?$`,
);

/** A name in snake_case, without what a CRM adds to it: Salesforce's __c, or a note in brackets. */
function bareName(name: string): string {
  return snakeCase(name.replace(/__c$/, "").replace(/(?<=\S) *\([^()]*\)\s*$/, ""));
}

/** Whether the name is that of something known only once the outcome is, such as a close date or a reason for leaving. */
export function looksKnownAfterwards(name: string): boolean {
  return [...AFTERWARDS, FROM_THE_STAGE].some((pattern) => pattern.test(bareName(name)));
}

export function looksProtected(name: string): boolean {
  return PROTECTED.test(snakeCase(name));
}

/** Numbers under a name such as plan_id or zip_code have no order. */
export function isCodeColumn(column: Column): boolean {
  return (
    column.kind() === "number" &&
    /(^|_)(id|code|zip|zipcode|postcode|postal|plz|naics|sic)$/.test(snakeCase(column.name))
  );
}

function textReason(column: Column, rows: Uint32Array, name: string): string | undefined {
  const levels = [...countLevels(column, rows).values()];
  const filled = levels.reduce((total, level) => total + level.rows, 0);
  const most = (pattern: RegExp): boolean =>
    levels.filter(({ label }) => pattern.test(label.slice(0, 200))).length > levels.length / 2;
  const isVaried = levels.length > filled / 2 && levels.length > 5;
  if (most(/^[^@\s]+@[^@\s]+$/)) return "email addresses";
  if (isVaried && (PHONE_NAME.test(name) || most(/^\+?[\d(][\d ().-]{6,}\d$/))) return "phone numbers";
  if (PERSON_NAME.test(name) || (isVaried && name.endsWith("name"))) return "names";
  if (ID_NAME.test(name) && (isVaried || levels.length > 100)) return "an id";
  if (most(/^(\S+\s+){5}/) && (levels.length > 12 || /(note|comment|description|feedback|summary)s?$/.test(name)))
    return "free text";
  const inCommonLevels = levels.slice(0, 30).reduce((total, level) => total + (level.rows > 2 ? level.rows : 0), 0);
  if (!isVaried && inCommonLevels >= filled / 5) return undefined;
  if (most(/\s/)) return "free text or names: too many different values";
  return levels.length > filled * 0.95
    ? "an id: nearly every row has a value of its own"
    : "too many different values to be categories";
}

function numberReason(column: Column, rows: Uint32Array, name: string, tableRows: number): string | undefined {
  const cells = pick(column.numbers(), rows);
  if (cells.some((value) => Math.abs(value % 1) > 0)) return undefined;
  const values = cells.includes(Number.NaN) ? cells.filter((value) => !Number.isNaN(value)) : cells;
  if (values.length < 10) return undefined;
  const distinct = new Set(values).size;
  const [low, high] = extent(values);
  if (PHONE_NAME.test(name) && high > 1e6) return "phone numbers";
  if (ID_NAME.test(name) && distinct > Math.min(100, values.length / 2)) return "an id";
  if (ROW_NUMBER_NAME.test(name) && distinct > values.length / 3) return "row numbers";
  // A count under such a name has many small values, and many that repeat.
  const isSerial =
    distinct >= values.length * 0.9 ||
    (distinct > 100 && low > (high - low) / 10 && !/employee|staff|seat|licen[cs]e/.test(name));
  if (isSerial && (RUNNING_NUMBER_NAME.test(name) || /#\s*$/.test(column.name)))
    return "a running number, which is an id";
  if (distinct < values.length || values.length < 30) return undefined;
  if (high - low < tableRows * 1.5) return "row numbers";
  return low >= 1e8 && String(low).length === String(high).length ? "an id: long numbers, each different" : undefined;
}

/** Why a column's name and values rule it out, whatever the outcome. */
export function contentReason(column: Column, rows: Uint32Array, tableRows: number): string | undefined {
  const name = bareName(column.name);
  if (name === "tenure_months") return "time as a customer follows from the outcome";
  if (/^(unnamed_0|index_level_\d+)$/.test(name) && column.kind() !== "text") return "row numbers (a pandas index)";
  if (column.kind() === "number")
    return (
      numberReason(column, rows, name, tableRows) ?? (isCodeColumn(column) ? textReason(column, rows, name) : undefined)
    );
  return column.kind() === "text" ? textReason(column, rows, name) : undefined;
}

/** 1 in the rows where the column is blank. */
export function blankness(column: Column, rows: Uint32Array): Float64Array {
  const kind = column.kind();
  if (kind === "number" || kind === "yes/no") {
    const values = pick(column.numbers(), rows);
    return values.includes(Number.NaN) ? values.map((value) => Number(Number.isNaN(value))) : values.fill(0);
  }
  return Float64Array.from(rows, (row) => Number(isBlank(column.text(row))));
}

/**
 * Whether the filled rows all have one label, where that is less likely than 1 in 10,000 by chance; or nearly so, since a
 * CRM always has a few cells that were filled by mistake.
 */
export function isFilledForOneLabel(blank: Float64Array, labels: Float64Array): boolean {
  const filled = moments(labels.filter((_, row) => blank[row] === 0));
  const rate = moments(labels).mean;
  if (filled.deviation === 0) return (filled.mean === 1 ? rate : 1 - rate) ** filled.n < 1e-4;
  // Nearly all of any part may have the usual outcome, so that one proves nothing.
  const [ones, zeros] = [filled.mean / rate, (1 - filled.mean) / (1 - rate)].map(
    (ratio) => (ratio * filled.n) / labels.length,
  );
  const [more, less, usual] = ones > zeros ? [ones, zeros, rate] : [zeros, ones, 1 - rate];
  return filled.n >= SURE.rows && usual <= 0.7 && more >= SURE.share && less <= more / SURE.ratio;
}

/** A level that holds a good part of the rarer label's rows, and next to no others, as "Former customer" does. */
export function tellingLevel(term: Term, labels: Float64Array): string | undefined {
  if (term.kind !== "levels") return undefined;
  const [rare, common] = [0, 1].map((label) => rowsBySlot(term, labels, label)).sort((a, b) => sum(a) - sum(b));
  return term.levels.find(
    (_, slot) =>
      rare[slot] >= Math.max(SURE.rows, SURE.share * sum(rare)) &&
      rare[slot] >= SURE.purity * (rare[slot] + common[slot]),
  );
}

/** The AUC of these values for the labels, in whichever direction is higher; 0.5 where a label is too rare to tell. */
export function strengthOf(values: Float64Array, labels: Float64Array): number {
  const { auc, good, bad } = aucOf(values, labels);
  return Math.min(good, bad) < 5 ? 0.5 : Math.max(auc, 1 - auc);
}

function rowsBySlot({ size, slots, fractions }: Term, labels: Float64Array, label: number): Float64Array {
  const rows = new Float64Array(size);
  for (let row = 0; row < labels.length; row++)
    if (labels[row] === label) rows[slots[row] + (fractions[row] < 0.5 ? 0 : 1)]++;
  return rows;
}

/** How well a column alone tells the labels apart: by its order, or by the rate in each of its slots. */
export function soloAuc(term: Term, labels: Float64Array): number {
  const [bad, good] = [0, 1].map((label) => rowsBySlot(term, labels, label));
  const slots = [...good.keys()].filter((slot) => good[slot] + bad[slot] > 0);
  slots.sort((a, b) => good[a] / (good[a] + bad[a]) - good[b] / (good[b] + bad[b]));
  let [pairs, goods, bads] = [0, 0, 0];
  for (const slot of slots) {
    pairs += good[slot] * (bads + bad[slot] / 2);
    goods += good[slot];
    bads += bad[slot];
  }
  // With few rows of a label for each slot, the slots' rates would fit anything.
  const bySlot = Math.min(goods, bads) >= Math.max(5, slots.length * 2) ? pairs / (goods * bads) : 0.5;
  // The exact AUC needs a sort, and can matter only where the slots come close.
  const isMostlyFilled = term.mass[term.size - 1] < labels.length / 2;
  return term.kind === "number" && isMostlyFilled && (bySlot > 0.8 || bySlot === 0.5)
    ? Math.max(bySlot, strengthOf(term.values, labels))
    : bySlot;
}
