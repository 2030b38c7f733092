import { spawnSync } from "node:child_process";
import { mkdtempSync, readFileSync, rmSync } from "node:fs";
import { cpus, tmpdir } from "node:os";
import { join } from "node:path";
import { median } from "simple-statistics";
import { toMarkdown } from "../src/text/markdown.js";

export const BIN = join(import.meta.dirname, "../bin/gtm-ar.js");

export const work: string = mkdtempSync(join(tmpdir(), "gtm-ar-bench-"));
process.on("exit", () => rmSync(work, { recursive: true, force: true }));

export interface Timed {
  seconds: number;
  stdout: string;
}

export function node(args: string[]): Timed {
  const started = performance.now();
  const { status, stdout, stderr } = spawnSync(process.execPath, args, {
    cwd: work,
    encoding: "utf8",
    maxBuffer: 2 ** 30,
  });
  if (status !== 0) throw new Error(`${args.join(" ")} failed: ${stderr}`);
  return { seconds: (performance.now() - started) / 1000, stdout };
}

export function cli(...args: (string | number)[]): Timed {
  return node([BIN, ...args.map(String)]);
}

/** On Linux, getrusage would count the parent's memory from before the exec. */
const PEAK_PROBE = `import fs from "node:fs";
process.on("exit", () => {
  const status = fs.existsSync("/proc/self/status") ? fs.readFileSync("/proc/self/status", "utf8") : "";
  fs.writeFileSync("peak", String(/VmHWM:\\s*(\\d+)/.exec(status)?.[1] ?? process.resourceUsage().maxRSS));
});`;

/** Also gives the process's peak resident memory. */
export function measured(args: string[]): Timed & { megabytes: number } {
  const timed = node(["--import", `data:text/javascript,${encodeURIComponent(PEAK_PROBE)}`, ...args]);
  return { ...timed, megabytes: Number(readFileSync(join(work, "peak"), "utf8")) / 1024 };
}

export function forgetJournal(): void {
  rmSync(join(work, "journal.jsonl"), { force: true });
}

export function medianOf(times: number, measure: () => number): number {
  return median(Array.from({ length: times }, measure));
}

/** Runs a baseline, or says that it is skipped where no Python has its module. One that tells its memory is timed too. */
export function python<T>(module: string, script: string, ...args: (string | number)[]): T | undefined {
  const interpreter = ["python3", "/usr/bin/python3"].find(
    (each) => spawnSync(each, ["-c", `import ${module}`]).status === 0,
  );
  if (!interpreter) {
    console.log(`Skipped a baseline: Python's ${module} is not installed.`);
    return undefined;
  }
  const started = performance.now();
  const { status, stdout, stderr } = spawnSync(
    interpreter,
    ["-B", join(import.meta.dirname, "baselines", script), ...args.map(String)],
    { encoding: "utf8" },
  );
  if (status !== 0) throw new Error(stderr);
  const printed = JSON.parse(stdout);
  return printed?.megabytes === undefined ? printed : { ...printed, seconds: (performance.now() - started) / 1000 };
}

export function printTable(heading: string, table: string[][]): void {
  console.log(toMarkdown([{ heading }, { table }]));
}

console.log(`${cpus()[0].model}, ${cpus().length} cores, Node ${process.version}\n`);
