import { countBelow } from "../numbers.js";

/** Rows from the highest score down, in runs of equal score. Run `i` is `order[starts[i]]` up to `order[starts[i + 1]]`. */
export interface Ranking {
  order: Uint32Array;
  starts: number[];
}

export function rank(scores: Float64Array): Ranking {
  const sorted = scores.map((score) => -score).sort();
  const placed = new Uint32Array(scores.length);
  const order = new Uint32Array(scores.length);
  for (let row = 0; row < scores.length; row++) {
    const start = countBelow(sorted, -scores[row]);
    order[start + placed[start]++] = row;
  }
  const starts: number[] = [];
  for (let at = 0; at < scores.length; at += placed[at]) starts.push(at);
  starts.push(scores.length);
  return { order, starts };
}

/** The amount held by the top (or bottom) `places` rows, each taken `copies[row]` times. Ties share what is left. */
export function endSum(
  { order, starts }: Ranking,
  amounts: Float64Array,
  copies: Uint8Array,
  places: number,
  fromTop: boolean,
): number {
  let sum = 0;
  const runs = starts.length - 1;
  for (let step = 0, left = places; step < runs && left > 0; step++) {
    const run = fromTop ? step : runs - 1 - step;
    let rows = 0;
    let amount = 0;
    for (let at = starts[run]; at < starts[run + 1]; at++) {
      rows += copies[order[at]];
      amount += copies[order[at]] * amounts[order[at]];
    }
    sum += rows <= left ? amount : (amount * left) / rows;
    left -= rows;
  }
  return sum;
}
