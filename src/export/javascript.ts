// A spec as one plain function, for a CRM's code step.

import { textTestOf } from "../core/model/conditions.js";
import { toFixedPoint } from "../core/model/features.js";
import { BLANK_WORDS, levelSpellings, NO_WORDS, YES_WORDS } from "../core/model/levels.js";
import type { Condition, Feature, Spec } from "../core/model/spec.js";
import { columnsInUse, conditionsOf, dateReads, withoutIdle } from "../core/model/spec.js";
import { ladderOf } from "../core/model/tiers.js";
import { snakeCase, unicodeEscape } from "../core/words.js";
import { factsOn } from "../text/column-words.js";

/** JSON that is also safe inside a script tag, and in engines that end a line at U+2028. */
function literal(value: unknown): string {
  return JSON.stringify(value).replace(/[<\u2028\u2029\x7f-\x9f]/g, unicodeEscape);
}

function dated(
  { days_before, date_order, blank_codes }: Pick<Feature, "days_before" | "date_order" | "blank_codes">,
  fromToday: boolean,
): object {
  return {
    daysBefore: fromToday && days_before ? "today" : days_before,
    dateOrder: date_order,
    blankCodes: blank_codes,
  };
}

function describeConditions(when: readonly Condition[], fromToday: boolean): object[] {
  return when.map((condition) => {
    const { column, op, value } = condition;
    return typeof value === "number"
      ? { column, op, value, ...dated(condition, fromToday) }
      : { column, ...textTestOf(condition) };
  });
}

function describe(name: string, feature: Feature, fromToday: boolean): object {
  const { weight, when, levels, curve, other, missing, column = name } = feature;
  if (when) return { name, weight, when: describeConditions(when, fromToday) };
  return {
    column,
    weight,
    curve,
    levels: levels && [...levelSpellings(levels)],
    other,
    missing,
    ...dated(feature, fromToday),
  };
}

