import { scoreRows } from "../model/score.js";
import { type Spec, type Tier, weightVector } from "../model/spec.js";
import { type Ladder, ladderOf } from "../model/tiers.js";
import { type Frozen, freeze, type Sample } from "./freeze.js";
import { LANE_WORD } from "./memory.js";
import { type Metrics, type Slot, slotsFor, toMetrics } from "./metrics.js";
import { LANE_BUSY, LANE_CLOSED, LANE_IDLE, LANE_OFFERED, PASS_ALL, PASS_TIERS, RESULT_TOTALS } from "./protocol.js";
import { type Readout, readoutFor } from "./readout.js";
import { TOTAL_COUNT } from "./totals.js";

/** Raised whenever a metric's definition changes, so that journals never mix two meanings of one name. */
export const EVALUATOR_VERSION = 1;

/** All that a search sees of the evaluator: weights go in, numbers come out. */
export interface Judge {
  readonly slots: readonly Slot[];
  /** How many candidates one call of `test` can take just now. */
  capacity(): number;
  /**
   * Measures the candidates side by side, in all slots or just those listed in `only`.
   * The i-th result is a buffer that the next call reuses.
   */
  test(candidates: readonly (readonly number[])[], only?: readonly number[]): readonly Float64Array[];
  /** Makes these weights the ones that later candidates are computed from. This affects speed, never results. */
  rebase(weights: readonly number[]): void;
}

/** What a worker thread needs to serve one lane. */
export interface LaneJob {
  module: WebAssembly.Module;
  memory: WebAssembly.Memory;
  table: number;
  lane: number;
}

/** A worker that began with this thread ends about when it does, which is too soon to be worth a sleep. */
const SPINS = 5000;

interface Lane {
  address: number;
  words: Int32Array;
  changes: Int32Array;
  results: Float64Array;
}

export class Evaluator implements Judge {
  readonly slots: readonly Slot[];
  readonly #frozen: Frozen;
  readonly #lanes: Lane[];
  readonly #values: Float64Array[];
  readonly #readouts: Readout[];
  readonly #allSlots: number[];
  #base: readonly number[];

