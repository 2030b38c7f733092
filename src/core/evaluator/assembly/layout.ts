// The host writes these records field by field, in this order (see ../memory.ts). Every field is 32 bits.
// Row arrays are padded to whole blocks of 64 rows. The kernel allocates nothing.

/** The frozen data and the incumbent's state, shared by all threads. Only `keep` and `reset` write to it. */
@unmanaged
export class Table {
  rows: u32;
  paddedRows: u32;
  /** 0: feature values and sums are i32. 1: they could overflow that, and are i64. */
  wide: u32;
  maxKey: i32;
  columns: usize;
  sums: usize;

  tierCount: u32;
  cutoffs: usize;
  /** u8 a row: the incumbent's tier. */
  tiers: usize;
  /** For each tier and each class of row, a cell of four i64: Σ start, Σ change, count, unused. */
  cells: usize;
  tierBytes: u32;
  /** u16 a row: the offset of its class's cell within a tier. */
  classes: usize;
  totalCount: u32;
  /** Each total is a run of `terms`, which are offsets within a tier; `termEnds` closes each run. */
  termEnds: usize;
  terms: usize;

  /** Amounts are whole i64 units, so a sum is the same in any order and subtraction leaves no dust. */
  start: usize;
  change: usize;
  ltv: usize;
  /** u8 a row: PAYING and VALUED bits. */
  populations: usize;
  payingRows: u32;
  valuedRows: u32;

  /** Rows are stored with the retained first, then the lost, then the unknown. */
  retainedRows: u32;
  lostRows: u32;
  /** The same order for the churn column, as u32 row numbers; 0 where churned just means not retained. */
  churnOrder: usize;
  stayedRows: u32;
  churnedRows: u32;
}

/** One thread's candidate: what it was asked, its scratch space and its results. */
@unmanaged
export class Lane {
  state: i32;
  passes: u32;
  changeCount: u32;
  /** The least and greatest key. */
  low: i32;
  high: i32;
  /** i32 pairs: a feature and the change in its weight. */
  changes: usize;
  results: usize;
  /** i32 a row: the score in millionths. */
  keys: usize;
  wideSums: usize;
  tiers: usize;
  cells: usize;
  sorted: usize;
  starts: usize;
  spare: usize;
  strays: usize;
  parts: usize;
  parted: usize;
  reordered: usize;
  histogram: usize;
  digits: usize;
  slots: usize;
  crowds: usize;
}

export const PAYING = 1;
export const VALUED = 2;

export function sumOfWords(vector: v128): i64 {
  return sumOfLanes(i64x2.add(i64x2.extend_low_i32x4_s(vector), i64x2.extend_high_i32x4_s(vector)));
}

export function sumOfLanes(vector: v128): i64 {
  return i64x2.extract_lane(vector, 0) + i64x2.extract_lane(vector, 1);
}

export function leastLane(vector: v128): i32 {
  return min(
    min(i32x4.extract_lane(vector, 0), i32x4.extract_lane(vector, 1)),
    min(i32x4.extract_lane(vector, 2), i32x4.extract_lane(vector, 3)),
  );
}

export function greatestLane(vector: v128): i32 {
  return ~leastLane(v128.not(vector));
}
