import { expect, test } from "vitest";
import { Random } from "../../../src/core/random.js";
import { pairedAucGain } from "../../../src/core/stats/auc.js";
import { stabilityIndex } from "../../../src/core/stats/drift.js";
import { upperTail } from "../../../src/core/stats/normal.js";
import { pairedGain } from "../../../src/core/stats/paired-gain.js";
import { decide, lowEndAtLook } from "../../../src/core/stats/verdict.js";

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
  [{ interval: [-0.05, 0.01], gain: -0.02 }, "inconclusive"],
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

test("a gain that is surely under the minimum asks for no more accounts", () => {
  expect(decide({ gain: 0.01, interval: [0.005, 0.015], accounts: 1000, minGain: 0.02, broken: [] })).toMatchObject({
    decision: "inconclusive",
    accounts_needed: null,
  });
});

test("there is an interval from five accounts of each outcome, or from twenty amounts", () => {
  const hasInterval = (objective, outcome) => {
    const [before, after] = [(i) => i % 7, (i) => i].map((of) => series(outcome.length, of));
    return pairedGain(objective, before, after, outcome, 1).interval !== null;
  };
  expect(
    [4, 5].map((lost) =>
      hasInterval(
        "auc_roc_retain",
        series(50, (i) => Number(i >= lost)),
      ),
    ),
  ).toEqual([false, true]);
  expect(
    [19, 20].map((rows) =>
      hasInterval(
        "tier_separation",
        series(rows, (i) => i + 1),
      ),
    ),
  ).toEqual([false, true]);
});

test("the gains in revenue and in LTV are those of the top fifth and of the quarters", () => {
  const [amounts, reversed] = [series(20, (i) => i + 1), series(20, (i) => -i)];
  const gain = (objective) => pairedGain(objective, reversed, amounts, amounts, 1).gain;
  expect(gain("revenue_capture_at_20")).toBeCloseTo((74 - 10) / 210, 12);
  expect(gain("tier_separation")).toBeCloseTo(90 / 15 - 15 / 90, 12);
});

test("the normal interval of a large holdout is as wide as the percentiles of a smaller one imply", () => {
  const scaledWidth = (rows) => {
    const random = new Random(3);
    const [before, after, amounts] = [0, 1, 2].map(() => series(rows, () => 1 + random.below(20)));
    const [low, high] = pairedGain("revenue_capture_at_20", before, after, amounts, 1).interval;
    return (high - low) * Math.sqrt(rows);
  };
  expect(scaledWidth(32_000) / scaledWidth(2000)).toSatisfy((ratio) => ratio > 0.88 && ratio < 1.12);
});

test("drift is measured over ten bins", () => {
  // The lowest tenth moves into the next, which fifths would not show. The empty bin counts as half a row.
  const moved = series(1000, (i) => (i < 100 ? i + 100 : i));
  expect(
    stabilityIndex(
      series(1000, (i) => i),
      moved,
    ),
  ).toBeCloseTo(0.0995 * Math.log(200) + 0.1 * Math.log(2), 12);
});

test("each further look needs a clearer gain, and all of them together have 6.5% to spend", () => {
  const at = (look) =>
    decide({ gain: 0.025, interval: [0.0054, 0.0446], accounts: 1000, minGain: 0, broken: [], look }).decision;
  expect([1, 2, 3].map(at)).toEqual(["adopt", "adopt", "inconclusive"]);
  const spent = Array.from({ length: 20_000 }, (_, i) => upperTail(-lowEndAtLook(0, -1.959963984540054, i + 1)));
  expect(spent.reduce((a, b) => a + b)).toBeCloseTo(0.065, 3);
});

test.each(["auc_roc_retain", "revenue_capture_at_20"])(
  "for %s, copies of an account do not narrow the interval",
  (objective) => {
    const widthOf = (copies) => {
      const of = (value) => series(300 * copies, (i) => value(i % 300));
      const groups = { of: Uint32Array.from(of((i) => i)), count: 300 };
      const outcome = of((i) => (objective.startsWith("auc") ? Number(i % 3 > 0) : 1 + (i % 17)));
      const [low, high] = pairedGain(
        objective,
        of((i) => (i * 7) % 101),
        of((i) => (i * 5) % 131),
        outcome,
        1,
        copies > 1 ? groups : undefined,
      ).interval;
      return high - low;
    };
    expect(widthOf(5) / widthOf(1)).toBeCloseTo(1, 1);
  },
);
