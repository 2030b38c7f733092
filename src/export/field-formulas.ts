// A card as two formulas, for Salesforce fields or for a spreadsheet's cells.

import { partsOf } from "../core/card/bands.js";
import { freeKey } from "../core/fit/fit-spec.js";
import type { Condition, Spec } from "../core/model/spec.js";
import { columnsInUse, conditionsOf, withoutIdle } from "../core/model/spec.js";
import { grouped, snakeCase } from "../core/words.js";
import { printable } from "../text/blocks.js";
import { columnLabel, factsOn } from "../text/column-words.js";
import type { Language } from "./formula.js";
import { Formulas, keysAmong, requireCard } from "./formula.js";

export interface FormulaExport {
  text: string;
  formulas: {
    score: string;
    tier: string;
    /** From each column to its field or its cell. */
    inputs: Record<string, string>;
  };
  warnings: string[];
}

/** Characters in a formula, and in the name of a field. */
const LIMITS = { salesforce: 3900, field: 40, spreadsheet: 8192 };

const call = (name: string, ...parts: string[]): string => `${name}(${parts.join(", ")})`;

interface Own extends Pick<Language, "string" | "lacksNumber" | "hasNumber"> {
  cell(column: string): string;
  contains(text: string, part: string): string;
  equals(text: string, other: string): string;
  /** A date's cell, without its time of day. */
  day(cell: string): string;
}

function languageOf(own: Own, fromToday: boolean): Language {
  const { cell, string } = own;
  const lowered = (column: string): string => `LOWER(TRIM(${cell(column)}))`;
  return {
    ...own,
    number: ({ column, days_before: day }) =>
      day === undefined
        ? cell(column)
        : `(${fromToday ? "TODAY()" : call("DATE", ...day.split("-").map((part) => String(Number(part))))} - ${own.day(cell(column))})`,
    lacksText: (column) => `LEN(TRIM(${cell(column)})) = 0`,
    isAmong(column, values) {
      const tests = keysAmong(values).map((key) => own.equals(lowered(column), string(key)));
      return tests.length > 1 ? call("OR", ...tests) : tests[0];
    },
    includes: (column, item) =>
      own.contains(`";" & SUBSTITUTE(SUBSTITUTE(${lowered(column)}, " ", ""), ",", ";") & ";"`, string(item)),
    all: (tests) => call("AND", ...tests),
    not: (test) => call("NOT", test),
    choose: (branches, otherwise) =>
      branches.reduceRight((rest, [test, result]) => call("IF", test, result, rest), otherwise),
  };
}

function scoreOf(spec: Spec, formulas: Formulas, between: string): string {
  const terms = [String(spec.intercept), ...partsOf(spec).map((part) => formulas.points(part))];
  return `MAX(0, MIN(${spec.max_score}, ${terms.join(`${between}+ `)}))`;
}

function typeOf(spec: Spec, column: string): string {
  const own = conditionsOf(spec).filter((condition) => condition.column === column);
  if (own.some(({ days_before }) => days_before !== undefined)) return "Date";
  return own.some(({ value }) => typeof value === "number") || factsOn(spec, column).range ? "Number" : "Text";
}

function overLimit(formulas: readonly string[], limit: number, tool: string): string[] {
  const longest = Math.max(...formulas.map(({ length }) => length));
  return longest > limit
    ? [
        `A formula has ${grouped(longest)} characters, and ${tool} takes at most ${grouped(limit)}. Fit a card of fewer lines, or put some of its IF terms into a second formula and add that.`,
      ]
    : [];
}

