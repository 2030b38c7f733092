// Which columns a team can change. Moving to another country would lift the score, but is no advice.
import type { Spec } from "../core/model/spec.js";
import { columnsOfFeature } from "../core/model/spec.js";
import { says } from "./names.js";

/** The spec's word counts first, and that of a feature of this column alone before that of a rule with others. */
export function isActionable(spec: Spec, isColumn: (name: string) => boolean, name: string): boolean {
  const [stated] = Object.entries(spec.features)
    .map(([key, feature]) => ({ columns: columnsOfFeature(key, feature), actionable: feature.actionable }))
    .filter(({ columns, actionable }) => actionable !== undefined && columns.some(isColumn))
    .sort((a, b) => a.columns.length - b.columns.length);
  // Behaviour is what an account does, whatever else is in the name: logins_per_month, ticket_age.
  const isFixed = says(name, "unchangeable", "tenure") && !says(name, "behaviour");
  return stated?.actionable ?? !(isFixed || says(name, "protected", "commercial"));
}

/** More tickets may go with staying, but nobody would work for them. */
export function countsTrouble(name: string): boolean {
  return says(name, "trouble") && !says(name, "not_a_count");
}

/** Nobody is told to use the product less, or to buy less. */
export function countsGood(name: string): boolean {
  return says(name, "activity") && !says(name, "days_since", "trouble");
}
