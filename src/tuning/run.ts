import { join } from "node:path";
import { setImmediate as nextTurn } from "node:timers/promises";
import { toMetrics } from "../core/evaluator/metrics.js";
import { Regression } from "../core/fit/regression.js";
import { featureRanges } from "../core/model/score.js";
import { describeChanges, weightsOf, weightVector, withWeights } from "../core/model/spec.js";
import { checkChoice, checkNumber } from "../core/options.js";
import { describeBroken, GuardrailCheck } from "../core/search/guardrails.js";
import { headroomTest } from "../core/search/headroom.js";
import type { Proposal } from "../core/search/proposals.js";
import { beats, climb, type SearchTrial, standingReader } from "../core/search/search.js";
import { fingerprint } from "../core/search/tried.js";
import { count } from "../core/words.js";
import { AtomicFile } from "../io/atomic-file.js";
import { checkVerdictOptions, DEFAULT_SEED } from "../validation/judge.js";
import type { RunLine, Stopped } from "./journal/records.js";
import { journalPath, outputPath, refuseSamePath, writeSpec } from "./outputs.js";
import type { RunOptions, RunResult, Trial } from "./run-types.js";
import { Session } from "./session.js";
import { prepare } from "./setup.js";
import { defaultThreads, startWorkers } from "./threads.js";

const DEFAULT_TRIALS = 2000;
const MOST_TRIALS = 100_000_000;
/** How often the search lets a signal or a progress bar have a turn, and hands its lines to the journal. */
const SLICE_MILLISECONDS = 40;

/** A search under way. */
class Run {
  private readonly regression: Regression;
  private trials: Generator<SearchTrial, void> | undefined;
  private best: readonly number[];
  private bestValue = Number.NaN;
  private sliceEnd = 0;
  private started = 0;

  private constructor(
    private readonly session: Session,
    private readonly options: RunOptions,
    private readonly total: number,
    private readonly files: RunResult["files"],
  ) {
    const { search, spec, objective } = session.setup;
    this.best = weightVector(spec);
    this.regression = new Regression(search, spec, objective);
  }

  static async start(options: RunOptions): Promise<Run> {
    checkVerdictOptions(options);
    checkNumber("--n", options.n, { min: 0, max: MOST_TRIALS, whole: true });
    checkNumber("--threads", options.threads, { min: 1, max: 64, whole: true });
    checkChoice("--journal-metrics", options.journalMetrics ?? "all", ["all", "wins"]);
    const setup = await prepare(options);
    const renamed: string[] = [];
    const journal = journalPath(options, renamed);
    const spec =
      options.outputDir === undefined
        ? undefined
        : outputPath(join(options.outputDir, `best_spec.${setup.specIsJson ? "json" : "yaml"}`), options, renamed);
    refuseSamePath(journal, spec);
    const {
      n = DEFAULT_TRIALS,
      seed = DEFAULT_SEED,
      minGain = 0,
      fresh = false,
      threads = defaultThreads(setup.search.rows.length, n),
      note,
    } = options;
    const session = new Session(setup, { command: "run", journal, seed, minGain, fresh, threads, note });
    session.warnings.push(...renamed);
    try {
      startWorkers(session.evaluator);
      const run = new Run(session, options, n, { journal: journal ?? null, spec: spec ?? null });
      // A folder that cannot take the spec should fail now, not after the search.
      if (spec !== undefined) new AtomicFile(spec).discard();
      await session.open();
      run.begin(seed);
      return run;
    } catch (error) {
      session.close();
      throw error;
    }
  }

  /** Makes and journals one trial. Undefined once there are no more, or the run is aborted. */
  next(): SearchTrial | undefined {
    const step = this.options.signal?.aborted ? undefined : this.trials?.next();
    if (!step || step.done) return undefined;
    this.session.record(step.value);
    if (step.value.won) [this.best, this.bestValue] = [step.value.weights, step.value.variantValue];
    return step.value;
  }

  get needsPause(): boolean {
    return performance.now() >= this.sliceEnd;
  }

  async pause(): Promise<void> {
    this.session.flush();
    this.report();
    await nextTurn();
    this.sliceEnd = performance.now() + SLICE_MILLISECONDS;
  }

  describe({ kind, from, weights, baselineValue, variantValue, won, broken, values }: SearchTrial): Trial {
    const { spec, objective } = this.session.setup;
    return {
      experiment_id: this.session.lastExperimentId,
      kind,
      baseline_value: baselineValue,
      variant_value: variantValue,
      outcome: won ? "win" : "lose",
      changes: describeChanges(Object.keys(spec.features), from, weights),
      guardrails_broken: [...(broken ?? [])],
      weights_snapshot: weightsOf(withWeights(spec, weights)),
      metrics: values ? toMetrics(this.session.evaluator.slots, values) : { [objective]: variantValue },
    };
  }

