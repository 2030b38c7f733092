// The whole fit and search, made once without each fold. None of that is journalled.

import type { Spec } from "../core/model/spec.js";
import { keepRows } from "../core/numbers.js";
import type { PlainTable } from "../data/cells/plain-table.js";
import { plainTable, tableFrom } from "../data/cells/plain-table.js";
import { SharedWork, type Task, threadsFor } from "../io/shared-work.js";
import type { Dataset } from "../schema/dataset.js";
import { sampleOf } from "../schema/dataset.js";
import { requireObjectiveValue } from "../schema/objective.js";
import type { Duel } from "../validation/folds.js";
import { foldsLike, foldsOf, placeAmong } from "../validation/folds.js";
import { juryOf } from "../validation/seen.js";
import type { Folded } from "./conclusion.js";
import type { RunOptions } from "./options.js";
import { Run, unrecorded } from "./search-run.js";
import type { Inputs } from "./setup.js";
import { setupFor } from "./setup.js";

interface Folding {
  inputs: Inputs;
  options: RunOptions;
  /** The rows of each fold. */
  parts: Uint32Array[];
}

interface PlainFolding extends Omit<Folding, "inputs"> {
  inputs: Omit<Inputs, "dataset"> & { dataset: Omit<Dataset, "table"> };
  table: PlainTable;
}

/** The spec that a fold's search starts from, and the best that it finds. */
interface FoldSpecs {
  start: Spec;
  best: Spec;
}

function rowsWithout({ decided }: Dataset, heldOut: Uint32Array): Uint32Array {
  const isHeldOut = new Set(heldOut);
  return keepRows(decided, (row) => !isHeldOut.has(row));
}

async function fitWithout({ inputs, options, parts }: Folding, fold: number): Promise<FoldSpecs> {
  const dataset = { ...inputs.dataset, decided: rowsWithout(inputs.dataset, parts[fold]) };
  const active = await Run.start(options, setupFor({ ...inputs, dataset, isOneSize: true }, options));
  try {
    return { start: active.setup.spec, best: active.bestSpec() };
  } finally {
    active.close();
  }
}

export const FIT_FOLD: Task<PlainFolding, FoldSpecs> = {
  name: "fold",
  prepare({ inputs, table, ...rest }) {
    const folding = { ...rest, inputs: { ...inputs, dataset: { ...inputs.dataset, table: tableFrom(table) } } };
    return (fold) => fitWithout(folding, fold);
  },
};

function plainFolding({ inputs, options, parts }: Folding): PlainFolding {
  const { table, ...dataset } = inputs.dataset;
  return {
    parts,
    table: plainTable(table),
    inputs: { ...inputs, dataset },
    options: { ...options, data: table.source, signal: undefined },
  };
}

export class FoldFits {
  private readonly folding: Folding;
  private readonly work: SharedWork<PlainFolding, FoldSpecs>;

  constructor(
    inputs: Inputs,
    options: RunOptions,
    private readonly duel?: Duel,
  ) {
    const { dataset, objective } = inputs;
    requireObjectiveValue(dataset, sampleOf(dataset), objective);
    const parts = foldsOf(dataset, objective, options.folds as number);
    const { threads = threadsFor(parts.length, dataset.table.rows * dataset.table.columns.length) } = options;
    this.folding = { inputs, parts, options: { ...unrecorded(options), folds: undefined, threads: 1 } };
    this.work = new SharedWork(FIT_FOLD, () => plainFolding(this.folding), parts.length, threads);
  }

  /** Does what the other threads have not, and scores each account by the fit that never saw it. */
  async finish(): Promise<Folded> {
    const { folding, duel } = this;
    const { dataset, given } = folding.inputs;
    const fits = await this.work.results((fold) => fitWithout(folding, fold), folding.options.signal);
    const [before, after] = [0, 1].map(() => new Float64Array(dataset.table.rows).fill(Number.NaN));
    const later = duel?.dataset;
    const laterParts = later && foldsLike(dataset, folding.parts, later);
    const places = new Float64Array(later?.table.rows ?? 0);
    for (const [fold, { start, best }] of fits.entries()) {
      const heldOut = folding.parts[fold];
      const made = rowsWithout(dataset, heldOut);
      placeAmong(dataset.table, start, made, heldOut, before);
      placeAmong(dataset.table, best, made, heldOut, after);
      if (later && laterParts) placeAmong(later.table, best, later.decided, laterParts[fold], places);
    }
    return {
      before,
      after,
      duel: duel && { ...duel, places },
      jury: { ...juryOf(dataset, dataset.decided, given ? [given.spec] : []), folds: fits.length },
    };
  }

  stop(): void {
    this.work.stop();
  }
}
