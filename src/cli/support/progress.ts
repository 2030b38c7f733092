import type { SingleBar } from "cli-progress";
import type { EngineOptions } from "../../snapshot/options.js";
import { printable } from "../../text/blocks.js";
import type { RunOptions } from "../../tuning/options.js";
import { abortOnSignals } from "./signals.js";

/** A run that ends sooner than this needs no bar. */
const QUIET_MILLISECONDS = 400;

/** A progress bar on stderr, for long runs on a terminal. */
export async function progressBar(): Promise<{ update: NonNullable<RunOptions["onProgress"]>; stop: () => void }> {
  const library = process.stderr.isTTY ? (await import("cli-progress")).default : undefined;
  let bar: SingleBar | undefined;
  let started: number | undefined;
  return {
    update({ trials, total, wins, best }) {
      started ??= performance.now();
      if (!library || performance.now() - started < QUIET_MILLISECONDS) return;
      const payload = { wins, best: best.toFixed(4) };
      if (!bar) {
        const format = "{bar} {percentage}%  {value} trials, {wins} kept, best {best}, {eta_formatted} left";
        bar = new library.SingleBar(
          { format, barsize: 20, clearOnComplete: true, linewrap: true, etaBuffer: 50 },
          library.Presets.shades_classic,
        );
        bar.start(total, trials, payload);
      }
      bar.update(trials, payload);
    },
    stop: () => bar?.stop(),
  };
}

/** One line on stderr that says what is going on, for long work on a terminal. */
export function statusLine(): { update: (text: string) => void; stop: () => void } {
  const { stderr } = process;
  const started = performance.now();
  const draw = (text: string): void => {
    if (stderr.isTTY && performance.now() - started > QUIET_MILLISECONDS)
      stderr.write(`\r\x1b[K${printable(text).slice(0, (stderr.columns || 80) - 1)}`);
  };
  return { update: draw, stop: () => draw("") };
}

/** For a long job on raw tables, which Ctrl-C stops. */
export async function withProgress<T>(work: (options: EngineOptions) => Promise<T>): Promise<T> {
  const [stopper, line] = [new AbortController(), statusLine()];
  abortOnSignals(stopper);
  const onProgress = (step: string, share?: number): void =>
    line.update(share === undefined ? step : `${step}: ${Math.floor(share * 100)}%`);
  return work({ signal: stopper.signal, onProgress }).finally(line.stop);
}
