// One run from its first journal line to its last. `run`, `search` and `try` feed it trials.
import { InputError } from "../core/errors.js";
import { EVALUATOR_VERSION, Evaluator } from "../core/evaluator/evaluator.js";
import type { Metrics } from "../core/evaluator/metrics.js";
import { scoreRows } from "../core/model/score.js";
import { type Spec, weightsOf, weightVector, withWeights } from "../core/model/spec.js";
import { fitTiers, hasShares } from "../core/model/tiers.js";
import { describeBroken } from "../core/search/guardrails.js";
import type { SearchTrial } from "../core/search/search.js";
import type { Verdict } from "../core/stats/verdict.js";
import { LogWriter } from "../io/store.js";
import { tierWarnings, verdictOn } from "../validation/judge.js";
import {
  experimentId,
  JOURNAL_FORMAT,
  type Measured,
  type ResultLine,
  type RunLine,
  runId,
  type Stopped,
} from "./journal/records.js";
import { TrialWriter } from "./journal/trial-writer.js";
import { emptyMemory, type Identity, type Memory, recall } from "./memory.js";
import type { Setup } from "./setup.js";

export interface SessionSettings {
  command: RunLine["command"];
  journal: string | undefined;
  seed: number;
  minGain: number;
  fresh: boolean;
  threads: number;
  note?: string;
}

export interface Conclusion {
  spec: Spec;
  measured: Measured;
  verdict: Verdict | null;
}

/** Each verdict has one chance in forty of a false "adopt"; by this many looks that may be one in eight. */
const MANY_LOOKS = 5;
/** Long enough for a `try` in another terminal to finish; a whole run is refused instead. */
const PATIENCE = 1500;

export class Session {
  readonly evaluator: Evaluator;
  readonly baseline: Measured;
  readonly warnings: string[] = [];
  memory: Memory = emptyMemory();
  trials = 0;
  wins = 0;
  private readonly holdoutEvaluator: Evaluator | undefined;
  private readonly identity: Identity;
  private log: LogWriter | undefined;
  private writer: TrialWriter | undefined;

  /** Checks and measures everything, and writes nothing. */
  constructor(
    readonly setup: Setup,
    private readonly settings: SessionSettings,
  ) {
    const { dataset, spec, search, holdout, objective, split } = setup;
    try {
      this.evaluator = new Evaluator(search, spec, settings.threads);
      this.holdoutEvaluator = holdout && new Evaluator(holdout, spec);
    } catch (error) {
      // The same fault, found on the whole file, names its first line and counts all its rows.
      if (error instanceof InputError) scoreRows(dataset.table, spec);
      throw error;
    }
    this.baseline = this.measure(spec);
    const { sheet, decimal, dateOrder } = dataset.table.reading.options;
    const data = {
      name: dataset.name,
      sha256: dataset.sha256,
      rows: dataset.table.rows,
      columns: dataset.roles,
      read: { sheet, decimal, dateOrder },
    };
    this.identity = {
      evaluator_version: EVALUATOR_VERSION,
      metric: objective,
      spec,
      data,
      split,
      fresh: settings.fresh,
    };
  }

  get runId(): string {
    return runId(this.memory.lastRun + 1);
  }

  get lastExperimentId(): string {
    return experimentId(this.memory.lastExperiment + this.trials);
  }

  /** Takes the journal's lock, and reads what it remembers. */
  async open(): Promise<void> {
    const { journal, command, fresh } = this.settings;
    if (journal === undefined) return;
    this.log = await LogWriter.open(journal, PATIENCE);
    if (this.log.size > 0) this.memory = await recall(journal, this.identity, command === "run" && !fresh);
    this.warnings.push(...this.memory.warnings);
  }