  /**
   * Each lane past the first is used once a worker thread serves it: see `laneJobs`.
   * `scores` stand in for the features, which leaves no weights to give.
   */
  constructor(sample: Sample, spec: Spec, lanes = 1, scores?: Float64Array) {
    const weights = scores ? [] : weightVector(spec);
    const ladder = ladderOf(spec.tiers);
    this.#frozen = freeze(sample, spec, lanes, scores);
    this.slots = slotsFor(sample.outcomes, Object.keys(spec.tiers));
    const context = { rows: sample.rows.length, tiers: ladder.names, moneyScale: this.#frozen.moneyScale };
    this.#readouts = this.slots.map((slot) => readoutFor(slot, context));
    this.#allSlots = [...this.slots.keys()];
    this.#base = weights.map(() => 0);
    const { buffer } = this.#frozen.memory;
    this.#lanes = this.#frozen.lanes.map(({ address, fields }) => ({
      address,
      words: new Int32Array(buffer, address, 3),
      changes: new Int32Array(buffer, fields.changes, 2 * this.#base.length),
      results: new Float64Array(buffer, fields.results, RESULT_TOTALS + ladder.names.length * TOTAL_COUNT).fill(
        Number.NaN,
      ),
    }));
    this.#values = this.#lanes.map(() => new Float64Array(this.slots.length));
    this.#setCutoffs(ladder);
    this.#frozen.kernel.reset(this.#frozen.table.address);
    this.rebase(weights);
  }

  capacity(): number {
    let ready = 1;
    while (ready < this.#lanes.length && Atomics.load(this.#lanes[ready].words, LANE_WORD.state) === LANE_IDLE) ready++;
    return ready;
  }

  test(candidates: readonly (readonly number[])[], only?: readonly number[]): readonly Float64Array[] {
    let passes = only ? 0 : PASS_ALL;
    if (only) for (const slot of only) passes |= this.#readouts[slot].pass;
    for (let i = 1; i < candidates.length; i++) {
      this.#load(this.#lanes[i], candidates[i], passes);
      signal(this.#lanes[i], LANE_OFFERED);
    }
    this.#evaluateHere(candidates[0], passes);
    const wanted = only ?? this.#allSlots;
    for (let i = 0; i < candidates.length; i++) {
      if (i > 0) this.#collect(this.#lanes[i]);
      const { results } = this.#lanes[i];
      const values = this.#values[i];
      const forced = passes & PASS_TIERS ? this.#frozen.forcedTotals : undefined;
      for (let at = 0; forced && at < forced.length; at++) results[RESULT_TOTALS + at] += forced[at];
      for (let at = 0; at < wanted.length; at++) values[wanted[at]] = this.#readouts[wanted[at]].read(results);
    }
    return this.#values;
  }

  rebase(weights: readonly number[]): void {
    this.#evaluateHere(weights, PASS_TIERS);
    this.#frozen.kernel.keep(this.#frozen.table.address, this.#lanes[0].address);
    this.#base = [...weights];
  }

  metrics(weights: readonly number[]): Metrics {
    return toMetrics(this.slots, this.test([weights])[0]);
  }

  /** The scores of these weights in millionths, in no useful order. A copy. */
  scores(weights: readonly number[]): Float64Array {
    this.#evaluateHere(weights, 0);
    const { memory, lanes, table } = this.#frozen;
    return new Float64Array(new Int32Array(memory.buffer, lanes[0].fields.keys, table.fields.rows));
  }

  /** Moves the cut-offs of the same tiers, as the refit after a search does. A search cannot reach this. */
  moveCutoffs(tiers: Record<string, Tier>): void {
    this.#setCutoffs(ladderOf(tiers));
  }

  laneJobs(): LaneJob[] {
    const { module, memory, table } = this.#frozen;
    return this.#lanes.slice(1).map((lane) => ({ module, memory, table: table.address, lane: lane.address }));
  }

  /** Lets the worker threads end. The evaluator goes on working without them. */
  releaseLanes(): void {
    for (const lane of this.#lanes.slice(1)) signal(lane, LANE_CLOSED);
  }

  #setCutoffs({ cutoffs }: Ladder): void {
    const { memory, table } = this.#frozen;
    const withinKeys = cutoffs.map((cutoff) => Math.max(0, Math.min(cutoff, table.fields.maxKey + 1)));
    new Int32Array(memory.buffer, table.fields.cutoffs, cutoffs.length).set(withinKeys);
  }

  #load({ words, changes }: Lane, weights: readonly number[], passes: number): void {
    let at = 0;
    for (let feature = 0; feature < weights.length; feature++) {
      if (weights[feature] === this.#base[feature]) continue;
      changes[at++] = feature;
      changes[at++] = weights[feature] - this.#base[feature];
    }
    words[LANE_WORD.passes] = passes;
    words[LANE_WORD.changeCount] = at >> 1;
  }

  /** An offer that no worker has taken up is taken back, since on a busy machine its worker may be far off. */
  #collect({ address, words }: Lane): void {
    if (Atomics.compareExchange(words, LANE_WORD.state, LANE_OFFERED, LANE_IDLE) === LANE_OFFERED) {
      this.#frozen.kernel.evaluate(this.#frozen.table.address, address);
    }
    for (let spins = 0; Atomics.load(words, LANE_WORD.state) === LANE_BUSY; spins++) {
      if (spins >= SPINS) Atomics.wait(words, LANE_WORD.state, LANE_BUSY);
    }
  }

  #evaluateHere(weights: readonly number[], passes: number): void {
    this.#load(this.#lanes[0], weights, passes);
    this.#frozen.kernel.evaluate(this.#frozen.table.address, this.#lanes[0].address);
  }
}

function signal({ words }: Lane, state: number): void {
  Atomics.store(words, LANE_WORD.state, state);
  Atomics.notify(words, LANE_WORD.state);
}

/** The metrics of one spec on one sample. */
export function measure(sample: Sample, spec: Spec): Metrics {
  return new Evaluator(sample, spec, 1, scoreRows(sample.table, spec, sample.rows)).metrics([]);
}
