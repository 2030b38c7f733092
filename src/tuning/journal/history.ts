// Replays a tuning journal into one summary for each run. Memory grows with the runs and wins, not with the trials.

import type { Metrics } from "../../core/evaluator/metrics.js";
import type { Weights } from "../../core/model/spec.js";
import {
  isRecord,
  type LogReader,
  type LogRecord,
  type Replayed,
  refuseNewerFormat,
  replayLog,
} from "../../io/replay.js";
import { idNumber, JOURNAL_FORMAT, type ResultLine, type RunLine } from "./records.js";
import type { TrialLine } from "./schema.js";
import { resultSchema, runSchema, trialSchema } from "./schema.js";
import { followsOn, upstreamMetrics, weightsBefore } from "./upstream.js";

export interface Win {
  experiment_id: string;
  /** Its place in the run, from 1. */
  trial: number;
  kind: string;
  value: number;
  changes: string[];
}

export interface RunHistory {
  id: string;
  metric: string;
  /** Absent for another tool's run, and where the run's first line is damaged. */
  header?: RunLine;
  result?: ResultLine;
  isUpstream: boolean;
  rows: number | undefined;
  trials: number;
  wins: Win[];
  startValue: number;
  startWeights: Weights;
  /** The last win's, or else where the run began. A losing trial is never here. */
  bestId: string | null;
  bestValue: number;
  bestWeights: Weights;
  bestMetrics?: Metrics;
  firstWinMetrics?: Metrics;
  /** An even sample of the trials, as [place, value], for plots; every `stride`-th is in it. */
  sample: [number, number][];
  stride: number;
}

export interface History extends Replayed {
  runs: RunHistory[];
  /** The highest numbers that ids have used. */
  lastRun: number;
  lastExperiment: number;
}

export interface Listener {
  /** Sees every trial, before its run's summary takes it in. Without it, losing trials are not parsed in full. */
  trial?(trial: TrialLine, run: RunHistory, line: number): void;
  run?(run: RunHistory, line: number): void;
  result?(run: RunHistory, line: number): void;
}

const MOST_SAMPLED = 400;

// A whole losing line as gtm-ar writes it. Matching proves the line sound at a fraction of the cost of parsing it.
const NUMBER = "-?(?:0|[1-9]\\d*)(?:\\.\\d+)?(?:e[-+]?\\d+)?";
const TEXT = '"[^"\\\\\\0-\\x1f]*"';
const FIGURE = `${TEXT}:(?:${NUMBER}|null)`;
const METRIC = `(?:${FIGURE}|${TEXT}:\\{${FIGURE}(?:,${FIGURE})*\\})`;
export const LOSING_LINE = new RegExp(
  `^\\{"type":"trial","run_id":"(\\w+)","experiment_id":"exp_(\\d+)","kind":${TEXT},"metric":${TEXT},"baseline_value":${NUMBER},"variant_value":(${NUMBER}),` +
    `"outcome":"lose","changes":\\[${TEXT}(?:,${TEXT})*\\],"weights_snapshot":\\{${FIGURE}(?:,${FIGURE})*\\},"metrics":\\{${METRIC}(?:,${METRIC})*\\}\\}$`,
);

/** The schema is for the few lines that a summary keeps; a million losers get this check alone. */
function looksLikeTrial(record: LogRecord): boolean {
  return (
    typeof record.experiment_id === "string" &&
    typeof record.metric === "string" &&
    typeof record.variant_value === "number" &&
    typeof record.baseline_value === "number" &&
    Array.isArray(record.changes) &&
    record.changes.every((change) => typeof change === "string") &&
    isRecord(record.weights_snapshot) &&
    isRecord(record.metrics) &&
    (record.outcome === "lose" || trialSchema.safeParse(record).success)
  );
}

class Replay implements LogReader {
  readonly kind = "a gtm-ar journal";
  readonly runs: RunHistory[] = [];
  lastRun = 0;
  lastExperiment = 0;

  constructor(
    private readonly path: string,
    private readonly listener: Listener,
  ) {}

  shortcut(text: string): boolean {
    const run = this.runs.at(-1);
    const match = run && !this.listener.trial ? LOSING_LINE.exec(text) : null;
    if (!run || match?.[1] !== run.id || run.result) return false;
    this.count(run, Number(match[2]), Number(match[3]));
    return true;
  }

  /** Ids on a damaged line stay used. */
  damaged(text: string): void {
    this.lastExperiment = Math.max(this.lastExperiment + 1, Number(/"exp_(\d{1,9})"/.exec(text)?.[1] ?? 0));
  }

