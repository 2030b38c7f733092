import { expect, test } from "vitest";
import { compare } from "../../src/scoring/compare.js";
import { evaluate } from "../../src/scoring/evaluate.js";
import { exampleAccounts } from "../../src/synthetic/generate.js";
import { run } from "../../src/tuning/run.js";
import { equalSpec, HEALTH, refusal } from "../support.js";

const data = exampleAccounts("health_score", { rows: 2000 }).map((row, i) => ({
  ...row,
  region: ["East", "West"][i % 2],
  closed: `2024-${String(1 + (i % 12)).padStart(2, "0")}-15`,
}));
const incumbent = equalSpec(HEALTH);
const tuned = await run({ data, spec: incumbent, n: 200 });
// Without its record of what tuned it, a spec is judged on every account.
const { tuned_on: _, ...candidate } = tuned.spec;

test("a comparison accounts for every account and all MRR, tier by tier", async () => {
  const { tier_movement, verdict, segments, ...result } = await compare({
    data,
    incumbent,
    candidate,
    segmentColumn: "region",
  });
  const total = (cells, key) => cells.reduce((sum, cell) => sum + cell[key], 0);
  expect(total(tier_movement.cells, "mrr")).toBeCloseTo(total(data, "mrr"), 2);
  for (const [side, metrics] of [
    ["from", result.incumbent],
    ["to", result.candidate],
  ]) {
    for (const [tier, size] of Object.entries(metrics.tier_counts))
      expect(
        total(
          tier_movement.cells.filter((cell) => cell[side] === tier),
          "accounts",
        ),
      ).toBe(size);
  }
  expect(verdict.gain).toBeCloseTo(result.candidate.auc_roc_retain - result.incumbent.auc_roc_retain, 12);
  const east = await evaluate({ data: data.filter(({ region }) => region === "East"), spec: candidate });
  expect(segments[0]).toMatchObject({ segment: "East", accounts: 1000, candidate: east.metrics.auc_roc_retain });
});

test("on the run's holdout, a comparison gives the run's verdict", async () => {
  expect((await compare({ data, incumbent, candidate, holdout: 0.25 })).verdict).toEqual(tuned.verdict);
});

test.each([
  [{}, []],
  [{ minGain: 0.5 }, ["min_gain"]],
  [{ maxTierMovement: 0.01 }, ["max_tier_movement"]],
  [
    { incumbent: candidate, candidate: incumbent, segmentColumn: "region", maxSegmentDrop: 0.01 },
    ["not_worse", "max_segment_drop"],
  ],
  [{ candidate: { ...candidate, guardrails: { auc_roc_retain: { min: 0.99 } } } }, ["guardrails"]],
])("the gates that fail are those that should (%#)", async (options, failed) => {
  const { gates, passed } = await compare({ data, incumbent, candidate, ...options });
  expect(gates.filter((gate) => !gate.passed).map(({ gate }) => gate)).toEqual(failed);
  expect(passed).toBe(failed.length === 0);
});

test("drift shows in the feature that shifted, against a reference with no outcomes", async () => {
  const reference = data.map((row) =>
    Object.fromEntries(HEALTH.map((name) => [name, name === "session_depth" ? row[name] / 3 : row[name]])),
  );
  const { drift } = await evaluate({ data, spec: candidate, reference });
  expect(drift.features.session_depth).toBeGreaterThan(0.25);
  expect(drift.features.alert_created).toBe(0);
  expect(drift.score).toBeGreaterThan(0);
});

test("dates of a later period are warned of, and with the day moved they score and drift as before", async () => {
  const spec = {
    features: {
      closed: {
        weight: 20,
        days_before: "2024-12-15",
        curve: [
          [0, 1],
          [330, 0],
        ],
      },
    },
  };
  const later = data.map((row) => ({ ...row, closed: row.closed.replace("2024", "2028") }));
  expect((await evaluate({ data: later, spec })).warnings.join()).toMatch(
    /many dates in "closed" are after 2024-12-15/,
  );
  const moved = await evaluate({ data: later, spec, asOf: "2028-12-15", reference: data });
  expect([moved.metrics, moved.drift.score]).toEqual([(await evaluate({ data, spec })).metrics, 0]);
});

test("a time column holds out the latest rows, and is no feature", async () => {
  const result = await run({ data, timeColumn: "closed", n: 10 });
  expect(result.best.holdout.n_scored).toBe(data.filter(({ closed }) => closed >= "2024-10").length);
  expect(result.excluded.closed).toMatch(/time-column/);
});

test("a later period in which the signal has turned gives keep_incumbent", async () => {
  const holdoutData = data.map((row) => ({ ...row, retained_6mo: row.churned, churned: row.retained_6mo }));
  const result = await run({ data, spec: incumbent, holdoutData, n: 100 });
  expect([result.best.search.n_scored, result.verdict.decision]).toEqual([2000, "keep_incumbent"]);
  expect((await run({ data, spec: incumbent, holdoutData: data.slice(0, 500), n: 1 })).warnings.join()).toMatch(
    /lost in both files/,
  );
  expect(await refusal(run({ data, spec: incumbent, holdoutData: data }))).toMatch(/same data/);
});

test("empty, tiny and out-of-order tiers are warned of", async () => {
  const spec = {
    intercept: 30,
    features: { alert_created: { weight: -20, min: -20 }, noise_feature_1: { weight: 5 } },
    tiers: { A: { min: 60, max: 101 }, B: { min: 34.99, max: 60 }, C: { min: 20, max: 34.99 }, D: { min: 0, max: 20 } },
  };
  expect((await evaluate({ data, spec })).warnings.join("\n")).toMatch(/"A" is empty.*"B" is tiny.*out of order/s);
});
