// For each as-of day, the score that could have been fitted by then.

import type { Spec } from "../../core/model/spec.js";
import type { Notice } from "../../core/notice.js";
import { noticesBehind } from "../../core/notice.js";
import { countBelow, pick, rowsWhere, sum } from "../../core/numbers.js";
import { mix } from "../../core/random.js";
import type { Batch } from "../../data/formats/batch.js";
import { columnIn, rowsAt } from "../../data/formats/batch.js";
import { SharedWork, type Task, threadsFor } from "../../io/shared-work.js";
import { runOn } from "../../tuning/run.js";
import { accountsByOutcome, snapshotDataset } from "../dataset.js";
import type { EngineOptions } from "../options.js";

/** A fit needs this many accounts of each outcome. */
export const LEAST_OF_EACH = 20;
/** There is a fit for each period, and an account's rows say much the same, so a sample will do. */
const SAMPLED_ROWS = 6000;

export interface PeriodFit {
  spec: Spec;
  rows: number;
  /** What the fit had to say of a column. */
  notices: Notice[];
}

interface Samples {
  /** The rows that any fit needs. */
  table: Batch;
  /** Each fit's rows of that table. */
  samples: Uint32Array[];
  card: number | undefined;
}

/** Of the table's first rows, whose outcomes are known; undefined where they have too few of an outcome. */
function sampleOfFirst(table: Batch, known: number): Uint32Array | undefined {
  const churned = columnIn(table, "churned") as Float64Array;
  // Lost accounts may be rare, so the sample is large enough to hold some hundreds of them.
  const share = Math.max(SAMPLED_ROWS / known, 400 / sum(churned.subarray(0, known)));
  const rows = rowsWhere(known, (row) => mix(row) < share * 2 ** 32).slice();
  const stayed = rows.length - sum(pick(churned, rows));
  return Math.min(accountsByOutcome(table, rows).lost, stayed) >= LEAST_OF_EACH ? rows : undefined;
}

async function fitTo({ table, samples, card }: Samples, piece: number): Promise<PeriodFit> {
  const dataset = snapshotDataset(rowsAt(table, samples[piece]));
  const { spec, rows, warnings } = await runOn(dataset, { card, holdout: 0, n: 20, threads: 1 });
  return { spec, rows, notices: noticesBehind(warnings).filter(({ column }) => column !== null) };
}

export const FIT_PERIOD: Task<Samples, PeriodFit> = {
  name: "period",
  prepare: (samples) => (piece) => fitTo(samples, piece),
};

/** The table is in the order of its days. `known` says, for each period, how many of its rows had an outcome by then. */
export async function fitPeriods(
  whole: Batch,
  known: readonly number[],
  { card, signal, onProgress }: EngineOptions & { card?: number },
): Promise<(PeriodFit | undefined)[]> {
  const chosen = known.map((rows) => sampleOfFirst(whole, rows));
  const fitted = chosen.filter((rows) => rows !== undefined);
  const needed = Uint32Array.from(new Set(fitted.flatMap((rows) => [...rows]))).sort();
  const samples = {
    table: rowsAt(whole, needed),
    samples: fitted.map((rows) => rows.map((row) => countBelow(needed, row))),
    card,
  };
  const work = new SharedWork(
    FIT_PERIOD,
    () => samples,
    fitted.length,
    threadsFor(fitted.length, needed.length * whole.length),
  );
  const fits = await work.results((piece) => {
    onProgress?.("Fitting a score for each period", piece / fitted.length);
    return fitTo(samples, piece);
  }, signal);
  return chosen.map((rows) => rows && fits[fitted.indexOf(rows)]);
}
