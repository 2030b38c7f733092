import { expect, test } from "vitest";
import { Random } from "../../../src/core/random.js";
import { pairedAucGain } from "../../../src/core/stats/auc.js";
import { stabilityIndex } from "../../../src/core/stats/drift.js";
import { pairedGain } from "../../../src/core/stats/paired-gain.js";
import { decide } from "../../../src/core/stats/verdict.js";

const series = (length, of) => Float64Array.from({ length }, (_, i) => of(i));

test("DeLong's gain and variance equal those from the full table of pairs, computed in NumPy", () => {
  const { gain, variance } = pairedAucGain(
    series(40, (i) => (i * 7) % 11),
    series(40, (i) => ((i * 5) % 13) + (i % 3 ? 3 : 0)),
    series(40, (i) => (i % 3 ? 1 : 0)),
  );
  expect(gain).toBeCloseTo(0.2582417582417582, 12);
  expect(variance).toBeCloseTo(0.01655822410894262, 12);
});

test.each([
  ["auc_roc_retain", 2000],
  ["revenue_capture_at_20", 500],
  ["tier_separation", 500],
])("the interval for %s covers a true gain of 0 about 95 times in 100", (objective, sets) => {
  const random = new Random(5);
  const covered = Array.from({ length: sets }, (_, seed) => {
    const outcome = series(100, () => (objective.startsWith("auc") ? random.below(2) : Math.exp(random.normal() / 2)));
    const [before, after] = [0, 1].map(() => series(100, () => random.below(50)));
    const [low, high] = pairedGain(objective, before, after, outcome, seed).interval;
    return low <= 0 && high >= 0;
  });
  expect(covered.filter(Boolean).length / sets).toSatisfy((share) => share > 0.935 && share < 0.985);
});

test.each([
  [{ interval: [0.01, 0.05] }, "adopt"],
  [{ interval: [0.01, 0.05], minGain: 0.02 }, "inconclusive"],
  [{ interval: [0.01, 0.05], broken: ["x is 2"] }, "keep_incumbent"],
  [{ interval: [-0.05, -0.01], gain: -0.03 }, "keep_incumbent"],
  [{ interval: [0, 0], gain: 0, unchanged: "nothing won" }, "keep_incumbent"],
  [{ interval: null }, "inconclusive"],
])("%j gives %s", (evidence, decision) => {
  expect(decide({ gain: 0.03, accounts: 1000, minGain: 0, broken: [], ...evidence }).decision).toBe(decision);
});

test("an inconclusive verdict says how many accounts would settle it", () => {
  // The standard error is the gain itself, and it must shrink 2.8 times: 7.84 times the accounts.
  expect(
    decide({ gain: 0.01, interval: [-0.0096, 0.0296], accounts: 1000, minGain: 0, broken: [] }).accounts_needed,
  ).toBe(7800);
});

test("drift is 0 for the same values, known for a flag, and finite where a bin is empty", () => {
  const ramp = series(1000, (i) => i);
  expect(stabilityIndex(ramp, ramp)).toBe(0);
  expect(
    stabilityIndex(
      series(100, (i) => Number(i < 5)),
      series(100, (i) => Number(i < 50)),
    ),
  ).toBeCloseTo(0.45 * Math.log(10) + 0.45 * Math.log(1.9), 12);
  expect(
    stabilityIndex(
      ramp,
      series(1000, () => 5000),
    ),
  ).toSatisfy((index) => index > 1 && Number.isFinite(index));
});

test("an AUC gain's interval reaches 1.96 standard errors each way", () => {
  const [before, after, labels] = [
    (i) => (i * 7) % 11,
    (i) => ((i * 5) % 13) + (i % 3 ? 3 : 0),
    (i) => (i % 3 ? 1 : 0),
  ];
  const { interval } = pairedGain("auc_roc_retain", series(40, before), series(40, after), series(40, labels), 1);
  const margin = 1.959964 * Math.sqrt(0.01655822410894262);
  expect(interval).toEqual([expect.closeTo(0.258241758 - margin, 6), expect.closeTo(0.258241758 + margin, 6)]);
});
