// When a challenger is promoted, run again or dropped. No files and no clock, so the simulation in bench/ runs this very code.
import { proportionTest } from "../core/stats/proportions.js";

/** People, not messages. */
export interface Counts {
  contacted: number;
  replies: number;
  bounces: number;
  unsubscribes: number;
}

export type Decision = "promote" | "continue" | "drop";

export const MOST_ROUNDS = 4;
/** In standard errors: the lead that wins at once, that wins in the last round, and that earns another round. */
const LEAD = { wins: 1.65, winsAtLast: 1, goesOn: 0.3 };
/** A handful of replies can give any lead at all. */
const LEAST_REPLIES = 5;
const HARM_P = 0.05;

export function added(rounds: readonly Counts[]): Counts {
  const total = (key: keyof Counts): number => rounds.reduce((sum, each) => sum + each[key], 0);
  return {
    contacted: total("contacted"),
    replies: total("replies"),
    bounces: total("bounces"),
    unsubscribes: total("unsubscribes"),
  };
}

/** What the challenger has clearly more of. */
export function harmOf(baseline: Counts, challenger: Counts): string | undefined {
  return (["bounces", "unsubscribes"] as const).find((key) => {
    const [theirs, own] = [baseline, challenger].map((arm) => ({
      hits: Math.min(arm[key], arm.contacted),
      trials: arm.contacted,
    }));
    return own.hits > 0 && proportionTest(own, theirs) < HARM_P;
  });
}

/** The counts are those of all the rounds in which these two emails have met. */
export function decide(baseline: Counts, challenger: Counts, round: number): { decision: Decision; reason: string } {
  const harm = harmOf(baseline, challenger);
  if (harm) return { decision: "drop", reason: `it has clearly more ${harm}` };
  const rate = (baseline.replies + challenger.replies) / (baseline.contacted + challenger.contacted);
  const error = Math.sqrt(rate * (1 - rate) * (1 / baseline.contacted + 1 / challenger.contacted));
  const lead = (challenger.replies / challenger.contacted - baseline.replies / baseline.contacted) / error || 0;
  const isLast = round >= MOST_ROUNDS;
  if (lead >= (isLast ? LEAD.winsAtLast : LEAD.wins) && challenger.replies >= LEAST_REPLIES)
    return { decision: "promote", reason: "more people replied to it, by more than is usual for luck" };
  if (isLast) return { decision: "drop", reason: `it is not clearly ahead after ${MOST_ROUNDS} rounds` };
  return lead >= LEAD.goesOn
    ? { decision: "continue", reason: "it is ahead, but that could be luck" }
    : { decision: "drop", reason: "it is not ahead" };
}
