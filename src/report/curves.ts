// The numbers behind the charts that need the data.
import { UNIT } from "../core/model/features.js";
import { rank } from "../core/stats/ranking.js";
import type { Point } from "./charts.js";

const RESOLUTION = 1 / 200;
const BINS = 40;

/** The running shares of two amounts, from the highest score down. Tied scores make one straight stretch. */
export function runningShares(
  scores: Float64Array,
  across: (row: number) => number,
  up: (row: number) => number,
): Point[] {
  const { order, starts } = rank(scores);
  const totals = [across, up].map((amount) => order.reduce((sum, row) => sum + amount(row), 0));
  const points: Point[] = [[0, 0]];
  let [x, y] = [0, 0];
  for (let run = 0; run < starts.length - 1; run++) {
    for (let at = starts[run]; at < starts[run + 1]; at++) {
      x += across(order[at]) / totals[0];
      y += up(order[at]) / totals[1];
    }
    const [lastX, lastY] = points[points.length - 1];
    if (x - lastX + y - lastY >= RESOLUTION) points.push([x, y]);
  }
  return [...points, [1, 1]];
}

export function histogram(scores: Float64Array, maxScore: number): { from: number; to: number; accounts: number }[] {
  const bins = Array.from({ length: BINS }, (_, i) => ({
    from: (i * maxScore) / BINS,
    to: ((i + 1) * maxScore) / BINS,
    accounts: 0,
  }));
  for (const score of scores) bins[Math.min(BINS - 1, Math.floor((score / UNIT / maxScore) * BINS))].accounts++;
  return bins;
}
