import { spawnSync } from "node:child_process";
import { cpSync, readdirSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { exampleAccounts } from "../../src/synthetic/generate.js";
import { BIN, equalSpec, folder, HEALTH, toCsv } from "../support.js";

const accounts = exampleAccounts("health_score", { rows: 400 });

test("gen-data, run, review and eval work in an empty folder", () => {
  const { cli, json, dir } = folder();
  expect(cli("gen-data health_score").stdout).toMatch(/alert_created +2\.50/);
  const ran = cli("run --n 2000 --metric auc_roc_retain");
  expect(ran.stderr).toMatch(/uses synthetic_ground_truth\.parquet/);
  expect(ran.stdout).toMatch(/^Ready: .*95% interval/s);
  expect(ran.stdout).not.toContain("\x1b");
  expect(cli("review journal.jsonl").stdout).toMatch(/2,000 trials.*┤.*regression/s);
  expect(json("eval --data synthetic_ground_truth.parquet --spec best_spec.yaml")).toMatchObject({
    rows: 5000,
    unavailable: {},
    metrics: { n_scored: 5000 },
  });
  expect(readdirSync(dir)).toEqual([
    ".gtm-ar-written.json",
    "best_spec.yaml",
    "journal.jsonl",
    "synthetic_ground_truth.parquet",
  ]);
});

test("run --json has the fields of the contract, and reads standard input", () => {
  const measured = { weights: expect.any(Object), search: expect.any(Object), holdout: null };
  expect(folder().json("run --data - --n 20 --holdout 0 --output-dir out", { input: toCsv(accounts) })).toMatchObject({
    run_id: "run_001",
    metric: "auc_roc_retain",
    rows: 400,
    trials: 20,
    wins: expect.any(Number),
    search_seconds: expect.any(Number),
    baseline: measured,
    best: measured,
    verdict: null,
    excluded: { account_id: "the id" },
    warnings: expect.any(Array),
    files: { journal: join("out", "journal.jsonl"), spec: join("out", "best_spec.yaml") },
  });
});

test("a run never overwrites its own spec, and keeps a JSON spec as JSON", () => {
  const { write, read, json } = folder();
  write("best_spec.json", equalSpec(HEALTH));
  const { files, warnings, best } = json("run --spec best_spec.json --n 20");
  expect(JSON.parse(read("best_spec.json"))).toEqual(equalSpec(HEALTH));
  expect(JSON.parse(read(files.spec)).features.alert_created.weight).toBe(best.weights.alert_created);
  expect(warnings.join()).toMatch(/best_spec_2\.json is written instead/);
});

test("with --success-column, what people read speaks of conversion", () => {
  const { write, cli } = folder();
  write(
    "leads.csv",
    toCsv(accounts.map(({ session_depth, mrr, retained_6mo }) => ({ session_depth, mrr, bought: retained_6mo }))),
  );
  const text =
    cli("run --data leads.csv --success-column bought --n 20").stdout +
    cli("eval --data leads.csv --spec best_spec.yaml").stdout;
  expect(text).toMatch(/AUC for conversion/);
  expect(text).not.toMatch(/retention|retained/i);
});

test.each([
  ["run --data nowhere.csv", /cannot read nowhere\.csv: there is no such file/],
  ["run --data broken.parquet", /corrupt Parquet/],
  ["run --data empty.csv", /no rows/],
  ["run --data ok.csv --metric auc_roc_retian", /unknown metric.*Did you mean "auc_roc_retain"/s],
  ["run --data ok.csv --mrr-column mmr", /no column "mmr".*Did you mean "mrr"/s],
  ["run --data ok.csv --churn-column tenure_months", /not yes or no/],
  ["run --data stayed.csv", /single class/],
  ["run --data negative.csv", /line 2: "mrr" is negative/],
  ["run --data ok.csv --spec heavy.json", /outside its bounds/],
  ["run --data ok.csv --n many", /--n.*must be a number/],
  ["run --data ok.csv --holdout 25", /--holdout cannot be 25/],
  ["run --metrc x", /Did you mean --metric/],
  ["revue", /Did you mean review/],
  ["review", /cannot read journal\.jsonl/],
  ["gen-data helth_score", /Did you mean "health_score"/],
])("%s exits 2, names the cause and writes nothing", (args, message) => {
  const { write, cli, dir } = folder();
  write("ok.csv", toCsv(accounts));
  write("broken.parquet", "PAR1 and no more");
  write("empty.csv", "account_id,x\n");
  write("stayed.csv", toCsv(accounts.filter((row) => row.retained_6mo)));
  write("negative.csv", toCsv(accounts.map((row) => ({ ...row, mrr: -1 }))));
  write("heavy.json", { features: { alert_created: { weight: 26, max: 25 } } });
  const before = readdirSync(dir);
  const { status, stdout, stderr } = cli(args);
  expect([status, stdout, readdirSync(dir)]).toEqual([2, "", before]);
  expect(stderr).toMatch(message);
  expect(stderr).not.toMatch(/\n +at /);
});

test("with --json an error is one JSON document too", () => {
  expect(JSON.parse(folder().cli("run --data nowhere.csv --json").stdout).error.message).toMatch(/no such file/);
});

test("a failed check exits 1, and only when it was asked for", () => {
  const { cli, write, read } = folder();
  write("data.csv", toCsv(accounts));
  write("old.json", equalSpec(HEALTH));
  cli("run --data data.csv --spec old.json --n 50");
  const gated = "compare old.json best_spec.json --data data.csv --min-gain 0.4 --format markdown";
  expect([cli(gated).status, cli(`${gated} --check`).status]).toEqual([0, 1]);
  expect(cli(gated).stdout).toMatch(/^## .*\| min_gain \| FAIL \|/s);
  expect(cli("review --verify --data data.csv").status).toBe(0);
  write("journal.jsonl", read("journal.jsonl").replace('"outcome":"lose"', '"outcome":"win"'));
  expect(cli("review --verify --data data.csv")).toMatchObject({
    status: 1,
    stdout: expect.stringMatching(/Mismatch: .*outcome/),
  });
});

test("escape codes in a column's name or a note never reach the terminal", () => {
  const { write, cli } = folder();
  write(
    "data.csv",
    toCsv(accounts.map(({ session_depth, retained_6mo }) => ({ "a\x1b[2Jb\x9b": session_depth, retained_6mo }))),
  );
  const outputs = [
    ["run", "--data", "data.csv", "--n", "9", "--note", "\x1b]0;x\x07"],
    ["review"],
    ["init", "--data", "data.csv"],
    ["review", "--json"],
  ].map((args) => cli(args));
  for (const { status, stdout, stderr } of outputs)
    expect([status, /[^\P{Cc}\n]/u.test(stdout + stderr)]).toEqual([0, false]);
});

test("a spec or a file of scores, given as data, is named for what it is", () => {
  const { cli, write } = folder();
  write("a.csv", toCsv(accounts));
  write("s.json", JSON.stringify(equalSpec(HEALTH), null, 2));
  expect(cli("run --data s.json").stderr).toMatch(/pass it as --spec/);
  cli("score --data a.csv --spec s.json --out scores.csv");
  expect(cli("movers --data a.csv --previous scores.csv --spec s.json").stderr).toMatch(
    /holds scores that gtm-ar wrote/,
  );
});

test("a folder and a journal have the same flags in every command", () => {
  const { cli, json, write, read } = folder();
  write("a.csv", toCsv(accounts));
  json("run --data a.csv --n 5 --dir out");
  expect(json("review --journal out/journal.jsonl").runs).toHaveLength(1);
  expect(cli("loop init --dir out --name n --metric m").status).toBe(0);
  expect(read("out/autoresearch.results.jsonl")).toMatch(/"m"/);
});

test("a command that was never built says how to build it", () => {
  const { path } = folder();
  cpSync(BIN, path("bin/gtm-ar.mjs"));
  const { status, stderr } = spawnSync(process.execPath, [path("bin/gtm-ar.mjs")], { encoding: "utf8" });
  expect([status, stderr]).toEqual([2, expect.stringMatching(/^error: gtm-ar is not built.*\n.*npm ci.*\n$/)]);
});

test("a mistake in a command's words is answered with that command's example", () => {
  const { cli } = folder();
  expect(cli("run accounts.csv").stderr).toContain("For example: gtm-ar run --data");
  expect(cli("loop log --nonsense-flag").stderr).toContain("For example: gtm-ar loop log");
});
