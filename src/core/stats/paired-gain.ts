import { isAuc, type Objective } from "../evaluator/metrics.js";
import { allRows, clamp, countDistinct, moments, quantileOfSorted, sum } from "../numbers.js";
import { Random } from "../random.js";
import type { Groups } from "./auc.js";
import { pairedAucGain } from "./auc.js";
import { endSum, type Ranking, rank } from "./ranking.js";

export const Z_95 = 1.959963984540054;

export interface PairedGain {
  /** Null where the objective has no value on these rows. */
  gain: number | null;
  /** The 95% interval; null where there are too few rows for one. */
  interval: [number, number] | null;
}

/** Below these, the intervals' large-sample reasoning fails, and would promise too much. */
const LEAST_PER_LABEL = 5;
const LEAST_AMOUNTS = 20;

function bootstrapGain(
  objective: Objective,
  before: Float64Array,
  after: Float64Array,
  amounts: Float64Array,
  seed: number,
  groups: Groups = { of: allRows(amounts.length), count: amounts.length },
): PairedGain {
  const rows = amounts.length;
  if (rows === 0) return { gain: null, interval: null };
  const [old, fresh] = [rank(before), rank(after)];
  const copies = new Uint8Array(rows).fill(1);
  const gainNow = (): number => {
    const size = sum(copies);
    if (objective === "tier_separation") {
      const quarter = Math.ceil(size / 4);
      const ratio = (ranking: Ranking): number =>
        endSum(ranking, amounts, copies, quarter, true) / endSum(ranking, amounts, copies, quarter, false);
      return ratio(fresh) - ratio(old);
    }
    let total = 0;
    for (let row = 0; row < rows; row++) total += copies[row] * amounts[row];
    const fifth = Math.ceil(size / 5);
    return (endSum(fresh, amounts, copies, fifth, true) - endSum(old, amounts, copies, fifth, true)) / total;
  };
  const gain = gainNow();
  if (groups.count < LEAST_AMOUNTS) return { gain, interval: null };

  const random = new Random(seed);
  const drawn = new Uint8Array(groups.count);
  const gains = new Float64Array(clamp(Math.round(3e7 / rows), 100, 1000)).map(() => {
    drawn.fill(0);
    for (let draw = 0; draw < groups.count; draw++) drawn[random.below(groups.count)]++;
    for (let row = 0; row < rows; row++) copies[row] = drawn[groups.of[row]];
    return gainNow();
  });
  // With many rows there are too few resamples for percentiles, but then the gain is close to normal.
  const margin = Z_95 * moments(gains).deviation;
  if (gains.length < 1000) return { gain, interval: [gain - margin, gain + margin] };
  gains.sort();
  return {
    gain,
    interval: [Math.min(gain, quantileOfSorted(gains, 0.025)), Math.max(gain, quantileOfSorted(gains, 0.975))],
  };
}

/** The objective's gain from one score to another. `outcome` is the label or amount of each row, and has no blanks. */
export function pairedGain(
  objective: Objective,
  before: Float64Array,
  after: Float64Array,
  outcome: Float64Array,
  seed: number,
  groups?: Groups,
): PairedGain {
  if (!isAuc(objective)) return bootstrapGain(objective, before, after, outcome, seed, groups);
  const rarer = rarerOutcome(outcome, groups);
  if (rarer === 0) return { gain: null, interval: null };
  const { gain, variance } = pairedAucGain(before, after, outcome, groups);
  const margin = Z_95 * Math.sqrt(variance);
  return { gain, interval: rarer < LEAST_PER_LABEL ? null : [gain - margin, gain + margin] };
}

/** How many accounts have the rarer of the two labels. */
export function rarerOutcome(labels: Float64Array, groups?: Groups): number {
  if (!groups) return Math.min(sum(labels), labels.length - sum(labels));
  return Math.min(...[0, 1].map((label) => countDistinct(groups.of.filter((_, row) => labels[row] === label))));
}

/** What a score that is the same for every account gets. */
export function chanceValue(objective: Objective, rows: number): number {
  return isAuc(objective) ? 0.5 : objective === "tier_separation" ? 1 : Math.ceil(rows / 5) / rows;
}
