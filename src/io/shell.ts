// Runs a shell command with a time limit. Neither it nor anything that it starts outlives this process.
import { spawn } from "node:child_process";
import { existsSync } from "node:fs";
import type { Readable } from "node:stream";

export interface ShellOptions {
  cwd: string;
  seconds: number;
  /** At the time limit the command is asked to stop, and has this long before it is killed. */
  graceSeconds?: number;
  signal?: AbortSignal;
  env?: Record<string, string>;
  /** With these, `command` is a program, and no shell is used. */
  args?: string[];
  /** Is handed the command's standard output, and then its standard error. */
  read(stream: Readable): void;
}

export interface Ending {
  /** Why it failed; undefined if it exited 0 in time. */
  failure: string | undefined;
  exitCode: number | null;
  timedOut: boolean;
}

/** How the command ended, as the keeper reports it. */
interface Report {
  code: number | null;
  signal?: string | null;
  error?: string;
}

/**
 * A small process that stands between us and the command. Its channel to us closes however we end, `kill -9` included,
 * and it then ends all that the command started: by process group, or on Windows by process tree. A program such as
 * `timeout` starts a group of its own; Linux shows that it is still in the keeper's session.
 */
const KEEPER = `Promise.all([import("node:child_process"), import("node:fs")]).then(([{ spawn, spawnSync }, fs]) => {
  let child;
  const signalAll = (signal) => {
    for (const pid of fs.existsSync("/proc/self/stat") ? fs.readdirSync("/proc").filter(Number) : []) {
      try {
        const [, , group, session] = fs.readFileSync("/proc/" + pid + "/stat", "latin1").split(") ").pop().split(" ");
        if (session === String(process.pid) && group !== session) process.kill(pid, signal);
      } catch {}
    }
    process.kill(0, signal);
  };
  process.on("message", ({ command, args = [], shell }) => {
    if (command === undefined) return process.platform === "win32" || signalAll("SIGTERM");
    child = spawn(command, args, { shell, stdio: ["ignore", "inherit", "inherit"], windowsHide: true });
    child.on("error", ({ message }) => process.send({ code: null, error: message }, () => {}));
    child.on("exit", (code, signal) => process.send({ code, signal }, () => {}));
  });
  // A script may stop its helpers with a signal to the whole group.
  process.on("SIGTERM", () => {}).on("SIGINT", () => {});
  process.on("disconnect", () => {
    if (process.platform !== "win32") signalAll("SIGKILL");
    if (child?.exitCode === null) spawnSync("taskkill", ["/pid", String(child.pid), "/t", "/f"], { windowsHide: true });
    process.exit();
  });
});`;

/** What the command left running may hold the pipes open for ever; this is how long they get to drain. */
const DRAIN_MILLISECONDS = 500;

function failureOf({ code, signal, error }: Report): string | undefined {
  if (error !== undefined) return `it could not be started (${error})`;
  if (code === null) return `it was ended by ${signal}`;
  return code === 0 ? undefined : `it exited with ${code}`;
}

/** The shell is bash where there is one, and else the system's own: sh, or cmd.exe. */
export function runInShell(command: string, options: ShellOptions): Promise<Ending> {
  const { cwd, seconds, graceSeconds = 0, signal, env, args, read } = options;
  const keeper = spawn(process.execPath, ["--eval", KEEPER], {
    cwd,
    env: { ...process.env, ...env },
    detached: true,
    windowsHide: true,
    stdio: ["ignore", "pipe", "pipe", "ipc"],
  });
  const streams = [keeper.stdout, keeper.stderr] as Readable[];
  const drained = Promise.all(streams.map((stream) => new Promise((done) => stream.on("close", done))));
  const stop = (): void => void (keeper.connected && keeper.disconnect());
  let report: Report | undefined;
  let timedOut = false;
  let limit = setTimeout(() => {
    timedOut = true;
    if (graceSeconds === 0 || !keeper.connected) return stop();
    keeper.send({}, () => {});
    limit = setTimeout(stop, graceSeconds * 1000);
  }, seconds * 1000);
  signal?.addEventListener("abort", stop);
  for (const stream of streams) read(stream);
  keeper.on("spawn", () => {
    const shell = process.platform !== "win32" && existsSync("/bin/bash") ? "/bin/bash" : true;
    if (keeper.connected) keeper.send({ command, args, shell: !args && shell }, () => {});
  });
  keeper.on("message", (message: Report) => {
    report = message;
    clearTimeout(limit);
    // What it left running would disturb the next measurement. After a request to stop, its children get their time too.
    if (!timedOut) return stop();
    limit = setTimeout(stop, Math.min(1, graceSeconds) * 1000);
  });

  return new Promise((resolve) => {
    const finish = async (fallback: Report): Promise<void> => {
      clearTimeout(limit);
      signal?.removeEventListener("abort", stop);
      const drain = setTimeout(() => {
        for (const stream of streams) stream.destroy();
      }, DRAIN_MILLISECONDS);
      await drained;
      clearTimeout(drain);
      const failure = timedOut ? `it timed out after ${seconds} s` : failureOf(report ?? fallback);
      resolve({ failure, exitCode: report?.code ?? null, timedOut });
    };
    keeper.on("error", ({ message }) => finish({ code: null, error: message }));
    keeper.on("exit", (_, ending) => finish({ code: null, signal: ending }));
  });
}
