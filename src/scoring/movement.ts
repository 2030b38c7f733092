import type { Sample } from "../core/evaluator/freeze.js";
import { rungsOf } from "../core/model/score.js";
import type { Spec } from "../core/model/spec.js";
import { ladderOf } from "../core/model/tiers.js";

export interface TierMovement {
  /** How many accounts change tier, and their share of all. */
  moved: number;
  share: number;
  /** Every pair of an old and a new tier, each from the top down. `mrr` is null without that column. */
  cells: { from: string; to: string; accounts: number; mrr: number | null }[];
}

export function tierMovement({ table, rows, outcomes }: Sample, before: Spec, after: Spec): TierMovement {
  const [from, to] = [ladderOf(before.tiers), ladderOf(after.tiers)];
  const [old, fresh] = [before, after].map((spec) => rungsOf(table, spec, rows));
  const cells = from.names.flatMap((origin) =>
    to.names.map((target) => ({ from: origin, to: target, accounts: 0, mrr: 0 })),
  );
  for (let i = 0; i < rows.length; i++) {
    const cell = cells[old[i] * to.names.length + fresh[i]];
    cell.accounts++;
    cell.mrr += outcomes.start?.[rows[i]] || 0;
  }
  const moved = cells.reduce((sum, cell) => sum + (cell.from === cell.to ? 0 : cell.accounts), 0);
  return {
    moved,
    share: moved / rows.length,
    cells: cells.reverse().map((cell) => ({ ...cell, mrr: outcomes.start ? Math.round(cell.mrr * 100) / 100 : null })),
  };
}
