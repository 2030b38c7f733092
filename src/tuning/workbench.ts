import { InputError } from "../core/errors.js";
import { Evaluator } from "../core/evaluator/evaluator.js";
import type { Metrics } from "../core/evaluator/metrics.js";
import { scoreRows } from "../core/model/score.js";
import type { Spec } from "../core/model/spec.js";
import { weightsOf, weightVector } from "../core/model/spec.js";
import type { Measured } from "./journal/records.js";
import type { Setup } from "./setup.js";
/** A setup's two sides, frozen for measuring any weights and cut-offs of its spec. */
export class Workbench {
  readonly evaluator: Evaluator;
  readonly baseline: Measured;
  private readonly holdoutEvaluator: Evaluator | undefined;

  constructor(
    readonly setup: Setup,
    threads = 1,
  ) {
    const { dataset, spec, search, jury } = setup;
    try {
      this.evaluator = new Evaluator(search, spec, threads);
      this.holdoutEvaluator = jury && new Evaluator(jury.sample, spec);
    } catch (error) {
      // The same fault, found on the whole file, names its first line and counts all its rows.
      if (error instanceof InputError) scoreRows(dataset.table, spec, dataset.decided);
      throw error;
    }
    this.baseline = this.measure(spec);
  }

  measure(spec: Spec, withHoldout = true): Measured {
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
}
