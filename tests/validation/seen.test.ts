import { describe, expect, test } from "vitest";
import { compare } from "../../src/scoring/compare.js";
import { evaluate } from "../../src/scoring/evaluate.js";
import { run } from "../../src/tuning/run.js";
import { tryWeights } from "../../src/tuning/try.js";
import { verify } from "../../src/tuning/verify.js";
import { accounts, equalSpec, folder, toCsv } from "../support.js";

const NAMES = Array.from({ length: 20 }, (_, i) => `x${i}`);
const noise = (size, seed = 1) =>
  accounts(
    size,
    (random) => ({ ...Object.fromEntries(NAMES.map((name) => [name, random.below(1000) / 1000])), odds: 0.8 }),
    seed,
  );
const data = noise(400);
const spec = equalSpec(NAMES, 2, { intercept: 30 });
const moved = (rows) => rows.map((row) => ({ ...row, x0: row.x0 + 0.001 }));
const bare = (rows) => rows.map(({ account_id: _, ...rest }) => rest);
const kinds = ({ assessment }) => assessment.concerns.map(({ kind }) => kind);

describe("a later file", () => {
  test.each([
    ["the same ids", data, moved(data)],
    [
      "the same ids, and some new accounts",
      data,
      [...moved(data), ...noise(20, 2).map((row, i) => ({ ...row, account_id: `n${i}` }))],
    ],
    ["no ids", bare(data), moved(bare(data))],
    ["no ids, in another order", bare(data), moved(bare(data)).reverse()],
    [
      "ids of its own",
      data,
      moved(data)
        .map((row, i) => ({ ...row, account_id: `z${i}` }))
        .reverse(),
    ],
  ])("with the same outcomes and %s judges only by accounts kept from the search", async (_, first, holdoutData) => {
    const journal = folder().path("journal.jsonl");
    const result = await run({ data: first, spec, holdoutData, journal, n: 500 });
    expect(result.best.search.n_scored + result.verdict.accounts).toBe(holdoutData.length);
    expect(result.best.search.auc_roc_retain).toBeGreaterThan(0.62);
    expect([result.verdict.decision, result.assessment.status]).toEqual(["inconclusive", "not_ready"]);
    expect(kinds(result)).toContain("reused_accounts");
    expect(await verify({ journal, data: first, holdoutData })).toMatchObject({ verified: true, warnings: [] });
  });

  const period = (end, seed) =>
    accounts(
      1500,
      (random) => {
        const ago = random.below(100);
        return { last_login: new Date(Date.parse(end) - ago * 864e5).toISOString().slice(0, 10), odds: 3 - ago / 20 };
      },
      seed,
    );

  test.each([undefined, "2025-12-31"])(
    "of survivors with new outcomes judges whole, with dates as of its own day (%s)",
    async (holdoutAsOf) => {
      const first = period("2025-06-30", 1);
      const holdoutData = period("2025-12-31", 2).filter((_, i) => first[i].retained_6mo);
      const journal = folder().path("journal.jsonl");
      const { best, assessment } = await run({ data: first, holdoutData, holdoutAsOf, journal, n: 20 });
      expect([best.search.n_scored, assessment.accounts, assessment.status]).toEqual([
        1500,
        holdoutData.length,
        "ready",
      ]);
      expect(assessment.auc).toBeCloseTo(best.search.auc_roc_retain, 1);
      expect((await verify({ journal, data: first, holdoutData })).verified).toBe(true);
    },
  );

  test("of unrelated accounts that happen to have the same ids judges whole", async () => {
    const result = await run({ data, spec, holdoutData: noise(400, 7), n: 10 });
    expect([result.verdict.accounts, kinds(result).includes("reused_accounts")]).toEqual([400, false]);
  });
});

