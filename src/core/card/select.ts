// Chooses a card's lines: forward, one at a time, and then by dropping each in turn for a better one.

import { rowsWhere, sum } from "../numbers.js";
import type { Binned, Clause } from "./clauses.js";
import { binsWhere } from "./clauses.js";
import type { Line, SoftTarget } from "./line-model.js";
import { LineModel } from "./line-model.js";
import { Shortlister } from "./shortlist.js";

/**
 * What a line must gain, in deviance: any line; more for a second condition, as there are so many pairs to choose from;
 * for points that run against the line's own rate; for a column that shows no effect alone; and for a
 * condition that alone is news of the other kind, which makes a line hard to defend.
 */
const COST = { line: 1, pair: 2.5, againstRate: 4, idleColumn: 1, contraryClause: 1.5 };
/** Past this much explained deviance the costs grow in step with it, since in a large file every tiny effect is real. */
const LARGE_FIT = 3000;
/** The least deviance of the real outcomes that a line must explain, or on a weak card this share of the whole. */
const LEAST_REAL = { gain: 1, share: 1 / 150 };
const PASSES = 2;
/** The score test is approximate, so this many of the best candidates are fitted in full. */
const REFITS = 3;

interface ClauseFacts extends Pick<Line, "rows" | "lean"> {
  /** 1 for each bin in which it holds. */
  holds: Uint8Array;
}

export class LineSelector {
  private readonly shortlister: Shortlister;
  private readonly outcomeMean: number;
  private readonly empty: LineModel;
  private readonly facts = new Map<Clause, ClauseFacts>();

  /** `outcomes` are the real ones, against whose rates a line's sign is held. */
  constructor(
    columns: readonly Binned[],
    private readonly response: SoftTarget,
    private readonly outcomes: Float64Array,
    private readonly leastRows: number,
  ) {
    this.shortlister = new Shortlister(columns, leastRows);
    this.outcomeMean = sum(outcomes) / outcomes.length;
    this.empty = LineModel.of([], response);
  }

  /** The best card of at most `most` lines, and on the way to it the best that was seen of each smaller size. */
  select(most: number): { best: LineModel; smaller: LineModel[] } {
    const path = this.extend(this.empty, most);
    let best = path.at(-1) ?? this.bestAddition(this.empty) ?? this.empty;
    for (let pass = 0, before = Infinity; pass < PASSES && this.costOf(best) < before - 1; pass++) {
      before = this.costOf(best);
      for (const line of best.lines) best = this.replaced(best, line);
      best = this.extend(best, most).at(-1) ?? best;
    }
    best = this.pruned(best);
    return { best, smaller: path.slice(0, Math.max(0, best.lines.length - 1)) };
  }

  /** The cards that adding lines gives, for as long as each earns its place. */
  extend(from: LineModel, most: number): LineModel[] {
    const path: LineModel[] = [];
    for (let model = from; model.lines.length < most; ) {
      const longer = this.bestAddition(model);
      if (!longer || this.costOf(longer) >= this.costOf(model)) break;
      model = longer;
      path.push(model);
    }
    return path;
  }

  /** The fit leans on the full model, whose own quirks a line may only be copying. So each must show in the real outcomes too. */
  private pruned(model: LineModel): LineModel {
    const real = { values: this.outcomes, variance: this.response.variance };
    let plain = LineModel.of(model.lines, real, [...model.coefficients]);
    const least = Math.min(LEAST_REAL.gain, (LineModel.of([], real).deviance - plain.deviance) * LEAST_REAL.share);
    while (plain.lines.length > 1) {
      const weakest = plain.lines
        .map((_, i) => plain.without(i))
        .reduce((best, each) => (each.deviance < best.deviance ? each : best));
      if (weakest.deviance - plain.deviance >= least) break;
      plain = weakest;
    }
    return plain.lines.length === model.lines.length
      ? model
      : LineModel.of(plain.lines, this.response, [...plain.coefficients]);
  }

  private replaced(model: LineModel, line: Line): LineModel {
    const rest = model.without(model.lines.indexOf(line));
    const options = [this.bestAddition(rest, line), rest.lines.length > 0 ? rest : undefined];
    return options.reduce<LineModel>(
      (best, option) => (option && this.costOf(option) < this.costOf(best) - 0.01 ? option : best),
      model,
    );
  }

  private scaleOf({ deviance }: LineModel): number {
    return Math.max(1, (this.empty.deviance - deviance) / LARGE_FIT);
  }

  private lineCost({ clauses, lean }: Line, effect: number): number {
    const contrary =
      clauses.length > 1 &&
      clauses[0].column !== clauses[1].column &&
      clauses.some((clause) => effect * this.factsOf(clause).lean < 0);
    return (
      COST.line +
      COST.pair * (clauses.length - 1) +
      COST.againstRate * Number(effect * lean < 0) +
      COST.idleColumn * Number(clauses.some(({ column }) => column.isIdle)) +
      COST.contraryClause * Number(contrary)
    );
  }

  private factsOf(clause: Clause): ClauseFacts {
    let facts = this.facts.get(clause);
    if (!facts) {
      const holds = binsWhere(clause);
      const rows = rowsWhere(this.outcomes.length, (row) => holds[clause.column.bins[row]] === 1).slice();
      facts = { holds, rows, lean: this.leanOf(rows) };
      this.facts.set(clause, facts);
    }
    return facts;
  }

  private leanOf(rows: Uint32Array): number {
    let total = 0;
    for (let i = 0; i < rows.length; i++) total += this.outcomes[rows[i]];
    return Math.sign(total / rows.length - this.outcomeMean);
  }

  private costOf(model: LineModel): number {
    return (
      model.deviance +
      this.scaleOf(model) * sum(model.lines.map((line, i) => this.lineCost(line, model.coefficients[i + 1])))
    );
  }

  private lineOf(clauses: Clause[]): Line {
    const [fewer, other] = clauses.toSorted((a, b) => this.factsOf(a).rows.length - this.factsOf(b).rows.length);
    const { rows: all, lean } = this.factsOf(fewer);
    if (!other) return { clauses, rows: all, lean };
    const [{ holds }, { bins }] = [this.factsOf(other), other.column];
    const rows = new Uint32Array(all.length);
    let found = 0;
    for (let i = 0; i < all.length; i++) {
      rows[found] = all[i];
      found += holds[bins[all[i]]];
    }
    return { clauses, rows: rows.subarray(0, found), lean: this.leanOf(rows.subarray(0, found)) };
  }

  /** `dropped` is a line that has just been taken out, whose near relations are likely replacements. */
  private bestAddition(model: LineModel, dropped?: Line): LineModel | undefined {
    const derivatives = model.derivatives();
    const used = [...model.lines, ...(dropped ? [dropped] : [])].flatMap(({ clauses }) => clauses);
    const scale = this.scaleOf(model);
    const tested = this.shortlister.candidates(derivatives, used).flatMap((clauses) => {
      const line = this.lineOf(clauses);
      const test = model.scoreTest(line.rows, derivatives, this.leastRows);
      return test === 0 ? [] : { line, gain: Math.abs(test) - scale * this.lineCost(line, test) };
    });
    const fitted = tested
      .sort((a, b) => b.gain - a.gain)
      .slice(0, REFITS)
      .map(({ line }) => model.with(line));
    return fitted.reduce<LineModel | undefined>(
      (best, each) => (!best || this.costOf(each) < this.costOf(best) - 1e-6 ? each : best),
      undefined,
    );
  }
}
