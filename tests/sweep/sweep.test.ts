import { cpSync, existsSync, mkdirSync, readdirSync } from "node:fs";
import { expect, test } from "vitest";
import { sweep } from "../../src/index.js";
import { readSweepFile } from "../../src/sweep/sweep-file.js";
import { accounts, fixture, folder, POSIX, refusal, toCsv } from "../support.js";

/** Usage is good news on one plan and bad news on the other. */
const data = accounts(2400, (random) => {
  const [plan, usage] = [random.chance(0.5) ? "Pro / Team" : "Free", random.normal()];
  return { plan, usage, steady: random.normal(), odds: plan === "Free" ? -2 * usage : 2 * usage };
});

test("scoring jobs and segments run, a bad one fails alone, and only what changed runs again", async () => {
  const { write, cli, path, read } = folder();
  write("all.csv", toCsv(data.map(({ account_id: _, ...rest }) => rest)));
  write("free.csv", toCsv(data.filter(({ plan }) => plan === "Free")));
  write(
    "jobs.csv",
    "id,data,by,churn_column,Company Name\nfree,free.csv,,,<Acme>\nplans,all.csv,plan,,\nbad,free.csv,,Nope,\n",
  );
  write("sweep.yaml", "defaults: {n: 20, linear: true}\ngate: {min_gain: 0.01}\njobs: jobs.csv\n");
  const first = cli("sweep run --json");
  const { jobs } = JSON.parse(first.stdout);
  expect([
    first.status,
    jobs.map(({ id, status, passes_gate, beats_common }) => [id, status, passes_gate, beats_common]),
  ]).toEqual([
    1,
    [
      ["free", "completed", true, null],
      ["plans-free", "completed", true, true],
      ["plans-pro_team", "completed", true, true],
      ["bad", "failed", false, null],
    ],
  ]);
  expect(jobs[3].error).toMatch(/no column "Nope"/);
  expect(readdirSync(path("results/free"))).toEqual(
    expect.arrayContaining([
      "summary.json",
      "context.json",
      "job.log",
      "drafts",
      "journal.jsonl",
      "best_spec.yaml",
      "report.html",
    ]),
  );
  expect(read("results/index.html")).toContain('href="plans-free/report.html"');
  expect(cli("sweep draft free --show").stdout).toMatch(/A tested score for <Acme>.*Ready/s);

  const file = path("sweep.yaml");
  expect((await sweep.run({ file })).ran).toBe(0);
  write("free.csv", toCsv(data.slice(0, 900)));
  expect((await sweep.run({ file })).ran).toBe(2);
  expect((await sweep.run({ file, rerun: ["failed"] })).ran).toBe(1);
});

