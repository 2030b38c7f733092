// Is the gain real? The best of many noisy runs is well above the first by luck alone, so luck is what it is held against.
import { medianAbsoluteDeviation } from "simple-statistics";
import { Random } from "../core/random.js";
import { baselineOf, currentOf, isBetter, measured, pValueOf } from "./standing.js";
import type { Segment } from "./state.js";
import type { LoopEvidence } from "./types.js";

const SIMULATED_LOGS = 2000;
const LONGEST_SIMULATED = 100;
/** Half of 5%, which leaves room for noise that is unlike the simulated kinds. */
const LEVEL = 0.025;

/** How often a log of pure noise has so large a gain, in MADs: under even noise or under that of timings, whose long tail is on the bad side. */
function chanceByLuck(runs: number, gain: number): number {
  const random = new Random(runs);
  const noises = [
    (): number => random.normal(),
    (): number => -Math.log(1 - random.next()),
    (): number => Math.log(1 - random.next()),
  ];
  const chances = noises.map((noise) => {
    let hits = 0;
    for (let log = 0; log < SIMULATED_LOGS; log++) {
      const values = Array.from({ length: Math.min(runs, LONGEST_SIMULATED) }, noise);
      hits += Number(values[0] - Math.min(...values) >= gain * medianAbsoluteDeviation(values));
    }
    return (hits + 1) / (SIMULATED_LOGS + 1);
  });
  return Math.min(1, Math.max(...chances) * Math.max(1, runs / LONGEST_SIMULATED));
}

/** Whether the baseline's value turns up again after a good one, as a cold cache's does: the baseline may be such a stray. */
function comesBack(values: readonly number[], baseline: number, current: number): boolean {
  const isNear = (value: number, mark: number): boolean => Math.abs(value - mark) <= Math.abs(current - baseline) / 4;
  const firstGood = values.findIndex((value) => isNear(value, current));
  const good = values.filter((value) => isNear(value, current)).length;
  return good > values.length / 2 && values.slice(firstGood).some((value) => isNear(value, baseline));
}

/** About the run that is in the tree, against the baseline. */
export function evidenceOf(segment: Segment): LoopEvidence {
  const [baseline, current] = [baselineOf(segment), currentOf(segment)];
  if (!baseline || !current || !isBetter(segment, current.metric, baseline.metric))
    return { reading: "no_gain", basis: null, p: null };
  const confirmations = segment.confirmations.filter(({ run }) => run === current.run);
  // Every rerun is pooled, so that trying again is no way to a better answer.
  const [before, after] = (["baseline_samples", "samples"] as const).map((key) => ({
    ...current,
    samples: confirmations.flatMap((each) => each[key]),
  }));
  const values = measured(segment.runs).map(({ metric }) => metric);
  const sampled = pValueOf(segment, current, baseline);
  const spread = values.length < 3 ? 0 : medianAbsoluteDeviation(values);
  const judged = (basis: LoopEvidence["basis"], p: number | null, level: number): LoopEvidence => ({
    reading: p !== null && p < level ? "likely_real" : "not_shown",
    basis,
    p,
  });
  if (confirmations.length > 0)
    return judged("rerun", Math.min(1, (pValueOf(segment, after, before) as number) * confirmations.length), 0.05);
  if (sampled !== null) return judged("samples", Math.min(1, sampled * (values.length - 1)), 0.05);
  return spread > 0 && !comesBack(values, baseline.metric, current.metric)
    ? judged("runs", chanceByLuck(values.length, Math.abs(current.metric - baseline.metric) / spread), LEVEL)
    : judged(null, null, 0);
}
