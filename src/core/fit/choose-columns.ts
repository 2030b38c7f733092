import type { Sample } from "../evaluator/freeze.js";
import type { Column } from "../model/table.js";
import { pick, quantileOfSorted } from "../numbers.js";
import { quote, quoteList } from "../words.js";
import {
  blankness,
  contentReason,
  isCodeColumn,
  isFilledForOneLabel,
  LEAK_AUC,
  looksProtected,
  SUSPECT_AUC,
  soloAuc,
  strengthOf,
} from "./screen.js";
import type { Target } from "./target.js";
import { type Term, termOf } from "./terms.js";

/** The most columns in a fitted scorecard: more would be unreadable, and leave too few points for each. */
const MOST_COLUMNS = 40;

export interface Chosen {
  terms: Term[];
  excluded: Map<string, string>;
  warnings: string[];
}

interface Usable {
  term: Term;
  /** Its AUC alone for the target, and the highest for any outcome. */
  strength: number;
  suspicion: number;
  /** Whether it is filled for one outcome alone, as a reason for cancelling is. */
  isOneSided: boolean;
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
  const reason = forced ? undefined : contentReason(column, rows, tableRows);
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
  };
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
      reserved.get(column.name) ?? judge(column, target.rows, labels, sample.table.rows, forced.includes(column.name)),
  );
  const usable = judged.filter((each) => typeof each !== "string");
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
    } else if (surplus.includes(each)) {
      excluded.set(name, `not among the ${MOST_COLUMNS} strongest columns`);
    } else if (each.suspicion >= SUSPECT_AUC) {
      warnings.push(
        `${quote(name)} alone gives an AUC of ${each.suspicion.toFixed(3)}, so it may be a leak. If it was measured after the outcome, leave it out with --exclude.`,
      );
    } else if (each.isOneSided) {
      warnings.push(
        `${quote(name)} is filled only for accounts of one outcome, so it may be a leak. If it was filled in afterwards, leave it out with --exclude.`,
      );
    }
  }
  const sensitive = kept.map(({ term }) => term.column).filter(looksProtected);
  if (sensitive.length > 0) {
    warnings.push(
      `${quoteList(sensitive)} ${sensitive.length > 1 ? "look like protected traits" : "looks like a protected trait"}. Scoring people on such traits may be unfair or unlawful; --exclude leaves a column out.`,
    );
  }
  return { terms: kept.map(({ term }) => term), excluded, warnings };
}
