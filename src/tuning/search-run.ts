import { setImmediate as nextTurn } from "node:timers/promises";
import type { Metrics } from "../core/evaluator/metrics.js";
import { toMetrics } from "../core/evaluator/metrics.js";
import { Regression } from "../core/fit/regression.js";
import { featureRanges } from "../core/model/score.js";
import type { Spec } from "../core/model/spec.js";
import { describeChanges, weightsOf, weightVector, withWeights } from "../core/model/spec.js";
import { hasShares } from "../core/model/tiers.js";
import type { Told } from "../core/notice.js";
import { warningsOf } from "../core/notice.js";
import { describeBroken } from "../core/search/guardrails.js";
import { headroomTest } from "../core/search/headroom.js";
import type { Proposal } from "../core/search/proposals.js";
import { climb, type SearchTrial } from "../core/search/search.js";
import { fingerprint } from "../core/search/tried.js";
import { count } from "../core/words.js";
import { AtomicFile } from "../io/atomic-file.js";
import { concernWarnings } from "../validation/concerns.js";
import { DEFAULT_SEED } from "../validation/judge.js";
import type { Folded } from "./conclusion.js";
import { conclude } from "./conclusion.js";
import { keepsTierSizes } from "./cutoffs.js";
import { leastGainFor } from "./finishing.js";
import { freshFit } from "./fresh-fit.js";
import { Recorder } from "./journal/recorder.js";
import type { Stopped } from "./journal/records.js";
import { WITHIN_NOISE } from "./journal/trial-writer.js";
import type { Identity, Memory } from "./memory.js";
import { identityOf, recall } from "./memory.js";
import type { RunOptions } from "./options.js";
import { outputFiles, writeSpec } from "./outputs.js";
import type { Start } from "./resume.js";
import { continuingNote, resume } from "./resume.js";
import type { RunResult, Trial } from "./run-types.js";
import type { Setup } from "./setup.js";
import { setupNotices } from "./setup.js";
import { defaultThreads, startWorkers } from "./threads.js";
import { Workbench } from "./workbench.js";

const DEFAULT_TRIALS = 2000;
/** How often the search lets a signal or a progress bar have a turn, and hands its lines to the journal. */
const SLICE_MILLISECONDS = 40;

function guardrailNotes(spec: Spec, before: Metrics, after: Metrics): string[] {
  const [was, is] = [before, after].map((metrics) => describeBroken(spec, metrics).join("; "));
  if (is) return [`The search could not meet every guardrail: ${is}.`];
  return was ? [`The starting spec broke a guardrail (${was}); the best one meets them all.`] : [];
}

/** A search under way. */
export class Run {
  private readonly regression: Regression;
  private readonly trials: Generator<SearchTrial, void>;
  private readonly started: number;
  private best: Pick<Start, "weights" | "value">;
  private sliceEnd: number;

  /** Writes the run's first line. */
  private constructor(
    private readonly bench: Workbench,
    private readonly recorder: Recorder,
    private readonly memory: Memory,
    identity: Identity,
    private readonly options: RunOptions & { n: number; seed: number },
    private readonly files: RunResult["files"],
    private readonly notes: Told[],
    private readonly folded: Folded | undefined,
  ) {
    const { search, spec, objective } = bench.setup;
    const { seed, note, keepCutoffs = false } = options;
    const { tried, carried, trials: index } = memory;
    const leastGain = leastGainFor(bench.setup);
    this.regression = new Regression(
      search,
      spec,
      objective,
      hasShares(spec) || keepsTierSizes(bench, keepCutoffs),
      leastGain !== undefined,
    );
    tried.add(fingerprint(weightVector(spec)));
    const { continues, ...best } = resume(bench, memory);
    this.best = best;
    if (continues) notes.push(continuingNote(continues));
    const fitted = this.regression.proposals().map((weights): Proposal => ({ kind: "regression", weights }));
    const openings = [...carried.map((weights): Proposal => ({ kind: "earlier_best", weights })), ...fitted];
    const fits = headroomTest(spec, featureRanges(search.table, spec), fitted, this.regression.cutoffsMove);
    this.report();
    recorder.begin(
      memory,
      { command: "run", ...identity, seed, baseline: bench.baseline, continues, least_gain: leastGain, note },
      bench.evaluator.slots,
    );
    const measureLosers = options.journalMetrics !== "wins";
    this.trials = climb(
      {
        judge: bench.evaluator,
        spec,
        objective,
        seed,
        best: best.weights,
        index,
        tried,
        openings,
        fits,
        measureLosers,
        leastGain,
      },
      options.n,
    );
    this.started = performance.now();
    this.sliceEnd = this.started + SLICE_MILLISECONDS;
  }

  /** `judgeByFolds` is called once it is known that the files can be written. */
  static async start(options: RunOptions, setup: Setup, judgeByFolds?: () => Promise<Folded>): Promise<Run> {
    const notes: Told[] = [];
    const files = outputFiles(options, setup.given?.isJson ?? false, notes);
    const {
      n = DEFAULT_TRIALS,
      seed = DEFAULT_SEED,
      fresh = false,
      threads = defaultThreads(setup.search.rows.length, n),
    } = options;
    const folded = await judgeByFolds?.();
    const bench = new Workbench(setup, threads);
    let recorder: Recorder | undefined;
    try {
      startWorkers(bench.evaluator);
      // A folder that cannot take the spec should fail now, not after the search.
      if (files.spec !== null) new AtomicFile(files.spec).discard();
      recorder = await Recorder.open(files.journal ?? undefined);
      const identity = identityOf(setup, fresh, folded?.jury);
      const memory = await recall(recorder.history, setup, identity, !fresh);
      return new Run(
        bench,
        recorder,
        memory,
        identity,
        { ...options, n, seed },
        files,
        [...notes, ...memory.warnings],
        folded,
      );
    } catch (error) {
      bench.evaluator.releaseLanes();
      recorder?.close();
      throw error;
    }
  }

