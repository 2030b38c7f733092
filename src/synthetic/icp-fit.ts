import type { Random } from "../core/random.js";
import { flag, type Population, plantedSum } from "./population.js";

const PLANTED = {
  employees: 2.2,
  industry: 1.1,
  funding_stage: 0.7,
  uses_salesforce: 0.4,
  tools_in_stack: 0.2,
  region: 0,
  lead_source: 0,
  website_visits: 0,
};

const INDUSTRIES = { Software: 1, Fintech: 0.85, Healthcare: 0.55, Manufacturing: 0.35, Retail: 0.2, Education: 0 };
const STAGES = { Bootstrapped: 0, Seed: 0.2, "Series A": 0.5, "Series B": 0.8, "Series C+": 1 };

function oneOf<T>(random: Random, items: readonly T[]): T {
  return items[random.below(items.length)];
}

export const icpFit: Population = {
  metric: "revenue_capture_at_20",
  effectsOn: "the logarithm of MRR, from the column's worst value to its best",
  planted: PLANTED,
  story: "Columns are as a CRM holds them: text, raw counts and blanks. Revenue grows with the logarithm of employees.",
  draw(random) {
    const scale = (random.next() + random.next()) / 2;
    const [industry, industryFit] = oneOf(random, Object.entries(INDUSTRIES));
    const [stage, stageFit] = oneOf(random, Object.entries(STAGES));
    const salesforce = flag(random, 0.35);
    const tools = random.below(31);
    const orBlank = <T>(value: T, share: number): T | null => (random.chance(share) ? null : value);
    const features = {
      employees: orBlank(Math.round(2 * 2500 ** scale), 0.06),
      industry: orBlank(industry, 0.04),
      funding_stage: orBlank(stage, 0.15),
      uses_salesforce: salesforce ? "Yes" : "No",
      tools_in_stack: orBlank(tools, 0.1),
      region: oneOf(random, ["North America", "EMEA", "APAC", "LATAM"]),
      lead_source: oneOf(random, ["Organic", "Paid search", "Referral", "Outbound", "Event"]),
      website_visits: Math.floor(Math.exp(2 + random.normal())),
    };
    const fits = {
      employees: scale,
      industry: industryFit,
      funding_stage: stageFit,
      uses_salesforce: salesforce,
      tools_in_stack: tools / 30,
      region: 0,
      lead_source: 0,
      website_visits: 0,
    };
    const size = plantedSum(PLANTED, fits) - 2;
    return { features, retention: 0.8 + 0.6 * size, size };
  },
};
