import { appendFileSync, copyFileSync } from "node:fs";
import fc from "fast-check";
import { expect, test } from "vitest";
import { roundTo } from "../../../src/core/numbers.js";
import { LineBuffer } from "../../../src/io/line-buffer.js";
import { evaluate } from "../../../src/scoring/evaluate.js";
import { exampleAccounts } from "../../../src/synthetic/generate.js";
import { LOSING_LINE } from "../../../src/tuning/journal/history.js";
import { journalLineSchema, trialSchema } from "../../../src/tuning/journal/schema.js";
import { diffExperiments, review } from "../../../src/tuning/review.js";
import { run, search } from "../../../src/tuning/run.js";
import { tryWeights } from "../../../src/tuning/try.js";
import { verify } from "../../../src/tuning/verify.js";
import { equalSpec, fixture, folder, HEALTH, refusal, SEEDED, toCsv } from "../../support.js";

const accounts = exampleAccounts("health_score", { rows: 1200 });
const spec = equalSpec(HEALTH);

function project() {
  const here = folder();
  const [data, journal] = [here.write("data.csv", toCsv(accounts)), here.path("journal.jsonl")];
  const trials = (name = "journal.jsonl") => here.lines(name).filter(({ type }) => type === "trial");
  return { ...here, data, journal, trials, go: (options = {}) => run({ data, spec, journal, n: 30, ...options }) };
}

test("a line built from pieces is the JSON of its trial, whatever the names", async () => {
  const { journal, trials, lines } = project();
  const names = ['say "hi"\\', "naïve\n😀"];
  const data = accounts.map((row) => ({ ...row, [names[0]]: row.session_depth }));
  const odd = {
    features: { [names[0]]: { weight: 5 }, [names[1]]: { column: "alert_created", weight: -3 } },
    tiers: { 'T"op': { min: 9, max: 101 }, 1: { min: 0, max: 9 } },
  };
  const yielded = [];
  for await (const trial of search({ data, spec: odd, journal, n: 200 })) yielded.push(trial);
  const rounded = (metrics) =>
    JSON.parse(JSON.stringify(metrics, (_, value) => (typeof value === "number" ? roundTo(value, 6) : value)));
  expect(trials()).toEqual(
    yielded.map(({ guardrails_broken: _, ...trial }) => ({
      type: "trial",
      run_id: "run_001",
      metric: "auc_roc_retain",
      ...trial,
      metrics: rounded(trial.metrics),
    })),
  );
  for (const line of lines("journal.jsonl")) expect(journalLineSchema.safeParse(line).success).toBe(true);
});

test("the quick writer and the quick reader keep to the one definition of a trial's line", async () => {
  const { go, read } = project();
  await go();
  await go({ journalMetrics: "wins" });
  const losers = read("journal.jsonl")
    .split("\n")
    .filter((text) => text.includes('"outcome":"lose"'));
  const always = Object.keys(trialSchema.shape).filter((key) => !["guardrails_broken", "note", "why"].includes(key));
  expect(losers.length).toBeGreaterThan(30);
  for (const text of losers) {
    const trial = trialSchema.parse(JSON.parse(text));
    const [, run, number, value] = LOSING_LINE.exec(text);
    expect(Object.keys(JSON.parse(text)).filter((key) => key !== "why")).toEqual(always);
    if (trial.variant_value <= trial.baseline_value) expect(trial.why).toBeUndefined();
    expect([run, `exp_${number}`, Number(value)]).toEqual([trial.run_id, trial.experiment_id, trial.variant_value]);
  }
});

test("numbers are written as their rounding to six places", () => {
  const property = fc.property(
    fc.oneof(
      fc.double({ min: 0, max: 2, noNaN: true }),
      fc.double({ min: 0, max: 1e14, noNaN: true }),
      fc.nat().map((n) => n / 1000),
    ),
    (value) => {
      const buffer = new LineBuffer(64);
      buffer.rounded(value);
      expect(JSON.parse(Buffer.from(buffer.take()).toString())).toBe(roundTo(value, 6));
    },
  );
  fc.assert(property, { ...SEEDED, numRuns: 3000 });
});

test("a journal holds no account ids and no absolute paths", async () => {
  const { go, read, dir } = project();
  await go({ spec: undefined });
  for (const secret of ["acct_", dir]) expect(read("journal.jsonl")).not.toContain(secret);
});

test.each([
  [30, 30],
  [1, 59],
])(
  "runs of %i and %i give the trials of one run of 60, and the verdict still compares with the start",
  async (first, second) => {
    const { go, trials, path } = project();
    await go({ n: first });
    const [continued, whole] = [await go({ n: second }), await go({ n: 60, journal: path("whole.jsonl") })];
    const bare = (lines) => lines.map(({ run_id: _, ...line }) => line);
    expect(bare(trials())).toEqual(bare(trials("whole.jsonl")));
    expect(continued).toMatchObject({
      continued_from: "run_001",
      holdout_looks: 2,
      baseline: whole.baseline,
      verdict: whole.verdict,
    });
  },
);

