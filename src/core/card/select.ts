// Chooses a card's lines: forward, one at a time, and then by dropping each in turn for a better one.

import { median } from "simple-statistics";
import { allRows, sum } from "../numbers.js";
import { Random } from "../random.js";
import type { Groups } from "../stats/auc.js";
import type { Binned, Clause } from "./clauses.js";
import { binsWhere, sideOf } from "./clauses.js";
import type { Line, SoftTarget } from "./line-model.js";
import { LineModel } from "./line-model.js";
import { Shortlister } from "./shortlist.js";

/**
 * What a line must gain, in deviance: any line; more for a second condition, as there are so many pairs to choose from;
 * for points that run against the line's own rate; for a column that shows no effect alone; and for a
 * condition that alone is news of the other kind, which makes a line hard to defend; and for a number whose points run both ways.
 * A line of the card in use is let off `kept`, and one on its columns `keptColumn`, so that a refit changes what it must.
 */
const COST = {
  line: 1,
  pair: 2.5,
  againstRate: 4,
  idleColumn: 1,
  contraryClause: 1.5,
  bothWays: 10,
  unlikely: 4,
  kept: 4,
  keptColumn: 1,
};
/** Past this much explained deviance the costs grow in step with it, since in a large file every tiny effect is real. */
const LARGE_FIT = 3000;
/** In most of these resamples of the accounts, a line's effect on the real outcomes must be this many standard errors. */
const RESAMPLES = { count: 25, leastCertainty: 1, ofUnlikely: 3, ofKept: 0.3 };
const PASSES = 2;
/** The score test is approximate, so this many of the best candidates are fitted in full. */
const REFITS = 3;

interface ClauseFacts extends Pick<Line, "rows" | "lean"> {
  /** 1 for each bin in which it holds. */
  holds: Uint8Array;
}

/** How many columns of numbers give points for being high in one line, and for being low in another. */
function twoWayColumns(lines: readonly Line[], effects: ArrayLike<number>): number {
  const ways = new Map<Binned, Set<number>>();
  for (const [i, { clauses }] of lines.entries())
    for (const clause of clauses.filter(sideOf))
      ways.set(clause.column, (ways.get(clause.column) ?? new Set()).add(Math.sign(effects[i] * sideOf(clause))));
  return [...ways.values()].filter(({ size }) => size > 1).length;
}

/** Among many levels and cuts of a fact such as the industry, one looks good by luck; and "less use is better" is seldom so. */
function isUnlikely({ clauses }: Line, effect: number): boolean {
  return clauses.some((clause) => clause.column.isFixed || (clause.column.isGood && effect * sideOf(clause) < 0));
}

/** Those of the rows whose bin is one that holds. */
function rowsIn(holds: Uint8Array, bins: Uint8Array, all: Uint32Array): Uint32Array {
  const rows = new Uint32Array(all.length);
  let found = 0;
  for (let i = 0; i < all.length; i++) {
    rows[found] = all[i];
    found += holds[bins[all[i]]];
  }
  return rows.subarray(0, found);
}

