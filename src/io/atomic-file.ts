import { closeSync, fsyncSync, openSync, readdirSync, realpathSync, renameSync, rmSync, statSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import { setImmediate as nextTurn } from "node:timers/promises";
import { despiteOtherPrograms, makeFolder, withFile, writeAll } from "./files.js";

const SUFFIX = ".gtm-ar.tmp";
/** Without the "gtm-ar", a temporary file is ours only if it is named after the very file that is being written. */
const TEMPORARY = /^\.(.+)\.(\d+)(\.gtm-ar)?\.tmp$/s;

function isRunning(pid: number): boolean {
  try {
    return process.kill(pid, 0);
  } catch (error) {
    return (error as NodeJS.ErrnoException).code === "EPERM";
  }
}

/** On a shared drive the writer may be on another computer, so another file's leftover must also have been idle. */
const IDLE_MILLISECONDS = 60_000;

/** Removes the temporary files that killed processes left in the target's folder. */
function removeLeftovers(target: string): void {
  const folder = dirname(target);
  try {
    for (const name of readdirSync(folder)) {
      const [, of, pid, isOurs] = TEMPORARY.exec(name) ?? [];
      if (of === undefined || isRunning(Number(pid))) continue;
      const path = join(folder, name);
      if (of === basename(target) || (isOurs && Date.now() - statSync(path).mtimeMs > IDLE_MILLISECONDS))
        rmSync(path, { force: true });
    }
  } catch {
    // A folder that cannot be listed or tidied may still take the new file.
  }
}

/** Writes beside the path and renames on `commit`, so that the path holds the old file or the whole new one. */
export class AtomicFile {
  private readonly target: string;
  /** Absent for a device or a pipe, which is written in place. */
  private readonly temporary: string | undefined;
  private descriptor: number | undefined;

  constructor(private readonly path: string) {
    const existing = withFile(path, "write", () => statSync(path, { throwIfNoEntry: false }));
    this.target = existing?.isFile() ? realpathSync(path) : path;
    const inPlace = existing !== undefined && !existing.isFile();
    this.temporary = inPlace
      ? undefined
      : join(dirname(this.target), `.${basename(this.target)}.${process.pid}${SUFFIX}`);
    this.descriptor = withFile(path, "write", () => {
      makeFolder(dirname(path));
      if (!inPlace) removeLeftovers(this.target);
      return openSync(this.temporary ?? path, "w", existing?.mode);
    });
  }

  write(content: string | Uint8Array): void {
    withFile(this.path, "write", () =>
      writeAll(this.descriptor as number, typeof content === "string" ? Buffer.from(content) : content),
    );
  }

  commit(): void {
    withFile(this.path, "write", () => {
      const { temporary, target } = this;
      if (temporary) fsyncSync(this.descriptor as number);
      this.close();
      if (temporary) despiteOtherPrograms(() => renameSync(temporary, target));
    });
  }

  /** Leaves nothing behind. Does nothing after `commit`. */
  discard(): void {
    this.close();
    if (this.temporary) rmSync(this.temporary, { force: true });
  }

  private close(): void {
    if (this.descriptor !== undefined) closeSync(this.descriptor);
    this.descriptor = undefined;
  }
}

export function writeAtomically(path: string, content: string | Uint8Array): void {
  const file = new AtomicFile(path);
  try {
    file.write(content);
    file.commit();
  } finally {
    file.discard();
  }
}

/** Hears that a long write has begun, and how to undo it. Returns what to call once the write is over. */
export type WriteGuard = (discard: () => void) => () => void;

let guard: WriteGuard | undefined;

/** For the command line, which undoes a long write on Ctrl-C. The library leaves signals to its host. */
export function guardLongWrites(given: WriteGuard): void {
  guard = given;
}

/** Writes all the chunks or, if anything fails, nothing. The file is not touched until the first is ready. */
export async function streamAtomically(path: string, chunks: AsyncIterable<string | Uint8Array>): Promise<void> {
  let file: AtomicFile | undefined;
  let endGuard: (() => void) | undefined;
  try {
    for await (const chunk of chunks) {
      endGuard ??= guard?.(() => file?.discard());
      file ??= new AtomicFile(path);
      file.write(chunk);
      // A signal is heard only between turns of the event loop.
      await nextTurn();
    }
    file?.commit();
  } finally {
    file?.discard();
    endGuard?.();
  }
}
