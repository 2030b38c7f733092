import { spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { existsSync, readdirSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { createServer } from "node:tls";
import { describe, expect, onTestFinished, test } from "vitest";
import { exampleAccounts } from "../../src/synthetic/generate.js";
import { folder, freePort, POSIX, toCsv, until } from "../support.js";

const hasRedis = spawnSync("redis-server", ["--version"]).status === 0;
const csv = toCsv(exampleAccounts("churn_risk", { rows: 600 }));
const DONE = `echo '{"kept": 1, "gain": 1}' > summary.json`;
const isRunning = (pid) => /^[^Z]/.test(String(spawnSync("ps", ["-o", "stat=", "-p", pid]).stdout).trim());

test.runIf(POSIX)("at its time limit a job is asked to stop and then killed, and its best so far is kept", async () => {
  const { write, start, path } = folder();
  write("a.csv", csv);
  const jobs = [
    { id: "deaf", command: "trap '' TERM; sleep 100", timeout: 2 },
    { id: "long", data: "a.csv", n: 1e8, journal_metrics: "wins", timeout: 6 },
    { id: "polite", command: `trap "echo {} > summary.json; exit" TERM; sleep 100 & wait`, timeout: 2 },
  ];
  write("sweep.yaml", { jobs });
  const { stdout } = await start("sweep run --jobs 3 --json").ended;
  expect(JSON.parse(stdout).jobs.map(({ status, partial }) => [status, partial])).toEqual([
    ["failed", false],
    ["completed", true],
    ["completed", true],
  ]);
  expect(existsSync(path("results/long/best_spec.yaml"))).toBe(true);
});

async function fleet() {
  const place = folder();
  const port = await freePort();
  const startRedis = async () => {
    const server = spawn(
      "redis-server",
      ["--port", port, "--bind", "127.0.0.1", "--save", "", "--requirepass", "hunter2"],
      { cwd: place.dir },
    );
    onTestFinished(() => void server.kill("SIGKILL"));
    await new Promise((done) => server.stdout.on("data", (text) => /Ready to accept/.test(text) && done()));
    return server;
  };
  const url = `redis://:hunter2@127.0.0.1:${port}`;
  const keys = () => String(spawnSync("redis-cli", ["-p", port, "-a", "hunter2", "keys", "gtm-ar:*"]).stdout).trim();
  const worker = (flags = "") => {
    const own = folder();
    return {
      ...own.start(`sweep worker --redis ${url} --jobs 1 --scratch ${place.path("scratch")} ${flags}`.trim()),
      own,
    };
  };
  /** Each run of a job adds its id and its process to a file. */
  const jobs = (seconds) =>
    place.write("sweep.yaml", {
      jobs: seconds.map((wait, i) => ({
        id: `j${i}`,
        command: `echo $GTM_AR_JOB $$ >> ${place.path("runs")}; sleep ${wait}; ${DONE}`,
      })),
    });
  const runs = () =>
    existsSync(place.path("runs"))
      ? place
          .read("runs")
          .trim()
          .split("\n")
          .map((line) => line.split(" "))
      : [];
  return {
    ...place,
    server: await startRedis(),
    startRedis,
    url,
    keys,
    worker,
    jobs,
    runs,
    call: () => place.start(`sweep run --redis ${url} --json`),
  };
}

describe.runIf(hasRedis)("a fleet", () => {
  test("gives the specs that one machine gives, refuses commands, and leaves no data and no password", async () => {
    const { write, read, start, call, worker, keys, path, url } = await fleet();
    write("a.csv", csv);
    write("sweep.yaml", {
      defaults: { n: 50 },
      jobs: [
        { id: "x", data: "a.csv" },
        { id: "y", data: "a.csv", card: 4 },
        { id: "z", command: DONE },
      ],
    });
    const workers = [worker(), worker()];
    const { status, stdout } = await call().ended;
    expect([status, JSON.parse(stdout).jobs[2].error]).toEqual([1, expect.stringMatching(/--allow-commands/)]);
    await start("sweep run --results local").ended;
    for (const id of ["x", "y"]) expect(read(`results/${id}/best_spec.yaml`)).toBe(read(`local/${id}/best_spec.yaml`));
    for (const { child } of workers) child.kill("SIGTERM");
    const said = [
      ...(await Promise.all(workers.map(({ ended }) => ended))),
      await start(`sweep worker --redis ${url.replace("hunter2", "hunter3")}`).ended,
    ];
    expect(JSON.stringify(said)).not.toMatch(/hunter/);
    expect([keys(), readdirSync(path("scratch")), readdirSync(workers[0].own.dir), said[2].status]).toEqual([
      "",
      [],
      [],
      2,
    ]);
  });

  test("hands a killed worker's job to another within 30 s, once, with no orphan", async () => {
    const { jobs, runs, worker, call, path } = await fleet();
    jobs([2]);
    const [first, caller] = [worker("--allow-commands"), call()];
    await until(() => runs().length === 1);
    first.child.kill("SIGKILL");
    await first.ended;
    await until(() => !isRunning(runs()[0][1]));
    worker("--allow-commands");
    expect((await caller.ended).status).toBe(0);
    expect([runs().length, readdirSync(path("scratch")).length]).toEqual([2, 1]);
  }, 35_000);

  test("lets commands with one folder take turns", async () => {
    const { write, worker, call } = await fleet();
    const jobs = [0.1, 0.9].map((gain, i) => ({
      id: `j${i}`,
      cwd: ".",
      command: `echo '{"gain": ${gain}}' > summary.json; sleep 1`,
    }));
    write("sweep.yaml", { jobs });
    for (const _ of jobs) worker("--allow-commands");
    expect(JSON.parse((await call().ended).stdout).jobs.map(({ gain }) => gain)).toEqual([0.1, 0.9]);
  });

  test("runs a job once although Redis stood still for longer than its lock", async () => {
    const { jobs, runs, worker, call, server, keys } = await fleet();
    jobs([22]);
    for (const _ of [1, 2]) worker("--allow-commands");
    const caller = call();
    await until(() => runs().length === 1);
    server.kill("SIGSTOP");
    await sleep(12_000);
    server.kill("SIGCONT");
    expect([(await caller.ended).status, runs().length, keys()]).toEqual([0, 1, ""]);
  });

  test.each(["the caller is killed", "Redis restarts empty"])("repeats no finished job when %s", async (fault) => {
    const { jobs, runs, worker, call, server, startRedis, path } = await fleet();
    jobs([0, 1.5, 0, 0]);
    worker("--allow-commands");
    let caller = call();
    await until(() => runs().length === 2 && existsSync(path("results/j0/summary.json")));
    if (fault.startsWith("Redis")) {
      server.kill("SIGKILL");
      await once(server, "exit");
      await startRedis();
    } else {
      caller.child.kill("SIGKILL");
      await caller.ended;
      caller = call();
    }
    expect((await caller.ended).status).toBe(0);
    expect(
      runs()
        .map(([id]) => id)
        .sort(),
    ).toEqual(["j0", "j1", "j2", "j3"]);
  });
});

test.runIf(hasRedis)("Redis in cluster mode is refused", async () => {
  const { dir, start } = folder();
  const [port, bus] = [await freePort(), await freePort()];
  const flags = [
    "--port",
    port,
    "--bind",
    "127.0.0.1",
    "--save",
    "",
    "--cluster-enabled",
    "yes",
    "--cluster-port",
    bus,
  ];
  const server = spawn("redis-server", flags, { cwd: dir });
  onTestFinished(() => void server.kill("SIGKILL"));
  await new Promise((done) => server.stdout.on("data", (text) => /Ready to accept/.test(text) && done()));
  const { status, stderr } = await start(`sweep worker --redis redis://127.0.0.1:${port}`).ended;
  expect([status, stderr]).toEqual([2, expect.stringContaining("cluster mode")]);
});

test("rediss:// names its server", async () => {
  let name = "";
  const server = createServer({
    SNICallback(asked, done) {
      name = asked;
      done(new Error("no certificate"));
    },
  });
  await new Promise((done) => server.listen(0, "localhost", done));
  onTestFinished(() => void server.close());
  await folder().start(`sweep worker --redis rediss://localhost:${server.address().port}`).ended;
  expect(name).toBe("localhost");
});
