import { setImmediate as nextTurn } from "node:timers/promises";
import type { Metrics } from "../core/evaluator/metrics.js";
import { toMetrics } from "../core/evaluator/metrics.js";
import { Regression } from "../core/fit/regression.js";
import { featureRanges } from "../core/model/score.js";
import type { Spec } from "../core/model/spec.js";
import { describeChanges, weightsOf, weightVector, withWeights } from "../core/model/spec.js";
import { hasShares } from "../core/model/tiers.js";
import type { Told } from "../core/notice.js";
import { alsoTelling, warningsOf } from "../core/notice.js";
import { keepRows } from "../core/numbers.js";
import { checkOptions, job } from "../core/options.js";
import { describeBroken } from "../core/search/guardrails.js";
import { headroomTest } from "../core/search/headroom.js";
import type { Proposal } from "../core/search/proposals.js";
import { climb, type SearchTrial } from "../core/search/search.js";
import { fingerprint } from "../core/search/tried.js";
import { count } from "../core/words.js";
import type { LoadedSpec } from "../data/spec-file.js";
import { AtomicFile } from "../io/atomic-file.js";
import type { Dataset } from "../schema/dataset.js";
import { chooseObjective } from "../schema/objective.js";
import { concernWarnings } from "../validation/concerns.js";
import type { Duel } from "../validation/folds.js";
import { foldsLike, foldsOf, placeAmong } from "../validation/folds.js";
import { DEFAULT_SEED } from "../validation/judge.js";
import { juryOf } from "../validation/seen.js";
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
import { RUN_OPTIONS } from "./options.js";
import { outputFiles, writeRefit, writeSpec } from "./outputs.js";
import type { Start } from "./resume.js";
import { continuingNote, resume } from "./resume.js";
import type { RunResult, Trial } from "./run-types.js";
import type { Setup } from "./setup.js";
import { prepare, setupFor, setupNotices } from "./setup.js";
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
class Run {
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

  static async start(options: RunOptions, prepared?: Setup, duel?: Duel): Promise<Run> {
    const setup = prepared ?? (await prepare(options, true));
    const notes: Told[] = [];
    const files = outputFiles(options, setup.given?.isJson ?? false, notes);
    const {
      n = DEFAULT_TRIALS,
      seed = DEFAULT_SEED,
      fresh = false,
      threads = defaultThreads(setup.search.rows.length, n),
    } = options;
    const folded = options.folds === undefined ? undefined : await foldedFor(setup, options, duel);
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

  /** With `refit`, does the same again on all rows, once the verdict is in. That search is not journalled. */
  async withRefit(result: RunResult): Promise<RunResult> {
    if (!this.options.refit || result.stopped === "interrupted") return result;
    const { dataset, objective, given } = this.bench.setup;
    const options = {
      ...this.options,
      holdout: 0,
      folds: undefined,
      holdoutData: undefined,
      holdoutAsOf: undefined,
      journal: undefined,
      outputDir: undefined,
      onProgress: undefined,
      refit: false,
    };
    const again = await complete(await Run.start(options, setupFor({ dataset, objective, given }, options)));
    if (again.stopped === "interrupted") return { ...result, stopped: "interrupted" };
    const [path, told] = result.files.spec ? writeRefit(result, again, this.options) : [null, []];
    return {
      ...alsoTelling(result, told),
      refit: { rows: dataset.decided.length, spec: again.spec },
      files: { ...result.files, refit_spec: path },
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

/** Makes the whole fit and search once without each fold. None of that is journalled. */
async function foldedFor(
  { dataset, objective, given }: Setup,
  { folds = 0, ...own }: RunOptions,
  duel?: Duel,
): Promise<Folded> {
  const options = { ...own, holdout: 0, journal: undefined, outputDir: undefined, onProgress: undefined, threads: 1 };
  const [before, after] = [0, 1].map(() => new Float64Array(dataset.table.rows).fill(Number.NaN));
  const parts = foldsOf(dataset, objective, folds);
  const later = duel?.dataset;
  const laterParts = later && foldsLike(dataset, parts, later);
  const places = new Float64Array(later?.table.rows ?? 0);
  for (const [fold, heldOut] of parts.entries()) {
    await nextTurn();
    own.signal?.throwIfAborted();
    const isHeldOut = new Set(heldOut);
    const decided = keepRows(dataset.decided, (row) => !isHeldOut.has(row));
    const part = setupFor({ dataset: { ...dataset, decided }, objective, given, isPart: true }, options);
    const active = await Run.start(options, part);
    try {
      placeAmong(dataset.table, part.spec, decided, heldOut, before);
      const best = active.bestSpec();
      placeAmong(dataset.table, best, decided, heldOut, after);
      if (later && laterParts) placeAmong(later.table, best, later.decided, laterParts[fold], places);
    } finally {
      active.close();
    }
  }
  return {
    before,
    after,
    duel: duel && { ...duel, places },
    jury: { ...juryOf(dataset, dataset.decided, given ? [given.spec] : []), folds },
  };
}

async function complete(active: Run): Promise<RunResult> {
  try {
    while (active.next()) if (active.needsPause) await active.pause();
    return await active.withRefit(active.finish());
  } finally {
    active.close();
  }
}

/** Searches the weights, judges the best on the holdout, and returns the result. */
export const run = job(RUN_OPTIONS, async (options): Promise<RunResult> => complete(await Run.start(options)));

/** For a job that has the data already, and knows what its columns mean. */
export async function runOn(
  dataset: Dataset,
  options: Omit<RunOptions, "data" | "spec">,
  given?: LoadedSpec,
  duel?: Duel,
): Promise<RunResult> {
  const all = { ...options, data: dataset.table.source };
  const inputs = { dataset, objective: chooseObjective(dataset, all), given };
  return complete(await Run.start(all, setupFor(inputs, all), duel));
}

/** As `run`, a trial at a time. Leaving the loop early ends the run as an abort does. */
export async function* search(given: RunOptions): AsyncGenerator<Trial, RunResult, void> {
  const [options, unknown] = checkOptions(RUN_OPTIONS, given);
  const active = await Run.start(options);
  let isWaiting = false;
  try {
    for (let trial = active.next(); trial; trial = active.next()) {
      isWaiting = true;
      yield active.describe(trial);
      isWaiting = false;
      if (active.needsPause) await active.pause();
    }
    return alsoTelling(await active.withRefit(active.finish()), unknown);
  } finally {
    try {
      if (isWaiting) active.finish(true);
    } finally {
      active.close();
    }
  }
}
