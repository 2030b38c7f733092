/** From now on, Ctrl-C and its kin abort the work, so that it can end cleanly, and no longer kill the process. */
export function abortOnSignals(stopper: AbortController): void {
  for (const signal of ["SIGINT", "SIGTERM", "SIGHUP"]) process.on(signal, () => stopper.abort());
}
