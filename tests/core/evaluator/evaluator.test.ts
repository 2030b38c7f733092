import { readFileSync } from "node:fs";
import fc from "fast-check";
import { expect, test } from "vitest";
import { Evaluator, measure } from "../../../src/core/evaluator/evaluator.js";
import { flattenMetrics } from "../../../src/core/evaluator/metrics.js";
import { parseSpec } from "../../../src/core/model/parse-spec.js";
import { scoreRows } from "../../../src/core/model/score.js";
import { withWeights } from "../../../src/core/model/spec.js";
import { Random } from "../../../src/core/random.js";
import { loadSpec } from "../../../src/data/spec-file.js";
import { datasetWithRoles, loadDataset, sampleOf } from "../../../src/schema/dataset.js";
import { evaluate } from "../../../src/scoring/evaluate.js";
import { equalSpec, fixture, refusal, SEEDED } from "../../support.js";
import { plainMetrics } from "./plain-evaluator.js";

function expectClose(actual, expected, tolerance = 1e-9) {
  const found = flattenMetrics(actual);
  for (const [path, value] of flattenMetrics(expected)) {
    if (value === null) expect(found.get(path), path).toBeNull();
    else
      expect(Math.abs((found.get(path) ?? Number.NaN) - value), path).toBeLessThanOrEqual(
        tolerance * Math.max(1, Math.abs(value)),
      );
  }
}

const COLUMN_KINDS = {
  smooth: (random) => Math.round(random.next() * 1e6) / 1e6,
  tied: (random) => random.below(3) / 2,
  flat: () => 0.5,
  skewed: (random) => (random.chance(0.02) ? 1 : random.below(400) / 1e6),
  // Past what 32 bits hold, so the kernel takes its 64-bit path.
  huge: (random) => (random.chance(0.1) ? random.below(1e6) : random.next() - 0.5),
};

const cases = fc
  .record({
    seed: fc.nat(),
    rows: fc.oneof(fc.integer({ min: 1, max: 20 }), fc.integer({ min: 60, max: 500 })),
    kinds: fc.array(fc.constantFrom(...Object.keys(COLUMN_KINDS)), { minLength: 1, maxLength: 7 }),
    blanks: fc.constantFrom(0, 0.2),
    retention: fc.constantFrom(0, 0.1, 0.5, 0.9, 1),
    ownChurn: fc.boolean(),
    intercept: fc.constantFrom(0, -20, 50, 95.5),
  })
  .map(({ seed, rows, kinds, blanks, retention, ownChurn, intercept }) => {
    const random = new Random(seed);
    const orBlank = (value) => (random.chance(blanks) ? null : value);
    const amount = () => (random.chance(0.2) ? 0 : random.chance(0.3) ? 99.99 : random.below(1e6) / 100);
    const records = Array.from({ length: rows }, () => ({
      ...Object.fromEntries(kinds.map((kind, i) => [`f${i}`, orBlank(COLUMN_KINDS[kind](random))])),
      mrr: orBlank(amount()),
      mrr_end: orBlank(amount()),
      actual_ltv: orBlank(amount() - 20),
      retained_6mo: orBlank(Number(random.chance(retention))),
      won_back: orBlank(random.below(2)),
      activated: orBlank(random.below(2)),
      ...(ownChurn && { churned: orBlank(random.below(2)) }),
    }));
    const draw = () => kinds.map(() => random.below(121) - 40);
    const features = Object.fromEntries(
      draw().map((weight, i) => [`f${i}`, { weight, min: -40, max: 80, missing: 0.25 }]),
    );
    return { records, spec: parseSpec({ intercept, features }), draw, random };
  });

/** With every amount as it stands: what a blank means is the reader's question, and not the evaluator's. */
async function sampleFor(data, spec) {
  const { table, sha256, roles } = await loadDataset({ data }, [spec]);
  return sampleOf(datasetWithRoles(table, sha256, roles, Array.isArray(data)));
}

test("the worked example has the expected scores and metrics", async () => {
  const expected = JSON.parse(readFileSync(fixture("metrics/expected.json"), "utf8"));
  const { spec } = await loadSpec(fixture("metrics/spec.json"));
  const sample = await sampleFor(fixture("metrics/accounts.csv"), spec);
  expect(Array.from(scoreRows(sample.table, spec).slice(0, 8), (score) => score / 1e6)).toEqual(expected.first_scores);
  expectClose(measure(sample, spec), expected.metrics, 1e-6);
});

test("the fast evaluator equals the plain one under ties, clipping, blanks, empty tiers and one class", async () => {
  const property = fc.asyncProperty(cases, async ({ records, spec }) =>
    expectClose(measure(await sampleFor(records, spec), spec), plainMetrics(records, spec)),
  );
  await fc.assert(property, { ...SEEDED, numRuns: 300 });
});