const BODY = String.raw`
  const plain = (name) => name.toLowerCase().replace(/[^a-z0-9\u00c0-\uffff]/g, "");
  const cell = (column) => {
    const keys = Object.keys(account);
    const key = keys.includes(column) ? column : keys.find((each) => plain(each) === plain(column));
    if (key === undefined) throw new Error("The account has no value for " + column + ": check the key's spelling, and pass null for a blank");
    const value = account[key];
    return value instanceof Date ? value.toISOString() : value === null || value === undefined ? "" : value;
  };
  const text = (column) => String(cell(column)).trim().toLowerCase();
  const spellings = (column) => [text(column), /\..{2,}0$/.test(text(column)) ? text(column).replace(/0+$/, "").replace(/\.+$/, "") : text(column)];
  // A word that a rule of the spec names, such as Unlimited, is a value and no mistake.
  const blankOrThrow = (column, what) => {
    const word = text(column);
    const isNamed = [...features, ...overrides].some(({ when = [] }) => when.some((each) => each.column === column && each.keys && each.keys.includes(word)));
    if (isNamed || blanks.includes(word) || /^([$€£]? ?[-–—]+|[?.]|none|nil|nat|n\.a\.|#[a-z/0]+[!?]|-?inf(inity)?|ongoing|evergreen|open([- ]ended)?|indefinite|perpetual|present|never)$/.test(word)) return NaN;
    throw new Error(column + " is not " + what + ": " + word);
  };
  const number = (column) => {
    const word = text(column);
    if (yes.includes(word) || no.includes(word)) return yes.includes(word) ? 1 : 0;
    const digits = word.replace(/[$€£\s]|,(?=\d{3}(\D|$))/g, "").replace(/^\((.*)\)$/, "-$1").replace(/%$/, "e-2");
    if (/^[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?$/.test(digits)) return Number(digits);
    if (/^(\d+:)?\d+:[0-5]\d$/.test(word)) return word.split(":").reduce((seconds, part) => seconds * 60 + Number(part), 0);
    return blankOrThrow(column, "a plain number");
  };
  const day = (value, order, column) => {
    if (/^\d{12,13}$/.test(value)) return Math.floor(value / 864e5);
    const [, a, b, c] = /^(\d+)[-/.](\d+)[-/.](\d+)/.exec(value) || /^(19\d\d|20\d\d)([01]\d)([0-3]\d)$/.exec(value) || [];
    if (a === undefined) return blankOrThrow(column, "a date such as 2025-01-31");
    if (a.length === 4) return Date.UTC(a, b - 1, c) / 864e5;
    if (c.length !== 4 || !order) throw new Error("Write dates as YYYY-MM-DD, not " + value);
    return (order === "mdy" ? Date.UTC(c, a - 1, b) : Date.UTC(c, b - 1, a)) / 864e5;
  };
  const input = ({ column, daysBefore, dateOrder, blankCodes = [] }) => {
    if (daysBefore) return day(daysBefore === "today" ? Date.now() : daysBefore) - day(text(column), dateOrder, column);
    const isWord = blankCodes.some((code) => typeof code === "string" && code.trim().toLowerCase() === text(column));
    return isWord || blankCodes.includes(number(column)) ? NaN : number(column);
  };
  const holds = (condition) => {
    const { column, op, value, keys, isNegated, item } = condition;
    if (keys) return spellings(column).some((key) => keys.includes(key)) !== isNegated;
    if (item) return (";" + text(column).replace(/[ "'[\]{}\r]/g, "").replace(/[,|\n]/g, ";") + ";").includes(item);
    const x = input(condition);
    return { ">=": x >= value, ">": x > value, "<=": x <= value, "<": x < value, "==": x === value, "!=": x < value || x > value }[op];
  };
  const along = (curve, x) => {
    const next = curve.findIndex(([knot]) => x < knot);
    if (next <= 0) return curve[next === 0 ? 0 : curve.length - 1][1];
    const [[x0, y0], [x1, y1]] = [curve[next - 1], curve[next]];
    return y0 + ((x - x0) * (y1 - y0)) / (x1 - x0);
  };
  const valueOf = (feature) => {
    const { column, when, levels, curve, other, missing } = feature;
    if (when) return when.every(holds) ? 1 : 0;
    if (levels) {
      const level = spellings(column).map((spelling) => levels.find(([key]) => key === spelling)).find(Boolean);
      return level ? level[1] : blanks.includes(text(column)) ? missing : other;
    }
    const x = input(feature);
    return Number.isNaN(x) ? missing : curve ? along(curve, x) : x;
  };

  let total = intercept;
  for (const feature of features) {
    const value = valueOf(feature);
    if (value === undefined) throw new Error("The spec has no value for " + feature.column + " = " + JSON.stringify(text(feature.column)));
    total += feature.weight * Math.floor(value * 1e6 + 0.5);
  }
  total = Math.min(maxScore, Math.max(0, total));
  const override = overrides.find(({ when }) => when.every(holds));
  const result = { score: total / 1e6, tier: override ? override.tier : tiers.find(([, least]) => total >= least)[0] };
  if (calibration) result.probability = Math.floor(along(calibration, result.score) * 1e4 + 0.5) / 1e4;
  return result;
}
`;

export function specToJavaScript(spec: Spec, fromToday: boolean): string {
  const { names, cutoffs } = ladderOf(spec.tiers);
  const tiers = names.map((name, i) => [name, i === 0 ? 0 : cutoffs[i - 1]]).reverse();
  const lines = [
    `// Takes one account as an object, by column name, and returns { score, tier${spec.calibration ? ", probability" : ""} }. Generated by gtm-ar.`,
    "function score(account) {",
    "  const features = [",
    ...Object.entries(withoutIdle(spec).features).map(
      ([name, feature]) => `    ${literal(describe(name, feature, fromToday))},`,
    ),
    "  ];",
    "  // In millionths of a point, so that sums are exact.",
    `  const [intercept, maxScore] = ${literal([spec.intercept, spec.max_score].map(toFixedPoint))};`,
    `  const tiers = ${literal(tiers)};`,
    `  const overrides = ${literal((spec.overrides ?? []).map(({ when, tier }) => ({ tier, when: describeConditions(when, fromToday) })))};`,
    `  const calibration = ${literal(spec.calibration ?? null)};`,
    ...Object.entries({ blanks: BLANK_WORDS, yes: YES_WORDS, no: NO_WORDS }).map(
      ([name, words]) => `  const ${name} = ${literal(words)};`,
    ),
  ];
  return `${lines.join("\n")}\n${BODY}`;
}

