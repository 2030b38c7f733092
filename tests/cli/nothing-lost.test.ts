// Real processes, stopped and starved in the ways that real ones are.
import { spawnSync } from "node:child_process";
import { chmodSync, mkdirSync, readdirSync, statSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { expect, test } from "vitest";
import { BIN, equalSpec, folder, POSIX, until } from "../support.js";

async function longRun(here) {
  const size = () => statSync(here.path("journal.jsonl"), { throwIfNoEntry: false })?.size ?? 0;
  const before = size();
  const running = here.start("run --n 50000000 --journal-metrics wins --json");
  await until(() => size() > before + 50_000);
  return running;
}

const shell = (dir, script) =>
  spawnSync("bash", ["-c", script, "bash", process.execPath, BIN], { cwd: dir, encoding: "utf8" });

test.runIf(POSIX)("Ctrl-C saves the best spec so far, closes the run and exits 130", async () => {
  const here = folder();
  const { child, ended } = await longRun(here);
  child.kill("SIGINT");
  const { status, stdout } = await ended;
  const { best, trials } = JSON.parse(stdout);
  expect(status).toBe(130);
  expect(here.lines("journal.jsonl").at(-1)).toMatchObject({
    type: "result",
    stopped: "interrupted",
    trials,
    verdict: null,
  });
  expect(here.read("best_spec.yaml")).toContain(`alert_created: {weight: ${best.weights.alert_created},`);
});

test("after kill -9, review works and the next run goes on, repeating nothing", async () => {
  const here = folder();
  for (const pause of [0, 7, 23]) {
    const { child, ended } = await longRun(here);
    await sleep(pause);
    child.kill("SIGKILL");
    await ended;
    expect(here.json("review").runs.at(-1).status).toBe("cut_short");
  }
  const complete = here.read("journal.jsonl").replace(/[^\n]*$/, "");
  expect(here.json("run --n 20").continued_from).toBe("run_003");
  expect(here.read("journal.jsonl").startsWith(complete)).toBe(true);
  const trials = here.lines("journal.jsonl").filter(({ type }) => type === "trial");
  expect(new Set(trials.map((trial) => trial.experiment_id)).size).toBe(trials.length);
  expect(new Set(trials.map((trial) => JSON.stringify(trial.weights_snapshot))).size).toBe(trials.length);
});

test.runIf(POSIX)("during a run, review works and a second run is refused", async () => {
  const here = folder();
  const { child } = await longRun(here);
  // Paused, it holds the lock without filling the disk.
  child.kill("SIGSTOP");
  expect(here.json("review").runs).toHaveLength(1);
  expect(here.cli("run --n 5")).toMatchObject({ status: 2, stderr: expect.stringMatching(/journal\.jsonl is in use/) });
});

test("runs that start together never interleave or share ids", async () => {
  const here = folder();
  const results = await Promise.all([1, 2, 3].map((seed) => here.start(`run --n 300 --seed ${seed}`).ended));
  const done = results.filter(({ status }) => status === 0).length;
  for (const { stderr } of results.filter(({ status }) => status !== 0)) expect(stderr).toMatch(/in use/);
  const lines = here.lines("journal.jsonl");
  expect(lines.map((line) => line.run_id)).toEqual(
    Array.from({ length: done * 302 }, (_, i) => `run_00${Math.floor(i / 302) + 1}`),
  );
  expect(new Set(lines.flatMap((line) => line.experiment_id ?? [])).size).toBe(done * 300);
});

test.runIf(POSIX)("a write that fails part way gives a clear error and leaves only whole lines", () => {
  const here = folder();
  const { status, stderr } = shell(here.dir, 'trap "" XFSZ; ulimit -f 400; "$1" "$2" run --n 5000');
  expect([status, readdirSync(here.dir)]).toEqual([2, ["journal.jsonl"]]);
  expect(stderr).toMatch(/error: cannot write journal\.jsonl: the file has reached/);
  expect(here.json("review").warnings).toEqual([]);
});

test.runIf(process.platform === "linux")("a full disk is named as the cause", () => {
  expect(folder().cli("run --n 5 --journal /dev/full")).toMatchObject({
    status: 2,
    stderr: expect.stringMatching(/the disk is full/),
  });
});

test.runIf(POSIX)("a read-only folder gives a clear error", () => {
  const here = folder();
  mkdirSync(here.path("locked"));
  chmodSync(here.path("locked"), 0o555);
  // Permissions do not bind root, but nobody can make a file in /sys.
  const dir = process.getuid() === 0 ? "/sys" : "locked";
  expect(here.cli(`run --n 5 --output-dir ${dir}`)).toMatchObject({
    status: 2,
    stderr: expect.stringMatching(/cannot write .*(permission is denied|read-only)/),
  });
});

test.runIf(POSIX)("output piped into head ends quietly", () => {
  const here = folder();
  here.cli("run --n 20");
  expect(shell(here.dir, 'set -o pipefail; "$1" "$2" review | head -n 0')).toMatchObject({ status: 0, stderr: "" });
});

test("a killed run's lock holds nobody up, and the next run leaves no trace of it", async () => {
  const here = folder();
  const { child, ended } = await longRun(here);
  child.kill("SIGKILL");
  await ended;
  here.json("run --n 5");
  expect(readdirSync(here.dir).filter((name) => name.startsWith(".") && name !== ".gtm-ar-written.json")).toEqual([]);
});

async function longScore(here) {
  here.write("spec.json", equalSpec(["x"]));
  here.write("big.csv", `x\n${"0.5\n".repeat(2_000_000)}`);
  const running = here.start("score --data big.csv --spec spec.json --out scores.csv");
  await until(() => readdirSync(here.dir).some((name) => name.endsWith(".tmp")));
  return running;
}

test.runIf(POSIX)("Ctrl-C during score --out keeps the old file, and leaves no other", async () => {
  const here = folder();
  here.write("scores.csv", "old");
  const { child, ended } = await longScore(here);
  child.kill("SIGINT");
  expect([(await ended).status, here.read("scores.csv")]).toEqual([130, "old"]);
  expect(readdirSync(here.dir)).toEqual(["big.csv", "scores.csv", "spec.json"]);
});

test("the next write clears up after a killed one, and after nobody else", async () => {
  const here = folder();
  const { child, ended } = await longScore(here);
  child.kill("SIGKILL");
  await ended;
  const others = [`.notes.txt.${child.pid}.tmp`, `.scores.csv.${process.pid}.gtm-ar.tmp`];
  for (const name of [...others, `.scores.csv.${child.pid}.tmp`]) here.write(name, "");
  here.json("score --data - --spec spec.json --out scores.csv", { input: "x\n1\n" });
  expect(readdirSync(here.dir).filter((name) => name.startsWith(".") && name !== ".gtm-ar-written.json")).toEqual(
    others,
  );
});

test("after kill -9 a file of data points is logged whole or not at all, and the retry counts each row once", async () => {
  const here = folder();
  here.json("experiment create --dir . --agent a --hypothesis h --variable v --variants a,b --metric m");
  here.write("points.csv", `variant,m\n${"a,1\nb,2\n".repeat(50_000)}`);
  const log = "experiment log --dir . --experiment-id EXP-A-001 --from points.csv";
  const { child, ended } = here.start(log);
  const size = (name) => statSync(here.path(name), { throwIfNoEntry: false })?.size ?? 0;
  await until(() => readdirSync(here.dir).some((name) => name.includes("experiments.jsonl") && size(name) > 1000));
  child.kill("SIGKILL");
  await ended;
  expect([1, 100_001]).toContain(here.lines("experiments.jsonl").length);
  expect(here.json(log).points).toEqual({ a: 50_000, b: 50_000 });
  expect(readdirSync(here.dir)).toEqual(["experiments.jsonl", "points.csv"]);
});