test.each([0, 0.5, 0.9, 1])(
  "several batches of rows, a share of %s on a few scores, match the plain evaluator",
  async (share) => {
    const random = new Random(7);
    const records = Array.from({ length: 1400 }, () => {
      // A millionth apart, tied rows share their buckets with other tied rows and with single ones.
      const x = random.chance(share) ? random.below(6) / 5 + random.below(2) / 1e6 : random.below(1e6) / 1e6;
      const amount = random.below(1e4);
      return { x, mrr: amount, actual_ltv: amount * 3, retained_6mo: Number(random.chance(0.2 + 0.6 * x)) };
    });
    for (const [weight, intercept] of [
      [20, 0],
      [400, -150],
    ]) {
      const spec = parseSpec({ intercept, features: { x: { weight, max: 400 } } });
      const [fast, plain] = [measure(await sampleFor(records, spec), spec), plainMetrics(records, spec)];
      for (const key of ["auc_roc_retain", "revenue_capture_at_20", "tier_separation"])
        expect(fast[key], key).toBeCloseTo(plain[key], 12);
    }
  },
);

test("a sample too large for the cache has the very AUC that a sort gives", async () => {
  const random = new Random(3);
  const records = Array.from({ length: 420_000 }, () => {
    const x = random.below(1e6) / 1e6;
    return { x, tied: random.chance(0.4) ? 0.5 : x, retained_6mo: Number(random.chance(0.3 + 0.4 * x)) };
  });
  const sample = await sampleFor(records, equalSpec(["x", "tied"]));
  for (const [name, weight, intercept] of [
    ["x", 100, 0],
    ["x", 110, -5],
    ["tied", 20, 0],
  ]) {
    const spec = parseSpec({ intercept, features: { [name]: { weight, max: 110 } } });
    const scores = scoreRows(sample.table, spec);
    const [bad, good] = [0, 1].map((label) => scores.filter((_, row) => records[row].retained_6mo === label).sort());
    let [below, upTo, doubledWins] = [0, 0, 0];
    for (const score of good) {
      while (bad[below] < score) below++;
      while (bad[upTo] <= score) upTo++;
      doubledWins += below + upTo;
    }
    expect(measure(sample, spec).auc_roc_retain).toBe(doubledWins / (2 * good.length * bad.length));
  }
});

test("shuffled rows give the very same numbers", async () => {
  const property = fc.asyncProperty(cases, async ({ records, spec, random }) => {
    const shuffled = records
      .map((record) => [random.next(), record])
      .sort(([a], [b]) => a - b)
      .map(([, record]) => record);
    expect(measure(await sampleFor(shuffled, spec), spec)).toEqual(measure(await sampleFor(records, spec), spec));
  });
  await fc.assert(property, { ...SEEDED, numRuns: 60 });
});

test("a long chain of keeps and reverts ends exactly where a fresh evaluation does", async () => {
  const property = fc.asyncProperty(cases, async ({ records, spec, draw, random }) => {
    const sample = await sampleFor(records, spec);
    const evaluator = new Evaluator(sample, spec);
    let weights = draw();
    for (let step = 0; step < 400; step++) {
      const fresh = draw();
      const candidate = weights.map((weight, i) => (random.chance(0.4) ? fresh[i] : weight));
      evaluator.test([candidate]);
      if (random.chance(0.3)) {
        evaluator.rebase(candidate);
        weights = candidate;
      }
    }
    expect(evaluator.metrics(weights)).toEqual(measure(sample, withWeights(spec, weights)));
  });
  await fc.assert(property, { ...SEEDED, numRuns: 40 });
});

test("one slot measured alone has the value that a full evaluation gives it", async () => {
  const property = fc.asyncProperty(cases, async ({ records, spec, draw }) => {
    const evaluator = new Evaluator(await sampleFor(records, spec), spec);
    const weights = draw();
    const full = [...evaluator.test([weights])[0]];
    const alone = full.map((_, slot) => {
      evaluator.test([draw()]);
      return evaluator.test([weights], [slot])[0][slot];
    });
    expect(alone).toEqual(full);
  });
  await fc.assert(property, { ...SEEDED, numRuns: 30 });
});

test("accounts tied at the cut share the remaining places", async () => {
  const data = [10, 20, 30, 40, 900].map((mrr) => ({ x: 1, mrr, actual_ltv: mrr }));
  const { metrics } = await evaluate({ data, spec: equalSpec(["x"]) });
  expect(metrics).toMatchObject({ revenue_capture_at_20: 0.2, tier_separation: 1, score_std: 0 });
});

test("a metric whose column is absent is left out and named, and retention falls back to the end MRR", async () => {
  const data = [
    { x: 1, mrr: 5, mrr_end: 5 },
    { x: 0, mrr: 5, mrr_end: 0 },
    { x: 0.5, mrr: 0, mrr_end: 0 },
  ];
  const { metrics, unavailable } = await evaluate({ data, spec: equalSpec(["x"]) });
  expect(unavailable).toEqual({
    tier_separation: "actual_ltv",
    winback_rate_by_tier: "won_back",
    activation_rate_by_tier: "activated",
  });
  expect(metrics).not.toHaveProperty("tier_separation");
  expect(metrics.logo_retention_by_tier.D).toBe(0.5);
});

test("sums that could pass 2^53 are refused with a hint to use a curve", async () => {
  expect(await refusal(evaluate({ data: [{ x: 1e9 }], spec: equalSpec(["x"]) }))).toMatch(/"x".*2\^53.*curve/);
});
