// Writes one run to a journal, from its first line to its last. With no journal it only counts.

import type { Slot } from "../../core/evaluator/metrics.js";
import type { SearchTrial } from "../../core/search/search.js";
import { LogWriter } from "../../io/store.js";
import type { ResultLine, RunLine } from "./records.js";
import { experimentId, JOURNAL_FORMAT, runId } from "./records.js";
import { TrialWriter } from "./trial-writer.js";

/** Long enough for a `try` in another terminal to finish; a whole run is refused instead. */
const PATIENCE = 1500;

type Opening = Omit<RunLine, "type" | "format" | "run_id" | "timestamp">;
type Closing = Omit<ResultLine, "type" | "run_id" | "timestamp" | "trials" | "wins">;

export class Recorder {
  trials = 0;
  wins = 0;
  private last = { lastRun: 0, lastExperiment: 0 };
  private writer: TrialWriter | undefined;

  private constructor(private readonly log: LogWriter | undefined) {}

  /** Takes the journal's lock. */
  static async open(path: string | undefined): Promise<Recorder> {
    return new Recorder(path === undefined ? undefined : await LogWriter.open(path, PATIENCE));
  }

  /** The journal's path, if it holds anything to remember. */
  get history(): string | undefined {
    return this.log?.size ? this.log.path : undefined;
  }

  get runId(): string {
    return runId(this.last.lastRun + 1);
  }

  get lastExperimentId(): string {
    return experimentId(this.last.lastExperiment + this.trials);
  }

  get warnings(): string[] {
    return this.log?.warnings ?? [];
  }

  /** `last` has the highest numbers that the journal's ids have used. */
  begin(last: { lastRun: number; lastExperiment: number }, opening: Opening, slots: readonly Slot[]): void {
    this.last = last;
    if (!this.log) return;
    const { command, metric, spec, note } = opening;
    this.log.append([
      { type: "run", format: JOURNAL_FORMAT, run_id: this.runId, timestamp: new Date().toISOString(), ...opening },
    ]);
    this.writer = new TrialWriter(
      this.log,
      this.runId,
      metric,
      Object.keys(spec.features),
      slots,
      command === "try" ? note : undefined,
    );
  }

  record(trial: SearchTrial): void {
    this.trials++;
    if (trial.won) this.wins++;
    this.writer?.write(this.last.lastExperiment + this.trials, trial);
  }

  flush(): void {
    this.writer?.flush();
  }

  /** Closes the run, and returns once the disk has it. */
  finish(closing: Closing): void {
    this.flush();
    const { trials, wins } = this;
    this.log?.append([
      { type: "result", run_id: this.runId, timestamp: new Date().toISOString(), trials, wins, ...closing },
    ]);
    this.log?.sync();
  }

  close(): void {
    this.log?.close();
  }
}
