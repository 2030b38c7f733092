import { median } from "simple-statistics";
import { InputError } from "../core/errors.js";
import { quote, quoteList } from "../core/words.js";
import { type Execution, execute } from "./execute.js";
import { currentCommit } from "./git.js";
import { changedLocks, refuseChangedLocks, START_A_SEGMENT } from "./locks.js";
import { finalRecord } from "./log.js";
import type { LoopRunOptions } from "./options.js";
import { normalise, type RunRecord } from "./records.js";
import { Scope } from "./scope.js";
import { bestOf, isBetter, pValueOf } from "./standing.js";
import { LoopState, type Segment } from "./state.js";

export interface LoopRunResult {
  command: string;
  /** Null for a crash, and then `error` says why. */
  metric: number | null;
  metrics: Record<string, number>;
  samples: number[];
  crashed: boolean;
  error: string | null;
  timed_out: boolean;
  exit_code: number | null;
  duration_seconds: number;
  /** Null where there are no checks, or they were not reached. */
  checks_passed: boolean | null;
  /** Whether it neither crashed nor failed its checks, and so may be kept. */
  passed: boolean;
  /** The best so far, whether this beats it, and with repeats the one-sided p that it does. */
  best: number | null;
  better: boolean | null;
  p_value: number | null;
  /** The end of what the last command printed. */
  output: string;
  warnings: string[];
}

/** The first run that gave a value fixes the command, so that a typo in the very first one costs nothing. */
function refuseOtherCommand({ runs }: Segment, command: string): void {
  const fixed = runs.find((run) => run.metric !== null && run.command !== undefined)?.command;
  if (fixed === undefined || fixed === command) return;
  throw new InputError(
    `this segment measures with the command ${quote(fixed)}, so another would not be comparable.`,
    `Use that command, or ${START_A_SEGMENT}.`,
  );
}

/** A measurement cannot be thrown away by measuring again. A crash holds none, so it is logged here. */
function settlePending(state: LoopState): void {
  const pending = state.pending();
  if (!pending) return;
  if (normalise(pending).status !== "crash")
    throw new InputError("the last run has not been logged.", 'Log it first: gtm-ar loop log -d "what you changed"');
  state.append(finalRecord(state.segment, pending, "crash", "Crashed, and was not logged"));
  state.setPending(undefined);
}

export function whyCrashed({ failure, metrics }: Execution, name: string): string | undefined {
  if (failure !== undefined || metrics.has(name)) return failure;
  return `it printed no line METRIC ${name}=<number>${metrics.size > 0 ? ` (only ${quoteList([...metrics.keys()])})` : ""}`;
}

/** Measures the working tree as it is, and holds the result until `log` keeps or discards it. */
export async function run(options: LoopRunOptions): Promise<LoopRunResult> {
  const { signal, agent } = options;
  const command = options.command.trim();
  const timeout = options.timeout ?? 600;
  const repeat = options.repeat ?? 1;
  const state = new LoopState(options);
  state.requireSegment();
  return state.locked(async () => {
    const { folder, segment } = state;
    const { config } = segment;
    refuseChangedLocks(folder, config);
    refuseOtherCommand(segment, command);
    const scope = Scope.of(folder, config);
    scope?.refuseChangesOutside();
    settlePending(state);
    const executed = async (line: string): Promise<Execution> => {
      signal?.throwIfAborted();
      const execution = await execute(line, folder, timeout, signal);
      signal?.throwIfAborted();
      return execution;
    };

    const started = performance.now();
    const executions: Execution[] = [];
    let error: string | undefined;
    while (executions.length < repeat && error === undefined) {
      executions.push(await executed(command));
      error = whyCrashed(executions[executions.length - 1], config.metricName);
    }
    const seconds = (performance.now() - started) / 1000;
    const checks = error === undefined && config.checks !== undefined ? await executed(config.checks) : undefined;
    const touched = changedLocks(folder, config);
    if (touched.length > 0) error ??= `it changed the locked ${quoteList(touched)}`;

    const last = executions[executions.length - 1];
    const valuesOf = (name: string): number[] => executions.flatMap(({ metrics }) => metrics.get(name) ?? []);
    const metrics =
      error === undefined
        ? Object.fromEntries([...last.metrics.keys()].map((name) => [name, median(valuesOf(name))]))
        : {};
    const samples = error === undefined ? valuesOf(config.metricName) : [];
    const metric = error === undefined ? median(samples) : null;
    const checksPassed = checks && checks.failure === undefined;
    const pending: RunRecord = {
      ...{
        run: segment.runs.length + 1,
        commit: currentCommit(folder),
        metric,
        metrics,
        status: error === undefined ? "pending" : "crash",
        baseline: false,
        description: "",
      },
      ...{
        timestamp: Date.now() / 1000,
        segment: segment.number,
        confidence: null,
        agent,
        command,
        checks_passed: checksPassed,
        error,
      },
      samples: samples.length > 1 ? samples : undefined,
      scope_hash: scope?.hash(),
    };
    state.setPending(pending);
    const best = bestOf(segment);
    return {
      command,
      metric,
      metrics,
      samples,
      crashed: error !== undefined,
      error: error ?? null,
      timed_out: last.timedOut,
      exit_code: last.exitCode,
      duration_seconds: seconds,
      checks_passed: checksPassed ?? null,
      passed: error === undefined && checksPassed !== false,
      best: best?.metric ?? null,
      better: best && metric !== null ? isBetter(segment, metric, best.metric) : null,
      p_value: pValueOf(segment, normalise(pending), best),
      output: (checksPassed === false ? (checks as Execution) : last).tail,
      warnings: state.warnings,
    };
  });
}
