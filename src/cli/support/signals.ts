import type { WriteGuard } from "../../io/atomic-file.js";
import { EXIT, tell } from "./output.js";

/** Ctrl-C, a plain kill, a closed terminal, and Ctrl-Break on Windows. */
const SIGNALS = ["SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK"];

/** From now on, Ctrl-C and its kin abort the work, so that it can end cleanly, and no longer kill the process. */
export function abortOnSignals(stopper: AbortController): void {
  for (const signal of SIGNALS) process.on(signal, () => stopper.abort());
}

export const discardOnSignals: WriteGuard = (discard) => {
  const stop = (): void => {
    discard();
    tell("error", "interrupted.", "The file was not written.");
    process.exit(EXIT.interrupted);
  };
  for (const signal of SIGNALS) process.on(signal, stop);
  return () => {
    for (const signal of SIGNALS) process.off(signal, stop);
  };
};
