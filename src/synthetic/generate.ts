import { InputError } from "../core/errors.js";
import { roundTo } from "../core/numbers.js";
import { checkOptions } from "../core/options.js";
import { Random } from "../core/random.js";
import { quote, suggest } from "../core/words.js";
import { churnRisk } from "./churn-risk.js";
import { healthScore } from "./health-score.js";
import { icpFit } from "./icp-fit.js";
import type { ExampleOptions } from "./options.js";
import { EXAMPLE_OPTIONS } from "./options.js";
import { type Cell, type Population, sigmoid } from "./population.js";

const POPULATIONS = { health_score: healthScore, churn_risk: churnRisk, icp_fit: icpFit };
export type ExampleName = keyof typeof POPULATIONS;

export const DEFAULT_ROWS = 5000;
export const DEFAULT_SEED = 42;

export function populationNamed(name: string): Population {
  if (Object.hasOwn(POPULATIONS, name)) return POPULATIONS[name as ExampleName];
  throw new InputError(
    `there is no example called ${quote(name)}.`,
    suggest(name, Object.keys(POPULATIONS), "examples"),
  );
}

/** Every outcome column, from how likely the account is to stay and how large it is. */
function drawOutcomes(random: Random, retention: number, size: number): Record<string, Cell> {
  const retained = random.chance(sigmoid(retention));
  const worth = roundTo(Math.exp(5 + size + 0.55 * random.normal()), 2);
  const mrr = random.chance(0.04) ? 0 : worth;
  const [roll, change] = [random.next(), random.next()];
  const growth =
    roll < 0.35 * sigmoid(retention - 0.5)
      ? 1.1 + 0.7 * change
      : roll > 0.8 + 0.15 * sigmoid(retention)
        ? 0.5 + 0.4 * change
        : 1;
  const months = retained ? 7 + random.below(30) : 1 + random.below(6);
  return {
    mrr,
    mrr_end: retained ? roundTo(worth * growth, 2) : 0,
    retained_6mo: Number(retained),
    churned: Number(!retained),
    actual_ltv: roundTo((retained ? worth * growth : mrr) * months, 2),
    tenure_months: months,
    won_back: Number(random.chance(0.3 * sigmoid(retention - 0.5)) && !retained),
    activated: Number(random.chance(sigmoid(0.3 + 0.6 * retention))),
  };
}

export function* generateAccounts(name: string, rows: number, seed: number): Generator<Record<string, Cell>> {
  const population = populationNamed(name);
  const random = new Random(seed);
  for (let row = 1; row <= rows; row++) {
    const { features, retention, size } = population.draw(random);
    yield Object.assign(
      { account_id: `acct_${String(row).padStart(6, "0")}` },
      features,
      drawOutcomes(random, retention, size),
    );
  }
}

/** Made-up accounts with planted signals and every outcome column. The same seed gives the same accounts. */
export function exampleAccounts(
  name: ExampleName,
  options: ExampleOptions = {},
): Record<string, number | string | null>[] {
  const [{ rows = DEFAULT_ROWS, seed = DEFAULT_SEED }] = checkOptions(EXAMPLE_OPTIONS, options);
  return [...generateAccounts(name, rows, seed)];
}
