import { expect, test } from "vitest";
import { flattenMetrics } from "../../src/core/evaluator/metrics.js";
import { evaluate } from "../../src/scoring/evaluate.js";
import { genData } from "../../src/synthetic/gen-data.js";
import { exampleAccounts } from "../../src/synthetic/generate.js";
import { run } from "../../src/tuning/run.js";
import { folder } from "../support.js";

test.each([1, 2, 3, 4])("at 100,000 rows the search recovers the planted order (seed %i)", async (seed) => {
  const data = exampleAccounts("health_score", { rows: 100_000, seed });
  const { spec, best } = await run({ data, seed, threads: 1, journalMetrics: "wins" });
  const equal = Object.entries(spec.features).map(([name, feature]) => [name, { ...feature, weight: 5 }]);
  const { metrics } = await evaluate({ data, spec: { ...spec, features: Object.fromEntries(equal) } });
  const { weights } = best;
  const order = Object.keys(weights).sort((a, b) => weights[b] - weights[a]);
  expect(order.slice(0, 5)).toEqual([
    "alert_created",
    "session_depth",
    "activation_speed",
    "has_exported",
    "credit_limit_hits",
  ]);
  expect(Math.max(Math.abs(weights.noise_feature_1), Math.abs(weights.noise_feature_2))).toBeLessThanOrEqual(1);
  expect(Math.abs(metrics.auc_roc_retain - 0.63)).toBeLessThan(0.02);
  expect(Math.abs(best.search.auc_roc_retain - 0.75)).toBeLessThan(0.015);
});

test.each(["health_score", "churn_risk", "icp_fit"])(
  "%s gives every metric a value, and the same run in each format",
  async (name) => {
    const { path } = folder();
    const results = [];
    for (const file of ["a.parquet", "a.csv", "a.jsonl"]) {
      const { metric } = await genData(name, path(file), {});
      results.push(await run({ data: path(file), metric, n: 50 }));
    }
    expect(results[0].unavailable).toEqual({});
    expect([...flattenMetrics(results[0].best.search).values()]).not.toContain(null);
    expect(results[0].verdict.decision).toBe("adopt");
    for (const { best } of results.slice(1)) expect(best).toEqual(results[0].best);
  },
);