export class LineSelector {
  private readonly everyRow: Uint32Array;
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
    /** Each row's account. */
    private readonly groups: Groups,
    /** The lines of the card in use. */
    private readonly inUse: readonly Clause[][] = [],
  ) {
    this.shortlister = new Shortlister(columns, leastRows);
    this.everyRow = allRows(outcomes.length);
    this.outcomeMean = sum(outcomes) / outcomes.length;
    this.empty = LineModel.of([], response);
  }

  /** The best card of at most `most` lines, and on the way to it the best that was seen of each smaller size. */
  select(most: number): { best: LineModel; smaller: LineModel[] } {
    const kept = this.inUse
      .map((clauses) => this.lineOf(clauses))
      .filter(({ rows }) => Math.min(rows.length, this.outcomes.length - rows.length) >= this.leastRows / 2);
    const start = LineModel.of(kept.slice(0, most), this.response);
    const path = this.extend(start, most);
    let best = path.at(-1) ?? (kept.length > 0 ? start : (this.bestAddition(start) ?? start));
    for (let pass = 0, before = Infinity; pass < PASSES && this.costOf(best) < before - 1; pass++) {
      before = this.costOf(best);
      for (const line of best.lines) best = this.replaced(best, line);
      best = this.extend(best, most).at(-1) ?? best;
    }
    best = this.pruned(best);
    return { best, smaller: path.filter(({ lines }) => lines.length < best.lines.length) };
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
    const real = { ...this.response, values: this.outcomes };
    const random = new Random(1);
    const draws = Array.from({ length: RESAMPLES.count }, () => {
      const drawn = new Uint8Array(this.groups.count);
      for (let draw = 0; draw < drawn.length; draw++) drawn[random.below(drawn.length)]++;
      const copies = new Uint8Array(this.groups.of.length);
      for (let row = 0; row < copies.length; row++) copies[row] = drawn[this.groups.of[row]];
      return copies;
    });
    const signs = new Map(model.lines.map((line, i) => [line, Math.sign(model.coefficients[i + 1])]));
    let plain = LineModel.of(model.lines, real, [...model.coefficients]);
    while (plain.lines.length > 1) {
      const certainties = draws.map((copies) => plain.resampled(copies).certainties());
      const margins = plain.lines.map((line, i) => {
        const isKept = this.inUse.some((own) => own.every((clause) => line.clauses.includes(clause)));
        return (
          median(certainties.map((each) => each[i] * (signs.get(line) as number))) -
          (isKept
            ? RESAMPLES.ofKept
            : isUnlikely(line, signs.get(line) as number)
              ? RESAMPLES.ofUnlikely
              : RESAMPLES.leastCertainty)
        );
      });
      if (Math.min(...margins) >= 0) break;
      plain = plain.without(margins.indexOf(Math.min(...margins)));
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

  private lineCost(line: Line, effect: number): number {
    const { clauses, lean } = line;
    const contrary =
      clauses.length > 1 &&
      clauses[0].column !== clauses[1].column &&
      clauses.some((clause) => effect * this.factsOf(clause).lean < 0);
    const isKnown = (test: (own: Clause, clause: Clause) => boolean): boolean =>
      this.inUse.some(
        (own) => own.length === clauses.length && clauses.every((clause) => own.some((each) => test(each, clause))),
      );
    return (
      COST.line -
      COST.kept * Number(isKnown((own, clause) => own === clause)) -
      COST.keptColumn * Number(isKnown((own, clause) => own.column === clause.column)) +
      COST.pair * (clauses.length - 1) +
      COST.againstRate * Number(effect * lean < 0) +
      COST.idleColumn * Number(clauses.some(({ column }) => column.isIdle)) +
      COST.unlikely * Number(isUnlikely(line, effect)) +
      COST.contraryClause * Number(contrary)
    );
  }

  private factsOf(clause: Clause): ClauseFacts {
    let facts = this.facts.get(clause);
    if (!facts) {
      const holds = binsWhere(clause);
      const rows = rowsIn(holds, clause.column.bins, this.everyRow).slice();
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
      this.scaleOf(model) * sum(model.lines.map((line, i) => this.lineCost(line, model.coefficients[i + 1]))) +
      this.scaleOf(model) * COST.bothWays * twoWayColumns(model.lines, model.coefficients.subarray(1))
    );
  }

  private lineOf(clauses: Clause[]): Line {
    const [fewer, other] = clauses.toSorted((a, b) => this.factsOf(a).rows.length - this.factsOf(b).rows.length);
    const { rows: all, lean } = this.factsOf(fewer);
    if (!other) return { clauses, rows: all, lean };
    const rows = rowsIn(this.factsOf(other).holds, other.column.bins, all);
    return { clauses, rows, lean: this.leanOf(rows) };
  }

  /** `dropped` is a line that has just been taken out, whose near relations are likely replacements. */
  private bestAddition(model: LineModel, dropped?: Line): LineModel | undefined {
    const derivatives = model.derivatives();
    const used = [...model.lines, ...(dropped ? [dropped] : [])].flatMap(({ clauses }) => clauses);
    const scale = this.scaleOf(model);
    const tested = this.shortlister.candidates(derivatives, used).flatMap((clauses) => {
      const line = this.lineOf(clauses);
      const test = model.scoreTest(line.rows, derivatives, this.leastRows);
      const turns = twoWayColumns([...model.lines, line], [...model.coefficients.subarray(1), test]);
      return test === 0
        ? []
        : { line, gain: Math.abs(test) - scale * (this.lineCost(line, test) + COST.bothWays * turns) };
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
