import { describe, expect, test } from "vitest";
import { exportSpec } from "../../src/export/export.js";
import { report } from "../../src/report/report.js";
import { compare } from "../../src/scoring/compare.js";
import { evaluate } from "../../src/scoring/evaluate.js";
import { explain } from "../../src/scoring/explain.js";
import { movers } from "../../src/scoring/movers.js";
import { score } from "../../src/scoring/score.js";
import { exampleAccounts } from "../../src/synthetic/generate.js";
import { init } from "../../src/tuning/init.js";
import { review } from "../../src/tuning/review.js";
import { run } from "../../src/tuning/run.js";
import { tryWeights } from "../../src/tuning/try.js";
import { verify } from "../../src/tuning/verify.js";
import { accounts, fixture, folder, refusal, toCsv } from "../support.js";

const sloped = (size, slope, more = () => ({})) =>
  accounts(size, (random, row) => {
    const usage = random.next();
    return { usage, mrr: 100 + random.below(900), ...more(random, usage, row), odds: 1 + slope * (usage - 0.5) };
  });
const byUsage = { features: { usage: { weight: 100, max: 100 } } };
const kinds = ({ concerns }) => concerns.map(({ kind }) => kind);

test.each([
  ["a strong score", sloped(1000, 5), byUsage, "ready", []],
  ["noise", sloped(1000, 0), byUsage, "not_ready", ["weak"]],
  ["a faint score", sloped(3000, 1), byUsage, "check", ["weak"]],
  ["a small file", sloped(70, 7), byUsage, "check", ["small_sample"]],
  ["an empty tier", sloped(1000, 5), { features: { usage: { weight: 50, max: 50 } } }, "check", ["tiers"]],
  [
    "a broken guardrail",
    sloped(1000, 5),
    { ...byUsage, guardrails: { "tier_share.A": { max: 0.1 } } },
    "not_ready",
    [],
  ],
  ["a column that tells too much", sloped(1000, 14), byUsage, "check", ["leak"]],
  [
    "a protected trait",
    sloped(1000, 5, (_, usage) => ({ age: usage })),
    { features: { age: { weight: 100, max: 100 } } },
    "check",
    ["protected_trait"],
  ],
  [
    "a protected trait with no points",
    sloped(1000, 5, () => ({ age: 1 })),
    { features: { ...byUsage.features, age: { weight: 0 } } },
    "ready",
    [],
  ],
  [
    "tiers out of order",
    sloped(3000, 6),
    {
      features: {
        usage: {
          weight: 100,
          max: 100,
          curve: [
            [0, 0.25],
            [0.2, 0.25],
            [0.21, 0],
            [0.4, 0],
            [0.41, 0.4],
            [1, 1],
          ],
        },
      },
    },
    "check",
    ["tiers"],
  ],
])("%s", async (_, data, spec, status, concerns) => {
  const { assessment } = await evaluate({ data, spec });
  expect([assessment.status, kinds(assessment)]).toEqual([status, concerns]);
});

test("the lowest tier's shares are those that a plain count gives", async () => {
  const data = sloped(1000, 5);
  const { assessment, metrics, intervals } = await evaluate({ data, spec: byUsage });
  const lost = data.filter((row) => !row.retained_6mo);
  const low = (rows) => rows.filter(({ usage }) => usage < 0.15);
  const mrr = (rows) => rows.reduce((sum, row) => sum + row.mrr, 0);
  expect(assessment.lowest_tier).toEqual({
    tier: "D",
    account_share: low(data).length / 1000,
    lost_share: low(lost).length / lost.length,
    lost_mrr_share: mrr(low(lost)) / mrr(lost),
  });
  for (const [metric, { value, ci_low, ci_high }] of Object.entries(intervals))
    expect([value, ci_low < value, ci_high > value]).toEqual([expect.closeTo(metrics[metric], 9), true, true]);
  expect(Object.keys(intervals)).toHaveLength(3);
});

test("an objective of amounts is held against a flat score", async () => {
  const metric = "revenue_capture_at_20";
  const [useless, useful] = await Promise.all(
    [sloped(1000, 5), exampleAccounts("icp_fit")].map((data) => run({ data, metric, n: 20 })),
  );
  expect([useless.assessment.status, useful.assessment.objective.ci_low > 0.3]).toEqual(["not_ready", true]);
  expect(useful.assessment.objective.chance).toBeCloseTo(0.2, 2);
});

test("the status and the concerns lead the output, the spec, the review and the report, and --check fails", async () => {
  const { write, cli, read, path } = folder();
  write(
    "data.csv",
    toCsv(
      sloped(2000, 5, (random, usage) => ({ age: Math.round(50 * usage + 30 * random.next()) })).map(
        ({ usage: _, ...row }) => row,
      ),
    ),
  );
  const { status, stdout } = cli("run --data data.csv --n 20 --check");
  const journal = path("journal.jsonl");
  const page = (await report({ journal })).html;
  expect([status, (await review({ journal })).assessment.status]).toEqual([1, "check"]);
  for (const text of [
    stdout,
    read("best_spec.yaml").slice(2),
    cli("review").stdout.replace(/.*\n/, ""),
    page.slice(page.indexOf("<h1>") + 4, page.indexOf("<h2>")),
  ])
    expect(text).toMatch(
      /^Check first.*lowest tier holds \d+% of accounts, and \d+% of the MRR that was lost.*protected trait/s,
    );
  expect(stdout).not.toMatch(/equal weights|adopt/i);
  expect([cli("run --n 20 --check").status, cli("run --n 20 --holdout 0 --check").status]).toEqual([0, 1]);
});

