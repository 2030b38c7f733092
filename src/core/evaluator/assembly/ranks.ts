// Ranks without a sort. The smaller class is dealt into buckets by the high bits of its keys. A row of the larger
// class is then above every earlier bucket, and is compared exactly only with the few keys in its own.
import { BATCH, bucketShift, findSlots, powerOfTwoAtLeast, sizeBuckets, topBucket } from "./buckets";
import { Lane, sumOfWords } from "./layout";
import { countBelow, sortKeys } from "./sort";

/** Bytes of keys that one look covers. Keys past the bucket's end are larger, so they need no mask. */
const WINDOW: usize = 32;

/** Turns each bucket's size into its end. Lists in `crowds` the groups of four buckets with one wider than a window. */
function accumulate(starts: usize, startsEnd: usize, crowds: usize): usize {
  const zero = i32x4.splat(0);
  const window = i32x4.splat(<i32>WINDOW);
  let carry = zero;
  for (let slot = starts; slot < startsEnd; slot += 16) {
    let sums = v128.load(slot);
    store<usize>(crowds, slot);
    crowds += (<usize>v128.any_true(i32x4.gt_s(sums, window))) << 2;
    sums = i32x4.add(sums, v128.shuffle<u32>(zero, sums, 3, 4, 5, 6));
    sums = i32x4.add(sums, v128.shuffle<u32>(zero, sums, 2, 3, 4, 5));
    v128.store(slot, i32x4.add(sums, carry));
    carry = i32x4.add(carry, v128.shuffle<u32>(sums, sums, 3, 3, 3, 3));
  }
  return crowds;
}

/**
 * Counting sort by bucket. Afterwards bucket b spans the byte offsets starts[b] to starts[b + 1] of `sorted`,
 * and a bucket wider than a window is in order.
 */
function deal(lane: Lane, keys: usize, count: u32, shift: i32): void {
  const starts = lane.starts;
  const sorted = lane.sorted;
  const slots = lane.slots;
  const startsEnd = starts + ((topBucket(lane, shift) + 2) << 2);
  const end = keys + (count << 2);
  memory.fill(starts, 0, startsEnd - starts + 16);
  sizeBuckets(lane, keys, count, shift, starts, 2);
  const crowdsEnd = accumulate(starts, startsEnd, lane.crowds);
  for (let batch = keys; batch < end; batch += BATCH) {
    for (let at: usize = 0, bytes = findSlots(lane, batch, end, shift, starts, 2); at < bytes; at += 4) {
      const slot = load<usize>(slots + at);
      const place = load<usize>(slot) - 4;
      store<usize>(slot, place);
      store<i32>(sorted + place, load<i32>(batch + at));
    }
  }
  v128.store(sorted + (count << 2), i32x4.splat(i32.MAX_VALUE));
  v128.store(sorted + (count << 2), i32x4.splat(i32.MAX_VALUE), 16);
  for (let crowd = lane.crowds; crowd < crowdsEnd; crowd += 4) {
    for (let slot = load<usize>(crowd), last = min(slot + 16, startsEnd - 4); slot < last; slot += 4) {
      const size = load<usize>(slot, 4) - load<usize>(slot);
      if (size > WINDOW) sortKeys(sorted + load<usize>(slot), <u32>(size >> 2), lane.spare, lane.digits);
    }
  }
}

/** Over the given keys: twice the number of dealt keys below each, plus the number tied with it. */
function doubledRankSum(lane: Lane, keys: usize, count: u32, shift: i32): i64 {
  const sorted = lane.sorted;
  const slots = lane.slots;
  const end = keys + (count << 2);
  // A key in the window counts 1 if tied, one more if below and one less if above. A true comparison is -1.
  let lead = i32x4.splat(0);
  let bytes: i64 = 0;
  for (let batch = keys; batch < end; batch += BATCH) {
    // Branch-free deferral: a row whose bucket outruns the window is only noted here, and finished below.
    let deferred = lane.digits;
    for (let at: usize = 0, last = findSlots(lane, batch, end, shift, lane.starts, 2); at < last; at += 4) {
      const slot = load<usize>(slots + at);
      const offset = load<usize>(slot);
      const probe = v128.load32_splat(batch + at);
      const a = v128.load(sorted + offset);
      const b = v128.load(sorted + offset, 16);
      lead = i32x4.add(
        lead,
        i32x4.sub(
          i32x4.add(i32x4.gt_s(a, probe), i32x4.gt_s(b, probe)),
          i32x4.add(i32x4.gt_s(probe, a), i32x4.gt_s(probe, b)),
        ),
      );
      bytes += <i64>(offset << 1);
      store<usize>(deferred, at);
      deferred += (<usize>(load<usize>(slot, 4) - offset > WINDOW)) << 2;
    }
    for (let next = lane.digits; next < deferred; next += 4) {
      const key = load<i32>(batch + load<usize>(next));
      const slot = load<usize>(slots + load<usize>(next));
      const from = sorted + load<usize>(slot) + WINDOW;
      const to = sorted + load<usize>(slot, 4);
      const first = load<i32>(from);
      if (first === load<i32>(to - 4)) bytes += <i64>((to - from) * (<usize>(first < key) + <usize>(first <= key)));
      else bytes += (<i64>(countBelow(from, to, key) + countBelow(from, to, key + 1))) << 2;
    }
  }
  return (bytes >> 2) + <i64>count * <i64>(WINDOW >> 2) + sumOfWords(lead);
}

/** Twice the number of pairs in which the good row is higher, plus those tied. The good rows' keys come first. */
export function doubledWins(lane: Lane, keys: usize, good: u32, bad: u32): i64 {
  if (good === 0 || bad === 0) return 0;
  const badKeys = keys + (good << 2);
  const shift = bucketShift(lane.high - lane.low, powerOfTwoAtLeast(min(good, bad)) << 1);
  if (bad <= good) {
    deal(lane, badKeys, bad, shift);
    return doubledRankSum(lane, keys, good, shift);
  }
  deal(lane, keys, good, shift);
  return 2 * <i64>good * <i64>bad - doubledRankSum(lane, badKeys, bad, shift);
}
