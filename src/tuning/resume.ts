// Where a search goes on from.

import { weightsOf, weightVector, withWeights } from "../core/model/spec.js";
import type { Notice } from "../core/notice.js";
import { note } from "../core/notice.js";
import { GuardrailCheck } from "../core/search/guardrails.js";
import type { Standing } from "../core/search/search.js";
import { beats, standingReader } from "../core/search/search.js";
import { count } from "../core/words.js";
import type { RunLine } from "./journal/records.js";
import type { Memory } from "./memory.js";
import type { Workbench } from "./workbench.js";

export interface Start {
  weights: readonly number[];
  value: number;
  continues: RunLine["continues"];
}

/** The best of the starting weights and of what the journal remembers. */
export function resume({ evaluator, setup: { spec, objective } }: Workbench, memory: Memory): Start {
  const standingOf = standingReader(evaluator.slots, objective, new GuardrailCheck(spec, evaluator.slots));
  const measured = (id: string | null, weights: number[]): Standing & { id: string | null; weights: number[] } => ({
    id,
    weights,
    ...standingOf(evaluator.test([weights])[0]),
  });
  const { id, weights, value } = memory.bests
    .map((best) => measured(best.id, weightVector(spec, best.weights)))
    .reduce((best, contender) => (beats(contender, best) ? contender : best), measured(null, weightVector(spec)));
  const { previous, trials } = memory;
  const continues =
    previous === undefined
      ? null
      : { run_id: previous, experiment_id: id, weights: weightsOf(withWeights(spec, weights)), value, trials };
  return { weights, value, continues };
}

export function continuingNote({ run_id, experiment_id: id, trials }: NonNullable<RunLine["continues"]>): Notice {
  return note(
    "continuing",
    `Continuing ${run_id} from ${id === null ? "the starting weights" : `its best, ${id}`}, after ${count(trials, "earlier trial")}; --fresh starts over.`,
  );
}
