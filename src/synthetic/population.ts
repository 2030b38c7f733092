import type { Random } from "../core/random.js";

export type Cell = number | string | null;

/** A made-up kind of customer base, with signals planted in it. */
export interface Population {
  /** The objective that it was made for. */
  metric: string;
  /** What the planted numbers are. */
  effectsOn: string;
  planted: Record<string, number>;
  story: string;
  /** One account's features, and what they imply: the log-odds of being retained, and the log of its MRR's multiple. */
  draw(random: Random): { features: Record<string, Cell>; retention: number; size: number };
}

export function sigmoid(logOdds: number): number {
  return 1 / (1 + Math.exp(-logOdds));
}

export function flag(random: Random, share: number): number {
  return Number(random.chance(share));
}

/** In 0..1, to four places. A `skew` above 1 leans toward 0. */
export function fraction(random: Random, skew = 1): number {
  return Math.round(random.next() ** skew * 1e4) / 1e4;
}

export function plantedSum(planted: Record<string, number>, values: Record<string, number>): number {
  let sum = 0;
  for (const name in planted) sum += planted[name] * values[name];
  return sum;
}
