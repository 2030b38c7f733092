import { expect, test } from "vitest";
import { Random } from "../../src/core/random.js";
import { judge } from "../../src/experiment/rule.js";
import { settingsFrom } from "../../src/experiment/settings.js";

const ramp = (length, from, step = 1) => Array.from({ length }, (_, i) => from + i * step);
const judged = (arms, options = {}, environment = {}) =>
  judge(
    {
      arms: arms.map((arm, i) => ["abcde"[i], arm]),
      direction: "higher",
      minSamples: 10,
      firstLook: undefined,
      rule: "sequential",
      ...options,
    },
    settingsFrom(environment),
  );

test.each([
  ["a clear and large lift", [ramp(12, 100), ramp(12, 150)], {}, "keep"],
  ["too few samples", [ramp(12, 100), ramp(9, 150)], {}, "running"],
  ["a variant with no data", [ramp(12, 100), ramp(12, 150), []], {}, "running"],
  ["a sure lift that is too small", [ramp(20, 1000), ramp(20, 1050)], {}, "trending"],
  ["a weak sign", [ramp(20, 10), ramp(20, 14.5)], {}, "trending"],
  ["a weak sign, looked at once", [ramp(20, 10), ramp(20, 14.5)], { rule: "single-look" }, "keep"],
  ["a clear loss", [ramp(12, 150), ramp(12, 100)], {}, "discard"],
  ["one loser beside one that is level", [ramp(12, 150), ramp(12, 100), ramp(12, 150)], {}, "inconclusive"],
  ["a loss that holds only without the correction", [ramp(20, 14.5), ramp(20, 10)], {}, "inconclusive"],
  ["a fall where lower is better", [ramp(12, 150), ramp(12, 100)], { direction: "lower" }, "keep"],
  ["no difference, measured closely", [ramp(40, 1000), ramp(40, 1000)], {}, "inconclusive"],
  ["a baseline of 0", [ramp(12, 0, 0), ramp(12, 5)], {}, "keep"],
  [
    "no hits yet",
    [
      { hits: 1, trials: 12 },
      { hits: 0, trials: 12 },
    ],
    {},
    "running",
  ],
  [
    "a better rate",
    [
      { hits: 50, trials: 1000 },
      { hits: 95, trials: 1000 },
    ],
    {},
    "keep",
  ],
])("%s", (_, arms, options, status) => {
  expect(judged(arms, options).status).toBe(status);
});

test("the lift lies in its interval, whatever the order of the samples, and the thresholds come from the environment", () => {
  const arms = [ramp(12, 100), ramp(12, 150)];
  const [, { lift_pct, ci_95 }] = judged(arms).variants;
  expect(lift_pct).toBeCloseTo((100 * 50) / 105.5, 9);
  expect(ci_95[0] < lift_pct && lift_pct < ci_95[1]).toBe(true);
  expect(judged(arms.map((arm) => arm.toReversed()))).toEqual(judged(arms));
  expect(
    [{ LIFT_WIN: "60" }, { P_WINNER: "1e-20" }].map((environment) => judged(arms, {}, environment).status),
  ).toEqual(["inconclusive", "running"]);
});

test("scoring identical variants after every sample seldom finds a winner, where the plain rule often does", () => {
  const falseWinners = (rule) => {
    const random = new Random(2);
    return Array.from({ length: 200 }).filter(() => {
      const values = [0, 1].map(() => Array.from({ length: 80 }, () => Math.exp(0.6 * random.normal())));
      const look = (n) =>
        judge(
          {
            arms: values.map((arm, i) => [String(i), arm.slice(0, n)]),
            direction: "higher",
            minSamples: 10,
            firstLook: 10,
            rule,
          },
          { ...settingsFrom({}), resamples: 0 },
        );
      return ramp(71, 10).some((n) => look(n).status === "keep");
    }).length;
  };
  expect(falseWinners("sequential")).toBeLessThanOrEqual(10);
  expect(falseWinners("single-look")).toBeGreaterThan(25);
});

test("the adjusted p pays for each further variant, and for growth since the first look", () => {
  const [baseline, variant] = [ramp(120, 100), ramp(120, 125)];
  const adjusted = (arms, firstLook) => judged(arms, { firstLook }).variants[1].p_adjusted;
  const alone = adjusted([baseline, variant], undefined);
  expect(adjusted([baseline, variant, baseline, baseline], undefined) / alone).toBeCloseTo(3, 9);
  expect(adjusted([baseline, variant], 12) / alone).toBeCloseTo(1, 9);
  expect(adjusted([baseline, variant], 10) / alone).toBeCloseTo(18, 9);
});

test("of two winners, the one with the larger lift is kept", () => {
  expect(judged([ramp(20, 100), ramp(20, 150), ramp(20, 200)]).winner).toBe("c");
});

test("the lift's interval reaches about 1.96 standard errors each way", () => {
  // The baseline is 100 throughout, and the values 101 to 200 have a standard deviation of 28.866.
  const { ci_95 } = judged([ramp(100, 100, 0), ramp(100, 101)], {}, { BOOTSTRAP_ITERATIONS: "20000" }).variants[1];
  expect(ci_95.map((end) => (end - 50.5) / 2.8866)).toEqual([expect.closeTo(-1.96, 1), expect.closeTo(1.96, 1)]);
});
