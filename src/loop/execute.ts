// Runs a benchmark command, and reads its METRIC lines in bounded memory.

import type { Readable } from "node:stream";
import type { Ending } from "../io/shell.js";
import { runInShell } from "../io/shell.js";

interface Output {
  metrics: Map<string, number>;
  /** The end of its output. */
  tail: string;
}

export type Execution = Ending & Output;

const MOST_METRICS = 1000;
const LONGEST_LINE = 4096;
const TAIL_CHARACTERS = 4000;
const METRIC_LINE = /^[ \t]*METRIC[ \t]+([^\s=]+)[ \t]*=[ \t]*([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)[ \t]*$/gm;

function collect(stream: Readable, result: Output): void {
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

export async function execute(
  command: string,
  cwd: string,
  seconds: number,
  signal: AbortSignal | undefined,
): Promise<Execution> {
  const output: Output = { metrics: new Map(), tail: "" };
  const ending = await runInShell(command, { cwd, seconds, signal, read: (stream) => collect(stream, output) });
  return { ...ending, ...output };
}
