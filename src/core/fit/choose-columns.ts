import type { Sample } from "../evaluator/freeze.js";
import type { Column, Table } from "../model/table.js";
import { pick, quantileOfSorted } from "../numbers.js";
import { quote } from "../words.js";
import { flagsOf } from "./flags.js";
import { blankness, isFilledForOneLabel, LEAK_AUC, SUSPECT_AUC, soloAuc, strengthOf, tellingLevel } from "./screen.js";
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

/** Why a column is no feature. With `no_levels`, its cells may still be lists of items that are. */
export interface Exclusion {
  code: "reserved" | "no_line" | "leak" | "no_levels" | "unusable";
  reason: string;
}

/** What the schema makes of a column. The core never reads meaning into a name. */
export interface Tags {
  /** Its numbers have no order. */
  isCode: boolean;
  /** The horizon, for the days to a renewal. */
  lastCut?: number;
  isRatio: boolean;
  /** In a snapshot: a count of use, of which more should be better. */
  isGood: boolean;
  /** Days since something happened, which a weekend lengthens for every account. */
  isDaysSince: boolean;
  isKnownAfterwards: boolean;
  isProtected: boolean;
  /** Costs a pass over the rows. */
  unusable(): Exclusion | undefined;
}

export type Tagger = (column: Column, rows: Uint32Array) => Tags;

export interface Screening {
  tags: Tagger;
  /** The columns that already have a role. */
  reserved: ReadonlyMap<string, Exclusion>;
  /** Columns that skip the screening. */
  include: readonly string[];
  /** Columns that are kept however weak they are alone. */
  preferred?: readonly string[];
}

export interface Chosen {
  terms: Term[];
  excluded: Map<string, Exclusion>;
  /** About the columns that are kept. */
  doubts: Doubt[];
}

interface Usable {
  tags: Tags;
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

const leak = (sign: string): Exclusion => ({ code: "leak", reason: `a leak: ${sign}` });

function judge(
  column: Column,
  rows: Uint32Array,
  labels: Float64Array[],
  tags: Tags,
  forced: boolean,
): Usable | Exclusion {
  if (column.kind() === "unsupported")
    return { code: "unusable", reason: "nested, or of a type that cannot be a feature" };
  const blank = blankness(column, rows);
  if (!blank.includes(0)) return { code: "unusable", reason: "empty" };
  const blankAuc = blank.includes(1) ? Math.max(...labels.map((label) => strengthOf(blank, label))) : 0.5;
  if (!forced && blankAuc >= LEAK_AUC)
    return leak(`whether it is blank gives the outcome away (AUC ${blankAuc.toFixed(3)})`);
  if (!forced && tags.isKnownAfterwards) return leak("by its name, it is known only after the outcome");
  const reason = forced ? undefined : tags.unusable();
  if (reason) return reason;
  const term = termOf(column, rows, tags.isCode);
  if (term.mass.filter((rowsInSlot) => rowsInSlot > 0).length < 2 && !forced)
    return { code: "no_levels", reason: "constant" };
  const strengths = labels.map((label) => soloAuc(term, label));
  const suspicion = Math.max(blankAuc, ...strengths);
  if (!forced && suspicion >= LEAK_AUC) return leak(`alone it gives the outcome away (AUC ${suspicion.toFixed(3)})`);
  return {
    tags,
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
  screening: Screening,
): Usable[] | Exclusion {
  const [tags, forced] = [screening.tags(column, rows), screening.include.includes(column.name)];
  const own = judge(column, rows, labels, tags, forced);
  if ("code" in own && own.code !== "no_levels") return own;
  const flags = flagsOf(table, column, rows).map((term) => {
    const strengths = labels.map((label) => soloAuc(term, label));
    return { tags, term, strength: strengths[0], suspicion: Math.max(...strengths), isOneSided: false };
  });
  const telling = flags.find(({ suspicion }) => suspicion >= LEAK_AUC && !forced);
  if (telling)
    return leak(
      `${quote(String(telling.term.flag?.value))} in it gives the outcome away (AUC ${telling.suspicion.toFixed(3)})`,
    );
  if (flags.length > 0 && ("code" in own || column.kind() === "text")) return flags;
  return "code" in own ? own : [own, ...flags];
}

function leakSign({ tags, suspicion, isOneSided, telling }: Usable): string | undefined {
  if (suspicion >= SUSPECT_AUC) return `alone gives an AUC of ${suspicion.toFixed(3)}`;
  if (isOneSided) return "is filled only for accounts of one outcome, or nearly so";
  if (telling !== undefined) return `all but settles the outcome where it is ${quote(telling)}`;
  return tags.isKnownAfterwards ? "sounds like something that is known only after the outcome" : undefined;
}

function doubtsAbout(usable: Usable): Doubt[] {
  const { column } = usable.term;
  const sign = leakSign(usable);
  const doubts: Doubt[] = [];
  if (sign) {
    const message = `${quote(column)} ${sign}, so it may be a leak. If it was filled in or measured afterwards, leave it out.`;
    doubts.push({ kind: "leak", column, message });
  }
  if (usable.tags.isProtected) {
    const message = `${quote(column)} looks like a protected trait. Scoring people on it may be unfair or unlawful.`;
    doubts.push({ kind: "protected_trait", column, message });
  }
  return doubts;
}

/** For a column that someone else chose. */
export function doubtsAboutColumn(sample: Sample, target: Target, name: string, tags: Tagger): Doubt[] {
  const column = sample.table.require(name, "the spec");
  const judged = judge(column, target.rows, labelsOf(sample, target), tags(column, target.rows), true);
  return "code" in judged ? [] : doubtsAbout(judged);
}

export function chooseColumns(sample: Sample, target: Target, screening: Screening): Chosen {
  const { reserved, include: forced, preferred = [] } = screening;
  const labels = labelsOf(sample, target);
  const judged = sample.table.columns.map(
    (column) => reserved.get(column.name) ?? withFlags(sample.table, column, target.rows, labels, screening),
  );
  const usable = judged.flatMap((each) => ("code" in each ? [] : each));
  const ranked = usable
    .filter(({ term }) => !forced.includes(term.column) && !preferred.includes(term.column))
    .sort((a, b) => b.strength - a.strength);
  const surplus = ranked.slice(MOST_COLUMNS);
  const kept = usable.filter((each) => !surplus.includes(each));

  const excluded = new Map<string, Exclusion>();
  for (const [i, each] of judged.entries()) {
    const { name } = sample.table.columns[i];
    if ("code" in each) excluded.set(name, each);
    else if (each.every((one) => surplus.includes(one)))
      excluded.set(name, { code: "unusable", reason: `not among the ${MOST_COLUMNS} strongest columns` });
  }
  return {
    terms: kept.map(({ term }) => term),
    excluded,
    doubts: [...new Map(kept.flatMap(doubtsAbout).map((doubt) => [`${doubt.kind} ${doubt.column}`, doubt])).values()],
  };
}
