import { expect, test } from "vitest";
import { OBJECTIVES } from "../../../src/core/evaluator/metrics.js";
import { exampleAccounts } from "../../../src/synthetic/generate.js";
import { run, search } from "../../../src/tuning/run.js";
import { accounts, equalSpec, HEALTH } from "../../support.js";

const data = exampleAccounts("health_score", { rows: 1500 });

async function trialsOf(options) {
  const trials = [];
  for await (const trial of search({ data, ...options })) trials.push(trial);
  return trials;
}

test.each(OBJECTIVES)("a search for %s keeps just the strict gains, and repeats no vector", async (metric) => {
  const trials = await trialsOf({ metric, n: 1500, spec: equalSpec(HEALTH) });
  const vectors = trials.map((trial) => Object.values(trial.weights_snapshot));
  expect(new Set([...vectors, HEALTH.map(() => 5)].map(String)).size).toBe(1501);
  expect(vectors.flat().filter((weight) => !Number.isInteger(weight) || weight < -5 || weight > 25)).toEqual([]);
  let best = trials[0].baseline_value;
  for (const trial of trials) {
    expect([trial.baseline_value, trial.outcome]).toEqual([best, trial.variant_value > best ? "win" : "lose"]);
    if (trial.kind === "nudge") expect(trial.changes.length).toBeLessThanOrEqual(3);
    best = Math.max(best, trial.variant_value);
  }
  expect(best).toBeGreaterThan(trials[0].baseline_value);
  expect(trials[0].kind).toBe("regression");
  expect(trials.map(({ kind }) => kind)).toEqual(expect.arrayContaining(["nudge", "jump", "zero", "rescale"]));
});

test("a small space is searched to its end, and the run says so", async () => {
  const spec = {
    features: {
      alert_created: { weight: 1, min: -2, max: 2 },
      session_depth: { weight: 1, min: 0, max: 3 },
      rage_clicks: { weight: 2, min: 2, max: 2 },
    },
  };
  const result = await run({ data, spec, n: 100 });
  expect(result).toMatchObject({ trials: 19, stopped: "exhausted", best: { weights: { rage_clicks: 2 } } });
  expect(result.warnings.join()).toMatch(/no more weight vectors/);
});

test("a weight can reach 0 and cross it", async () => {
  const harmful = accounts(2000, (random) => {
    const [good, bad] = [random.next(), random.next()];
    return { good, bad, odds: 3 * good - 3 * bad };
  });
  const nudged = (
    await trialsOf({ data: harmful, spec: equalSpec(["good", "bad"], 1, { intercept: 50 }), n: 300 })
  ).filter(({ kind }) => kind === "nudge");
  expect(nudged.map((trial) => Math.sign(trial.weights_snapshot.bad))).toEqual(expect.arrayContaining([-1, 0]));
});

test("the seed fixes the trials, and has no say in the holdout", async () => {
  const [first, again, other] = await Promise.all([1, 1, 2].map((seed) => trialsOf({ seed, n: 50 })));
  expect(again).toEqual(first);
  expect(other).not.toEqual(first);
  const [a, b] = await Promise.all(
    [1, 2].map((seed) => run({ data: seed === 1 ? data : data.toReversed(), spec: equalSpec(HEALTH), seed, n: 0 })),
  );
  expect(b.baseline).toEqual(a.baseline);
  expect(a.baseline.holdout.n_scored / data.length).toBeCloseTo(0.25, 1);
});

test("logging only the objective of losers changes no decision", async () => {
  const spec = equalSpec(HEALTH, 5, { guardrails: { "tier_share.D": { max: 0.95 } } });
  const [all, wins] = await Promise.all(
    ["all", "wins"].map((journalMetrics) => trialsOf({ spec, journalMetrics, n: 300 })),
  );
  expect(wins).toEqual(
    all.map((trial) =>
      trial.outcome === "win" ? trial : { ...trial, metrics: { auc_roc_retain: trial.variant_value } },
    ),
  );
});

test("a trial that breaks a guardrail is reverted, and says which", async () => {
  const trials = await trialsOf({
    spec: equalSpec(HEALTH, 5, { guardrails: { "tier_share.D": { min: 0.8 }, score_mean: { max: 12 } } }),
    n: 400,
  });
  const breaking = trials.filter(({ metrics }) => metrics.score_mean > 12);
  expect(breaking.some((trial) => trial.variant_value > trial.baseline_value)).toBe(true);
  for (const trial of breaking)
    expect(trial).toMatchObject({ outcome: "lose", guardrails_broken: expect.arrayContaining(["score_mean"]) });
});

test("a search works toward a guardrail that the start breaks, and says so where it cannot get there", async () => {
  const within = (min) => run({ data, spec: equalSpec(HEALTH, 5, { guardrails: { score_mean: { min } } }), n: 600 });
  expect((await within(35)).best.search.score_mean).toBeGreaterThanOrEqual(35);
  const impossible = await within(99);
  expect(impossible.warnings.join()).toMatch(/could not meet every guardrail: score_mean is .*below its minimum of 99/);
  expect(impossible.verdict.decision).toBe("keep_incumbent");
});
