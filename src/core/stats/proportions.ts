import { gammaln } from "simple-statistics";
import type { Random } from "../random.js";
import { upperTail } from "./normal.js";

export interface Proportion {
  hits: number;
  trials: number;
}

/** With fewer expected in any cell of the table, the normal approximation promises too much. */
const LEAST_EXPECTED = 10;

function logChoose(n: number, k: number): number {
  return gammaln(n + 1) - gammaln(k + 1) - gammaln(n - k + 1);
}

/** The one-sided p-value that `higher` has the greater rate: the pooled z-test, or Fisher's exact test for small counts. */
export function proportionTest(higher: Proportion, lower: Proportion): number {
  const [hits, trials] = [higher.hits + lower.hits, higher.trials + lower.trials];
  const rate = hits / trials;
  if (Math.min(higher.trials, lower.trials) * Math.min(rate, 1 - rate) >= LEAST_EXPECTED) {
    const error = Math.sqrt(rate * (1 - rate) * (1 / higher.trials + 1 / lower.trials));
    return upperTail((higher.hits / higher.trials - lower.hits / lower.trials) / error);
  }
  let p = 0;
  for (let k = higher.hits; k <= Math.min(hits, higher.trials); k++) {
    p += Math.exp(logChoose(higher.trials, k) + logChoose(lower.trials, hits - k) - logChoose(trials, hits));
  }
  return Math.min(1, p);
}

/** The rate in a resample of the trials. Where the rarer outcome is common enough, that is close to normal. */
export function resampledRate({ hits, trials }: Proportion, random: Random): number {
  const rare = Math.min(hits, trials - hits);
  let drawn = 0;
  if (rare > 100) drawn = Math.max(0, rare + random.normal() * Math.sqrt(rare * (1 - rare / trials)));
  else if (rare > 0) {
    // The gaps between rare outcomes are geometric, so this takes a step for each of them and not for each trial.
    const gap = (): number => Math.floor(Math.log(1 - random.next()) / Math.log(1 - rare / trials)) + 1;
    for (let at = gap(); at <= trials; at += gap()) drawn++;
  }
  return (rare === hits ? drawn : trials - drawn) / trials;
}