export function specToSalesforce(whole: Spec, fromToday: boolean): FormulaExport {
  requireCard(whole, "--format salesforce");
  const spec = withoutIdle(whole);
  const taken = new Map([
    ["health_score", ""],
    ["health_tier", ""],
  ]);
  const fields = new Map(
    columnsInUse(spec).map((column) => {
      if (/^[A-Za-z]\w*__c$/.test(column)) return [column, column];
      const plain = snakeCase(column)
        .replace(/[^a-z\d]+/g, "_")
        .replace(/^(?![a-z])_?/, "x");
      const name = freeKey(plain.slice(0, LIMITS.field - 3).replace(/_$/, ""), taken);
      taken.set(name, column);
      return [column, `${name}__c`];
    }),
  );
  const cell = (column: string): string => fields.get(column) as string;
  const lacksNumber = ({ column }: Condition): string => call("ISBLANK", cell(column));
  const own: Own = {
    cell,
    lacksNumber,
    hasNumber: (input) => call("NOT", lacksNumber(input)),
    string: (text) => `"${printable(text).replace(/["\\]/g, "\\$&")}"`,
    contains: (text, part) => call("CONTAINS", text, part),
    equals: (text, other) => `${text} = ${other}`,
    day: (date) => call("BLANKVALUE", date, "TODAY()"),
  };
  const formulas = new Formulas(spec, languageOf(own, fromToday));
  const [score, tier] = [scoreOf(spec, formulas, "\n  "), formulas.tier("Health_Score__c")];
  const text = [
    "The formulas read these fields:",
    ...[...fields].map(
      ([column, field]) => `  ${field} (${typeOf(spec, column)}): ${printable(columnLabel(spec, column))}`,
    ),
    "",
    'Health_Score__c, a formula field of type Number. Choose "Treat blank fields as blanks".',
    score,
    "",
    'Health_Tier__c, a formula field of type Text. Choose "Treat blank fields as blanks".',
    tier,
    "",
  ].join("\n");
  return {
    text,
    formulas: { score, tier, inputs: Object.fromEntries(fields) },
    warnings: overLimit([score, tier], LIMITS.salesforce, "Salesforce"),
  };
}

function columnLetters(index: number): string {
  return `${index < 26 ? "" : columnLetters(Math.floor(index / 26) - 1)}${String.fromCharCode(65 + (index % 26))}`;
}

export function specToSpreadsheet(whole: Spec, fromToday: boolean): FormulaExport {
  requireCard(whole, "--format spreadsheet");
  const spec = withoutIdle(whole);
  const columns = columnsInUse(spec);
  const cell = (column: string): string => `${columnLetters(columns.indexOf(column) + 1)}2`;
  const hasNumber = ({ column }: Condition): string => call("ISNUMBER", cell(column));
  const own: Own = {
    cell,
    hasNumber,
    lacksNumber: (input) => call("NOT", hasNumber(input)),
    string: (text) => `"${printable(text).replaceAll('"', '""')}"`,
    contains: (text, part) => call("ISNUMBER", call("FIND", part, text)),
    equals: (text, other) => `${text} = ${other}`,
    day: (date) => `INT(N(${date}))`,
  };
  const formulas = new Formulas(spec, languageOf(own, fromToday));
  const [scoreCell, tierCell] = [1, 2].map((after) => `${columnLetters(columns.length + after)}2`);
  const [score, tier] = [`=${scoreOf(spec, formulas, " ")}`, `=${formulas.tier(scoreCell)}`];
  const text = [
    "Put the names in row 1 and an account in each row below, in these columns:",
    "  A: the account",
    ...columns.map(
      (column, i) => `  ${columnLetters(i + 1)}: ${printable(column)} (${typeOf(spec, column).toLowerCase()})`,
    ),
    "",
    `The score: paste this into ${scoreCell}, and fill it down.`,
    score,
    "",
    `The tier: paste this into ${tierCell}, and fill it down.`,
    tier,
    "",
  ].join("\n");
  const inputs = Object.fromEntries(columns.map((column) => [column, cell(column)]));
  return { text, formulas: { score, tier, inputs }, warnings: overLimit([score, tier], LIMITS.spreadsheet, "Excel") };
}
