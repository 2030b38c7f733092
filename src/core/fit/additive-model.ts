// One penalised fit over all columns at once, so that columns which say the same thing share the credit.
import { type Design, type Fit, fitGlm } from "./glm.js";
import { choosePriors, openingPrior, type Prior, priorsFor } from "./priors.js";
import type { Target } from "./target.js";
import type { Term } from "./terms.js";

/** The precision of a rule's effect: one of about 1.2 log-odds is expected. */
export const RULE_PENALTY = 0.7;

export class AdditiveModel {
  /** Where each term's slots start among the coefficients. The rules follow the last. */
  readonly offsets: number[] = [];
  /** For each rule, 1 in the rows where it holds. */
  private readonly rules: Uint8Array[] = [];
  private readonly candidates: Prior[][];
  private readonly termsEnd: number;
  priors: Prior[];
  design: Design;
  fit: Fit;

  constructor(
    readonly terms: readonly Term[],
    private readonly target: Target,
    linear: boolean,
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

  addRule(holds: Uint8Array): void {
    this.rules.push(holds);
    this.design = this.buildDesign();
    this.refit();
  }

  /** A term's effect in each of its slots. A view. */
  effects(term: number): Float64Array {
    return this.fit.coefficients.subarray(this.offsets[term], this.offsets[term] + this.terms[term].size);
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
    this.fit = fitGlm(this.design, this.target, this.penalty(), this.fit.coefficients);
  }

  private buildDesign(): Design {
    const rows = this.target.values.length;
    const width = 1 + this.rules.length + this.terms.reduce((sum, { kind }) => sum + (kind === "number" ? 2 : 1), 0);
    const positions = new Uint16Array(rows * width);
    const values = new Float64Array(rows * width);
    for (let row = 0; row < rows; row++) values[row * width] = 1;
    let entry = 1;
    for (const [i, { kind, slots, fractions }] of this.terms.entries()) {
      for (let row = 0, at = entry; row < rows; row++, at += width) {
        positions[at] = this.offsets[i] + slots[row];
        values[at] = 1 - fractions[row];
        if (fractions[row] === 0) continue;
        positions[at + 1] = positions[at] + 1;
        values[at + 1] = fractions[row];
      }
      entry += kind === "number" ? 2 : 1;
    }
    for (const [i, holds] of this.rules.entries()) {
      for (let row = 0, at = entry + i; row < rows; row++, at += width) {
        positions[at] = this.termsEnd + i;
        values[at] = holds[row];
      }
    }
    return { size: this.termsEnd + this.rules.length, width, positions, values };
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