describe("the score in use", () => {
  const health = fixture("faults/health.csv");

  test("is beaten clearly, and neither form of it is a feature", async () => {
    const journal = folder().path("journal.jsonl");
    const result = await run({ data: health, incumbentColumn: "health_colour", journal, n: 50 });
    const { assessment, verdict, excluded, spec } = result;
    expect([result.compared_with, verdict.decision, assessment.status]).toEqual(["column", "adopt", "ready"]);
    expect(verdict.gain).toBeCloseTo(assessment.auc - assessment.incumbent.value, 12);
    expect(assessment.incumbent.tiers.map(({ tier }) => tier)).toEqual(["Green", "Yellow", "Red"]);
    expect(Object.keys(excluded)).toEqual(expect.arrayContaining(["health_colour", "health_score"]));
    expect((await verify({ journal, data: health })).verified).toBe(true);
    expect((await compare({ data: health, candidate: spec, incumbentColumn: "health_colour" })).verdict).toEqual(
      verdict,
    );
    expect((await report({ journal, data: health })).html).toMatch(
      /health_colour&#34;, on the same accounts.*Yellow.*Tier movement/s,
    );
  });

  test("is suggested", async () => {
    expect((await run({ data: health, n: 0 })).warnings.join()).toMatch(/--incumbent-column health_score/);
  });

  const third = (labels) => (usage) => labels[Math.floor(usage * 3)];
  test.each([
    ["today", third([1, 2, 3])],
    ["today", third([0.001, 0.002, 1e12])],
    ["today", third([3, 2, 1])],
    ["today", third(["RED", "amber", "Green"])],
    ["today", third(["D", "B", "A+"])],
    ["today", third(["High", "Medium", "Low"])],
    ["today=Ugh,Meh,Yay", third(["Ugh", "Meh", "Yay"])],
  ])("reads alike however it is written (%#)", async (incumbentColumn, write) => {
    const data = sloped(600, 5, (_, usage) => ({ today: write(usage), plain: Math.floor(usage * 3) }));
    const plain = await evaluate({ data, spec: { features: { plain: { weight: 1 } } } });
    const { verdict, metrics } = await evaluate({ data, spec: byUsage, incumbentColumn });
    expect(verdict.gain).toBeCloseTo(metrics.auc_roc_retain - plain.metrics.auc_roc_retain, 12);
  });

  test("makes a worse score not ready, on the accounts that it has scored", async () => {
    const data = sloped(3000, 5, (random, usage, row) => ({
      today: row % 10 ? usage : null,
      blurred: (usage + random.next()) / 2,
    }));
    const { assessment, verdict } = await evaluate({
      data,
      spec: { features: { blurred: { weight: 100, max: 100 } } },
      incumbentColumn: "today",
    });
    expect([assessment.status, assessment.reasons, verdict.accounts]).toEqual([
      "not_ready",
      ['it is worse than "today"'],
      2700,
    ]);
  });

  test("with labels in no known order asks for the list", async () => {
    const data = sloped(100, 5, (_, usage) => ({ today: usage < 0.5 ? "Meh" : "Yay" }));
    expect(await refusal(run({ data, incumbentColumn: "today" }))).toMatch(/order.*today=THE WORST/);
    expect(await refusal(run({ data, incumbentColumn: "today=Meh" }))).toMatch(/lacks "Yay"/);
  });

  test("as a weak spec keeps its tiers' sizes at whole cut-offs, and hears what other columns would add", async () => {
    const options = { data: health, spec: fixture("faults/health-rules.yaml") };
    const { baseline, best, spec, assessment, fresh_fit } = await run(options);
    for (const [tier, size] of Object.entries(baseline.search.tier_counts)) {
      expect(Math.abs(best.search.tier_counts[tier] - size) / best.search.n_scored).toBeLessThan(0.1);
      expect(spec.tiers[tier].min % 1).toBe(0);
    }
    expect([kinds(assessment), fresh_fit.columns, fresh_fit.gain > 0.1]).toEqual([
      ["weak"],
      ["open_tickets", "integrations"],
      true,
    ]);
    expect((await run({ ...options, keepCutoffs: true })).spec.tiers.Green.min).toBe(55);
  });
});

