import { clamp } from "../numbers.js";
import { Random } from "../random.js";
import { fingerprint, type Tried } from "./tried.js";

export type ProposalKind =
  "earlier_best" | "regression" | "nudge" | "jump" | "zero" | "rescale" | "restart" | "sweep" | "manual";

export interface Proposal {
  kind: ProposalKind;
  weights: number[];
}

export interface Space {
  min: readonly number[];
  max: readonly number[];
  /** The order in which draws refer to the features, so that moving a column or a key changes no trial. */
  order: readonly number[];
  /** Whether a vector keeps scores from piling up at `max_score`. Vectors that do are proposed first. */
  fits?: (weights: readonly number[], best: readonly number[]) => boolean;
}

// A draw that repeats an earlier vector is drawn again, each time from farther afield.
const ATTEMPTS_THAT_MUST_FIT = 16;
const ATTEMPTS_NEAR_THE_BEST = 32;
const ATTEMPTS_AT_RANDOM = 48;

/**
 * A proposal depends only on the seed, the trial's number, the best weights and what has been tried.
 * A journal holds all four, so a search continues exactly, and threads can guess at the next trials.
 */
export class Proposer {
  private readonly free: number[];
  /** Every vector before this one, counting like an odometer, has been tried. */
  private readonly cursor: number[];

  constructor(
    private readonly space: Space,
    private readonly seed: number,
    private readonly openings: readonly Proposal[],
    private readonly tried: Tried,
  ) {
    this.free = space.order.filter((i) => space.min[i] < space.max[i]);
    this.cursor = [...space.min];
  }

  /** A vector that is neither tried nor `pending`, or undefined where the bounds hold no more. */
  propose(index: number, best: readonly number[], pending: readonly number[], mustFit: boolean): Proposal | undefined {
    const isNew = (weights: readonly number[]): boolean => {
      const print = fingerprint(weights);
      return !this.tried.has(print) && !pending.includes(print);
    };
    if (index < this.openings.length) {
      const opening = this.openings.find(({ weights }) => isNew(weights));
      if (opening) return opening;
    }
    if (this.free.length === 0) return undefined;
    const random = new Random(this.seed, index);
    for (let attempt = 0; attempt < ATTEMPTS_AT_RANDOM; attempt++) {
      const proposal = attempt < ATTEMPTS_NEAR_THE_BEST ? this.move(random, best, attempt) : this.restart(random);
      if (mustFit && attempt < ATTEMPTS_THAT_MUST_FIT && this.space.fits?.(proposal.weights, best) === false) continue;
      if (isNew(proposal.weights)) return proposal;
    }
    while (this.tried.has(fingerprint(this.cursor))) if (!this.advance(this.cursor)) return undefined;
    const weights = [...this.cursor];
    while (!isNew(weights)) if (!this.advance(weights)) return undefined;
    return { kind: "sweep", weights };
  }

  private move(random: Random, best: readonly number[], attempt: number): Proposal {
    const { min, max } = this.space;
    const weights = best.slice();
    const roll = random.next();
    if (roll < 0.03) {
      // The ranking stays much the same, but small weights gain or lose room to differ.
      const factor = Math.exp((random.next() - 0.4) * 1.2);
      for (const i of this.free) weights[i] = clamp(Math.round(best[i] * factor), min[i], max[i]) | 0;
      return { kind: "rescale", weights };
    }
    if (roll < 0.13) {
      const i = this.free[random.below(this.free.length)];
      const kind = roll < 0.06 ? "zero" : "jump";
      weights[i] = (kind === "zero" ? clamp(0, min[i], max[i]) : min[i] + random.below(max[i] - min[i] + 1)) | 0;
      return { kind, weights };
    }
    for (let changes = attempt > 3 ? 3 : 1 + random.below(3); changes > 0; changes--) {
      const i = this.free[random.below(this.free.length)];
      // The reach is at least 1, so a weight can always get to 0 and cross it. Small steps are the likelier.
      const reach = 1 + Math.abs(best[i]) * 0.3 + attempt * 0.5;
      const step = 1 + Math.floor(random.next() * random.next() * reach * 1.5);
      const up = best[i] === min[i] || (best[i] < max[i] && random.chance(0.5));
      weights[i] = clamp(best[i] + (up ? step : -step), min[i], max[i]) | 0;
    }
    return { kind: "nudge", weights };
  }

  private restart(random: Random): Proposal {
    const { min, max } = this.space;
    const weights = [...min];
    for (const i of this.free) weights[i] += random.below(max[i] - min[i] + 1);
    return { kind: "restart", weights };
  }

  /** Steps to the next vector in place; false, with the vector unchanged, at the last one. */
  private advance(weights: number[]): boolean {
    const digit = this.free.findIndex((i) => weights[i] < this.space.max[i]);
    if (digit < 0) return false;
    weights[this.free[digit]]++;
    for (const i of this.free.slice(0, digit)) weights[i] = this.space.min[i];
    return true;
  }
}