  get setup(): Setup {
    return this.bench.setup;
  }

  /** Makes and journals one trial. Undefined once there are no more, or the run is aborted. */
  next(): SearchTrial | undefined {
    const step = this.options.signal?.aborted ? undefined : this.trials.next();
    if (!step || step.done) return undefined;
    this.recorder.record(step.value);
    if (step.value.won) this.best = { weights: step.value.weights, value: step.value.variantValue };
    return step.value;
  }

  get needsPause(): boolean {
    return performance.now() >= this.sliceEnd;
  }

  async pause(): Promise<void> {
    this.recorder.flush();
    this.report();
    await nextTurn();
    this.sliceEnd = performance.now() + SLICE_MILLISECONDS;
  }

  describe({
    kind,
    from,
    weights,
    baselineValue,
    variantValue,
    won,
    broken,
    values,
    isWithinNoise,
  }: SearchTrial): Trial {
    const { spec, objective } = this.bench.setup;
    return {
      ...(isWithinNoise && { why: WITHIN_NOISE }),
      experiment_id: this.recorder.lastExperimentId,
      kind,
      baseline_value: baselineValue,
      variant_value: variantValue,
      outcome: won ? "win" : "lose",
      changes: describeChanges(Object.keys(spec.features), from, weights),
      guardrails_broken: [...(broken ?? [])],
      weights_snapshot: weightsOf(withWeights(spec, weights)),
      metrics: values ? toMetrics(this.bench.evaluator.slots, values) : { [objective]: variantValue },
    };
  }

  /** `abandoned` says that the caller stopped asking for trials. */
  finish(abandoned = false): RunResult {
    const { bench, recorder, memory, options, files } = this;
    const { setup, baseline } = bench;
    const { seed, minGain = 0, keepCutoffs = false } = options;
    recorder.flush();
    const seconds = (performance.now() - this.started) / 1000;
    const { trials, wins, runId } = recorder;
    const isInterrupted = abandoned || Boolean(options.signal?.aborted);
    const stopped: Stopped | null = isInterrupted ? "interrupted" : trials < options.n ? "exhausted" : null;
    const conclusion = conclude(bench, this.best.weights, {
      seed,
      minGain,
      keepCutoffs,
      asked: memory.asked,
      isInterrupted,
      folded: this.folded,
    });
    const { spec, measured, line } = conclusion;
    const told = [
      // Before the fresh fit, whose notes on columns that the spec does not use would be noise.
      ...setupNotices(setup),
      ...this.notes,
      ...recorder.warnings,
      ...(stopped === "exhausted"
        ? [
            `Stopped after ${count(trials, "trial")}: there are no more weight vectors within the bounds; every one has been tried.`,
          ]
        : []),
      ...conclusion.notices,
      ...guardrailNotes(spec, baseline.search, measured.search),
      ...concernWarnings(line.concerns),
    ];
    const spans = isInterrupted ? undefined : this.regression.ranges(this.best.weights, seed);
    const ranges = spans ? Object.fromEntries(Object.keys(spec.features).map((name, i) => [name, spans[i]])) : null;
    const fresh = isInterrupted || setup.points ? null : freshFit(setup, spec, seed);
    recorder.finish({ stopped, ...line, fresh_fit: fresh, weight_ranges: ranges });
    if (files.spec)
      told.push(...writeSpec(files.spec, line, setup.objective, `The best spec of ${runId}, for ${setup.objective}.`));
    return {
      run_id: runId,
      metric: setup.objective,
      rows: setup.dataset.table.rows,
      trials,
      wins,
      search_seconds: seconds,
      assessment: line.assessment,
      concerns: line.concerns,
      baseline,
      best: measured,
      verdict: line.verdict,
      compared_with: conclusion.comparedWith,
      fitted: setup.points !== undefined,
      fresh_fit: fresh,
      card: line.card ?? null,
      card_sizes: line.card_sizes ?? null,
      calibration_check: line.calibration_check ?? null,
      refit: null,
      holdout_looks: memory.asked.length + Number(line.verdict !== null),
      weight_ranges: ranges,
      continued_from: memory.previous ?? null,
      stopped,
      spec,
      unavailable: setup.dataset.unavailable,
      excluded: setup.excluded,
      warnings: warningsOf(told),
      files,
    };
  }

  /** The search to its end, with no conclusion. */
  bestSpec(): Spec {
    while (this.next());
    return withWeights(this.bench.setup.spec, this.best.weights);
  }

  close(): void {
    this.bench.evaluator.releaseLanes();
    this.recorder.close();
  }

  private report(): void {
    const { trials, wins } = this.recorder;
    this.options.onProgress?.({ trials, total: this.options.n, wins, best: this.best.value });
  }
}

/** The options for a search on all the rows that it is given, of which no file and no progress bar hears. */
export function unrecorded(options: RunOptions): RunOptions {
  return {
    ...options,
    holdout: 0,
    holdoutData: undefined,
    holdoutAsOf: undefined,
    journal: undefined,
    outputDir: undefined,
    onProgress: undefined,
  };
}