  /** `abandoned` says that the caller stopped asking for trials. */
  finish(abandoned = false): RunResult {
    const { session, options, files, total } = this;
    const { dataset, objective, spec, points, excluded } = session.setup;
    session.flush();
    const seconds = (performance.now() - this.started) / 1000;
    const { trials, wins, memory, warnings } = session;
    const stopped: Stopped | null =
      abandoned || options.signal?.aborted ? "interrupted" : trials < total ? "exhausted" : null;
    if (stopped === "exhausted")
      warnings.push(
        `Stopped after ${count(trials, "trial")}: there are no more weight vectors within the bounds; every one has been tried.`,
      );

    const conclusion = session.conclude(this.best, stopped);
    const { measured, verdict } = conclusion;
    const [brokenBefore, brokenAfter] = [session.baseline, measured].map(({ search }) =>
      describeBroken(spec, search).join("; "),
    );
    if (brokenAfter) warnings.push(`The search could not meet every guardrail: ${brokenAfter}.`);
    else if (brokenBefore)
      warnings.push(`The starting spec broke a guardrail (${brokenBefore}); the best one meets them all.`);
    const spans =
      stopped === "interrupted" ? undefined : this.regression.ranges(this.best, options.seed ?? DEFAULT_SEED);
    const ranges = spans ? Object.fromEntries(Object.keys(spec.features).map((name, i) => [name, spans[i]])) : null;
    session.finish(conclusion, stopped, ranges);
    if (files.spec)
      writeSpec(
        files.spec,
        conclusion.spec,
        `The best spec of ${session.runId}, for ${objective}. Verdict: ${verdict?.decision ?? "none"}.`,
      );
    return {
      run_id: session.runId,
      metric: objective,
      rows: dataset.table.rows,
      trials,
      wins,
      search_seconds: seconds,
      baseline: session.baseline,
      best: measured,
      verdict,
      compared_with: points ? "equal_weights" : "spec",
      holdout_looks: memory.looks + Number(verdict !== null),
      weight_ranges: ranges,
      continued_from: memory.previous ?? null,
      stopped,
      spec: conclusion.spec,
      unavailable: dataset.unavailable,
      excluded,
      warnings: [...session.setup.warnings(), ...warnings],
      files,
    };
  }

  close(): void {
    this.session.close();
  }

  private report(): void {
    this.options.onProgress?.({
      trials: this.session.trials,
      total: this.total,
      wins: this.session.wins,
      best: this.bestValue,
    });
  }

  /** Takes up the best of what the journal remembers, and says where that came from. */
  private resume(): RunLine["continues"] {
    const { evaluator, memory, setup, warnings } = this.session;
    const standingOf = standingReader(
      evaluator.slots,
      setup.objective,
      new GuardrailCheck(setup.spec, evaluator.slots),
    );
    let standing = standingOf(evaluator.test([this.best])[0]);
    let bestId: string | null = null;
    for (const { id, weights } of memory.bests) {
      const vector = weightVector(setup.spec, weights);
      const contender = standingOf(evaluator.test([vector])[0]);
      if (beats(contender, standing)) [this.best, standing, bestId] = [vector, contender, id];
    }
    this.bestValue = standing.value;
    if (memory.previous === undefined) return null;
    const from = bestId === null ? "the starting weights" : `its best, ${bestId}`;
    warnings.push(
      `Continuing ${memory.previous} from ${from}, after ${count(memory.trials, "earlier trial")}; --fresh starts over.`,
    );
    return {
      run_id: memory.previous,
      experiment_id: bestId,
      weights: weightsOf(withWeights(setup.spec, this.best)),
      value: standing.value,
      trials: memory.trials,
    };
  }

  private begin(seed: number): void {
    const { session } = this;
    const { spec, objective, search } = session.setup;
    const { tried, carried, trials: index } = session.memory;
    tried.add(fingerprint(this.best));
    const continues = this.resume();
    const fitted = this.regression.proposals().map((weights): Proposal => ({ kind: "regression", weights }));
    const openings = [...carried.map((weights): Proposal => ({ kind: "earlier_best", weights })), ...fitted];
    const fits = headroomTest(spec, featureRanges(search.table, spec), fitted);
    this.report();
    session.begin(continues);
    const measureLosers = this.options.journalMetrics !== "wins";
    this.trials = climb(
      { judge: session.evaluator, spec, objective, seed, best: this.best, index, tried, openings, fits, measureLosers },
      this.total,
    );
    this.started = performance.now();
    this.sliceEnd = this.started + SLICE_MILLISECONDS;
  }
}

/** Searches the weights, judges the best on the holdout, and returns the result. */
export async function run(options: RunOptions): Promise<RunResult> {
  const active = await Run.start(options);
  try {
    while (active.next()) if (active.needsPause) await active.pause();
    return active.finish();
  } finally {
    active.close();
  }
}

/** As `run`, a trial at a time. Leaving the loop early ends the run as an abort does. */
export async function* search(options: RunOptions): AsyncGenerator<Trial, RunResult, void> {
  const active = await Run.start(options);
  let isWaiting = false;
  try {
    for (let trial = active.next(); trial; trial = active.next()) {
      isWaiting = true;
      yield active.describe(trial);
      isWaiting = false;
      if (active.needsPause) await active.pause();
    }
    return active.finish();
  } finally {
    try {
      if (isWaiting) active.finish(true);
    } finally {
      active.close();
    }
  }
}