/** `isOpen` where the spec does not list all the values that it was made from. */
function seenIn(spec: Spec, column: string): object {
  const { values, range } = factsOn(spec, column);
  if (range && !dateReads(spec).some((read) => read.column === column)) return { range };
  const named = [
    ...conditionsOf(spec).flatMap((each) =>
      each.column === column && typeof each.value !== "number" ? (each.value ?? []) : [],
    ),
    ...Object.entries(spec.features).flatMap(([name, { column: own = name, levels = {} }]) =>
      own === column ? Object.keys(levels) : [],
    ),
  ];
  return { values: [...new Set([...named, ...(values ?? [])])], isOpen: values ? undefined : true };
}

/** For a custom code action in a HubSpot workflow, which hands over each property as text, and may leave out an empty one. */
export function specToHubSpot(spec: Spec, fromToday: boolean): string {
  const inputs = columnsInUse(spec).map((column) => [snakeCase(column) || column, column]);
  const outputs = `score (Number), tier (String)${spec.calibration ? ", probability (Number)" : ""}, blank_inputs (String) and unusual_inputs (String)`;
  const seen = inputs.map(([key, column]) => [key, seenIn(spec, column)]);
  return `// A HubSpot custom code action, for Node.js. Under "Property to include in code", add one for each key of INPUTS.
// Under "Data outputs", add ${outputs}.
const INPUTS = new Map(${literal(inputs)});
// What the accounts that made the score held: each column's values, or its least and greatest number.
const SEEN = new Map(${literal(seen)});

// HubSpot's records hold REAL_ESTATE where its exports say Real Estate.
const bare = (value) => String(value).toLowerCase().replace(/[^\\p{L}\\p{N}]/gu, "");

function read(key, value, unusual) {
  const { values = [], isOpen, range } = SEEN.get(key) || {};
  if (value === null || value === undefined || String(value).trim() === "") return value;
  if (range) {
    const margin = Math.max(range[1] - range[0], 1);
    if (Number(value) < range[0] - margin || Number(value) > range[1] + margin) unusual.push(key + " = " + value);
    return value;
  }
  const like = (item) => values.find((each) => each.toLowerCase() === item.trim().toLowerCase()) || values.find((each) => bare(each) !== "" && bare(each) === bare(item));
  const items = like(String(value)) ? [String(value)] : String(value).split(";");
  if (values.length > 0 && !isOpen && !items.every((item) => like(item) || /^(true|false)$/i.test(item))) unusual.push(key + " = " + value);
  return items.some(like) ? items.map((item) => like(item) || item).join(";") : value;
}

exports.main = async (event, callback) => {
  const given = new Map(Object.entries(event.inputFields || {}).map(([key, value]) => [key.toLowerCase(), value]));
  const absent = [...INPUTS.keys()].filter((key) => !given.has(key));
  const unknown = [...given.keys()].filter((key) => !INPUTS.has(key));
  if (absent.length > 0 && unknown.length > 0) throw new Error("The score needs " + absent.join(", ") + ", but was given " + unknown.join(", "));
  const unusual = [];
  const result = score(Object.fromEntries([...INPUTS].map(([key, column]) => [column, read(key, given.get(key), unusual)])));
  callback({ outputFields: { ...result, blank_inputs: absent.join(", "), unusual_inputs: unusual.join(", ") } });
};

${specToJavaScript(spec, fromToday)}`;
}
