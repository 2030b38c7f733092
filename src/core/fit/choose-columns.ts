import type { Sample } from "../evaluator/freeze.js";
import type { Column, Table } from "../model/table.js";
import { pick, quantileOfSorted } from "../numbers.js";
import { quote } from "../words.js";
import { flagsOf } from "./flags.js";
import {
  blankness,
  contentReason,
  isCodeColumn,
  isFilledForOneLabel,
  LEAK_AUC,
  looksKnownAfterwards,
  looksProtected,
  SUSPECT_AUC,
  soloAuc,
  strengthOf,
  tellingLevel,
} from "./screen.js";
import type { Target } from "./target.js";
import { type Term, termOf } from "./terms.js";

/** The most columns in a fitted scorecard: more would be unreadable, and leave too few points for each. */
const MOST_COLUMNS = 40;

/** A reason to look at a column before a score that uses it is shipped. */
export interface Doubt {
  kind: "leak" | "protected_trait";
  column: string;
  message: string;
}

export interface Chosen {
  terms: Term[];
  excluded: Map<string, string>;
  /** About the columns that are kept. */
  doubts: Doubt[];
  warnings: string[];
}

interface Usable {
  term: Term;
  /** Its AUC alone for the target, and the highest for any outcome. */
  strength: number;
  suspicion: number;
  /** Whether it is filled for one outcome alone, as a reason for cancelling is. */
  isOneSided: boolean;
  /** A level that all but settles the outcome. */
  telling?: string;
}

/** The labels that a leak could give away: the target's (an amount is split at its median), and retention's. */
function labelsOf({ outcomes }: Sample, { values, rows, isBinary }: Target): Float64Array[] {
  if (isBinary) return [values];
  const median = quantileOfSorted(values.slice().sort(), 0.5);
  const isHigh = values.some((value) => value > median)
    ? (value: number) => value > median
    : (value: number) => value >= median;
  return [values.map((value) => Number(isHigh(value))), ...(outcomes.retained ? [pick(outcomes.retained, rows)] : [])];
}

const AFTERWARDS = "a leak: by its name, it is known only after the outcome";

function judge(
  column: Column,
  rows: Uint32Array,
  labels: Float64Array[],
  tableRows: number,
  forced: boolean,
): Usable | string {
  if (column.kind() === "unsupported") return "nested, or of a type that cannot be a feature";
  const blank = blankness(column, rows);
  if (!blank.includes(0)) return "empty";
  const blankAuc = blank.includes(1) ? Math.max(...labels.map((label) => strengthOf(blank, label))) : 0.5;
  if (!forced && blankAuc >= LEAK_AUC)
    return `a leak: whether it is blank gives the outcome away (AUC ${blankAuc.toFixed(3)})`;
  const afterwards = looksKnownAfterwards(column.name) ? AFTERWARDS : undefined;
  const reason = forced ? undefined : (afterwards ?? contentReason(column, rows, tableRows));
  if (reason) return reason;
  const term = termOf(column, rows, isCodeColumn(column));
  if (term.mass.filter((rowsInSlot) => rowsInSlot > 0).length < 2 && !forced) return "constant";
  const strengths = labels.map((label) => soloAuc(term, label));
  const suspicion = Math.max(blankAuc, ...strengths);
  if (!forced && suspicion >= LEAK_AUC) return `a leak: alone it gives the outcome away (AUC ${suspicion.toFixed(3)})`;
  return {
    term,
    strength: strengths[0],
    suspicion,
    isOneSided: blank.includes(1) && labels.some((label) => isFilledForOneLabel(blank, label)),
    telling: tellingLevel(term, labels[labels.length - 1]),
  };
}

/** A multi-select column gives way to its items; a column of numbers has its words beside it. */
function withFlags(
  table: Table,
  column: Column,
  rows: Uint32Array,
  labels: Float64Array[],
  forced: boolean,
): Usable[] | string {
  const own = judge(column, rows, labels, table.rows, forced);
  if (typeof own === "string" && !/^(free text|too many|an id: nearly|constant)/.test(own)) return own;
  const flags = flagsOf(table, column, rows).map((term) => {
    const strengths = labels.map((label) => soloAuc(term, label));
    return { term, strength: strengths[0], suspicion: Math.max(...strengths), isOneSided: false };
  });
  const leak = flags.find(({ suspicion }) => suspicion >= LEAK_AUC && !forced);
  if (leak)
    return `a leak: ${quote(String(leak.term.flag?.value))} in it gives the outcome away (AUC ${leak.suspicion.toFixed(3)})`;
  if (flags.length > 0 && (typeof own === "string" || column.kind() === "text")) return flags;
  return typeof own === "string" ? own : [own, ...flags];
}

function leakSign({ term, suspicion, isOneSided, telling }: Usable): string | undefined {
  if (suspicion >= SUSPECT_AUC) return `alone gives an AUC of ${suspicion.toFixed(3)}`;
  if (isOneSided) return "is filled only for accounts of one outcome, or nearly so";
  if (telling !== undefined) return `all but settles the outcome where it is ${quote(telling)}`;
  return looksKnownAfterwards(term.column) ? "sounds like something that is known only after the outcome" : undefined;
}

function doubtsAbout(usable: Usable): Doubt[] {
  const { column } = usable.term;
  const sign = leakSign(usable);
  const doubts: Doubt[] = [];
  if (sign) {
    const message = `${quote(column)} ${sign}, so it may be a leak. If it was filled in or measured afterwards, leave it out.`;
    doubts.push({ kind: "leak", column, message });
  }
  if (looksProtected(column)) {
    const message = `${quote(column)} looks like a protected trait. Scoring people on it may be unfair or unlawful.`;
    doubts.push({ kind: "protected_trait", column, message });
  }
  return doubts;
}

/** For a column that someone else chose. */
export function doubtsAboutColumn(sample: Sample, target: Target, name: string): Doubt[] {
  const { table } = sample;
  const judged = judge(table.require(name, "the spec"), target.rows, labelsOf(sample, target), table.rows, true);
  return typeof judged === "string" ? [] : doubtsAbout(judged);
}

/** `reserved` gives the reason for each column that already has a role; `forced` columns skip the screening. */
export function chooseColumns(
  sample: Sample,
  target: Target,
  reserved: ReadonlyMap<string, string>,
  forced: readonly string[],
): Chosen {
  const labels = labelsOf(sample, target);
  const judged = sample.table.columns.map(
    (column) =>
      reserved.get(column.name) ?? withFlags(sample.table, column, target.rows, labels, forced.includes(column.name)),
  );
  const usable = judged.filter((each) => typeof each !== "string").flat();
  const ranked = usable.filter(({ term }) => !forced.includes(term.column)).sort((a, b) => b.strength - a.strength);
  const surplus = ranked.slice(MOST_COLUMNS);
  const kept = usable.filter((each) => !surplus.includes(each));

  const excluded = new Map<string, string>();
  const warnings: string[] = [];
  for (const [i, each] of judged.entries()) {
    const { name } = sample.table.columns[i];
    if (typeof each === "string") {
      excluded.set(name, each);
      if (each.startsWith("a leak"))
        warnings.push(`Left out ${quote(name)} as ${each}. If it was known beforehand, keep it with --include.`);
    } else if (each.every((one) => surplus.includes(one))) {
      excluded.set(name, `not among the ${MOST_COLUMNS} strongest columns`);
    }
  }
  return {
    terms: kept.map(({ term }) => term),
    excluded,
    doubts: [...new Map(kept.flatMap(doubtsAbout).map((doubt) => [`${doubt.kind} ${doubt.column}`, doubt])).values()],
    warnings,
  };
}
