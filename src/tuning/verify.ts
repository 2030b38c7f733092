// Replays a journal against the data, and recomputes every figure in it.

import { InputError } from "../core/errors.js";
import { EVALUATOR_VERSION, Evaluator, measure } from "../core/evaluator/evaluator.js";
import type { Sample } from "../core/evaluator/freeze.js";
import { flattenMetrics, type Metrics, parseObjective, toMetrics } from "../core/evaluator/metrics.js";
import { describeChanges, featureColumns, type Spec, weightVector, withWeights } from "../core/model/spec.js";
import { job } from "../core/options.js";
import { GuardrailCheck } from "../core/search/guardrails.js";
import { beats, marginFor, type Standing, standingReader } from "../core/search/search.js";
import type { DataTable } from "../data/cells/table.js";
import { readHashedTable } from "../data/formats/read.js";
import { type Dataset, datasetWithRoles } from "../schema/dataset.js";
import { resolveRoles } from "../schema/roles.js";
import { judgeSpec } from "../validation/judgement.js";
import type { Jury } from "../validation/seen.js";
import { divide } from "../validation/seen.js";
import type { FileSplit } from "../validation/split.js";
import { rivalOf, whyUnchanged } from "./conclusion.js";
import { findRun } from "./journal/find.js";
import { type RunHistory, readHistory } from "./journal/history.js";
import { experimentId, idNumber, type ResultLine, type RunLine } from "./journal/records.js";
import type { TrialLine } from "./journal/schema.js";
import { VERIFY_OPTIONS } from "./options.js";

export interface Mismatch {
  line: number | null;
  /** The run or the experiment. */
  id: string | null;
  figure: string;
  recorded: unknown;
  computed: unknown;
}

export interface VerifyResult {
  verified: boolean;
  runs: number;
  trials: number;
  mismatch: Mismatch | null;
  warnings: string[];
}

class MismatchFound extends Error {
  constructor(readonly mismatch: Mismatch) {
    super(mismatch.figure);
  }
}

/** Half of the last place that a trial's line keeps, and a little for the arithmetic. */
const ROUNDING = 5.1e-7;

/** Follows one run through its lines. */
class Audit {
  private readonly search: Sample;
  private readonly jury: Jury | undefined;
  private readonly evaluator: Evaluator;
  private readonly guardrails: GuardrailCheck;
  private readonly standingOf: (values: Float64Array) => Standing;
  private best: number[];
  private standing: Standing;
  private last: number[];
  private lastId: string | undefined;
  private place: Pick<Mismatch, "line" | "id">;

  constructor(
    private readonly header: RunLine,
    line: number,
    dataset: Dataset,
    later: Dataset | undefined,
  ) {
    const { spec, split, baseline, continues } = header;
    const { search, jury } = divide(dataset, later, split, parseObjective(header.metric), header.fitted ? [] : [spec]);
    this.place = { line, id: header.run_id };
    this.search = search;
    this.jury = jury;
    this.evaluator = new Evaluator(this.search, spec);
    this.guardrails = new GuardrailCheck(spec, this.evaluator.slots);
    this.standingOf = standingReader(this.evaluator.slots, parseObjective(header.metric), this.guardrails);
    this.expect("data.rows", header.data.rows, dataset.table.rows);
    this.expect("split.search_rows", split.search_rows, search.rows.length);
    if (split.kind !== "file") this.expect("split.holdout_rows", split.holdout_rows, jury?.sample.rows.length ?? 0);
    this.expect("baseline.weights", weightVector(spec, baseline.weights), weightVector(spec));
    this.expectSpec("baseline.", spec, baseline.search, baseline.holdout);
    this.best = weightVector(spec, continues?.weights);
    this.last = this.best;
    this.evaluator.rebase(this.best);
    this.standing = this.standingOf(this.evaluator.test([this.best])[0]);
    if (continues) this.expect("continues.value", continues.value, this.standing.value);
  }

  trial(trial: TrialLine, line: number): void {
    const { spec } = this.header;
    this.place = { line, id: trial.experiment_id };
    if (this.lastId !== undefined)
      this.expect("experiment_id", trial.experiment_id, experimentId(idNumber(this.lastId) + 1));
    this.lastId = trial.experiment_id;
    const weights = weightVector(spec, trial.weights_snapshot);
    const bounded = Object.values(spec.features).map(({ min, max }, i) =>
      Math.min(max, Math.max(min, Math.round(weights[i]) || 0)),
    );
    this.expect("weights_snapshot", weights, bounded);
    const [values] = this.evaluator.test([weights]);
    const standing = this.standingOf(values);
    const won = beats(standing, this.standing, marginFor(trial.kind, spec, this.header.least_gain));
    this.expect("changes", trial.changes, describeChanges(Object.keys(spec.features), this.best, weights));
    this.expect("baseline_value", trial.baseline_value, this.standing.value);
    this.expect("variant_value", trial.variant_value, standing.value);
    this.expect("outcome", trial.outcome, won ? "win" : "lose");
    this.expect("guardrails_broken", trial.guardrails_broken ?? [], [...new Set(this.guardrails.broken(values))]);
    this.expectMetrics("metrics.", trial.metrics, toMetrics(this.evaluator.slots, values));
    this.last = weights;
    if (!won) return;
    [this.best, this.standing] = [weights, standing];
    this.evaluator.rebase(weights);
  }

