// Which features helped and hurt each account. This looks at that account alone, so a file of one row will do.
import { statedRange, UNIT } from "../core/model/features.js";
import type { Feature } from "../core/model/spec.js";

const DRIVERS = 3;

/** The few features with the largest amounts in each row. */
class Leaders {
  private readonly amounts: Float64Array;
  readonly names: (string | null)[][];

  constructor(rows: number) {
    this.amounts = new Float64Array(rows * DRIVERS);
    this.names = Array.from({ length: DRIVERS }, () => new Array(rows).fill(null));
  }

  offer(row: number, name: string, amount: number): void {
    const { amounts, names } = this;
    const first = row * DRIVERS;
    for (let place = DRIVERS - 1; place >= 0 && amount > amounts[first + place]; place--) {
      if (place < DRIVERS - 1) {
        amounts[first + place + 1] = amounts[first + place];
        names[place + 1][row] = names[place][row];
      }
      amounts[first + place] = amount;
      names[place][row] = name;
    }
  }
}

/**
 * A feature helps where it adds points and gives at least half of what it can, and is ranked by those points.
 * It hurts where it takes points off or gives less than half, and is ranked by the points short of its best.
 */
export class Drivers {
  readonly helped: Leaders;
  readonly hurt: Leaders;

  constructor(rows: number) {
    this.helped = new Leaders(rows);
    this.hurt = new Leaders(rows);
  }

  /** `values` are in millionths. A column taken as it is counts as running from 0 to 1. */
  add(name: string, feature: Feature, values: Float64Array): void {
    const ends = (statedRange(feature) ?? [0, 1]).map((value) => value * feature.weight * UNIT);
    const [worst, best] = [Math.min(...ends), Math.max(...ends)];
    for (let row = 0; row < values.length; row++) {
      const points = values[row] * feature.weight;
      if (points < 0 || points < (worst + best) / 2) this.hurt.offer(row, name, best - points);
      else this.helped.offer(row, name, points);
    }
  }
}