test("--fresh starts over and still appends; another objective is another search", async () => {
  const { go, trials } = project();
  await go();
  await go({ fresh: true });
  const snapshots = trials().map((trial) => trial.weights_snapshot);
  expect(snapshots.slice(30)).toEqual(snapshots.slice(0, 30));
  expect(new Set(trials().map((trial) => trial.experiment_id)).size).toBe(60);
  expect((await go({ metric: "tier_separation" })).continued_from).toBeNull();
  expect((await go()).continued_from).toBe("run_002");
  expect((await go()).warnings.join()).toMatch(/looked at 5 times/);
});

test("with new data the earlier best is tried first, unless it was tuned on accounts now held out", async () => {
  for (const [holdout, kind] of [
    [0.25, "earlier_best"],
    [0, "regression"],
  ]) {
    const { go, trials } = project();
    const earlier = await go({ holdout });
    await go({ data: exampleAccounts("health_score", { rows: 1200, seed: 9 }) });
    expect(trials()[30].kind).toBe(kind);
    if (holdout > 0) expect(trials()[30].weights_snapshot).toEqual(earlier.best.weights);
  }
});

test("a person's change is journaled with its note, and a later run neither repeats nor loses it", async () => {
  const { data, journal, go, trials } = project();
  const set = { "Alert Created": 25, session_depth: 20 };
  const result = await tryWeights({ data, spec, journal, set, note: "alerts matter" });
  expect(result).toMatchObject({
    outcome: "win",
    changes: ["alert_created: 5 -> 25", "session_depth: 5 -> 20"],
    verdict: {
      gain: expect.closeTo(result.candidate.holdout.auc_roc_retain - result.baseline.holdout.auc_roc_retain, 12),
    },
  });
  await go();
  expect(trials()[0]).toMatchObject({ kind: "manual", note: "alerts matter" });
  expect(trials()[1].baseline_value).toBe(trials()[0].variant_value);
  expect(await refusal(tryWeights({ data, spec, set: { alert_created: 99 } }))).toMatch(/outside its bounds/);
  expect((await verify({ journal, data })).verified).toBe(true);
});

test("review never takes a losing trial for the best, and names the metrics that got worse", async () => {
  const { go, journal, trials, data } = project();
  const { best } = await go({ spec: { ...spec, guardrails: { auc_roc_retain: { max: 0.73 } } }, n: 200 });
  const tuned = (await run({ data, spec, n: 500 })).spec;
  await go({ metric: "revenue_capture_at_20", n: 400, spec: tuned });
  await tryWeights({ data, spec, journal, set: { alert_created: 0 } });
  const { runs } = await review({ journal });
  expect(
    Math.max(
      ...trials()
        .slice(0, 200)
        .map((trial) => trial.variant_value),
    ),
  ).toBeGreaterThan(runs[0].best.value);
  expect(runs[0].best.weights).toEqual(best.weights);
  expect(runs[1].worse.map(({ metric }) => metric)).toContain("auc_roc_retain");
  expect(runs[2].best).toMatchObject({ experiment_id: null, weights: { alert_created: 5 } });
  expect(diffExperiments(journal, ["exp_00001", "2"])).toMatchObject({
    comparable: true,
    metrics: expect.arrayContaining([expect.objectContaining({ metric: "nrr_by_tier.A" })]),
  });
  expect(diffExperiments(journal, ["exp_00001", "exp_00300"])).toMatchObject({ comparable: false, metrics: [] });
});

test("verifying stops at the first figure that does not match", async () => {
  const { go, data, journal, read, write } = project();
  await go();
  await go({ journalMetrics: "wins" });
  expect(await verify({ journal, data })).toMatchObject({ verified: true, runs: 2, trials: 60 });
  expect((await verify({ journal, data: write("other.csv", toCsv(accounts.slice(1))) })).mismatch.figure).toMatch(
    /SHA-256/,
  );
  const sound = read("journal.jsonl").split("\n");
  for (const [line, from, to, figure] of [
    [8, /"score_mean":/, "$&1", "metrics.score_mean"],
    [9, /"variant_value":0\./, "$&1", "variant_value"],
    [32, /"ci_low":-?0\./, "$&9", "verdict.ci_low"],
  ]) {
    write("journal.jsonl", sound.with(line - 1, sound[line - 1].replace(from, to)).join("\n"));
    expect((await verify({ journal, data })).mismatch).toMatchObject({ line, figure });
  }
});