  result(result: ResultLine, run: RunHistory, line: number): void {
    const { spec: before, metric, seed, command } = this.header;
    this.place = { line, id: run.id };
    this.expect("trials", result.trials, run.trials);
    this.expect("wins", result.wins, run.wins.length);
    this.expect("spec's weights", weightVector(result.spec), command === "try" ? this.last : this.best);
    this.expect("spec's features", result.spec.features, withWeights(before, weightVector(result.spec)).features);
    this.expectSpec("", result.spec, result.metrics, result.holdout_metrics);
    const { jury } = this;
    if (!result.verdict || !jury) return;
    const { spec, look, concerns = [] } = result;
    const rival = rivalOf(result.rival ?? before, this.header.fitted && !result.rival, result.incumbent);
    const { verdict, assessment } = judgeSpec({
      jury,
      objective: parseObjective(metric),
      spec,
      metrics: measure(jury.sample, spec),
      rival,
      minGain: result.verdict.min_gain,
      seed,
      look,
      concerns,
      unchanged: whyUnchanged(rival, spec),
    });
    for (const key of result.assessment
      ? (["status", "auc", "ci_low", "ci_high", "lowest_tier", "tiers"] as const)
      : [])
      this.expect(`assessment.${key}`, result.assessment?.[key], assessment[key]);
    for (const key of ["gain", "ci_low", "ci_high", "decision", "accounts", "accounts_needed"] as const)
      this.expect(`verdict.${key}`, result.verdict[key], verdict[key]);
  }

  private expect(figure: string, recorded: unknown, computed: unknown, tolerance = 1e-12): void {
    const matches =
      typeof recorded === "number" && typeof computed === "number"
        ? Math.abs(recorded - computed) <= tolerance + Math.abs(computed) * 1e-12
        : JSON.stringify(recorded) === JSON.stringify(computed);
    if (!matches)
      throw new MismatchFound({ ...this.place, figure, recorded: recorded ?? null, computed: computed ?? null });
  }

  private expectMetrics(prefix: string, recorded: Metrics, computed: Metrics): void {
    const values = flattenMetrics(computed);
    for (const [path, value] of flattenMetrics(recorded)) this.expect(prefix + path, value, values.get(path), ROUNDING);
  }

  private expectSpec(prefix: string, spec: Spec, search: Metrics, holdout: Metrics | null): void {
    this.expectMetrics(`${prefix}search.`, search, measure(this.search, spec));
    if (holdout && this.jury) this.expectMetrics(`${prefix}holdout.`, holdout, measure(this.jury.sample, spec));
  }
}

/** A run that does not record its later file's roles found them from the spec, with no groups and no open outcomes. */
function laterAsRecorded(
  { table, sha256 }: { table: DataTable; sha256: string },
  split: FileSplit,
  spec: Spec,
): Dataset | undefined {
  if (sha256 !== split.sha256) return undefined;
  return datasetWithRoles(table, sha256, split.columns ?? resolveRoles(table, spec, {}, featureColumns(spec)).roles);
}

export const verify = job(VERIFY_OPTIONS, async ({ journal, data, holdoutData, run: typed }): Promise<VerifyResult> => {
  const { runs, damagedLines, warnings } = readHistory(journal);
  const last = findRun(journal, runs, typed);
  if (runs.every(({ isUpstream }) => isUpstream)) {
    throw new InputError(
      `${journal} is a journal of gtm-autoresearch, which records neither the spec nor the data, so it cannot be verified.`,
      "Leave out --verify to read it.",
    );
  }
  const chosen = typed === undefined ? runs : [last];
  const { table, sha256 } = await readHashedTable(data, last.header?.data.read ?? {});
  const headers = chosen.flatMap(({ header }) =>
    header?.data.sha256 === sha256 && header.evaluator_version === EVALUATOR_VERSION ? header : [],
  );
  const result: VerifyResult = { verified: false, runs: 0, trials: 0, mismatch: null, warnings };
  if (headers.length === 0)
    return {
      ...result,
      mismatch: {
        line: null,
        id: last.id,
        figure: "the data's SHA-256",
        recorded: last.header?.data.sha256 ?? null,
        computed: sha256,
      },
    };
  if (damagedLines.length > 0)
    return {
      ...result,
      mismatch: { line: damagedLines[0], id: null, figure: "the line itself", recorded: "corrupt", computed: null },
    };

  const laters = new Map<string, Dataset>();
  let laterFile: { table: DataTable; sha256: string } | undefined;
  for (const { run_id, split, spec, data: recorded } of headers) {
    if (split.kind !== "file") continue;
    laterFile ??= holdoutData === undefined ? undefined : await readHashedTable(holdoutData, recorded.read);
    const later = laterFile && laterAsRecorded(laterFile, split, spec);
    if (later) laters.set(run_id, later);
    else warnings.push(`The holdout figures of ${run_id} were not checked; pass its ${split.name} as --holdout-data.`);
  }
  const ids = headers.map(({ run_id }) => run_id);
  const skipped = chosen.filter(({ id }) => !ids.includes(id)).map(({ id }) => id);
  if (skipped.length > 0)
    warnings.push(`Not checked, since they used other data or another evaluator: ${skipped.join(", ")}.`);

  let audit: Audit | undefined;
  try {
    readHistory(journal, {
      run({ id, header }, line) {
        audit =
          header && ids.includes(id)
            ? new Audit(
                header,
                line,
                datasetWithRoles(table, sha256, header.data.columns, !header.footprints),
                laters.get(id),
              )
            : undefined;
        if (audit) result.runs++;
      },
      trial(trial, { id }, line) {
        if (!ids.includes(id)) return;
        audit?.trial(trial, line);
        result.trials++;
      },
      result: (run, line) => (ids.includes(run.id) ? audit?.result(run.result as ResultLine, run, line) : undefined),
    });
  } catch (error) {
    if (error instanceof MismatchFound) return { ...result, mismatch: error.mismatch };
    throw error;
  }
  return { ...result, verified: true };
});
