import { existsSync } from "node:fs";
import { join } from "node:path";
import { InputError } from "../core/errors.js";
import { freeName } from "../io/files.js";
import { currentCommit } from "./git.js";
import { addIdea } from "./ideas.js";
import { refuseChangedLocks } from "./locks.js";
import type { LoopLogOptions } from "./options.js";
import { normalise, type RunRecord } from "./records.js";
import { Scope } from "./scope.js";
import { baselineOf, bestOf, confidenceOf, isBetter } from "./standing.js";
import { DISCARDED, LoopState, type Segment } from "./state.js";
import type { LoopRun } from "./types.js";

type Final = Exclude<LoopRun["status"], "pending">;

export interface LoopLogResult extends LoopRun {
  best: number | null;
  /** Where the discarded change was saved. */
  files: { patch: string | null };
  warnings: string[];
}

/** The pending run as the log's next line. */
export function finalRecord(segment: Segment, pending: RunRecord, status: Final, description: string): LoopRun {
  const record = {
    ...normalise({ ...pending, status }),
    run: segment.runs.length + 1,
    baseline: status === "keep" && !baselineOf(segment),
    description,
  };
  return { ...record, confidence: confidenceOf({ ...segment, runs: [...segment.runs, record] }) };
}

function decide(segment: Segment, { metric, checks_passed, error }: LoopRun, asked: Final | undefined): Final {
  if (asked === "keep" && metric === null)
    throw new InputError(
      `this run cannot be kept, because it crashed${error ? `: ${error}` : ""}.`,
      "Log it with no -s, mend the cause, and run again.",
    );
  if (asked === "keep" && checks_passed === false)
    throw new InputError(
      "this run cannot be kept, because its checks failed.",
      "Log it with no -s, make the checks pass, and run again.",
    );
  if (metric === null) return "crash";
  const best = bestOf(segment);
  return asked ?? (checks_passed !== false && (!best || isBetter(segment, metric, best.metric)) ? "keep" : "discard");
}

/** Keeps or discards the pending run. With a scope, that commits or restores its paths. */
export async function log(options: LoopLogOptions = {}): Promise<LoopLogResult> {
  const { description = "", idea } = options;
  const state = new LoopState(options);
  state.requireSegment();
  return state.locked(() => {
    const { folder, segment, warnings } = state;
    const pending = state.pending();
    if (!pending) throw new InputError("there is no run to log.", "Measure first: gtm-ar loop run -c COMMAND");
    const status = decide(segment, normalise(pending), options.status);
    const scope = Scope.of(folder, segment.config);
    const record = finalRecord(segment, pending, status, description);
    let patch: string | null = null;
    if (status === "keep") {
      refuseChangedLocks(folder, segment.config);
      if (scope && pending.scope_hash !== undefined && scope.hash() !== pending.scope_hash) {
        throw new InputError(
          "the files in scope changed after they were measured, so keeping would commit something unmeasured.",
          "Undo that change, or log with -s discard (the diff is saved) and run again.",
        );
      }
      scope?.commit(
        `${description || `Keep run ${record.run}`}\n\n${segment.config.metricName}=${record.metric}`,
        warnings,
      );
      if (scope) record.commit = currentCommit(folder);
    } else if (scope && baselineOf(segment)) {
      // Before there is a baseline, what is in scope is the user's starting point, and stays.
      const path = freeName(join(folder, DISCARDED, `segment-${segment.number}-run-${record.run}.patch`), existsSync);
      if (scope.restore(path, warnings)) patch = path;
      else warnings.push("Nothing in scope differs from the last commit, so nothing was restored.");
    }
    if (idea !== undefined) addIdea(folder, idea);
    state.append(record);
    state.setPending(undefined);
    scope?.rememberIgnored(false);
    return { ...record, best: bestOf(segment)?.metric ?? null, files: { patch }, warnings };
  });
}
