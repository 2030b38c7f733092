// Columns that hold a score which a team has already, and the usual orders of their labels.

import { countLevels } from "../core/fit/terms.js";
import { levelKey } from "../core/model/levels.js";
import type { Column } from "../core/model/table.js";
import { allRows } from "../core/numbers.js";
import { says } from "./names.js";

/** Each from worst to best. Labels between bars mean the same. */
export const LADDERS = [
  "red,amber|yellow|orange,green",
  "cold,cool,warm,hot",
  "f,e,d-,d,d+,c-,c,c+,b-,b,b+,a-,a,a+",
  "critical,at risk|at-risk|at_risk|unhealthy,neutral|watch|needs attention,healthy",
  "very poor,poor|bad,fair|average|ok,good,very good,great|excellent",
  "high risk,medium risk,low risk",
].map((ladder) => ladder.split(",").map((rung) => rung.split("|")));
/** Like a number, this may run either way. */
export const AMOUNTS = [["very low"], ["low"], ["medium", "med", "mid", "moderate"], ["high"], ["very high"]];

/** Labels that say that an account has no score. */
const UNSCORED =
  /^(not (yet )?(scored|rated|set|available|applicable)|un(scored|rated|known|set|assigned)|no (score|data)|none|gr[ae]y|tbd|pending|-+)$/;

export function scoreLabels(column: Column, rows: number): string[] {
  return [...countLevels(column, allRows(rows)).values()].flatMap(({ label }) =>
    UNSCORED.test(levelKey(label)) ? [] : label,
  );
}

/** The labels in rungs from worst to best, if the ladder has them all. */
export function onLadder(labels: readonly string[], ladder: readonly string[][]): string[][] | undefined {
  if (!labels.every((label) => ladder.some((rung) => rung.includes(levelKey(label))))) return undefined;
  return ladder
    .map((rung) => labels.filter((label) => rung.includes(levelKey(label))))
    .filter((rung) => rung.length > 0);
}

/** A column that may be the score in use today. */
export function looksLikeIncumbent(column: Column, rows: number): boolean {
  if (column.kind() !== "number" && column.kind() !== "text") return false;
  if (says(column.name, "incumbent")) return true;
  if (column.kind() !== "text" || column.labels().labels.length > 12) return false;
  return LADDERS.slice(0, 2).some((ladder) => (onLadder(scoreLabels(column, rows), ladder)?.length ?? 0) > 2);
}
