import type { Role } from "../core/model/spec.js";
import { DEFAULT_COLUMNS } from "../core/model/spec.js";
import { quote } from "../core/words.js";
import { ROLE_FACTS } from "../data/accounts/role-facts.js";
import type { Block } from "../text/blocks.js";
import type { Outcome } from "../text/figures.js";
import { metricLabel } from "../text/figures.js";
/** What could not be computed, by the column that would allow it. */
export function unavailableBlocks(unavailable: Record<string, string>, outcome: Outcome): Block[] {
  // Leads and deals have no renewals, so nobody misses these.
  const idle: string[] =
    outcome === "conversion" ? [DEFAULT_COLUMNS.mrr_end_column, DEFAULT_COLUMNS.winback_column] : [];
  const columns = [...new Set(Object.values(unavailable))].filter((column) => !idle.includes(column));
  const list = columns.map((column) => {
    const role = (Object.keys(DEFAULT_COLUMNS) as Role[]).find((each) => DEFAULT_COLUMNS[each] === column);
    const labels = Object.keys(unavailable)
      .filter((key) => unavailable[key] === column)
      .map((key) => metricLabel(key, outcome));
    return `${quote(column)}${role ? ` (${ROLE_FACTS[role].flag})` : ""}: ${labels.join("; ")}`;
  });
  return list.length === 0 ? [] : [{ text: "Not computed, for want of a usable column:" }, { list }];
}
