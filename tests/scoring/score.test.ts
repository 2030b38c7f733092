import { existsSync, readdirSync } from "node:fs";
import { expect, test } from "vitest";
import { readTable } from "../../src/data/formats/read.js";
import { evaluate } from "../../src/scoring/evaluate.js";
import { explain } from "../../src/scoring/explain.js";
import { score } from "../../src/scoring/score.js";
import { exampleAccounts } from "../../src/synthetic/generate.js";
import { run } from "../../src/tuning/run.js";
import { equalSpec, folder, refusal, toCsv } from "../support.js";

const data = exampleAccounts("icp_fit", { rows: 10_000 });
const { spec, best } = await run({ data, metric: "revenue_capture_at_20", n: 50, holdout: 0 });
const { accounts, tier_counts } = await score({ data, spec });

test("scores come in input order, and their tiers are the evaluator's", () => {
  expect(accounts.map((account) => account.account_id)).toEqual(data.map((account) => account.account_id));
  expect(tier_counts).toEqual(best.search.tier_counts);
});

test.each(["csv", "parquet", "jsonl"])("a file streamed to %s in batches holds the same scores", async (format) => {
  const { write, path } = folder();
  await score({ data: write("in.csv", toCsv(data)), spec, out: path(`out.${format}`) });
  const table = await readTable(path(`out.${format}`));
  expect(table.columns.map(({ name }) => name)).toEqual(Object.keys(accounts[0]));
  expect([...table.find("score").numbers()]).toEqual(accounts.map((account) => account.score));
});

test("one row with no outcomes gets the same answer as it does among many", async () => {
  const { mrr: _, retained_6mo: __, churned: ___, ...bare } = data[7];
  const { mrr_at_risk, ...same } = accounts[7];
  expect(mrr_at_risk).toBeCloseTo(data[7].mrr * (1 - same.probability), 1);
  expect((await score({ data: folder().write("one.csv", toCsv([bare])), spec })).accounts).toEqual([same]);
});

test("the features that helped and hurt most are named, with the old score beside the new", async () => {
  const weights = { a: 10, b: 20, c: 25, d: -5, e: 3 };
  const features = Object.fromEntries(Object.entries(weights).map(([name, weight]) => [name, { weight }]));
  const scored = await score({
    data: [{ "Customer ID": "007", a: 1, b: 0.9, c: 0.2, d: 1, e: 0 }],
    spec: { features },
    against: equalSpec(["a"]),
  });
  expect(scored.accounts).toEqual([
    {
      "Customer ID": "007",
      score: 28,
      tier: "C",
      helped_1: "b",
      helped_2: "a",
      helped_3: null,
      hurt_1: "c",
      hurt_2: "d",
      hurt_3: "e",
      old_score: 5,
      old_tier: "D",
      reason_1: "c is 0.2: 5 of 25 points",
      reason_2: "d is 1: -5 points",
      reason_3: "e is 0: 0 of 3 points",
    },
  ]);
});

test("text that a spreadsheet would run is neutralised in CSV", () => {
  const { write, cli } = folder();
  write("in.csv", toCsv(["=cmd|'/c calc'!A1", "@SUM(1)", "-5", "+1+1"].map((id) => ({ id, "=x": 1 }))));
  write("spec.json", equalSpec(["=x"]));
  const cells = cli("score --data in.csv --spec spec.json")
    .stdout.trim()
    .split("\n")
    .slice(1)
    .map((line) => line.split(","));
  expect(cells.map(([id]) => id)).toEqual([`"'=cmd|'/c calc'!A1"`, `"'@SUM(1)"`, "-5", `"'+1+1"`]);
  expect(cells[0][3]).toBe(`"'=x"`);
});

test.each(["csv", "parquet"])(
  "a fault late in the file leaves no %s behind, and an input is never overwritten",
  async (format) => {
    const { write, path, dir } = folder();
    const input = write("in.csv", `${toCsv(data)}ragged,row\n`);
    expect(await refusal(score({ data: input, spec, out: path(`out.${format}`) }))).toMatch(/line 10002/);
    expect(readdirSync(dir)).toEqual(["in.csv"]);
    expect(await refusal(score({ data: input, spec, out: input }))).toMatch(/would be overwritten/);
    expect(existsSync(input)).toBe(true);
  },
);

test("date features can be counted up to another day, and a stale one is warned of", async () => {
  const options = {
    data: [{ seen: "2025-03-01" }],
    spec: { features: { seen: { weight: 1, days_before: "2024-01-01" } } },
  };
  expect((await score(options)).warnings.join()).toMatch(/--as-of/);
  expect((await score({ ...options, asOf: "2025-03-11" })).accounts[0].score).toBe(10);
});

test("a renamed level gets a warning, and a level pooled on purpose gets none, even in a sorted file", async () => {
  const { write } = folder();
  const byPlan = { features: { plan: { weight: 9, levels: { Pro: 0.5, Team: 1 }, other: 0 } } };
  const fileOf = (plans) =>
    write(
      "plans.csv",
      toCsv(
        plans
          .flatMap((plan) => Array(5000).fill(plan))
          .map((plan, id) => ({ account_id: `a${id}`, plan, churned: id % 2 })),
      ),
    );
  for (const job of [score, evaluate]) {
    const warningsFor = async (plans) => (await job({ data: fileOf(plans), spec: byPlan })).warnings.join();
    expect(await warningsFor(["Pro", "Business"])).toMatch(/"plan" is "Business" in 5,000 rows.* never "Team"/);
    expect(await warningsFor(["Free", "pro", "Team"])).not.toMatch(/renamed/);
    expect(await warningsFor(["Pro"])).not.toMatch(/renamed/);
  }
});

test("an explanation adds up exactly, and each lift that it offers does reach the next tier", async () => {
  const few = data.slice(0, 40);
  const millionths = (value) => Math.round(value * 1e6);
  let lifts = 0;
  for (const [row, account] of few.entries()) {
    const result = await explain({ data: few, spec, id: account.account_id });
    expect([result.score, result.tier]).toEqual([accounts[row].score, accounts[row].tier]);
    expect(
      result.features.reduce(
        (sum, { points }) => sum + millionths(points),
        millionths(result.intercept + result.clipped),
      ),
    ).toBe(millionths(result.score));
    const { tier, alone = [], together = [] } = result.next_tier ?? {};
    for (const changes of [...alone.map((change) => [change]), ...(together.length > 0 ? [together] : [])]) {
      const lifted = { ...account, ...Object.fromEntries(changes.map(({ column, to }) => [column, to])) };
      expect((await score({ data: [lifted], spec })).accounts[0].score).toBeGreaterThanOrEqual(spec.tiers[tier].min);
      lifts++;
    }
  }
  expect(lifts).toBeGreaterThan(20);
});

test("a clipped score says so, and an unknown id is refused", async () => {
  const options = {
    data: [{ id: "x", a: 1, b: 0 }],
    spec: { intercept: -10, features: { a: { weight: 5 }, b: { weight: 25 } } },
  };
  expect(await explain({ ...options, id: "x" })).toMatchObject({
    score: 0,
    clipped: 5,
    next_tier: { tier: "C", points_needed: 20, alone: [{ column: "b", to: 1 }] },
  });
  expect(await refusal(explain({ ...options, id: "y" }))).toMatch(/no account "y" in "id"/);
});
