// Incremental update: a trial changes few weights, so its sums are the incumbent's plus a few columns.
import { greatestLane, Lane, leastLane, sumOfLanes, Table } from "./layout";

/** target = clip(source + up to three changed columns), in one pass. i32 may wrap on the way; the sum fits. */
function addThree(table: Table, lane: Lane, first: u32, source: usize, target: usize, floor: i32, ceiling: i32): void {
  const bytes = (<usize>table.paddedRows) << 2;
  const left = lane.changeCount - first;
  const change = lane.changes + (first << 3);
  const columnA = left > 0 ? table.columns + load<u32>(change) * bytes : source;
  const columnB = left > 1 ? table.columns + load<u32>(change, 8) * bytes : source;
  const columnC = left > 2 ? table.columns + load<u32>(change, 16) * bytes : source;
  const stepA = i32x4.splat(left > 0 ? load<i32>(change, 4) : 0);
  const stepB = i32x4.splat(left > 1 ? load<i32>(change, 12) : 0);
  const stepC = i32x4.splat(left > 2 ? load<i32>(change, 20) : 0);
  const floors = i32x4.splat(floor);
  const ceilings = i32x4.splat(ceiling);
  let low = ceilings;
  let high = floors;
  for (let at: usize = 0; at < bytes; at += 16) {
    let sum = i32x4.add(v128.load(source + at), i32x4.mul(v128.load(columnA + at), stepA));
    sum = i32x4.add(
      sum,
      i32x4.add(i32x4.mul(v128.load(columnB + at), stepB), i32x4.mul(v128.load(columnC + at), stepC)),
    );
    sum = i32x4.min_s(i32x4.max_s(sum, floors), ceilings);
    v128.store(target + at, sum);
    low = i32x4.min_s(low, sum);
    high = i32x4.max_s(high, sum);
  }
  lane.low = leastLane(low);
  lane.high = greatestLane(high);
}

function addNarrow(table: Table, lane: Lane, target: usize, floor: i32, ceiling: i32): void {
  let source = table.sums;
  let first: u32 = 0;
  for (; first + 3 < lane.changeCount; first += 3) {
    addThree(table, lane, first, source, target, i32.MIN_VALUE, i32.MAX_VALUE);
    source = target;
  }
  addThree(table, lane, first, source, target, floor, ceiling);
}

function addWide(table: Table, lane: Lane, target: usize): void {
  const bytes = (<usize>table.paddedRows) << 3;
  if (target !== table.sums) memory.copy(target, table.sums, bytes);
  for (let i: u32 = 0; i < lane.changeCount; i++) {
    const column = table.columns + load<u32>(lane.changes + (i << 3)) * bytes;
    const step = <i64>load<i32>(lane.changes + (i << 3), 4);
    for (let at: usize = 0; at < bytes; at += 8)
      store<i64>(target + at, load<i64>(target + at) + step * load<i64>(column + at));
  }
}

function clipWide(table: Table, lane: Lane): void {
  const sums = lane.wideSums;
  const keys = lane.keys;
  const ceiling = <i64>table.maxKey;
  let low = table.maxKey;
  let high = 0;
  for (let row: usize = 0, rows = <usize>table.paddedRows; row < rows; row++) {
    const key = <i32>min(max(load<i64>(sums + (row << 3)), 0), ceiling);
    store<i32>(keys + (row << 2), key);
    low = min(low, key);
    high = max(high, key);
  }
  lane.low = low;
  lane.high = high;
}

/** The candidate's clipped scores, and their range. */
export function computeKeys(table: Table, lane: Lane): void {
  if (table.wide) {
    addWide(table, lane, lane.wideSums);
    clipWide(table, lane);
  } else {
    addNarrow(table, lane, lane.keys, 0, table.maxKey);
  }
  // The padding repeats a real row, so it left the range alone; at the lowest key it adds nothing to the moments.
  for (let row = table.rows; row < table.paddedRows; row++) store<i32>(lane.keys + (row << 2), lane.low);
}

/** Wins are rare, so a trial stores no sums, and a win adds its columns again. */
export function keepSums(table: Table, lane: Lane): void {
  if (table.wide) addWide(table, lane, table.sums);
  else addNarrow(table, lane, table.sums, i32.MIN_VALUE, i32.MAX_VALUE);
}

/** Writes the keys' mean and population variance. Measuring from the lowest key makes a flat score's exactly 0. */
export function keyMoments(table: Table, lane: Lane, out: usize): void {
  const low = i32x4.splat(lane.low);
  let sums = i64x2.splat(0);
  // A square takes 60 bits, so its halves are summed apart: whole numbers, and so the same in any row order.
  let squaresLow = sums;
  let squaresHigh = sums;
  const lowHalf = i64x2.splat(0xffffffff);
  for (let at = lane.keys, end = at + (table.paddedRows << 2); at < end; at += 32) {
    const a = i32x4.sub(v128.load(at), low);
    const b = i32x4.sub(v128.load(at, 16), low);
    const pair = i32x4.add(a, b);
    sums = i64x2.add(sums, i64x2.add(v128.and(pair, lowHalf), i64x2.shr_u(pair, 32)));
    const squares = i64x2.add(
      i64x2.add(i64x2.extmul_low_i32x4_u(a, a), i64x2.extmul_high_i32x4_u(a, a)),
      i64x2.add(i64x2.extmul_low_i32x4_u(b, b), i64x2.extmul_high_i32x4_u(b, b)),
    );
    squaresLow = i64x2.add(squaresLow, v128.and(squares, lowHalf));
    squaresHigh = i64x2.add(squaresHigh, i64x2.shr_u(squares, 32));
  }
  const rows = <f64>table.rows;
  const mean = <f64>sumOfLanes(sums) / rows;
  const carried = sumOfLanes(squaresHigh) + (sumOfLanes(squaresLow) >> 32);
  const squareSum = <f64>carried * 4294967296.0 + <f64>(sumOfLanes(squaresLow) & 0xffffffff);
  store<f64>(out, <f64>lane.low + mean);
  store<f64>(out, max(0.0, squareSum / rows - mean * mean), 8);
}