  begin(continues: RunLine["continues"]): void {
    if (!this.log) return;
    const { command, seed, note } = this.settings;
    const { evaluator_version, metric, spec, data, split, fresh } = this.identity;
    const opening = {
      type: "run",
      format: JOURNAL_FORMAT,
      run_id: this.runId,
      timestamp: new Date().toISOString(),
      command,
    } as const;
    const line: RunLine = {
      ...opening,
      evaluator_version,
      metric,
      seed,
      spec,
      fitted: this.setup.points !== undefined,
      fresh,
      data,
      split,
      baseline: this.baseline,
      continues,
      note,
    };
    this.log.append([line]);
    this.warnings.push(...this.log.warnings);
    this.writer = new TrialWriter(
      this.log,
      this.runId,
      metric,
      Object.keys(spec.features),
      this.evaluator.slots,
      command === "try" ? note : undefined,
    );
  }

  record(trial: SearchTrial): void {
    this.trials++;
    if (trial.won) this.wins++;
    this.writer?.write(this.memory.lastExperiment + this.trials, trial);
  }

  flush(): void {
    this.writer?.flush();
  }

  /** Fits the tiers to these weights and judges them. An interrupted run leaves the holdout unseen. */
  conclude(weights: readonly number[], stopped: Stopped | null): Conclusion {
    const { spec: start, holdout, objective } = this.setup;
    const spec = this.withFittedTiers(withWeights(start, weights));
    const judges = stopped !== "interrupted";
    const measured = this.measure(spec, judges);
    this.warnings.push(...tierWarnings(spec, measured.search, objective));
    if (!holdout || !judges) return { spec, measured, verdict: null };

    const isUnchanged = weightVector(start).every((weight, i) => weight === weights[i]);
    const { minGain, seed } = this.settings;
    const unchanged = isUnchanged ? "no trial beat the starting weights" : undefined;
    const verdict = verdictOn({
      sample: holdout,
      objective,
      before: start,
      after: spec,
      metrics: measured.holdout as Metrics,
      minGain,
      seed,
      unchanged,
    });
    if (this.memory.looks + 1 >= MANY_LOOKS) {
      this.warnings.push(
        `This holdout has now been looked at ${this.memory.looks + 1} times, and each look is another chance of a lucky "adopt". Confirm on a later period with --holdout-data.`,
      );
    }
    return { spec, measured, verdict };
  }

  /** Closes the run in the journal, and returns once the disk has it. */
  finish({ spec, measured, verdict }: Conclusion, stopped: Stopped | null, ranges: ResultLine["weight_ranges"]): void {
    this.flush();
    const { trials, wins } = this;
    const line: ResultLine = {
      type: "result",
      run_id: this.runId,
      timestamp: new Date().toISOString(),
      trials,
      wins,
      stopped,
      spec,
      metrics: measured.search,
      holdout_metrics: measured.holdout,
      verdict,
      weight_ranges: ranges,
    };
    this.log?.append([line]);
    this.log?.sync();
  }

  close(): void {
    this.evaluator.releaseLanes();
    this.log?.close();
    this.log = undefined;
  }

  private measure(spec: Spec, withHoldout = true): Measured {
    const on = (evaluator: Evaluator): Metrics => {
      evaluator.moveCutoffs(spec.tiers);
      return evaluator.metrics(weightVector(spec));
    };
    return {
      weights: weightsOf(spec),
      search: on(this.evaluator),
      holdout: this.holdoutEvaluator && withHoldout ? on(this.holdoutEvaluator) : null,
    };
  }

  private withFittedTiers(spec: Spec): Spec {
    if (!hasShares(spec)) return spec;
    const refitted = { ...spec, tiers: fitTiers(spec, this.evaluator.scores(weightVector(spec))) };
    if (spec.guardrails === undefined) return refitted;
    const [before, after] = [spec, refitted].map((each) => describeBroken(each, this.measure(each, false).search));
    if (after.length <= before.length) return refitted;
    this.warnings.push(
      `The cut-offs were not refitted to their shares, because that would break a guardrail: ${after.join("; ")}.`,
    );
    return spec;
  }
}
