// Witness keys: where many rows are tied or clipped, each bucket takes one of its keys, from a sample, as its witness.
// Rows with that key are only counted. Just the others, the strays, have to be ranked.
import { BATCH, bucketOrigin, coarseShift, findSlots, topBucket } from "./buckets";
import { Lane } from "./layout";
import { doubledWinsInParts } from "./parts";

// A bucket's cell takes 16 bytes: its witness, and at these offsets how many rows of each class have that key.
const GOOD: usize = 4;
const BAD: usize = 8;
const MOST_SAMPLES: u32 = 16384;

/** Returns whether enough of the sample repeated a key for counting to pay. Any witness gives the exact result. */
function chooseWitnesses(lane: Lane, keys: usize, count: u32, shift: i32): bool {
  const cells = lane.histogram;
  const origin = bucketOrigin(lane, shift);
  const high = lane.high;
  const stride = max(<u32>16, count / MOST_SAMPLES);
  memory.fill(cells, 0, (topBucket(lane, shift) + 2) << 4);
  let repeats: u32 = 0;
  for (let row: u32 = 0; row < count; row += stride) {
    const key = load<i32>(keys + (row << 2));
    const cell = cells + ((((key - origin) >>> shift) + <i32>(key === high)) << 4);
    repeats += <u32>(load<i32>(cell) === key);
    store<i32>(cell, key);
  }
  return repeats * stride * 3 > count;
}

/** Counts the witnesses' rows under `label`, copies the strays to `out`, and returns how many those are. */
function countOrCopy(lane: Lane, keys: usize, count: u32, shift: i32, label: usize, out: usize): u32 {
  const slots = lane.slots;
  let next = out;
  for (let batch = keys, end = keys + (count << 2); batch < end; batch += BATCH) {
    for (let at: usize = 0, bytes = findSlots(lane, batch, end, shift, lane.histogram, 4); at < bytes; at += 4) {
      const cell = load<usize>(slots + at);
      const key = load<i32>(batch + at);
      const isStray = <u32>(key !== load<i32>(cell));
      store<u32>(cell + label, load<u32>(cell + label) + (isStray ^ 1));
      store<i32>(next, key);
      next += isStray << 2;
    }
  }
  return <u32>((next - out) >> 2);
}

/** The doubled wins among the counted rows. Leaves in each cell the counts of all the cells before it. */
function accumulateCells(lane: Lane, shift: i32): i64 {
  let wins: i64 = 0;
  let goodBelow: u32 = 0;
  let badBelow: u32 = 0;
  for (let cell = lane.histogram, end = cell + ((topBucket(lane, shift) + 2) << 4); cell < end; cell += 16) {
    const good = load<u32>(cell + GOOD);
    const bad = load<u32>(cell + BAD);
    wins += <i64>good * <i64>(2 * badBelow + bad);
    store<u32>(cell + GOOD, goodBelow);
    store<u32>(cell + BAD, badBelow);
    goodBelow += good;
    badBelow += bad;
  }
  return wins;
}

/** Over the given strays: the number of counted rows under `label` below each. None is tied with a stray. */
function countedBelow(lane: Lane, strays: usize, count: u32, shift: i32, label: usize): i64 {
  const slots = lane.slots;
  let below: i64 = 0;
  for (let batch = strays, end = strays + (count << 2); batch < end; batch += BATCH) {
    for (let at: usize = 0, bytes = findSlots(lane, batch, end, shift, lane.histogram, 4); at < bytes; at += 4) {
      const cell = load<usize>(slots + at);
      below += <i64>load<u32>(cell + ((<usize>(load<i32>(batch + at) > load<i32>(cell))) << 4) + label);
    }
  }
  return below;
}

function doubledWinsByCounting(lane: Lane, keys: usize, good: u32, bad: u32, shift: i32): i64 {
  const goodStrays = countOrCopy(lane, keys, good, shift, GOOD, lane.strays);
  const badFrom = lane.strays + (goodStrays << 2);
  const badStrays = countOrCopy(lane, keys + (good << 2), bad, shift, BAD, badFrom);
  const amongCounted = accumulateCells(lane, shift);
  const byGoodStrays = countedBelow(lane, lane.strays, goodStrays, shift, BAD);
  const overBadStrays = <i64>(good - goodStrays) * <i64>badStrays - countedBelow(lane, badFrom, badStrays, shift, GOOD);
  return (
    amongCounted + 2 * (byGoodStrays + overBadStrays) + doubledWinsInParts(lane, lane.strays, goodStrays, badStrays)
  );
}

/** The chance that a good row outscores a bad one, a tie counting half. The good rows' keys come first. */
export function auc(lane: Lane, keys: usize, good: u32, bad: u32): f64 {
  if (good === 0 || bad === 0) return f64.NaN;
  const shift = coarseShift(lane, good + bad);
  const wins = chooseWitnesses(lane, keys, good + bad, shift)
    ? doubledWinsByCounting(lane, keys, good, bad, shift)
    : doubledWinsInParts(lane, keys, good, bad);
  return <f64>wins / (2 * <f64>good * <f64>bad);
}