test("a torn last line is set aside and fuses with nothing; no complete line changes", async () => {
  const { go, journal, read, lines } = project();
  await go();
  const whole = read("journal.jsonl");
  appendFileSync(journal, '{"type":"trial","run_id":"run_0');
  expect((await review({ journal })).warnings.join()).toMatch(/line 33: the last line is torn/);
  expect((await go()).warnings.join()).toMatch(/set aside/);
  expect(read("journal.jsonl").startsWith(whole)).toBe(true);
  expect(lines("journal.jsonl")).toHaveLength(64);
  expect(read("journal.jsonl.torn")).toBe('{"type":"trial","run_id":"run_0\n');
});

test("a line cut anywhere in the middle of a journal is reported by number, and the rest is read", async () => {
  const { go, journal, read, write } = project();
  await go();
  const sound = read("journal.jsonl").split("\n");
  const property = fc.asyncProperty(fc.nat(31), fc.double({ min: 0.01, max: 0.99, noNaN: true }), async (at, part) => {
    write("journal.jsonl", sound.with(at, sound[at].slice(0, sound[at].length * part)).join("\n"));
    const { corrupt_lines, runs } = await review({ journal });
    expect([corrupt_lines, runs[0].trials]).toEqual([[at + 1], at === 0 || at === 31 ? 30 : 29]);
  });
  await fc.assert(property, { ...SEEDED, numRuns: 60 });
});

test("unknown fields are ignored, a newer format is refused by name, and another file is never appended to", async () => {
  const { go, journal, read, write } = project();
  await go();
  write("journal.jsonl", read("journal.jsonl").replaceAll('{"type"', '{"later":[1],"type"'));
  expect(await review({ journal })).toMatchObject({ warnings: [], runs: [{ trials: 30 }] });
  write("journal.jsonl", read("journal.jsonl").replace('"format":1', '"format":2'));
  expect(await refusal(go())).toMatch(/line 1: this is format 2/);
  expect(await refusal(go({ journal: write("notes.txt", "my notes") }))).toMatch(/not a gtm-ar journal/);
  expect(read("notes.txt")).toBe("my notes");
});

test("a journal of gtm-autoresearch is split into its runs, and its NRR is called what it is", async () => {
  const line = (id, baseline_value, variant_value, from, to) =>
    JSON.stringify({
      experiment_id: `exp_0000${id}`,
      metric: "auc_roc_retain",
      baseline_value,
      variant_value,
      outcome: variant_value > baseline_value ? "win" : "lose",
      changes: [`a: ${from} -> ${to}`],
      weights_snapshot: { a: to },
      metrics: { n_scored: 10, nrr_by_tier: { A: 0.5 }, grr_by_tier: { A: 0.5 }, pct_A_tier: 1 },
    });
  const journal = folder().write(
    "old.jsonl",
    [line(1, 0.6, 0.7, 5, 6), line(2, 0.7, 0.65, 6, 7), line(3, 0.6, 0.61, 5, 4)].join("\n"),
  );
  const { runs } = await review({ journal });
  expect(runs.map(({ trials, baseline, best }) => [trials, baseline.weights.a, best.weights.a])).toEqual([
    [2, 5, 6],
    [1, 5, 4],
  ]);
  expect(runs[0].best.metrics).toEqual({
    n_scored: 10,
    revenue_weighted_retention_by_tier: { A: 0.5 },
    tier_counts: { A: 10 },
  });
});

test("a stored journal of format 1 opens whole, verifies and continues", async () => {
  const journal = folder().path("journal.jsonl");
  copyFileSync(fixture("journal/format-1.jsonl"), journal);
  const data = fixture("metrics/accounts.csv");
  expect(await review({ journal })).toMatchObject({
    warnings: [],
    runs: [
      { command: "run", trials: 12 },
      { command: "try", note: "Exports should count" },
    ],
  });
  expect(await verify({ journal, data })).toMatchObject({ verified: true, trials: 13 });
  expect(await run({ journal, data, spec: fixture("metrics/spec.json"), n: 5 })).toMatchObject({
    run_id: "run_003",
    continued_from: "run_001",
  });
});

test("a stored card, with its assessment and its incumbent, still verifies, and its spec still knows its accounts", async () => {
  const [journal, spec, data] = ["journal/card/journal.jsonl", "journal/card/best_spec.yaml", "faults/health.csv"].map(
    fixture,
  );
  expect(await verify({ journal, data })).toMatchObject({ verified: true, trials: 3 });
  const [{ assessment }] = (await review({ journal })).runs;
  expect((await evaluate({ data, spec })).assessment).toMatchObject({
    status: "ready",
    accounts: 382,
    auc: assessment.auc,
  });
});
