// A fleet on this machine: what a second worker adds, and what the queue costs. It needs redis-server.
import { type ChildProcess, spawn } from "node:child_process";
import { existsSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { BIN, cli, measured, printTable, work } from "./support.js";

const port = 20_000 + (process.pid % 10_000);
const redis = spawn("redis-server", ["--port", String(port), "--bind", "127.0.0.1", "--save", ""], {
  cwd: work,
  stdio: "ignore",
});
process.on("exit", () => redis.kill());
const ADDRESS = `redis://127.0.0.1:${port}`;
await sleep(500);

async function sweep(
  jobs: object[],
  workers: number,
): Promise<{ seconds: number; megabytes: number; workerMegabytes: number }> {
  rmSync(join(work, "results"), { recursive: true, force: true });
  writeFileSync(join(work, "sweep.yaml"), JSON.stringify({ jobs }));
  const started: ChildProcess[] = Array.from({ length: workers }, () =>
    spawn(process.execPath, [BIN, "sweep", "worker", "--redis", ADDRESS, "--jobs", "1", "--allow-commands"], {
      stdio: "ignore",
    }),
  );
  await sleep(workers > 0 ? 1500 : 0);
  const result = measured([BIN, "sweep", "run", ...(workers > 0 ? ["--redis", ADDRESS] : ["--jobs", "1"])]);
  const status = started[0] && existsSync("/proc") ? readFileSync(`/proc/${started[0].pid}/status`, "utf8") : "";
  for (const worker of started) worker.kill();
  return { ...result, workerMegabytes: Number(/VmHWM:\s*(\d+)/.exec(status)?.[1]) / 1024 };
}

const speeds = [["Rows", "One worker, s", "Two workers, s", "Ratio"]];
for (const rows of [5000, 50_000]) {
  cli("gen-data", "churn_risk", "--rows", rows, "--out", "a.csv");
  const jobs = Array.from({ length: 8 }, (_, seed) => ({
    id: `j${seed}`,
    data: "a.csv",
    seed,
    n: 20_000,
    journal_metrics: "wins",
  }));
  const [one, two] = [(await sweep(jobs, 1)).seconds, (await sweep(jobs, 2)).seconds];
  speeds.push([String(rows), one.toFixed(1), two.toFixed(1), (one / two).toFixed(2)]);
}
printTable("Eight scoring jobs of 20,000 trials", speeds);

const small = (count: number): object[] =>
  Array.from({ length: count }, (_, i) => ({ id: `j${i}`, command: "echo {} > summary.json" }));
const table = [["Jobs", "Where", "ms a job", "Caller, MB", "Worker, MB"]];
for (const [count, workers] of [
  [200, 0],
  [200, 1],
  [1000, 1],
]) {
  const { seconds, megabytes, workerMegabytes } = await sweep(small(count), workers);
  table.push([
    String(count),
    workers ? "One worker" : "No queue",
    ((1000 * seconds) / count).toFixed(0),
    megabytes.toFixed(0),
    workers ? workerMegabytes.toFixed(0) : "",
  ]);
}
printTable("Jobs that do nothing", table);
process.exit();