test.each([
  ["[{id: a, data: d.csv}, {id: A, data: d.csv}]", /the id "A" is used twice/],
  ["[{id: ../a, data: d.csv}]", /cannot be a folder's name/],
  ["[{id: a, data: d.csv, churn_colum: x}]", /Did you mean "churn_column"/],
  ["[{id: a, data: d.csv}, {id: b, data: none.csv}]", /line 1: cannot read .*none.csv/],
  ["[{id: a}]", /either `data` or `command`/],
  ["[{id: a, data: d.csv, by: plam}]", /Did you mean "plan"/],
])("%s is refused before anything starts", async (jobs, message) => {
  const { write, path } = folder();
  write("d.csv", toCsv(data.slice(0, 50)));
  expect(await refusal(sweep.run({ file: write("sweep.yaml", `jobs: ${jobs}`) }))).toMatch(message);
  expect(existsSync(path("results"))).toBe(false);
});

test("stored results of format 1 open, and the gate allows for the number of jobs", async () => {
  const { path, read, write } = folder();
  cpSync(fixture("sweep/format-1"), path("."), { recursive: true });
  const results = path("results");
  expect((await sweep.run({ file: path("sweep.yaml") })).ran).toBe(0);
  expect((await sweep.status({ results })).jobs).toMatchObject([
    { id: "parser", status: "completed", gain: 0.2, passes_gate: true, draft: true, sent: true },
  ]);

  write("results/parser/summary.json", {
    assessment: { status: "ready" },
    gain: 0.05,
    gain_low: 0.01,
    gain_over: "chance",
  });
  const index = JSON.parse(read("results/sweep.json"));
  const passesAmong = async (count) => {
    write("results/sweep.json", {
      ...index,
      jobs: Array.from({ length: count }, (_, i) => ({
        ...index.jobs[0],
        kind: "scoring",
        id: i ? `j${i}` : "parser",
      })),
    });
    return (await sweep.status({ results })).jobs[0].passes_gate;
  };
  expect([await passesAmong(1), await passesAmong(40)]).toEqual([true, false]);
});

test.runIf(POSIX)("a command's summary or loop log is collected, and a stale summary is not", async () => {
  const { write, path } = folder();
  for (const name of ["loop", "stale", "idle"]) mkdirSync(path(name));
  write("stale/summary.json", { kept: 9, gain: 9 });
  const line = (run, metric) => JSON.stringify({ run, metric, status: "keep", baseline: run === 1 });
  write("log", `{"type":"config","metricName":"ms"}\n${line(1, 10)}\n${line(2, 8)}\n`);
  cpSync(path("log"), path("idle/autoresearch.results.jsonl"));
  const jobs = [
    { id: "idle", command: "true", cwd: "idle" },
    { id: "small", command: `echo '{"kept": 1, "gain": 0.001}' > summary.json` },
    { id: "loop", command: "cp ../log autoresearch.results.jsonl", cwd: "loop" },
    { id: "stale", command: "true", cwd: "stale" },
    { id: "broken", command: "echo oh dear >&2; exit 3" },
  ];
  const result = await sweep.run({ file: write("sweep.json", { gate: { min_gain: 0.01 }, jobs }) });
  expect(result.jobs.map(({ passes_gate, gain, error }) => [passes_gate, gain, error])).toEqual([
    [false, 0.2, null],
    [false, 0.001, null],
    [true, 0.2, null],
    [false, null, "it left no summary.json and no loop log"],
    [false, null, "it exited with 3: oh dear"],
  ]);
});

test("hand edits to the context and to a draft survive until they are replaced on request", async () => {
  const { path, read, write } = folder();
  cpSync(fixture("sweep/format-1"), path("."), { recursive: true });
  write("results/parser/outreach.json", { ...JSON.parse(read("results/parser/outreach.json")), sent_at: null });
  write("templates/note.html", "<p>{company_name} {{firstName}}</p>");
  write("results/parser/context.json", { ...JSON.parse(read("results/parser/context.json")), company_name: "A & <B>" });
  write("results/parser/drafts/brief.txt", "mine");
  const results = path("results");
  const drafted = async (options) =>
    (await sweep.draft({ results, ...options })).jobs[0].drafts.map(({ text }) => text);
  expect(await drafted()).toEqual(["mine", "<p>A &#38; &#60;B&#62; {{firstName}}</p>"]);
  expect(await drafted({ rerenderAll: true })).toEqual([
    expect.stringMatching(/^Subject: Results for A & <B>/),
    expect.stringMatching(/A &#38;/),
  ]);
  expect((await drafted({ resetContext: true }))[1]).toMatch(/Parser Ltd/);
  write("templates/note.html", "\n{compny_name}");
  expect(await refusal(drafted())).toMatch(/line 2: .*Did you mean "company_name"/);
});

test("a strong score that must be checked first does not pass the gate", async () => {
  const { write } = folder();
  write(
    "a.csv",
    toCsv(data.filter(({ plan }) => plan === "Free").map(({ usage, ...rest }) => ({ ...rest, age: usage }))),
  );
  const { jobs } = await sweep.run({ file: write("sweep.yaml", "jobs: [{id: a, data: a.csv, n: 5, linear: true}]\n") });
  expect(jobs).toMatchObject([{ assessment: "check", passes_gate: false, gate_reason: "its score is not ready" }]);
  expect(jobs[0].gain).toBeGreaterThan(0.2);
});

test("a job's own spec and its last good results outlive a new run and a failure", async () => {
  const { write, read, path } = folder();
  const go = (job) => sweep.run({ file: write("sweep.yaml", { jobs: [{ id: "a", data: "a.csv", n: 20, ...job }] }) });
  write("a.csv", toCsv(data));
  await go({});
  const spec = read("results/a/best_spec.yaml");
  await go({ spec: "results/a/best_spec.yaml" });
  expect([read("results/a/best_spec.yaml"), existsSync(path("results/a/best_spec_2.yaml"))]).toEqual([spec, true]);
  const summary = read("results/a/summary.json");
  expect((await go({ churn_column: "Nope" })).failed).toBe(1);
  expect([read("results/a/best_spec.yaml"), read("results/a/summary.json")]).toEqual([spec, summary]);
});

test("a list of jobs with semicolons is read with a decimal comma", async () => {
  const { write } = folder();
  write("jobs.csv", "id;command;timeout;min_gain\na;true;1.200;0,01\n");
  const { jobs } = await readSweepFile(write("sweep.yaml", "jobs: jobs.csv\n"));
  expect([jobs[0].timeout, jobs[0].min_gain]).toEqual([1200, 0.01]);
});
