// The amount held by the top k rows, without a sort: a coarse histogram finds the bucket of the k-th row,
// only that bucket's keys are looked at closely, and a masked pass adds up the amounts.
import { BATCH, bucketOrigin, bucketShift, coarseShift, findSlots, topBucket } from "./buckets";
import { Lane, PAYING, sumOfLanes, Table } from "./layout";
import { keyRange } from "./sort";

/** One histogram serves all three cuts: each bucket has a count for each pair of PAYING and VALUED bits. */
export function countPopulations(table: Table, lane: Lane): void {
  const shift = coarseShift(lane, table.paddedRows);
  const slots = lane.slots;
  const end = lane.keys + (table.paddedRows << 2);
  let populations = table.populations;
  memory.fill(lane.histogram, 0, (topBucket(lane, shift) + 1) << 4);
  for (let batch = lane.keys; batch < end; batch += BATCH) {
    for (
      let at = slots, last = slots + findSlots(lane, batch, end, shift, lane.histogram, 4);
      at < last;
      at += 16, populations += 4
    ) {
      increment(load<usize>(at) + ((<usize>load<u8>(populations)) << 2));
      increment(load<usize>(at, 4) + ((<usize>load<u8>(populations, 1)) << 2));
      increment(load<usize>(at, 8) + ((<usize>load<u8>(populations, 2)) << 2));
      increment(load<usize>(at, 12) + ((<usize>load<u8>(populations, 3)) << 2));
    }
  }
}

function increment(slot: usize): void {
  store<u32>(slot, load<u32>(slot) + 1);
}

/** Copies the population's keys in [from, from + width] to the spare buffer. */
function gather(table: Table, lane: Lane, population: i32, from: i32, width: i32): void {
  const froms = i32x4.splat(from);
  const widths = i32x4.splat(width);
  const wanted = i8x16.splat(<i8>population);
  let out = lane.spare;
  let populations = table.populations;
  for (let at = lane.keys, end = at + (table.paddedRows << 2); at < end; at += 64, populations += 16) {
    const a = i32x4.sub(v128.load(at), froms);
    const b = i32x4.sub(v128.load(at, 16), froms);
    const c = i32x4.sub(v128.load(at, 32), froms);
    const d = i32x4.sub(v128.load(at, 48), froms);
    // Unsigned, a key below the range is huge: one test rules out sixteen rows.
    if (!v128.any_true(i32x4.le_u(i32x4.min_u(i32x4.min_u(a, b), i32x4.min_u(c, d)), widths))) continue;
    const inRange = i8x16.narrow_i16x8_s(
      i16x8.narrow_i32x4_s(i32x4.le_u(a, widths), i32x4.le_u(b, widths)),
      i16x8.narrow_i32x4_s(i32x4.le_u(c, widths), i32x4.le_u(d, widths)),
    );
    let hits = i8x16.bitmask(v128.and(inRange, i8x16.eq(v128.and(v128.load(populations), wanted), wanted)));
    for (; hits; hits &= hits - 1, out += 4) store<i32>(out, load<i32>(at + (ctz(hits) << 2)));
  }
}

/** The amounts of four rows where the mask holds, as two sums. Rows outside the population have an amount of 0. */
function masked(mask: v128, first: v128, second: v128): v128 {
  return i64x2.add(
    v128.and(v128.shuffle<u32>(mask, mask, 0, 0, 1, 1), first),
    v128.and(v128.shuffle<u32>(mask, mask, 2, 2, 3, 3), second),
  );
}

/** The amounts of the rows above `cut`, plus `places` equal shares of the amounts of the `tied` rows at it. */
function sumFrom(table: Table, lane: Lane, amounts: usize, cut: i32, places: u32, tied: u32): i64 {
  const end = lane.keys + (table.paddedRows << 2);
  let above = i64x2.splat(0);
  // Where every tied row has a place, as without ties, one mask is enough.
  if (places === tied) {
    const under = i32x4.splat(cut - 1);
    for (let at = lane.keys; at < end; at += 32, amounts += 64) {
      const first = masked(i32x4.gt_s(v128.load(at), under), v128.load(amounts), v128.load(amounts, 16));
      above = i64x2.add(
        above,
        i64x2.add(first, masked(i32x4.gt_s(v128.load(at, 16), under), v128.load(amounts, 32), v128.load(amounts, 48))),
      );
    }
    return sumOfLanes(above);
  }
  const cuts = i32x4.splat(cut);
  let level = above;
  for (let at = lane.keys; at < end; at += 16, amounts += 32) {
    const keys = v128.load(at);
    const first = v128.load(amounts);
    const second = v128.load(amounts, 16);
    above = i64x2.add(above, masked(i32x4.gt_s(keys, cuts), first, second));
    level = i64x2.add(level, masked(i32x4.eq(keys, cuts), first, second));
  }
  const shared = sumOfLanes(level);
  return sumOfLanes(above) + (shared / <i64>tied) * <i64>places + ((shared % <i64>tied) * <i64>places) / <i64>tied;
}

/** The amount held by the `places` highest rows of the population; rows tied at the cut share what is left. */
export function topSum(table: Table, lane: Lane, population: i32, places: u32): i64 {
  if (places === 0) return 0;
  const shift = coarseShift(lane, table.paddedRows);
  const amounts = population === PAYING ? table.start : table.ltv;
  const top = topBucket(lane, shift);
  let bucket = top;
  let count: u32 = 0;
  for (; ; bucket--) {
    const counts = lane.histogram + (bucket << 4);
    count = load<u32>(counts + (population << 2)) + load<u32>(counts, 12);
    if (count >= places) break;
    places -= count;
  }
  if (bucket === top || bucket === 0)
    return sumFrom(table, lane, amounts, bucket === 0 ? lane.low : lane.high, places, count);
  const from = bucketOrigin(lane, shift) + (bucket << shift);
  gather(table, lane, population, from, min((1 << shift) - 1, lane.high - 1 - from));

  // Radix select: narrow the gathered keys, 32 buckets at a time, until those left are all equal.
  const keys = lane.spare;
  const digits = lane.digits;
  for (let range = keyRange(keys, count); <i32>range !== <i32>(range >> 32); range = keyRange(keys, count)) {
    const low = <i32>range;
    const fine = bucketShift(<i32>(range >> 32) - low, 32);
    const end = keys + (count << 2);
    memory.fill(digits, 0, 128);
    for (let at = keys; at < end; at += 4) increment(digits + (((load<i32>(at) - low) >> fine) << 2));
    for (bucket = 31; ; bucket--) {
      count = load<u32>(digits + (bucket << 2));
      if (count >= places) break;
      places -= count;
    }
    for (let at = keys, out = keys; at < end; at += 4) {
      const key = load<i32>(at);
      store<i32>(out, key);
      out += (<usize>((key - low) >> fine === bucket)) << 2;
    }
  }
  return sumFrom(table, lane, amounts, load<i32>(keys), places, count);
}
