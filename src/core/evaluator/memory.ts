// Plans the kernel's memory. The two records mirror assembly/layout.ts, field for field and in order.
import { InputError } from "../errors.js";
import { grouped } from "../words.js";
import { KERNEL_BASE64 } from "./kernel.generated.js";
import { COARSE_BUCKETS, MOST_PARTS, RESULT_TOTALS } from "./protocol.js";
import { CELL_BYTES, TOTAL_COUNT } from "./totals.js";

const PAGE = 65536;
const MAX_PAGES = 65536;

export interface Kernel {
  evaluate(table: number, lane: number): void;
  keep(table: number, lane: number): void;
  reset(table: number): void;
  toIntegers(values: number, count: number): void;
  appendTotal(values: number, count: number): void;
}

export interface Shape {
  rows: number;
  features: number;
  wide: boolean;
  maxKey: number;
  tiers: number;
  classes: number;
  terms: number;
  lanes: number;
  payingRows: number;
  valuedRows: number;
  /** The sizes of the good and the bad class. */
  retain: [number, number];
  /** The same, where churn has labels of its own. */
  churn?: [number, number];
}

type Allocate = (bytes: number) => number;

function planTable(shape: Shape, paddedRows: number, allocate: Allocate) {
  const width = shape.wide ? 8 : 4;
  // One more cell than there are classes: the padding's, which no total reads.
  const tierBytes = (shape.classes + 1) * CELL_BYTES;
  const amounts = (): number => allocate((paddedRows + 1) * 8);
  return {
    rows: shape.rows,
    paddedRows,
    wide: Number(shape.wide),
    maxKey: shape.maxKey,
    columns: allocate(shape.features * paddedRows * width),
    sums: allocate(paddedRows * width),
    tierCount: shape.tiers,
    cutoffs: allocate(shape.tiers * 4),
    tiers: allocate(paddedRows),
    cells: allocate(shape.tiers * tierBytes),
    tierBytes,
    classes: allocate(paddedRows * 2),
    totalCount: TOTAL_COUNT,
    termEnds: allocate(TOTAL_COUNT * 4),
    terms: allocate(shape.terms * 4),
    start: amounts(),
    change: amounts(),
    ltv: amounts(),
    populations: allocate(paddedRows),
    payingRows: shape.payingRows,
    valuedRows: shape.valuedRows,
    retainedRows: shape.retain[0],
    lostRows: shape.retain[1],
    churnOrder: shape.churn ? allocate(paddedRows * 4) : 0,
    stayedRows: shape.churn?.[0] ?? 0,
    churnedRows: shape.churn?.[1] ?? 0,
  };
}

export type TableRecord = ReturnType<typeof planTable>;

function planLane(shape: Shape, { paddedRows, tierBytes }: TableRecord, allocate: Allocate) {
  const dealt = Math.max(Math.min(...shape.retain), Math.min(...(shape.churn ?? [0])));
  return {
    state: 0,
    passes: 0,
    changeCount: 0,
    low: 0,
    high: 0,
    changes: allocate(shape.features * 8),
    results: allocate((RESULT_TOTALS + shape.tiers * TOTAL_COUNT) * 8),
    keys: allocate(paddedRows * 4),
    wideSums: shape.wide ? allocate(paddedRows * 8) : 0,
    tiers: allocate(paddedRows),
    cells: allocate(shape.tiers * tierBytes),
    sorted: allocate(dealt * 4 + 32),
    starts: allocate(dealt * 16 + 128),
    spare: allocate(paddedRows * 4),
    strays: allocate(paddedRows * 4),
    parts: allocate((MOST_PARTS + 2) * 8),
    parted: allocate(paddedRows * 4),
    reordered: shape.churn ? allocate(paddedRows * 4) : 0,
    histogram: allocate((COARSE_BUCKETS + 3) * 16),
    digits: allocate(2048),
    slots: allocate(2048),
    crowds: allocate(dealt + 64),
  };
}

export type LaneRecord = ReturnType<typeof planLane>;

/** The positions, in 32-bit words, of the lane's fields that the host writes for each trial. */
export const LANE_WORD = { state: 0, passes: 1, changeCount: 2 } as const;

export interface Placed<Fields> {
  address: number;
  fields: Fields;
}

export interface KernelMemory {
  module: WebAssembly.Module;
  memory: WebAssembly.Memory;
  kernel: Kernel;
  table: Placed<TableRecord>;
  lanes: Placed<LaneRecord>[];
}

let compiled: WebAssembly.Module | undefined;

export function createMemory(shape: Shape): KernelMemory {
  let used = 1024;
  const allocate: Allocate = (bytes) => {
    const address = used;
    // Whole cache lines, so that two threads never write to the same one.
    used += Math.ceil(bytes / 64) * 64 + 64;
    return address;
  };
  const place = <Fields extends object>(fields: Fields): Placed<Fields> => ({
    address: allocate(Object.keys(fields).length * 4),
    fields,
  });
  const table = place(planTable(shape, Math.ceil(shape.rows / 64) * 64, allocate));
  const lanes = Array.from({ length: shape.lanes }, () => place(planLane(shape, table.fields, allocate)));
  const pages = Math.ceil(used / PAGE);
  if (pages >= MAX_PAGES) {
    throw new InputError(
      `${grouped(shape.rows)} rows with ${shape.features} features need more than the 4 GB that the evaluator can hold.`,
      "Use fewer features, rows or --threads.",
    );
  }
  const memory = new WebAssembly.Memory({ initial: pages, maximum: pages, shared: true });
  for (const { address, fields } of [table, ...lanes])
    new Uint32Array(memory.buffer, address, Object.keys(fields).length).set(Object.values(fields));
  compiled ??= new WebAssembly.Module(Uint8Array.from(atob(KERNEL_BASE64), (character) => character.charCodeAt(0)));
  const kernel = new WebAssembly.Instance(compiled, { env: { memory } }).exports as unknown as Kernel;
  return { module: compiled, memory, kernel, table, lanes };
}
