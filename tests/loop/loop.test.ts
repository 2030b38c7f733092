import { cpSync, readdirSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { test as anywhere, expect } from "vitest";
import { loop } from "../../src/index.js";
import { fixture, folder, POSIX, refusal, until } from "../support.js";

// The benchmark commands here are written for bash. scripts/smoke.js runs the loop on every system.
const test = anywhere.runIf(POSIX);
const COMMAND = "echo METRIC ms=$(cat value)";

async function started(options = {}) {
  const here = folder();
  const cwd = here.dir;
  here.write("data.txt", "fixed");
  await loop.init({ cwd, name: "n", metric: "ms", ...options });
  const attempt = async (value, logOptions = {}) => {
    here.write("value", String(value));
    await loop.run({ cwd, command: COMMAND });
    return loop.log({ cwd, ...logOptions });
  };
  return { ...here, cwd, attempt };
}

test("the first run is the baseline, a better one is kept, and zero and negative values count", async () => {
  const { attempt, cwd, lines } = await started();
  const statuses = [];
  for (const value of [4, 6, 0, 0, -2]) statuses.push((await attempt(value)).status);
  expect(statuses).toEqual(["keep", "discard", "keep", "discard", "keep"]);
  // The median is 0, and the distances from it are 0, 0, 2, 4 and 6.
  expect(await loop.status({ cwd })).toMatchObject({ baseline: 4, best: -2, confidence: 3, pending: null });
  const [config, first, second] = lines("autoresearch.results.jsonl");
  expect(config).toMatchObject({ type: "config", name: "n", metricName: "ms", metricUnit: "", bestDirection: "lower" });
  expect(Object.keys(first).slice(0, 10)).toEqual([
    "run",
    "commit",
    "metric",
    "metrics",
    "status",
    "baseline",
    "description",
    "timestamp",
    "segment",
    "confidence",
  ]);
  expect([
    first.baseline,
    second.baseline,
    second.confidence,
    Math.abs(first.timestamp - Date.now() / 1000) < 3600,
  ]).toEqual([true, false, null, true]);
});

test.each([
  ["echo METRIC ms=1; exit 3", /exited with 3/],
  ["echo METRIC other=1", /no line METRIC ms=.*"other"/],
  ["echo METRIC ms=NaN; echo METRIC ms=1e999; echo say METRIC ms=1", /no line METRIC/],
  ["echo METRIC ms=1; echo more >> data.txt", /changed the locked "data\.txt"/],
])("%s is a crash, never a value", async (command, error) => {
  const { cwd } = await started({ lock: ["data.txt"] });
  expect(await loop.run({ cwd, command })).toMatchObject({
    crashed: true,
    metric: null,
    error: expect.stringMatching(error),
  });
  expect(await refusal(loop.log({ cwd, status: "keep" }))).toMatch(/cannot be kept/);
  expect(await loop.log({ cwd })).toMatchObject({ status: "crash", metric: null, baseline: false, best: null });
});

test("a time-out ends all that the command started, and endless output is not kept", async () => {
  const { cwd, read } = await started();
  const result = await loop.run({
    cwd,
    command: "(while :; do echo . >> beats; sleep 0.02; done) & yes | tr -d '\\n'",
    timeout: 1,
  });
  expect(result).toMatchObject({ crashed: true, timed_out: true, output: "y".repeat(4000) });
  const beats = read("beats");
  await sleep(200);
  expect(read("beats")).toBe(beats);
});

test("Ctrl-C ends the command, records nothing and exits 130", async () => {
  const { start, dir, cwd } = await started();
  const { child, ended } = start(["loop", "run", "-c", "touch begun; sleep 100"]);
  await until(() => readdirSync(dir).includes("begun"));
  child.kill("SIGINT");
  expect([(await ended).status, (await loop.status({ cwd })).pending]).toEqual([130, null]);
});

// With job control on, a job has a process group of its own, as under `timeout`.
test.each(process.platform === "linux" ? ["", "set -m; "] : [""])(
  "a benchmark, and all that it started, ends when loop run is killed: %j",
  async (prefix) => {
    const { start, dir, read } = await started();
    const { child, ended } = start([
      "loop",
      "run",
      "-c",
      `${prefix}(for i in $(seq 999); do echo . >> beats; sleep 0.02; done) & wait`,
    ]);
    await until(() => readdirSync(dir).includes("beats"));
    child.kill("SIGKILL");
    await ended;
    await sleep(500);
    const beats = read("beats");
    await sleep(200);
    expect(read("beats")).toBe(beats);
  },
);

test("failed checks bar a keep", async () => {
  const { attempt, cwd } = await started({ checks: "test $(cat value) != 1" });
  await attempt(5);
  expect(await refusal(attempt(1, { status: "keep" }))).toMatch(/checks failed/);
  expect(await loop.log({ cwd })).toMatchObject({ status: "discard", checks_passed: false, best: 5 });
  expect((await loop.report({ cwd })).markdown).toMatch(/passed on 1 of 1 kept run; 1 run failed them/);
});

test("another command, a changed lock or a second measurement is refused, until a new segment begins", async () => {
  const { attempt, cwd, write } = await started({ lock: ["data.txt"] });
  await attempt(5);
  expect(await refusal(loop.run({ cwd, command: "echo METRIC ms=0" }))).toMatch(/new segment/);
  await loop.run({ cwd, command: COMMAND });
  expect(await refusal(loop.run({ cwd, command: COMMAND }))).toMatch(/has not been logged/);
  await loop.log({ cwd });
  write("data.txt", "easier");
  expect(await refusal(attempt(1))).toMatch(/"data\.txt" changed.*new segment/);
  await loop.init({ cwd, name: "n", metric: "ms", direction: "higher", lock: ["data.txt"] });
  expect(await attempt(9)).toMatchObject({ run: 1, segment: 1, baseline: true });
});

test("with repeats the value is the median, and the samples are tested", async () => {
  const { cwd, write, cli } = await started();
  for (const from of [20, 10]) {
    write("value", String(from));
    await loop.run({ cwd, command: `${COMMAND}; echo $(( $(cat value) + 1 )) > next; mv next value`, repeat: 5 });
    await loop.log({ cwd });
  }
  const status = await loop.status({ cwd });
  expect([status.baseline, status.best]).toEqual([22, 12]);
  expect(status.p_value).toBeCloseTo(1 / 252, 12);
  expect(cli("loop status").stdout).toMatch(/likely real, going by the two runs' repeats/);
});

test("ideas are kept once each, as text", async () => {
  const { attempt, cwd, read } = await started();
  for (const idea of ["Try <b>\nbold", "Try <b> bold", "Cache"]) await attempt(1, { idea });
  expect((await loop.ideas({ cwd })).ideas).toEqual(["Try <b> bold", "Cache"]);
  expect(read("autoresearch.ideas.md")).toBe("- Try \\<b> bold\n- Cache\n");
});

test.each([
  ["pnpm-lock.yaml", "pnpm test"],
  ["uv.lock", "uv run pytest"],
  ["go.sum", "go test ./..."],
])("%s makes init offer %s, and set nothing", (file, tests) => {
  const { write, json } = folder();
  write(file, "");
  expect(json("loop init -n a -m ms -d lower")).toMatchObject({ suggested_checks: tests, checks: null });
});

test("the SDK's log is read, with its empty run as a crash, and the report states the speed-up", async () => {
  const { markdown, runs, speedup } = await loop.report({ cwd: fixture("loop/sdk") });
  expect(runs.map(({ metric }) => metric)).toEqual([1.3, null, 1.4, 0.15]);
  expect(speedup).toBeCloseTo(8.667, 3);
  expect(markdown).toContain("1.30 ms → 150 µs (8.7× faster, 88.5% lower)");
  expect(markdown).toContain(String.raw`| e4f5a6b | Cache \| tokens |`);
});

test("a status is read in any case, and an unknown one is named", async () => {
  const { dir: cwd, write } = folder();
  const log = [
    { type: "config", metricName: "ms" },
    { run: 1, metric: 12, status: " KEEP" },
    { run: 2, metric: 9, status: "kept" },
  ];
  write("autoresearch.results.jsonl", log.map((line) => `${JSON.stringify(line)}\n`).join(""));
  const { baseline, best, warnings } = await loop.status({ cwd });
  expect([baseline, best]).toEqual([12, 12]);
  expect(warnings).toEqual([expect.stringMatching(/line 3: the status "kept"/)]);
});

test("the plugin's log is read, and carried over in seconds by the first write", async () => {
  const { dir: cwd, lines } = folder();
  cpSync(fixture("loop/plugin"), cwd, { recursive: true });
  await loop.run({ cwd, command: "echo METRIC kb=400" });
  expect(await loop.log({ cwd })).toMatchObject({ run: 3, status: "keep", baseline: false });
  expect(
    lines("autoresearch.results.jsonl")
      .map(({ timestamp }) => timestamp)
      .slice(1, 3),
  ).toEqual([1741000000.5, 1741000100.5]);
});

test("a stored log of format 1 opens whole", async () => {
  expect(await loop.status({ cwd: fixture("loop/format-1") })).toMatchObject({
    warnings: [],
    baseline: 12,
    best: 9,
    checks: "true",
    runs: [{ samples: [12, 12] }, { status: "crash" }, { status: "keep" }],
  });
});

test("a folder with no loop gets a clear error, and no files", () => {
  const { cli, dir } = folder();
  expect(cli("loop run -c true")).toMatchObject({ status: 2, stderr: expect.stringMatching(/loop init/) });
  expect(readdirSync(dir)).toEqual([]);
});
