// Runs a shell command with a time limit, and reads its METRIC lines in bounded memory.
import { spawn } from "node:child_process";
import { existsSync } from "node:fs";
import type { Readable } from "node:stream";

export interface Execution {
  /** Why it failed; undefined if it exited 0 in time. */
  failure: string | undefined;
  exitCode: number | null;
  timedOut: boolean;
  metrics: Map<string, number>;
  /** The end of its output. */
  tail: string;
}

const MOST_METRICS = 1000;
const LONGEST_LINE = 4096;
const TAIL_CHARACTERS = 4000;
/** A process that left the group may hold the pipes open for ever; this is how long they get to drain. */
const DRAIN_MILLISECONDS = 500;
const METRIC_LINE = /^[ \t]*METRIC[ \t]+([^\s=]+)[ \t]*=[ \t]*([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)[ \t]*$/gm;

function collect(stream: Readable, result: Execution): void {
  let partial = "";
  const scan = (lines: string): void => {
    if (!lines.includes("METRIC")) return;
    for (const [, name, text] of lines.matchAll(METRIC_LINE)) {
      if (Number.isFinite(Number(text)) && (result.metrics.size < MOST_METRICS || result.metrics.has(name)))
        result.metrics.set(name, Number(text));
    }
  };
  stream.setEncoding("utf8");
  stream.on("data", (chunk: string) => {
    const text = partial + chunk;
    const end = Math.max(text.lastIndexOf("\n"), text.lastIndexOf("\r")) + 1;
    scan(text.slice(0, end));
    // A line this long is no METRIC line; one character keeps what is left of it from looking like one.
    partial = text.length - end > LONGEST_LINE ? "-" : text.slice(end);
    result.tail = (result.tail + chunk).slice(-TAIL_CHARACTERS);
  });
  stream.on("end", () => scan(partial));
}

export function execute(
  command: string,
  cwd: string,
  seconds: number,
  signal: AbortSignal | undefined,
): Promise<Execution> {
  const result: Execution = { failure: undefined, exitCode: null, timedOut: false, metrics: new Map(), tail: "" };
  const hasGroups = process.platform !== "win32";
  // In a process group of its own, the command can be ended together with all that it started.
  const child = spawn(command, {
    cwd,
    shell: existsSync("/bin/bash") ? "/bin/bash" : true,
    detached: hasGroups,
    stdio: ["ignore", "pipe", "pipe"],
  });
  const endGroup = (): void => {
    if (child.pid === undefined) return;
    if (!hasGroups) return void spawn("taskkill", ["/pid", String(child.pid), "/t", "/f"], { stdio: "ignore" });
    try {
      process.kill(-child.pid, "SIGKILL");
    } catch {
      // The group has ended already.
    }
  };
  let timer = setTimeout(() => {
    result.timedOut = true;
    endGroup();
  }, seconds * 1000);
  signal?.addEventListener("abort", endGroup);
  for (const stream of [child.stdout, child.stderr]) collect(stream, result);

  return new Promise((resolve) => {
    const finish = (failure: string | undefined): void => {
      clearTimeout(timer);
      signal?.removeEventListener("abort", endGroup);
      resolve({ ...result, failure });
    };
    child.on("error", (error) => finish(`it could not be started (${error.message})`));
    child.on("exit", () => {
      clearTimeout(timer);
      timer = setTimeout(() => {
        for (const stream of [child.stdout, child.stderr]) stream.destroy();
      }, DRAIN_MILLISECONDS);
    });
    child.on("close", (code, ending) => {
      // What it left running would disturb the next measurement.
      if (hasGroups) endGroup();
      result.exitCode = code;
      finish(
        result.timedOut
          ? `it timed out after ${seconds} s`
          : code === 0
            ? undefined
            : code === null
              ? `it was ended by ${ending}`
              : `it exited with ${code}`,
      );
    });
  });
}
