// AUC without a sort. The smaller class is dealt into buckets by the high bits of its keys. A row of the larger
// class is then above every earlier bucket, and is compared exactly only with the few keys in its own.
import { bucketShift, Lane, powerOfTwoAtLeast } from "./layout";
import { countBelow, radixSort } from "./sort";

/** Bytes of keys that one look covers. Keys past the bucket's end are larger, so they need no mask. */
const WINDOW: usize = 32;
/** A bucket of more bytes than this (ties, clipping, a skewed score) is sorted, and searched by halves. */
const CROWDED: usize = 128;

/** Counting sort by bucket. Afterwards bucket b spans the byte offsets starts[b] to starts[b + 1] of `sorted`. */
function deal(lane: Lane, keys: usize, count: u32, shift: i32): void {
  const low = lane.low;
  const starts = lane.starts;
  const sorted = lane.sorted;
  const startsEnd = starts + ((((lane.high - low) >> shift) + 2) << 2);
  const end = keys + (count << 2);
  memory.fill(starts, 0, startsEnd - starts + 16);
  for (let at = keys; at < end; at += 4) {
    const slot = starts + (((load<i32>(at) - low) >> shift) << 2);
    store<u32>(slot, load<u32>(slot) + 4);
  }
  const zero = i32x4.splat(0);
  let carry = zero;
  let largest = zero;
  for (let slot = starts; slot < startsEnd; slot += 16) {
    let sums = v128.load(slot);
    largest = i32x4.max_s(largest, sums);
    sums = i32x4.add(sums, v128.shuffle<u32>(zero, sums, 3, 4, 5, 6));
    sums = i32x4.add(sums, v128.shuffle<u32>(zero, sums, 2, 3, 4, 5));
    v128.store(slot, i32x4.add(sums, carry));
    carry = i32x4.add(carry, v128.shuffle<u32>(sums, sums, 3, 3, 3, 3));
  }
  for (let at = keys; at < end; at += 4) {
    const key = load<i32>(at);
    const slot = starts + (((key - low) >> shift) << 2);
    const place = load<usize>(slot) - 4;
    store<usize>(slot, place);
    store<i32>(sorted + place, key);
  }
  v128.store(sorted + (count << 2), i32x4.splat(i32.MAX_VALUE));
  v128.store(sorted + (count << 2), i32x4.splat(i32.MAX_VALUE), 16);
  if (!v128.any_true(i32x4.gt_s(largest, i32x4.splat(<i32>CROWDED)))) return;
  for (let slot = starts; slot < startsEnd - 4; slot += 4) {
    const size = load<usize>(slot, 4) - load<usize>(slot);
    if (size > CROWDED) radixSort(sorted + load<usize>(slot), <u32>(size >> 2), lane.spare, lane.digits);
  }
}

/** Over the given keys: twice the number of dealt keys below each, plus the number tied with it. */
function doubledRankSum(lane: Lane, keys: usize, count: u32, shift: i32): i64 {
  const low = lane.low;
  const starts = lane.starts;
  const sorted = lane.sorted;
  let earlierBytes: i64 = 0;
  let inCrowds: i64 = 0;
  // A true comparison is -1 in its lane, so these count downward.
  let below = i32x4.splat(0);
  let above = below;
  let looks: i64 = 0;
  for (let at = keys, end = keys + (count << 2); at < end; at += 4) {
    const key = load<i32>(at);
    const slot = starts + (((key - low) >> shift) << 2);
    const offset = load<usize>(slot);
    let from = sorted + offset;
    const to = sorted + load<usize>(slot, 4);
    earlierBytes += <i64>offset;
    if (to - from > CROWDED) {
      const first = load<i32>(from);
      if (first === load<i32>(to - 4)) inCrowds += <i64>((to - from) >> 2) * (<i64>(first < key) + <i64>(first <= key));
      else inCrowds += <i64>(countBelow(from, to, key) + countBelow(from, to, key + 1));
      continue;
    }
    const probe = v128.load32_splat(at);
    do {
      const a = v128.load(from);
      const b = v128.load(from, 16);
      below = i32x4.add(below, i32x4.add(i32x4.gt_s(probe, a), i32x4.gt_s(probe, b)));
      above = i32x4.add(above, i32x4.add(i32x4.gt_s(a, probe), i32x4.gt_s(b, probe)));
      looks++;
      from += WINDOW;
    } while (from < to);
  }
  // A key seen counts 1 if tied, one more if below, and one less if above.
  const lead = i32x4.sub(above, below);
  const leads =
    <i64>i32x4.extract_lane(lead, 0) +
    <i64>i32x4.extract_lane(lead, 1) +
    <i64>i32x4.extract_lane(lead, 2) +
    <i64>i32x4.extract_lane(lead, 3);
  return (earlierBytes >> 1) + inCrowds + looks * <i64>(WINDOW >> 2) + leads;
}

/** The chance that a good row outscores a bad one, a tie counting half. The good rows' keys come first. */
export function auc(lane: Lane, keys: usize, good: u32, bad: u32): f64 {
  if (good === 0 || bad === 0) return f64.NaN;
  const badKeys = keys + (good << 2);
  const doubledPairs = 2 * <i64>good * <i64>bad;
  const shift = bucketShift(lane.high - lane.low, powerOfTwoAtLeast(min(good, bad)) << 1);
  if (bad <= good) {
    deal(lane, badKeys, bad, shift);
    return <f64>doubledRankSum(lane, keys, good, shift) / <f64>doubledPairs;
  }
  deal(lane, keys, good, shift);
  return <f64>(doubledPairs - doubledRankSum(lane, badKeys, bad, shift)) / <f64>doubledPairs;
}
