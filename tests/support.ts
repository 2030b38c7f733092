import { spawn, spawnSync } from "node:child_process";
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { createServer } from "node:net";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { expect, onTestFinished } from "vitest";
import { InputError } from "../src/core/errors.js";
import { Random } from "../src/core/random.js";

export const ROOT = resolve(import.meta.dirname, "..");
export const BIN = join(ROOT, "bin/gtm-ar.js");
export const fixture = (path) => join(ROOT, "tests/fixtures", path);
/** Tests that need bash, signals or POSIX permissions are skipped on Windows. */
export const POSIX = process.platform !== "win32";
export const SEEDED = { seed: 20240607 };

/** An empty folder for this test, with the built CLI ready to run in it. */
export function folder() {
  const dir = mkdtempSync(join(tmpdir(), "gtm-ar-test-"));
  onTestFinished(() => rmSync(dir, { recursive: true, force: true, maxRetries: 10 }));
  const path = (name) => join(dir, name);
  const words = (args) => (typeof args === "string" ? args.split(" ") : args);
  const cli = (args, options = {}) =>
    spawnSync(process.execPath, [BIN, ...words(args)], { cwd: dir, encoding: "utf8", maxBuffer: 2 ** 28, ...options });
  return {
    dir,
    path,
    cli,
    write(name, content) {
      writeFileSync(
        path(name),
        typeof content === "string" || content instanceof Uint8Array ? content : JSON.stringify(content),
      );
      return path(name);
    },
    read: (name) => readFileSync(path(name), "utf8"),
    lines: (name) =>
      readFileSync(path(name), "utf8")
        .trimEnd()
        .split("\n")
        .map((line) => JSON.parse(line)),
    json(args, options = {}) {
      const { status, stdout, stderr } = cli([...words(args), "--json"], options);
      expect(status, stderr).toBe(0);
      return JSON.parse(stdout);
    },
    start(args, options = {}) {
      const child = spawn(process.execPath, [BIN, ...words(args)], { cwd: dir, ...options });
      const output = { stdout: "", stderr: "" };
      for (const name of ["stdout", "stderr"]) child[name].on("data", (chunk) => (output[name] += chunk));
      onTestFinished(() => void child.kill("SIGKILL"));
      return { child, ended: new Promise((done) => child.on("close", (status) => done({ status, ...output }))) };
    },
  };
}

export async function until(condition) {
  while (!condition()) await sleep(10);
}

/** The message and the fix of the InputError that the work ends in. */
export async function refusal(work) {
  try {
    await (typeof work === "function" ? work() : work);
  } catch (error) {
    if (error instanceof InputError) return `${error.message} ${error.fix}`;
    throw error;
  }
  throw new Error("The input was not refused.");
}

export function toCsv(records, delimiter = ",") {
  const cell = (value) =>
    /["\n,;\t]/.test(String(value ?? "")) ? `"${String(value).replaceAll('"', '""')}"` : (value ?? "");
  return `${[Object.keys(records[0]), ...records.map(Object.values)].map((row) => row.map(cell).join(delimiter)).join("\n")}\n`;
}

/** Accounts whose `draw` gives their columns and, as `odds`, the log-odds of being retained. */
export function accounts(count, draw, seed = 1) {
  const random = new Random(seed);
  return Array.from({ length: count }, (_, row) => {
    const { odds = 0, ...columns } = draw(random, row);
    return { account_id: `a${row}`, ...columns, retained_6mo: Number(random.chance(1 / (1 + Math.exp(-odds)))) };
  });
}

export const equalSpec = (names, weight = 5, extra = {}) => ({
  features: Object.fromEntries(names.map((name) => [name, { weight }])),
  ...extra,
});
export const HEALTH = [
  "alert_created",
  "session_depth",
  "activation_speed",
  "has_exported",
  "rage_clicks",
  "noise_feature_1",
];

export async function freePort() {
  const server = createServer();
  await new Promise((done) => server.listen(0, "127.0.0.1", done));
  const { port } = server.address();
  await new Promise((done) => server.close(done));
  return port;
}
