import fc from "fast-check";
import { expect, test } from "vitest";
import { MidRanks } from "../../../src/core/stats/mid-ranks.js";
import { SEEDED } from "../../support.js";

test("a value's mid-rank is the count of those below it, and half of those equal to it", () => {
  const value = fc.oneof(fc.integer({ min: -3, max: 3 }), fc.double({ noNaN: true, noDefaultInfinity: true }));
  const property = fc.property(fc.array(value, { maxLength: 60 }), fc.array(value), (values, others) => {
    const ranks = new MidRanks(Float64Array.from(values));
    for (const asked of [...values, ...others]) {
      const [below, equal] = [values.filter((each) => each < asked), values.filter((each) => each === asked)];
      expect(ranks.of(asked)).toBe(below.length + equal.length / 2);
    }
  });
  fc.assert(property, { ...SEEDED, numRuns: 500 });
});