describe("a deals export", () => {
  test("takes the deal's id, and leaves out open deals and the close date", async () => {
    const [data, journal] = [fixture("faults/deals.csv"), folder().path("journal.jsonl")];
    const { spec, best, excluded, assessment } = await run({ data, successColumn: "stage=Closed Won", journal, n: 50 });
    expect([spec.id_column, spec.group_column, assessment.status]).toEqual([
      "opportunity_id",
      "account_id",
      "not_ready",
    ]);
    expect([best.search.n_scored + best.holdout.n_scored, excluded.close_date]).toEqual([
      619,
      expect.stringMatching(/after/),
    ]);
    expect((await verify({ journal, data })).verified).toBe(true);
  });

  const staged = (labels) =>
    sloped(900, 5).map(({ retained_6mo, ...row }, i) => ({ ...row, stage: labels[i % 3 ? 1 - retained_6mo : 2] }));
  test.each([
    [["Won", "Lost", "Stage 2"], {}, 600, []],
    [["Converted", "Disqualified", "Working"], {}, 600, []],
    [["Yes", "No", "Pending"], {}, 600, []],
    [["Customer", "Gone", "Talking"], {}, 900, ["open_outcomes"]],
    [["Customer", "Gone", "Talking"], { open: "talking" }, 600, []],
    [["Won", "Lost", "Stalled"], { open: "none" }, 900, []],
  ])("with the stages %j and %j judges on %i deals", async (labels, options, rows, concerns) => {
    const { assessment } = await evaluate({
      data: staged(labels),
      spec: byUsage,
      successColumn: `stage=${labels[0]}`,
      ...options,
    });
    expect([assessment.accounts, kinds(assessment).filter((kind) => kind !== "weak")]).toEqual([rows, concerns]);
  });

  test("what is known only afterwards, and running numbers, are no features, whatever they predict", async () => {
    const after = [
      "Close Date",
      "closedate",
      "close_value",
      "Closed Lost Reason",
      "churn_reason",
      "Reason for cancellation",
      "Days to Close",
      "Probability (%)",
    ];
    const before = ["expected_close_date", "tickets_closed", "previous_churn_reason", "number_of_seats", "seat_num"];
    const serial = ["Lead Number", "Ticket No", "Order #"];
    const data = sloped(600, 5, (random, usage, row) => ({
      ...Object.fromEntries([...after, ...before].map((name) => [name, random.below(5)])),
      ...Object.fromEntries(serial.map((name) => [name, 500_000 + Math.round(usage * 90) * 1000 + row])),
    }));
    const { excluded } = await init({ data, include: ["close_value"] });
    const isScreened = (name) => /leak|running number/.test(excluded[name]);
    expect([...after, ...before, ...serial].filter(isScreened)).toEqual([
      ...after.filter((name) => name !== "close_value"),
      ...serial,
    ]);
  });
});

test("a strong score that rests on one column names it, and a broad one does not", async () => {
  const drawn = (main, others) =>
    accounts(3000, (random) => {
      const [call, a, b, c, d] = Array.from({ length: 5 }, () => random.next() - 0.5);
      return { call, a, b, c, d, odds: main * call + others * (a + b + c + d) };
    });
  const [narrow, broad] = [await run({ data: drawn(8, 2.5), card: 20 }), await run({ data: drawn(4, 4) })];
  expect(narrow.assessment.rests_on.column).toBe("call");
  expect(narrow.assessment.rests_on.auc_without).toBeLessThan(0.75);
  expect([broad.assessment.auc > 0.85, broad.assessment.rests_on]).toEqual([true, null]);
});

test("labels that are listed backwards get a warning with the other order", async () => {
  const data = sloped(1000, 5, (_, usage) => ({ today: usage < 0.5 ? "Meh" : "Yay" }));
  const warned = async (list) => (await run({ data, n: 0, incumbentColumn: `today=${list}` })).warnings.join();
  expect(await warned("Yay,Meh")).toMatch(/worse than chance.*today=Meh,Yay/);
  expect(await warned("Meh,Yay")).not.toMatch(/worse than chance/);
});

test.each(["yaml", "json"])("a %s spec that is not ready says so wherever it is put to work", async (ending) => {
  const { dir, write, cli } = folder();
  const data = write("a.csv", toCsv(sloped(400, 0)));
  const { files } = await run({ data, spec: write(`s.${ending}`, byUsage), n: 0, outputDir: dir });
  const { spec } = files;
  const results = [
    await score({ data, spec }),
    await explain({ data, spec, id: "a1" }),
    await movers({ data, previous: data, spec }),
    await exportSpec({ spec, format: "sql" }),
  ];
  for (const { warnings } of results) expect(warnings.join()).toMatch(/was judged "Not ready"/);
  expect((await score({ data, spec: byUsage })).warnings).toEqual([]);
  expect(cli(["eval", "--data", data, "--spec", spec, "--check"]).status).toBe(1);
});

test("a score that only just passes is no longer ready once many have been tried on the same accounts", async () => {
  const options = { data: sloped(4000, 2.15), spec: byUsage, journal: folder().path("journal.jsonl") };
  const answers = [];
  for (let usage = 99; usage > 89; usage--) answers.push((await tryWeights({ ...options, set: { usage } })).assessment);
  expect([answers[0].status, answers[9].status, kinds(answers[9])]).toEqual(["ready", "check", ["reused_accounts"]]);
});
