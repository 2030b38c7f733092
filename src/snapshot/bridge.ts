import { isoOfDay } from "../core/calendar.js";
import { roundTo } from "../core/numbers.js";
import type { Batch } from "../data/formats/batch.js";
import { hasMoney } from "../schema/raw/shapes.js";
import type { Built } from "./books.js";

/** How the MRR of one day's accounts became that of the horizon's end. Accounts that came in between are not in it. */
export interface Bridge {
  as_of: string;
  accounts: number;
  churned: number;
  start: number;
  expansion: number;
  contraction: number;
  churn: number;
  end: number;
}

export function columnOf<T extends Batch[number][1] = Float64Array>(table: Batch, name: string): T {
  return table.find(([own]) => own === name)?.[1] as T;
}

export function bridgesOf({ table, plan }: Built): Bridge[] {
  if (plan.horizon === 0) return [];
  const empty = { accounts: 0, churned: 0, start: 0, expansion: 0, contraction: 0, churn: 0, end: 0 };
  const bridges = new Map(plan.days.map((day) => [isoOfDay(day), { ...empty }]));
  const churned = columnOf(table, "churned");
  // With no amounts, each sum of money is NaN, which JSON writes as null.
  const [starts, ends] = ["mrr", "mrr_end"].map((name) => columnOf(table, name) ?? churned.map(() => Number.NaN));
  if (!hasMoney(plan.sources)) for (const bridge of bridges.values()) bridge.contraction = bridge.churn = Number.NaN;
  for (const [row, day] of columnOf<string[]>(table, "as_of").entries()) {
    const [bridge, start, end] = [bridges.get(day) as typeof empty, starts[row], ends[row]];
    bridge.accounts++;
    bridge.churned += churned[row];
    bridge.start += start;
    bridge[end === 0 ? "churn" : end < start ? "contraction" : "expansion"] += Math.abs(end - start);
    bridge.end += end;
  }
  return [...bridges].map(([as_of, sums]) => ({
    as_of,
    ...(Object.fromEntries(Object.entries(sums).map(([key, value]) => [key, roundTo(value, 2)])) as typeof empty),
  }));
}
