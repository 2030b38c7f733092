// Move only the movers: a trial changes the tier of few rows, so the tier sums are the incumbent's, corrected.
import { Lane, Table } from "./layout";

/** Puts every row in the lowest tier. The next trial moves each to its own. */
export function resetTiers(table: Table): void {
  memory.fill(table.tiers, 0, table.paddedRows);
  memory.fill(table.cells, 0, table.tierCount * table.tierBytes);
  for (let row: usize = 0; row < table.paddedRows; row++) {
    const cell = table.cells + load<u16>(table.classes + (row << 1));
    store<i64>(cell, load<i64>(cell) + load<i64>(table.start + (row << 3)));
    store<i64>(cell, load<i64>(cell, 8) + load<i64>(table.change + (row << 3)), 8);
    store<i64>(cell, load<i64>(cell, 16) + 1, 16);
  }
}

/** Writes each row's tier: how many cut-offs its key has reached. */
function assignTiers(table: Table, lane: Lane): void {
  const cutoffs = table.cutoffs;
  const cutoffsEnd = cutoffs + ((table.tierCount - 1) << 2);
  const top = i8x16.splat(<i8>(table.tierCount - 1));
  let keys = lane.keys;
  for (let at = lane.tiers, end = at + table.paddedRows; at < end; at += 16, keys += 64) {
    const a = v128.load(keys);
    const b = v128.load(keys, 16);
    const c = v128.load(keys, 32);
    const d = v128.load(keys, 48);
    let tiers = top;
    for (let next = cutoffs; next < cutoffsEnd; next += 4) {
      const cutoff = v128.load32_splat(next);
      const first = i16x8.narrow_i32x4_s(i32x4.gt_s(cutoff, a), i32x4.gt_s(cutoff, b));
      const second = i16x8.narrow_i32x4_s(i32x4.gt_s(cutoff, c), i32x4.gt_s(cutoff, d));
      tiers = i8x16.add(tiers, i8x16.narrow_i16x8_s(first, second));
    }
    v128.store(at, tiers);
  }
}

function changedRows(before: usize, after: usize): u64 {
  return <u64>i8x16.bitmask(i8x16.ne(v128.load(before), v128.load(after)));
}

export function moveRows(table: Table, lane: Lane): void {
  assignTiers(table, lane);
  const cells = lane.cells;
  const tierBytes = <usize>table.tierBytes;
  const before = table.tiers;
  const after = lane.tiers;
  const classes = table.classes;
  const start = table.start;
  const change = table.change;
  memory.copy(cells, table.cells, table.tierCount * tierBytes);
  // 64 rows a mask: the loop over its bits mispredicts once, however many rows moved.
  for (let block: usize = 0, rows = <usize>table.paddedRows; block < rows; block += 64) {
    let moved =
      changedRows(before + block, after + block) |
      (changedRows(before + block + 16, after + block + 16) << 16) |
      (changedRows(before + block + 32, after + block + 32) << 32) |
      (changedRows(before + block + 48, after + block + 48) << 48);
    for (; moved; moved &= moved - 1) {
      const row = block + <usize>ctz(moved);
      const cell = cells + load<u16>(classes + (row << 1));
      const from = cell + <usize>load<u8>(before + row) * tierBytes;
      const to = cell + <usize>load<u8>(after + row) * tierBytes;
      const amounts = v128.load64_lane(change + (row << 3), v128.load64_zero(start + (row << 3)), 1);
      v128.store(from, i64x2.sub(v128.load(from), amounts));
      v128.store(to, i64x2.add(v128.load(to), amounts));
      store<i64>(from, load<i64>(from, 16) - 1, 16);
      store<i64>(to, load<i64>(to, 16) + 1, 16);
    }
  }
}

/** Adds the cells up into the totals that the metrics divide, tier by tier. */
export function foldTotals(table: Table, lane: Lane, out: usize): void {
  for (let tier: u32 = 0; tier < table.tierCount; tier++) {
    const cells = lane.cells + tier * table.tierBytes;
    let term = table.terms;
    for (let total: u32 = 0; total < table.totalCount; total++, out += 8) {
      let sum: i64 = 0;
      for (const end = table.terms + (load<u32>(table.termEnds + (total << 2)) << 2); term < end; term += 4) {
        sum += load<i64>(cells + load<u32>(term));
      }
      store<f64>(out, <f64>sum);
    }
  }
}

export function keepTiers(table: Table, lane: Lane): void {
  memory.copy(table.tiers, lane.tiers, table.paddedRows);
  memory.copy(table.cells, lane.cells, table.tierCount * table.tierBytes);
}
