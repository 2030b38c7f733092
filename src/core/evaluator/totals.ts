// Rows that count toward the same totals form a class. The kernel keeps three sums for each class in each tier,
// and every by-tier metric is a ratio of totals of those.
import type { Outcomes } from "../model/outcomes.js";
import type { MetricKey } from "./metrics.js";

const MOVEMENTS = ["none", "new", "unknown", "lost", "shrank", "held", "grew"] as const;
type Movement = (typeof MOVEMENTS)[number];

/** The labels are 1, 0, or 2 for unknown. */
interface RowClass {
  movement: Movement;
  retained: number;
  wonBack: number;
  activated: number;
}

export const CLASS_COUNT = MOVEMENTS.length * 27;

function movementIndex(start: number, end: number): number {
  if (!(start > 0)) return start === 0 && end > 0 ? 1 : 0;
  if (Number.isNaN(end)) return 2;
  return end === 0 ? 3 : 5 + Math.sign(end - start);
}

function labelIndex(labels: Float64Array | undefined, row: number): number {
  return labels === undefined || Number.isNaN(labels[row]) ? 2 : labels[row];
}

export function classOfRow(outcomes: Outcomes, row: number): number {
  const movement = movementIndex(outcomes.start?.[row] ?? Number.NaN, outcomes.end?.[row] ?? Number.NaN);
  return (
    movement * 27 +
    labelIndex(outcomes.retained, row) * 9 +
    labelIndex(outcomes.wonBack, row) * 3 +
    labelIndex(outcomes.activated, row)
  );
}

function describeClass(code: number): RowClass {
  return {
    movement: MOVEMENTS[Math.floor(code / 27)],
    retained: Math.floor(code / 9) % 3,
    wonBack: Math.floor(code / 3) % 3,
    activated: code % 3,
  };
}

/** Byte offsets in a cell. CHANGE is |end − start|. */
const START = 0;
const CHANGE = 8;
const COUNT = 16;
export const CELL_BYTES = 32;

const moved =
  (...movements: Movement[]) =>
  (row: RowClass): boolean =>
    movements.includes(row.movement);

const TOTALS = {
  accounts: [COUNT, () => true],
  start: [START, () => true],
  paying: [COUNT, moved("unknown", "lost", "shrank", "held", "grew")],
  startWithEnd: [START, moved("lost", "shrank", "held", "grew")],
  expansion: [CHANGE, moved("grew")],
  gains: [CHANGE, moved("grew", "new")],
  losses: [CHANGE, moved("lost", "shrank")],
  stillPaying: [COUNT, moved("shrank", "held", "grew")],
  grew: [COUNT, moved("grew")],
  shrank: [COUNT, moved("shrank")],
  labelled: [COUNT, (row) => row.retained !== 2],
  retained: [COUNT, (row) => row.retained === 1],
  startLabelled: [START, (row) => row.retained !== 2],
  startRetained: [START, (row) => row.retained === 1],
  couldWinBack: [COUNT, (row) => row.retained === 0 && row.wonBack !== 2],
  wonBack: [COUNT, (row) => row.retained === 0 && row.wonBack === 1],
  couldActivate: [COUNT, (row) => row.activated !== 2],
  activated: [COUNT, (row) => row.activated === 1],
} satisfies Record<string, [number, (row: RowClass) => boolean]>;

export const TOTAL_COUNT = Object.keys(TOTALS).length;

/** Each total's position among a tier's results. */
export const TOTAL = Object.fromEntries(Object.keys(TOTALS).map((name, i) => [name, i])) as Record<
  keyof typeof TOTALS,
  number
>;

/** For each total, the offsets within a tier of the sums that make it up. `classes` are those that occur. */
export function totalTerms(classes: readonly number[]): number[][] {
  return Object.values(TOTALS).map(([offset, counts]) =>
    classes.flatMap((code, cell) => (counts(describeClass(code)) ? [cell * CELL_BYTES + offset] : [])),
  );
}

/** (top + plus − minus) / over. */
interface Ratio {
  top: number;
  plus?: number;
  minus?: number;
  over?: number;
  /** The result is in the kernel's units of money. */
  money?: boolean;
}

export const RATIOS: Partial<Record<MetricKey, Ratio>> = {
  nrr_by_tier: { top: TOTAL.startWithEnd, plus: TOTAL.expansion, minus: TOTAL.losses, over: TOTAL.startWithEnd },
  grr_by_tier: { top: TOTAL.startWithEnd, minus: TOTAL.losses, over: TOTAL.startWithEnd },
  logo_retention_by_tier: { top: TOTAL.retained, over: TOTAL.labelled },
  expansion_rate_by_tier: { top: TOTAL.grew, over: TOTAL.stillPaying },
  contraction_rate_by_tier: { top: TOTAL.shrank, over: TOTAL.stillPaying },
  quick_ratio_by_tier: { top: TOTAL.gains, over: TOTAL.losses },
  winback_rate_by_tier: { top: TOTAL.wonBack, over: TOTAL.couldWinBack },
  activation_rate_by_tier: { top: TOTAL.activated, over: TOTAL.couldActivate },
  arpa_by_tier: { top: TOTAL.start, over: TOTAL.paying, money: true },
  revenue_weighted_retention_by_tier: { top: TOTAL.startRetained, over: TOTAL.startLabelled },
  tier_counts: { top: TOTAL.accounts },
};

/** Adds one row to a tier's totals, as the kernel would. The amounts are in its units. */
export function addToTotals(totals: Float64Array, code: number, start: number, change: number): void {
  const row = describeClass(code);
  for (const [i, [offset, counts]] of Object.values(TOTALS).entries())
    if (counts(row)) totals[i] += offset === COUNT ? 1 : offset === START ? start : change;
}
