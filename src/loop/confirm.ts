// Measures the baseline's commit and the last kept one afresh, turn by turn, each in a copy. The working tree is not touched.

import { cpSync, existsSync, lstatSync, mkdtempSync, readdirSync, symlinkSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { median } from "simple-statistics";
import { InputError } from "../core/errors.js";
import { sum } from "../core/numbers.js";
import { quote } from "../core/words.js";
import { makeFolder, removeFolder, withFile } from "../io/files.js";
import { evidenceOf } from "./evidence.js";
import { execute } from "./execute.js";
import { entriesOf, git } from "./git.js";
import { refuseChangedLocks } from "./locks.js";
import type { LoopConfirmOptions } from "./options.js";
import { whyCrashed } from "./run.js";
import { baselineOf, currentOf } from "./standing.js";
import { isOwnFile, LoopState } from "./state.js";
import type { LoopEvidence } from "./types.js";

export interface LoopConfirmResult {
  /** The medians. */
  baseline: number;
  current: number;
  baseline_samples: number[];
  samples: number[];
  evidence: LoopEvidence;
  warnings: string[];
}

const DEPENDENCIES = /(^|\/)(node_modules|\.?venv|vendor)\/$/;
const MOST_COPIED_BYTES = 256 * 2 ** 20;

/** A socket or a pipe cannot be copied. */
function isPlain(path: string): boolean {
  const stats = lstatSync(path);
  return !stats.isSocket() && !stats.isFIFO();
}

function bytesIn(path: string): number {
  const stats = lstatSync(path);
  return stats.isDirectory() ? sum(readdirSync(path).map((name) => bytesIn(join(path, name)))) : stats.size;
}

/**
 * The commit's files, with what git does not track. That is copied too, since a build may write to it; dependencies and
 * what is too large are linked. Returns the loop's folder in the copy.
 */
function copyOf(folder: string, commit: string, copy: string, warnings: string[]): string {
  const [top, within] = ["--show-toplevel", "--show-prefix"].map((flag) =>
    String(git(folder, ["rev-parse", flag])).replace(/\r?\n$/, ""),
  );
  const index = `${copy}.index`;
  git(top, ["read-tree", commit], { index });
  git(top, ["checkout-index", "--all", `--prefix=${copy}/`], { index });
  for (const entry of entriesOf(git(top, ["ls-files", "-z", "--others", "--directory"]))) {
    const [from, to] = [top, copy].map((root) => join(root, entry.replace(/\/$/, "")));
    if (isOwnFile(entry) || existsSync(to)) continue;
    makeFolder(dirname(to));
    const isLarge = !DEPENDENCIES.test(entry) && withFile(from, "read", () => bytesIn(from)) > MOST_COPIED_BYTES;
    // Windows lets anyone link a folder, but not a file.
    const isLinked = (isLarge || DEPENDENCIES.test(entry)) && (entry.endsWith("/") || process.platform !== "win32");
    const shared = `${quote(entry)} is too large to copy, so both commits share it. If the command builds into it, this proves nothing.`;
    if (isLarge && isLinked && !warnings.includes(shared)) warnings.push(shared);
    withFile(to, "write", () =>
      isLinked
        ? symlinkSync(from, to, "junction")
        : cpSync(from, to, { recursive: true, preserveTimestamps: true, verbatimSymlinks: true, filter: isPlain }),
    );
  }
  return join(copy, within);
}

export async function confirm(options: LoopConfirmOptions = {}): Promise<LoopConfirmResult> {
  const repeat = options.repeat ?? 10;
  const timeout = options.timeout ?? 600;
  const state = new LoopState(options);
  state.requireSegment();
  return state.locked(async () => {
    const { folder, segment, warnings } = state;
    const [baseline, current] = [baselineOf(segment), currentOf(segment)];
    if (!baseline || !current || baseline === current)
      throw new InputError("no change has been kept, so there is nothing to confirm.", "Keep one first.");
    if (!baseline.commit || baseline.commit === current.commit || !current.command)
      throw new InputError(
        "the baseline and the kept run are not two commits with a known command, so they cannot be run again.",
        "Use `loop init --scope` in a git repository, or measure every run with --repeat 10.",
      );
    refuseChangedLocks(folder, segment.config);
    const scratch = withFile(tmpdir(), "write", () => mkdtempSync(join(tmpdir(), "gtm-ar-")));
    const samples: number[][] = [[], []];
    try {
      const copies = [baseline, current].map(({ commit }, i) =>
        copyOf(folder, commit, join(scratch, String(i)), warnings),
      );
      for (let turn = 0; turn < 2 * repeat; turn++) {
        // A B B A, so that a machine that warms up or slows down favours neither.
        const side = ((turn + 1) >> 1) % 2;
        const execution = await execute(current.command, copies[side], timeout, options.signal);
        options.signal?.throwIfAborted();
        const crash = whyCrashed(execution, segment.config.metricName);
        if (crash)
          throw new InputError(
            `in a copy of ${side ? "the kept" : "the baseline's"} commit, ${crash}.`,
            "The command must work from any checkout: use relative paths.",
          );
        samples[side].push(execution.metrics.get(segment.config.metricName) as number);
      }
    } finally {
      removeFolder(scratch);
    }
    const measured = { baseline_samples: samples[0], samples: samples[1] };
    state.append({ type: "confirmation", run: current.run, ...measured, timestamp: Date.now() / 1000 });
    return {
      baseline: median(samples[0]),
      current: median(samples[1]),
      ...measured,
      evidence: evidenceOf(segment),
      warnings,
    };
  });
}
