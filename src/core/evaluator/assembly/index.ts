import {
  LANE_ABSENT,
  LANE_BUSY,
  LANE_CLOSED,
  LANE_IDLE,
  LANE_OFFERED,
  PASS_AUC_CHURN,
  PASS_AUC_RETAIN,
  PASS_CAPTURE,
  PASS_MOMENTS,
  PASS_SEPARATION,
  PASS_TIERS,
  RESULT_AUC_CHURN,
  RESULT_AUC_RETAIN,
  RESULT_CAPTURE,
  RESULT_MEAN,
  RESULT_SEPARATION,
  RESULT_TOTALS,
} from "../protocol";
import { auc } from "./auc";
import { countPopulations, topSum } from "./cuts";
import { computeKeys, keepSums, keyMoments } from "./keys";
import { Lane, PAYING, Table, VALUED } from "./layout";
import { foldTotals, keepTiers, moveRows, resetTiers } from "./tiers";

function result(lane: Lane, index: i32): usize {
  return lane.results + (index << 3);
}

function measureAuc(table: Table, lane: Lane): void {
  const wantsChurn = (lane.passes & PASS_AUC_CHURN) !== 0;
  if (lane.passes & PASS_AUC_RETAIN || (wantsChurn && !table.churnOrder)) {
    const value = auc(lane, lane.keys, table.retainedRows, table.lostRows);
    store<f64>(result(lane, RESULT_AUC_RETAIN), value);
    store<f64>(result(lane, RESULT_AUC_CHURN), value);
  }
  if (wantsChurn && table.churnOrder) {
    const keys = lane.keys;
    const order = table.churnOrder;
    const reordered = lane.reordered;
    for (let at: usize = 0, end = (<usize>(table.stayedRows + table.churnedRows)) << 2; at < end; at += 4) {
      store<i32>(reordered + at, load<i32>(keys + (load<u32>(order + at) << 2)));
    }
    store<f64>(result(lane, RESULT_AUC_CHURN), auc(lane, reordered, table.stayedRows, table.churnedRows));
  }
}

function measureCuts(table: Table, lane: Lane): void {
  const capture = (lane.passes & PASS_CAPTURE) !== 0 && table.payingRows > 0;
  const separation = (lane.passes & PASS_SEPARATION) !== 0 && table.valuedRows > 0;
  if (capture || separation) countPopulations(table, lane);
  if (capture) {
    store<f64>(
      result(lane, RESULT_CAPTURE),
      <f64>topSum(table, lane, PAYING, (table.payingRows + 4) / 5) / <f64>total(table.start, table),
    );
  }
  if (separation) {
    const quarter = (table.valuedRows + 3) / 4;
    const bottom = total(table.ltv, table) - topSum(table, lane, VALUED, table.valuedRows - quarter);
    store<f64>(result(lane, RESULT_SEPARATION), <f64>topSum(table, lane, VALUED, quarter) / <f64>bottom);
  }
}

/** A column of amounts has its total stored after its last row. */
function total(amounts: usize, table: Table): i64 {
  return load<i64>(amounts + (table.paddedRows << 3));
}

/** Runs the lane's passes on the incumbent plus the lane's changes. Writes only to the lane. */
export function evaluate(table: Table, lane: Lane): void {
  computeKeys(table, lane);
  if (lane.passes & PASS_MOMENTS) keyMoments(table, lane, result(lane, RESULT_MEAN));
  if (lane.passes & PASS_TIERS) {
    moveRows(table, lane);
    foldTotals(table, lane, result(lane, RESULT_TOTALS));
  }
  measureAuc(table, lane);
  measureCuts(table, lane);
}

/** Makes the lane's candidate the incumbent. Its last evaluation must have included the tiers. */
export function keep(table: Table, lane: Lane): void {
  keepSums(table, lane);
  keepTiers(table, lane);
}

export function reset(table: Table): void {
  resetTiers(table);
}

/** Turns `count` f64 into the nearest i64, in place; a positive one stays positive. */
export function toIntegers(values: usize, count: u32): void {
  for (let at = values, end = values + (count << 3); at < end; at += 8) {
    const value = load<f64>(at);
    store<i64>(at, value > 0 ? max(<i64>nearest(value), 1) : <i64>nearest(value));
  }
}

/** Stores the sum of `count` i64 after the last of them. */
export function appendTotal(values: usize, count: u32): void {
  let sum: i64 = 0;
  const end = values + (count << 3);
  for (let at = values; at < end; at += 8) sum += load<i64>(at);
  store<i64>(end, sum);
}

/** Spin before sleep: on a small sample the next trial comes sooner than a sleeping thread could wake. */
const SPINS = 50_000;

/** A worker thread's whole life: evaluate the lane whenever the host offers it, until it is closed. */
export function serve(table: Table, lane: Lane): void {
  const state = changetype<usize>(lane);
  atomic.cmpxchg<i32>(state, LANE_ABSENT, LANE_IDLE);
  while (true) {
    for (let spins = 0; atomic.load<i32>(state) === LANE_IDLE; spins++) {
      if (spins >= SPINS) atomic.wait<i32>(state, LANE_IDLE, -1);
    }
    const found = atomic.cmpxchg<i32>(state, LANE_OFFERED, LANE_BUSY);
    if (found === LANE_CLOSED) return;
    if (found !== LANE_OFFERED) continue;
    evaluate(table, lane);
    atomic.store<i32>(state, LANE_IDLE);
    atomic.notify(state, 1);
  }
}
