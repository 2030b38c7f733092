// Which features helped and hurt each account. This looks at that account alone, so a file of one row will do.

import { statedRange, UNIT } from "../core/model/features.js";
import { yesOrNo } from "../core/model/levels.js";
import type { Feature } from "../core/model/spec.js";

const DRIVERS = 3;

/** The few features with the largest amounts in each row. */
class Leaders {
  private readonly amounts: Float64Array;
  /** For each place, and each row. */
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

/** The least and the most points that a feature gives. A column taken as it is counts as running from 0 to 1. */
export function pointsRange(feature: Feature): [number, number] {
  const ends = (statedRange(feature) ?? [0, 1]).map((value) => value * feature.weight);
  return [Math.min(...ends), Math.max(...ends)];
}

/** The value of a yes/no column's no; NaN for any other column. That a payment did not fail is no news. */
function valueWhenNo({ curve, levels }: Feature): number {
  if (curve?.length === 2 && curve[0][0] === 0 && curve[1][0] === 1) return curve[0][1];
  const entries = Object.entries(levels ?? {});
  const isFlag = entries.every(([level]) => !Number.isNaN(yesOrNo(level)));
  return (isFlag ? entries.find(([level]) => yesOrNo(level) === 0)?.[1] : undefined) ?? Number.NaN;
}

/**
 * A feature helps where it adds points and gives at least half of what it can, and is ranked by those points;
 * but not by being a flag that is off.
 * It hurts where it takes points off or gives less than half, and is ranked by the points short of its best.
 */
export class Drivers {
  readonly helped: Leaders;
  readonly hurt: Leaders;

  constructor(rows: number) {
    this.helped = new Leaders(rows);
    this.hurt = new Leaders(rows);
  }

  /** `values` are in millionths. */
  add(name: string, feature: Feature, values: Float64Array): void {
    const [worst, best] = pointsRange(feature).map((points) => points * UNIT);
    const quiet = valueWhenNo(feature) * UNIT;
    for (let row = 0; row < values.length; row++) {
      const points = values[row] * feature.weight;
      if (points < 0 || points < (worst + best) / 2) this.hurt.offer(row, name, best - points);
      else if (values[row] !== quiet) this.helped.offer(row, name, points);
    }
  }
}
