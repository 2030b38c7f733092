import type { Judge } from "../evaluator/evaluator.js";
import type { Objective, Slot } from "../evaluator/metrics.js";
import type { Spec } from "../model/spec.js";
import { isCard } from "../model/spec.js";
import { orderByName } from "../words.js";
import { GuardrailCheck } from "./guardrails.js";
import { type Proposal, type ProposalKind, Proposer, type Space } from "./proposals.js";
import { fingerprint, type Tried } from "./tried.js";

export interface SearchTrial {
  kind: ProposalKind;
  /** The best weights before this trial, and the trial's own. */
  from: readonly number[];
  weights: readonly number[];
  baselineValue: number;
  variantValue: number;
  won: boolean;
  /** It lost although its value is higher, by less than the margin. */
  isWithinNoise?: boolean;
  /** The guardrails that the trial breaks, if any. */
  broken: readonly string[] | undefined;
  /** Every slot's value, or undefined for a loser that was not fully measured. Reused by the next trial. */
  values: Float64Array | undefined;
}

export interface SearchSetup {
  judge: Judge;
  spec: Spec;
  objective: Objective;
  seed: number;
  /** Where to go on from: the best weights, how many trials came before, and what they tried. */
  best: readonly number[];
  index: number;
  tried: Tried;
  /** Proposals to make first. */
  openings: readonly Proposal[];
  fits?: Space["fits"];
  /** Whether a losing trial is measured in all metrics, or only in the objective and the guardrails. */
  measureLosers: boolean;
  /** See `marginFor`. */
  leastGain?: number;
}

export interface Standing {
  value: number;
  /** How far outside the guardrails; 0 within them. */
  violation: number;
}

/** Nearer to the guardrails wins; among equals, a strictly better objective, by more than `margin` and than rounding can give. */
export function beats(candidate: Standing, best: Standing, margin = 0): boolean {
  if (candidate.violation !== best.violation) return candidate.violation < best.violation;
  return candidate.value > best.value + margin + Math.abs(best.value) * 1e-14;
}

/**
 * Weights that were fitted to these rows are already about the best for other rows, so a trial that gains less than
 * `leastGain` has only fitted noise. The full fit starts from equal weights, which its opening trials replace.
 */
export function marginFor(kind: string | undefined, spec: Spec, leastGain = 0): number {
  return kind === "manual" || (kind === "regression" && !isCard(spec)) ? 0 : leastGain;
}

/** Reads a standing off an evaluation. */
export function standingReader(
  slots: readonly Slot[],
  objective: Objective,
  guardrails: GuardrailCheck,
): (values: Float64Array) => Standing {
  const slot = slots.findIndex(({ key }) => key === objective);
  return (values) => ({ value: values[slot], violation: guardrails.violation(values) });
}

/** Keep-or-revert hill-climbing. Yields `limit` trials, or fewer where the bounds hold no more vectors. */
export function* climb(setup: SearchSetup, limit: number): Generator<SearchTrial, void> {
  const { judge, spec, tried } = setup;
  const features = Object.values(spec.features);
  const space = {
    min: features.map(({ min }) => min),
    max: features.map(({ max }) => max),
    order: orderByName(Object.keys(spec.features)),
    fits: setup.fits,
  };
  const proposer = new Proposer(space, setup.seed, setup.openings, tried);
  const guardrails = new GuardrailCheck(spec, judge.slots);
  const objective = judge.slots.findIndex(({ key }) => key === setup.objective);
  const only = setup.measureLosers ? undefined : [objective, ...guardrails.slots];
  const standingOf = standingReader(judge.slots, setup.objective, guardrails);

  const margins = { regression: marginFor("regression", spec, setup.leastGain), other: setup.leastGain };
  let { best, index } = setup;
  const end = index + limit;
  tried.add(fingerprint(best));
  judge.rebase(best);
  let standing = standingOf(judge.test([best])[0]);

  while (index < end) {
    // Speculation: most trials lose, so spare threads take the next trials as they will be if this one does.
    const batch: Proposal[] = [];
    const candidates: number[][] = [];
    const prints: number[] = [];
    for (let room = Math.min(judge.capacity(), end - index); batch.length < room; ) {
      // Meeting a guardrail comes before keeping clear of `max_score`.
      const proposal = proposer.propose(index + batch.length, best, prints, standing.violation === 0);
      if (!proposal) break;
      batch.push(proposal);
      candidates.push(proposal.weights);
      prints.push(fingerprint(proposal.weights));
    }
    if (batch.length === 0) return;

    const results = judge.test(candidates, only);
    for (let i = 0; i < batch.length; i++) {
      const { kind, weights } = batch[i];
      const candidate = standingOf(results[i]);
      const won = beats(candidate, standing, kind === "regression" ? margins.regression : margins.other);
      const broken = candidate.violation > 0 ? guardrails.broken(results[i]) : undefined;
      const values = only === undefined ? results[i] : won ? judge.test([weights])[0] : undefined;
      tried.add(prints[i]);
      index++;
      yield {
        kind,
        from: best,
        weights,
        baselineValue: standing.value,
        variantValue: candidate.value,
        won,
        isWithinNoise: !won && beats(candidate, standing),
        broken,
        values,
      };
      if (won) {
        judge.rebase(weights);
        best = weights;
        standing = candidate;
        break;
      }
    }
  }
}
