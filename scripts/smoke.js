// Runs the main job, and all that differs between systems, in an empty folder. It needs nothing but Node.
// Usage: node scripts/smoke.js [PATH_TO_bin/gtm-ar.js]
import assert from "node:assert/strict";
import { execSync, spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import {
  closeSync,
  existsSync,
  mkdtempSync,
  openSync,
  readdirSync,
  readFileSync,
  rmSync,
  statSync,
  writeFileSync,
} from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { fileURLToPath } from "node:url";

const bin = process.argv[2] ? resolve(process.argv[2]) : fileURLToPath(new URL("../bin/gtm-ar.js", import.meta.url));
const cwd = mkdtempSync(join(tmpdir(), "gtm-ar smoke "));
const path = (name) => join(cwd, name);
const sizeOf = (name) => statSync(path(name), { throwIfNoEntry: false })?.size ?? 0;
const wordsOf = (args) => [bin, ...(typeof args === "string" ? args.split(" ") : args)];

function cli(args, status = 0, options = {}) {
  const start = () => spawnSync(process.execPath, wordsOf(args), { cwd, encoding: "utf8", ...options });
  let result = start();
  // Now and then Wine cannot start a process (see .ci/wine). A command that did start gets no second chance.
  if (process.env.WINEPREFIX && result.error && !result.pid) {
    console.log(`Wine could not start "${args}" (${result.error.message}); starting it again.`);
    result = start();
  }
  assert.equal(result.status, status, `${args}\n${result.error ?? result.stderr}`);
  return result.stdout + result.stderr;
}

/** Starts a command, and once `isUnderWay` gives a function that kills it. */
async function started(args, isUnderWay) {
  const child = spawn(process.execPath, wordsOf(args), { cwd, stdio: "ignore" });
  const ended = once(child, "exit");
  while (!isUnderWay()) {
    assert.equal(child.exitCode, null, `${args} ended early`);
    await sleep(20);
  }
  return () => child.kill("SIGKILL") && ended;
}

const STEPS = {
  "the main job"() {
    cli("gen-data health_score");
    assert.equal(/"decision": "(\w+)"/.exec(cli("run --n 2000 --json"))[1], "adopt");
    assert.match(cli("review"), /2,000 trials/);
    assert.match(cli("review --verify --data synthetic_ground_truth.parquet"), /Verified/);
  },
  "a week's calls, twice"() {
    cli("gen-data company --rows 300");
    assert.match(cli("health company"), /The card: .*The first calls/s);
    const page = readFileSync(path("health/index.html"), "utf8");
    assert.match(cli("health --format markdown"), /Calls for/);
    assert.equal(readFileSync(path("health/index.html"), "utf8"), page);
  },
  "a suggested command, typed into this system's shell"() {
    const next = /^ {2}gtm-ar (report .*)/m.exec(cli(["run", "--n", "9", "--output-dir", "it's Q1 & Q2"]))[1];
    execSync(`"${process.execPath}" "${bin}" ${next}`, { cwd });
    assert.ok(existsSync(path("it's Q1 & Q2/report.html")));
  },
  "standard input, and replacing a file"() {
    cli("gen-data health_score --rows 50 --out few.csv");
    for (let time = 0; time < 2; time++) {
      const input = openSync(path("few.csv"), "r");
      cli("score --data - --spec best_spec.yaml --out scores.csv", 0, { stdio: [input, "pipe", "pipe"] });
      closeSync(input);
    }
    assert.equal(readFileSync(path("scores.csv"), "utf8").trimEnd().split("\n").length, 51);
  },
  async "the lock keeps a second writer out, lets a reader in, and ends with its process"() {
    const long = "run --n 90000000 --journal-metrics wins --threads 1 --journal long.jsonl";
    const kill = await started(long, () => sizeOf("long.jsonl") > 0);
    assert.match(cli("run --n 5 --journal long.jsonl", 2), /is in use/);
    assert.ok(readFileSync(path("long.jsonl")).length > 0);
    await kill();
    assert.match(cli("run --n 5 --journal long.jsonl"), /run_002/);
  },
  "a batch of data points, twice"() {
    cli("experiment create --agent a --hypothesis h --variable v --variants a,b --metric m");
    writeFileSync(path("points.csv"), "variant,m\r\na,1\r\nb,2\r\n");
    for (const logged of [/Logged 2 /, /Logged 0 /])
      assert.match(cli("experiment log --experiment-id EXP-A-001 --from points.csv"), logged);
  },
  async "a benchmark runs in this system's shell, and does not outlive its loop"() {
    cli("loop init --name n --metric ms");
    writeFileSync(
      path("beat.cjs"),
      `setInterval(() => require("fs").appendFileSync("beats", "."), 20); setTimeout(process.exit, 60000);`,
    );
    const kill = await started(["loop", "run", "-c", `"${process.execPath}" beat.cjs`], () => sizeOf("beats") > 0);
    await kill();
    await sleep(3000);
    const beats = sizeOf("beats");
    await sleep(500);
    // Wine's taskkill has no /t, with which Windows ends a whole tree of processes.
    if (!process.env.WINEPREFIX) assert.equal(sizeOf("beats"), beats);
    assert.match(cli(["loop", "run", "-c", "echo METRIC ms=7"]), /7: the first value/);
    assert.match(cli("loop log"), /keep/);
  },
  "nothing hidden is left behind"() {
    assert.deepEqual(
      readdirSync(cwd, { recursive: true }).filter((name) => /\.(tmp|lock)$/.test(name)),
      [],
    );
  },
};

for (const [name, step] of Object.entries(STEPS)) {
  await step();
  console.log(`ok: ${name}`);
}
console.log(`The smoke test passed on ${process.platform}.`);
if (!process.env.WINEPREFIX) rmSync(cwd, { recursive: true, maxRetries: 10 });
