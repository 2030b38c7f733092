import { countDistinct, moments, pick, rowsWhere, sum } from "../numbers.js";
import { MidRanks } from "./mid-ranks.js";

function byLabel(scores: Float64Array, labels: Float64Array, label: number): Float64Array {
  return pick(
    scores,
    rowsWhere(scores.length, (row) => labels[row] === label && !Number.isNaN(scores[row])),
  );
}

/** Turns each score into the share of the others that are below it, a tie counting half. */
function placements(scores: Float64Array, others: MidRanks): Float64Array {
  for (let i = 0; i < scores.length; i++) scores[i] = others.of(scores[i]) / others.size;
  return scores;
}

/** The chance that a row labelled 1 outscores one labelled 0. Rows with a NaN in either array are left out. */
export function aucOf(scores: Float64Array, labels: Float64Array): { auc: number; good: number; bad: number } {
  const good = byLabel(scores, labels, 1);
  const bad = new MidRanks(byLabel(scores, labels, 0));
  return {
    auc: sum(placements(good, bad)) / good.length,
    good: good.length,
    bad: bad.size,
  };
}

/** Each row's account, numbered from 0. */
export interface Groups {
  of: Uint32Array;
  count: number;
}

/**
 * The gain in AUC from one score to another on the same rows, and its variance (DeLong, DeLong and Clarke-Pearson, 1988).
 * With `groups`, each group's rows count as one observation (the cluster-robust form, after Obuchowski, 1997).
 */
export function pairedAucGain(
  before: Float64Array,
  after: Float64Array,
  labels: Float64Array,
  groups?: Groups,
): { gain: number; variance: number } {
  let gain = 0;
  let variance = 0;
  const influences = new Float64Array(groups?.count ?? 0);
  for (const label of [0, 1]) {
    const [old, changes] = [before, after].map((scores) =>
      placements(byLabel(scores, labels, label), new MidRanks(byLabel(scores, labels, 1 - label))),
    );
    for (let i = 0; i < changes.length; i++) changes[i] -= old[i];
    const { n, mean, deviation } = moments(changes);
    variance += deviation ** 2 / (n - 1);
    gain = mean;
    if (!groups) continue;
    const members = groups.of.filter((_, row) => labels[row] === label);
    const size = countDistinct(members);
    // A bad row's placement rises as the AUC falls.
    const scale = ((label === 1 ? 1 : -1) * Math.sqrt(size / (size - 1))) / n;
    for (const [i, group] of members.entries()) influences[group] += (changes[i] - mean) * scale;
  }
  return { gain, variance: groups ? sum(influences.map((influence) => influence ** 2)) : variance };
}
