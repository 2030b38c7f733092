import type { Sample } from "../evaluator/freeze.js";
import type { Objective } from "../evaluator/metrics.js";
import { dot } from "../fit/matrix.js";
import { countedRows, objectiveColumn } from "../fit/target.js";
import { whereAllHold } from "../model/conditions.js";
import type { Spec } from "../model/spec.js";
import { pick, sum } from "../numbers.js";
import { quote } from "../words.js";
/** One line of a card, beside what happened to the accounts that meet it. */
export interface LineStats {
  name: string;
  points: number;
  accounts: number;
  /** The share with the good outcome, or for an objective of amounts their mean: among those accounts, and among the rest. */
  rate: number | null;
  rest_rate: number | null;
  /** The points say good news where the rates say bad, or the other way round. It may only be correcting another line. */
  against_rate: boolean;
}

export function lineStats({ table, outcomes, rows: all }: Sample, spec: Spec, objective: Objective): LineStats[] {
  const column = objectiveColumn(outcomes, objective);
  const rows = countedRows(all, column, objective);
  const values = pick(column, rows);
  const total = sum(values);
  return Object.entries(spec.features).map(([name, { weight, when = [] }]) => {
    const holds = whereAllHold(table, when, rows, `the feature ${quote(name)}`);
    const [accounts, own] = [sum(holds), dot(holds, values)];
    const rate = accounts > 0 ? own / accounts : null;
    const rest = accounts < rows.length ? (total - own) / (rows.length - accounts) : null;
    const isAgainst = rate !== null && rest !== null && weight * (rate - rest) < 0;
    return { name, points: weight, accounts, rate, rest_rate: rest, against_rate: isAgainst };
  });
}