describe("several rows for an account", () => {
  const months = [1, 2, 3, 4].flatMap((month) => moved(data).map((row) => ({ month: `2025-0${month}`, ...row })));
  const withRowIds = months.map((row, i) => ({ row_id: i, ...row }));

  test.each([
    ["with a row id", withRowIds, {}],
    ["with none", months, {}],
    [
      "under a name that only the flag gives",
      withRowIds.map(({ account_id: who, ...row }) => ({ who, ...row })),
      { groupColumn: "who" },
    ],
  ])("%s stay on one side, and count once", async (_, rows, options) => {
    const [once, stacked] = await Promise.all([run({ data, spec, n: 0 }), run({ data: rows, spec, n: 0, ...options })]);
    expect(stacked.best.holdout.n_scored).toBe(4 * once.best.holdout.n_scored);
    for (const key of ["accounts", "auc", "ci_low", "ci_high"])
      expect(stacked.assessment[key]).toBeCloseTo(once.assessment[key], 3);
  });

  test("neither the account nor the month is a feature", async () => {
    expect(Object.keys((await run({ data: withRowIds, n: 0 })).excluded)).toEqual(
      expect.arrayContaining(["row_id", "month", "account_id"]),
    );
  });

  test("a split by time also keeps accounts apart, where their outcome is the same in every month", async () => {
    const { best, assessment } = await run({ data: withRowIds, spec, timeColumn: "month", n: 0 });
    expect(best.search.n_scored / 3 + assessment.accounts).toBe(400);
  });
});

describe("a tuned spec", async () => {
  const tuned = await run({ data, spec, n: 500 });
  const options = { incumbent: spec, candidate: tuned.spec };

  test("holds no ids", () => {
    expect(JSON.stringify(tuned.spec)).not.toMatch(/"a\d+"/);
  });

  test.each([
    ["the file that tuned it", data],
    ["that file in another order", data.toReversed()],
    ["next month's export", moved(data)],
  ])("is judged by the held-out accounts of %s", async (_, rows) => {
    const [compared, evaluated] = [
      await compare({ data: rows, ...options }),
      await evaluate({ data: rows, spec: tuned.spec }),
    ];
    for (const { judged_on, assessment } of [compared, evaluated]) {
      expect(judged_on).toEqual({
        can_judge: true,
        rows: tuned.verdict.accounts,
        reused_rows: tuned.best.search.n_scored,
      });
      expect(assessment.auc).toBeCloseTo(tuned.assessment.auc, 2);
    }
    expect(compared.verdict.decision).not.toBe("adopt");
  });

  test("is judged by all of another file", async () => {
    expect((await compare({ data: noise(400, 7), ...options })).judged_on).toEqual({
      can_judge: true,
      rows: 400,
      reused_rows: 0,
    });
  });

  test.each([
    ["nothing was held out", data, data, { holdout: 0 }],
    ["the rows have no ids and have moved", bare(data), bare(data).toReversed(), {}],
    ["the ids were dropped", data, bare(data), {}],
  ])("cannot be judged where %s, and every command says so", async (_, first, again, split) => {
    const { spec: candidate } = await run({ data: first, spec, n: 500, ...split });
    const compared = await compare({ data: again, incumbent: spec, candidate });
    expect(compared).toMatchObject({
      passed: false,
      judged_on: { can_judge: false },
      verdict: { decision: "inconclusive" },
    });
    for (const result of [
      compared,
      await evaluate({ data: again, spec: candidate }),
      await run({ data: again, spec: candidate, n: 5 }),
    ]) {
      expect(result.assessment).toMatchObject({ status: "not_ready", auc: null });
      expect(kinds(result)).toContain("reused_accounts");
    }
  });
});

test("looks follow the accounts through a file that is saved again, and the same question is paid for once", async () => {
  const { write, path, lines } = folder();
  const ask = (text, weight) =>
    tryWeights({ data: write("data.csv", text), spec, set: { x1: weight }, journal: path("journal.jsonl") });
  const results = [
    await ask(toCsv(data), 9),
    await ask(`${toCsv(data)}\n`, 10),
    await ask(toCsv(moved(data).reverse()), 9),
    await ask(toCsv(noise(400, 7)), 11),
  ];
  expect(results.map((result) => result.holdout_looks)).toEqual([1, 2, 3, 1]);
  expect(lines("journal.jsonl").flatMap(({ look }) => look ?? [])).toEqual([1, 2, 1, 1]);
});

test.each([
  ["stand still", (i) => i, "earlier_best"],
  ["move", (i) => (i % 7 ? i : i + 400), "regression"],
])("where the dates of a time column %s, the next run opens accordingly", async (_, laterDay, kind) => {
  const { path, lines } = folder();
  const options = { spec, timeColumn: "day", journal: path("journal.jsonl"), n: 10 };
  await run({ ...options, data: data.map((row, i) => ({ ...row, day: i })) });
  await run({ ...options, data: moved(data).map((row, i) => ({ ...row, day: laterDay(i) })) });
  expect(lines("journal.jsonl").filter(({ type }) => type === "trial")[10].kind).toBe(kind);
});