  record(record: LogRecord, line: number): boolean {
    if (record.type === "run") return this.openRun(record, line);
    if (record.type === "result") return this.closeRun(record, line);
    // A kind of line that a later version adds is no damage.
    if (record.type !== undefined && record.type !== "trial")
      return this.runs.length > 0 && typeof record.run_id === "string";
    if (!looksLikeTrial(record)) return false;
    const trial = record as unknown as TrialLine;
    if (record.type === undefined) trial.metrics = upstreamMetrics(trial.metrics);
    const run = this.runOf(trial, record.type === undefined);
    this.listener.trial?.(trial, run, line);
    this.count(run, idNumber(trial.experiment_id), trial.variant_value);
    if (trial.outcome === "lose") return true;
    const { experiment_id, kind = "nudge", variant_value: value, changes } = trial;
    run.wins.push({ experiment_id, trial: run.trials, kind, value, changes });
    run.firstWinMetrics ??= trial.metrics;
    Object.assign(run, {
      bestId: experiment_id,
      bestValue: value,
      bestWeights: trial.weights_snapshot,
      bestMetrics: trial.metrics,
    });
    return true;
  }

  private count(run: RunHistory, experiment: number, value: number): void {
    this.lastExperiment = Math.max(this.lastExperiment, experiment);
    if (++run.trials % run.stride !== 0 || run.sample.push([run.trials, value]) < MOST_SAMPLED) return;
    run.stride *= 2;
    run.sample = run.sample.filter(([place]) => place % run.stride === 0);
  }

  private begin(
    known: Pick<RunHistory, "id" | "metric" | "rows" | "startValue" | "startWeights"> & Partial<RunHistory>,
  ): RunHistory {
    const run = {
      isUpstream: false,
      trials: 0,
      wins: [],
      bestId: null,
      bestValue: known.startValue,
      bestWeights: known.startWeights,
      sample: [],
      stride: 1,
      ...known,
    };
    if (!run.isUpstream) this.lastRun = Math.max(this.lastRun, idNumber(run.id));
    this.runs.push(run);
    return run;
  }

  private openRun(record: LogRecord, line: number): boolean {
    refuseNewerFormat(this.path, line, record.format, JOURNAL_FORMAT);
    if (!runSchema.safeParse(record).success) return false;
    const header = record as unknown as RunLine;
    const { run_id: id, metric, baseline, continues } = header;
    const startValue = baseline.search[metric as "auc_roc_retain"];
    if (typeof startValue !== "number" || !header.spec.tiers) return false;
    const earlier = continues && this.runs.findLast((run) => run.bestId === continues.experiment_id);
    const best = continues?.experiment_id
      ? {
          bestId: continues.experiment_id,
          bestValue: continues.value,
          bestWeights: continues.weights,
          bestMetrics: earlier?.bestMetrics,
        }
      : { bestMetrics: baseline.search };
    const run = this.begin({
      id,
      metric,
      header,
      rows: header.data.rows,
      startValue,
      startWeights: baseline.weights,
      ...best,
    });
    this.listener.run?.(run, line);
    return true;
  }

  private closeRun(record: LogRecord, line: number): boolean {
    if (!resultSchema.safeParse(record).success || !(record as unknown as ResultLine).spec.tiers) return false;
    const run = this.runs.findLast(({ id }) => id === record.run_id);
    if (!run) return true;
    run.result = record as unknown as ResultLine;
    this.listener.result?.(run, line);
    return true;
  }

  private runOf(trial: TrialLine, isUpstream: boolean): RunHistory {
    const last = this.runs.at(-1);
    if (last && (isUpstream ? last.isUpstream && followsOn(trial, last) : last.id === trial.run_id)) return last;
    const known = isUpstream ? undefined : this.runs.findLast(({ id }) => id === trial.run_id);
    const id = isUpstream ? `upstream_${this.runs.filter((run) => run.isUpstream).length + 1}` : String(trial.run_id);
    return (
      known ??
      this.begin({
        id,
        isUpstream,
        metric: trial.metric,
        rows: trial.metrics.n_scored,
        startValue: trial.baseline_value,
        startWeights: weightsBefore(trial),
      })
    );
  }
}

export function readHistory(path: string, listener: Listener = {}): History {
  const replay = new Replay(path, listener);
  const replayed = replayLog(path, replay);
  return { ...replayed, runs: replay.runs, lastRun: replay.lastRun, lastExperiment: replay.lastExperiment };
}
