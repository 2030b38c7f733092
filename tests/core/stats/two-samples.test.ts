// Expected values are from SciPy 1.10.1: mannwhitneyu, fisher_exact, chi2_contingency and norm.sf.
import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { moments } from "../../../src/core/numbers.js";
import { Random } from "../../../src/core/random.js";
import { mannWhitney } from "../../../src/core/stats/mann-whitney.js";
import { upperTail, zOfTail } from "../../../src/core/stats/normal.js";
import { proportionTest, resampledRate } from "../../../src/core/stats/proportions.js";
import { adjustForLooks } from "../../../src/core/stats/repeated-looks.js";
import { fixture } from "../../support.js";

const expectSame = (actual, expected) => expect(actual / expected).toBeCloseTo(1, 8);

test.each(JSON.parse(readFileSync(fixture("mann-whitney-scipy.json"), "utf8")))(
  "Mann-Whitney's p equals SciPy's, both ways (%#)",
  ({ higher, lower, p, reverse }) => {
    expectSame(mannWhitney(higher, lower), p);
    expectSame(mannWhitney(lower, higher), reverse);
  },
);

test("samples that are all tied show nothing", () => {
  expect(mannWhitney([2, 2, 2], [2, 2])).toBe(1);
});

test("rates get Fisher's test when counts are small, and the z-test when they are not", () => {
  expectSame(proportionTest({ hits: 7, trials: 40 }, { hits: 1, trials: 50 }), 0.013017814578544222);
  expectSame(proportionTest({ hits: 80, trials: 1000 }, { hits: 50, trials: 1000 }), 0.00325329874181892);
});

test("the normal tail holds its digits far out, and inverts", () => {
  expectSame(upperTail(1.5), 0.06680720126885807);
  expectSame(upperTail(6), 9.865876450376946e-10);
  expectSame(zOfTail(upperTail(4.2)), 4.2);
});

test.each([
  [3, 50],
  [47, 50],
  [500, 2000],
])("resampling %i of %i has the binomial's mean and spread", (hits, trials) => {
  const random = new Random(1);
  const { mean, deviation } = moments(Array.from({ length: 5000 }, () => resampledRate({ hits, trials }, random)));
  expect(mean).toBeCloseTo(hits / trials, 2);
  expect(deviation / Math.sqrt(((hits / trials) * (1 - hits / trials)) / trials)).toBeCloseTo(1, 1);
});

test("an adjusted p is never below the plain one, and grows with p, the variants and the stage", () => {
  const adjusted = [1e-9, 1e-4, 1e-3, 0.01, 0.09].map((p) => adjustForLooks(p, 1, 1));
  expect(adjusted).toEqual(adjusted.toSorted((a, b) => a - b));
  expect(adjustForLooks(1e-4, 10, 1)).toBeGreaterThan(1e-4);
  expectSame(adjustForLooks(1e-4, 10, 4), 4 * adjusted[1]);
  expectSame(adjustForLooks(1e-4, 11, 1), 18 * adjusted[1]);
});

test("the adjusted p is Siegmund's, and each later stage has half of the error that is left", () => {
  // At z = 3 the normal density is 0.00443184841194.
  const chance = 0.00443184841194 * ((4 / 3) * Math.log(10) + 2 / 3);
  for (const [growth, share] of [
    [1, 0.9],
    [50, 0.05],
    [101, 0.025],
  ])
    expectSame(adjustForLooks(upperTail(3), growth, 1), chance / share);
});
