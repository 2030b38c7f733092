// Buckets by the high bits of a key. The lowest and the highest key each get a bucket of their own,
// because that is where clipping piles rows up, and a bucket of one key needs no closer look.
import { COARSE_BUCKETS } from "../protocol";
import { Lane } from "./layout";

/** Bytes of keys whose slots are found at a time: few enough to stay in the fastest cache. */
export const BATCH: usize = 2048;

export function powerOfTwoAtLeast(value: u32): u32 {
  return value <= 1 ? 1 : (<u32>1) << (32 - clz(value - 1));
}

/** The smallest shift that sorts `span + 1` consecutive keys into at most `buckets` (a power of two) buckets. */
export function bucketShift(span: i32, buckets: u32): i32 {
  return max(0, 32 - clz(span) - <i32>ctz(buckets));
}

/** The shift for `lane.histogram`: about sixteen rows a bucket. */
export function coarseShift(lane: Lane, rows: u32): i32 {
  return bucketShift(lane.high - lane.low, min(powerOfTwoAtLeast(rows >> 4), <u32>COARSE_BUCKETS));
}

/** Where bucket 0 would start, if it were as wide as the others: it ends with the lowest key. */
export function bucketOrigin(lane: Lane, shift: i32): i32 {
  return lane.low + 1 - (1 << shift);
}

/** The highest key's bucket. */
export function topBucket(lane: Lane, shift: i32): i32 {
  return ((lane.high - bucketOrigin(lane, shift)) >>> shift) + 1;
}

/**
 * Writes to `lane.slots` the address of each key's counter in `table`, whose counters take 2^`widthBits` bytes,
 * for one batch of the keys from `keys` to `end`. Returns how many bytes of keys that was.
 */
export function findSlots(lane: Lane, keys: usize, end: usize, shift: i32, table: usize, widthBits: i32): usize {
  const bytes = min(BATCH, end - keys);
  const origin = i32x4.splat(bucketOrigin(lane, shift));
  const high = i32x4.splat(lane.high);
  const base = i32x4.splat(<i32>table);
  const slots = lane.slots;
  for (let at: usize = 0; at < bytes; at += 16) {
    const four = v128.load(keys + at);
    const buckets = i32x4.sub(i32x4.shr_u(i32x4.sub(four, origin), shift), i32x4.eq(four, high));
    v128.store(slots + at, i32x4.add(base, i32x4.shl(buckets, widthBits)));
  }
  return bytes;
}

/** Adds to each key's counter in `table` the four bytes that the key takes. */
export function sizeBuckets(lane: Lane, keys: usize, count: u32, shift: i32, table: usize, widthBits: i32): void {
  const slots = lane.slots;
  for (let batch = keys, end = keys + (count << 2); batch < end; batch += BATCH) {
    for (let at = slots, last = slots + findSlots(lane, batch, end, shift, table, widthBits); at < last; at += 4) {
      const counter = load<usize>(at);
      store<u32>(counter, load<u32>(counter) + 4);
    }
  }
}
