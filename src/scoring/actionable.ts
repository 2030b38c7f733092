// Which columns a team can change. Moving to another country would lift the score, but is no advice.
import { looksProtected } from "../core/fit/screen.js";
import type { Spec } from "../core/model/spec.js";
import { columnsOfFeature } from "../core/model/spec.js";
import { snakeCase } from "../core/words.js";

const FIXED = new RegExp(
  `(^|_)(${[
    "country|region|state|province|city|territory|geo\\w*|continent|zip\\w*|postal|postcode|location|timezone|language|locale|currency",
    "industry|industries|vertical|sector|segment|naics|sic|market",
    "tenure|age|seniority|founded|cohort|signup|sign_up|signed_up|created|joined|(start|join)_date|customer_since|as_customer|lifetime|subscription_length",
    "employees?|headcount|(company|org|firm)_(size|type|revenue)|annual_revenue|funding|total_charges",
    "source|channel|referr(al|er)|acquisition|utm|job|title|education|dependents|partner|browser|operating_systems?|month|weekend|day_of_week",
  ].join("|")})(_|$)`,
);
/** These speak of what an account does, whatever else is in the name: logins_per_month, ticket_age. */
const BEHAVIOUR = /(^|_)(logins?|sessions?|usage|active|tickets?|visits?|views?|calls?|events?|last)(_|$)/;

/** The spec's word counts first, and that of a feature of this column alone before that of a rule with others. */
export function isActionable(spec: Spec, isColumn: (name: string) => boolean, name: string): boolean {
  const [stated] = Object.entries(spec.features)
    .map(([key, feature]) => ({ columns: columnsOfFeature(key, feature), actionable: feature.actionable }))
    .filter(({ columns, actionable }) => actionable !== undefined && columns.some(isColumn))
    .sort((a, b) => a.columns.length - b.columns.length);
  const words = snakeCase(name);
  return stated?.actionable ?? !(looksProtected(name) || (FIXED.test(words) && !BEHAVIOUR.test(words)));
}

const TROUBLE = /(^|_)(tickets|complaints?|complains|errors|failures|failed|escalations|refunds|overdue)(_|$)/;
const NOT_A_COUNT = /(^|_)(since|last|ago|score|rating|satisfaction|csat|resolved|solved|closed|date|at)(_|$)/;

/** More tickets may go with staying, but nobody would work for them. */
export function countsTrouble(name: string): boolean {
  return TROUBLE.test(snakeCase(name)) && !NOT_A_COUNT.test(snakeCase(name));
}
