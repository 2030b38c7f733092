// One penalised fit over all columns at once, so that columns which say the same thing share the credit.

import { addRows, type Design, type Fit, fitGlm } from "./glm.js";
import { dot } from "./matrix.js";
import { choosePriors, openingPrior, type Prior, priorsFor } from "./priors.js";
import type { Target } from "./target.js";
import type { Term } from "./terms.js";

/** The precision of a rule's effect: one of about 1.2 log-odds is expected. */
export const RULE_PENALTY = 0.7;

function placeTerm(
  { slots, fractions }: Term,
  offset: number,
  entry: number,
  { width, positions, values }: Omit<Design, "size">,
): void {
  for (let row = 0, at = entry; row < slots.length; row++, at += width) {
    positions[at] = offset + slots[row];
    values[at] = 1 - fractions[row];
    if (fractions[row] === 0) continue;
    positions[at + 1] = positions[at] + 1;
    values[at + 1] = fractions[row];
  }
}

export class AdditiveModel {
  /** Where each term's slots start among the coefficients. The rules follow the last. */
  readonly offsets: number[] = [];
  private readonly candidates: Prior[][];
  private readonly termsEnd: number;
  private rules = 0;
  readonly design: Design;
  priors: Prior[];
  fit: Fit;

  /** The design has an empty place for each of `mostRules` from the start, so adding one moves nothing. */
  constructor(
    readonly terms: readonly Term[],
    private readonly target: Target,
    linear: boolean,
    readonly mostRules: number,
  ) {
    this.termsEnd = 1;
    for (const { size } of terms) {
      this.offsets.push(this.termsEnd);
      this.termsEnd += size;
    }
    this.candidates = terms.map((term) => priorsFor(term, linear));
    this.priors = this.candidates.map(openingPrior);
    this.design = this.buildDesign();
    this.fit = fitGlm(this.design, target, this.penalty());
    this.rechoosePriors();
  }

  rechoosePriors(): void {
    this.priors = choosePriors(this.terms, this.candidates, this.priors, this.fit);
    this.refit();
  }

  /** `holds` is 1 in the rows where the rule holds. */
  addRule(holds: Uint8Array): void {
    const { size, width, positions, values } = this.design;
    const position = this.termsEnd + this.rules;
    const weights = new Float64Array(holds.length);
    for (let row = 0, at = width - this.mostRules + this.rules; row < holds.length; row++, at += width) {
      positions[at] = position;
      values[at] = holds[row];
      weights[row] = holds[row] * this.fit.weights[row];
    }
    this.fit.information.set(addRows(this.design, weights, new Float64Array(size)), position * size);
    this.rules++;
    this.refit();
  }

  /** A term's effect in each of its slots. A view. */
  effects(term: number): Float64Array {
    return this.fit.coefficients.subarray(this.offsets[term], this.offsets[term] + this.terms[term].size);
  }

  /** The terms, by how much each moves the predictions. */
  strongestFirst(): Term[] {
    const strengths = this.terms.map(({ mass }, i) =>
      dot(
        this.effects(i).map((effect) => effect * effect),
        mass,
      ),
    );
    return [...this.terms.keys()].sort((a, b) => strengths[b] - strengths[a]).map((i) => this.terms[i]);
  }

  /** Whether the term's column alone shows no effect. */
  isIdle(term: Term): boolean {
    return this.priors[this.terms.indexOf(term)].isIdle === true;
  }

  ruleEffect(rule: number): number {
    return this.fit.coefficients[this.termsEnd + rule];
  }

  /** How much the data says about each of a term's slots: the inverse of an effect's variance, roughly. */
  information(term: number): Float64Array {
    const { size, slots, fractions } = this.terms[term];
    const information = new Float64Array(size + 1);
    for (let row = 0; row < slots.length; row++) {
      information[slots[row]] += this.fit.weights[row] * (1 - fractions[row]);
      information[slots[row] + 1] += this.fit.weights[row] * fractions[row];
    }
    return information.subarray(0, size);
  }

  private refit(): void {
    this.fit = fitGlm(this.design, this.target, this.penalty(), this.fit);
  }

  private buildDesign(): Design {
    const rows = this.target.values.length;
    const width = 1 + this.mostRules + this.terms.reduce((sum, { kind }) => sum + (kind === "number" ? 2 : 1), 0);
    const positions = new Uint16Array(rows * width);
    const values = new Float64Array(rows * width);
    for (let row = 0; row < rows; row++) values[row * width] = 1;
    let entry = 1;
    for (const [i, term] of this.terms.entries()) {
      placeTerm(term, this.offsets[i], entry, { width, positions, values });
      entry += term.kind === "number" ? 2 : 1;
    }
    return { size: this.termsEnd + this.mostRules, width, positions, values };
  }

  private penalty(): Float64Array {
    const { size } = this.design;
    const penalty = new Float64Array(size * size);
    for (const [i, { precision }] of this.priors.entries()) {
      const length = this.terms[i].size;
      for (let slot = 0; slot < length; slot++) {
        penalty.set(
          precision.subarray(slot * length, (slot + 1) * length),
          (this.offsets[i] + slot) * size + this.offsets[i],
        );
      }
    }
    for (let at = this.termsEnd; at < size; at++) penalty[at * size + at] = RULE_PENALTY;
    return penalty;
  }
}
