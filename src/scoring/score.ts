import { UNIT } from "../core/model/features.js";
import { scoreRows } from "../core/model/score.js";
import type { Spec } from "../core/model/spec.js";
import { ladderOf, tierOf } from "../core/model/tiers.js";
import { withAsOf } from "../data/accounts/as-of.js";
import type { Reading } from "../data/cells/reading.js";
import type { Batch } from "../data/formats/batch.js";
import { formatOfPath, recordsOf, type TableFormat, writeTable } from "../data/formats/write.js";
import { loadSpec, type SpecSource } from "../data/spec-file.js";
import { refuseToOverwrite } from "../io/files.js";
import { type AccountBatch, accountBatches, type ScoringOptions } from "./accounts.js";
import { Drivers } from "./drivers.js";

export interface ScoreOptions extends ScoringOptions {
  /** An older spec, whose score and tier are added as `old_score` and `old_tier`. */
  against?: SpecSource;
  /** Streams the accounts to this .csv, .parquet or .jsonl file, and returns none of them. */
  out?: string;
  /** The format of `out`, where its name does not tell. */
  format?: TableFormat;
}

export interface ScoreResult {
  rows: number;
  tier_counts: Record<string, number>;
  /** The id under its own name, `score`, `tier`, `helped_1` to `helped_3` and `hurt_1` to `hurt_3`. Null with `out`. */
  accounts: Record<string, string | number | null>[] | null;
  warnings: string[];
  files: { scores: string | null };
}

function scoreColumns(prefix: string, spec: Spec, scores: Float64Array): Batch {
  const ladder = ladderOf(spec.tiers);
  return [
    [`${prefix}score`, scores.map((score) => score / UNIT)],
    [`${prefix}tier`, Array.from(scores, (score) => tierOf(ladder, score))],
  ];
}

function scoreBatch({ table, idName = "row", idAt }: AccountBatch, spec: Spec, old: Spec | undefined): Batch {
  const features = Object.entries(spec.features);
  const drivers = new Drivers(table.rows);
  const scores = scoreRows(table, spec, undefined, (values, i) => drivers.add(...features[i], values));
  const columns: Batch = [
    ...scoreColumns("", spec, scores),
    ...(["helped", "hurt"] as const).flatMap((side) =>
      drivers[side].names.map((names, i) => [`${side}_${i + 1}`, names] as const),
    ),
    ...(old ? scoreColumns("old_", old, scoreRows(table, old)) : []),
  ];
  const isTaken = columns.some(([name]) => name === idName);
  return [[isTaken ? `${idName}_id` : idName, Array.from(scores, (_, row) => idAt(row))], ...columns];
}

/** The scored accounts in input order, and a result that fills in as they are taken. */
export async function scoreStream(
  options: ScoreOptions,
): Promise<{ batches: AsyncGenerator<Batch>; result: ScoreResult }> {
  const sources = options.against === undefined ? [options.spec] : [options.spec, options.against];
  const specs = (await Promise.all(sources.map(loadSpec))).map(({ spec }) => withAsOf(spec, options.asOf));
  const tierCounts = Object.fromEntries(Object.keys(specs[0].tiers).map((tier) => [tier, 0]));
  const result: ScoreResult = {
    rows: 0,
    tier_counts: tierCounts,
    accounts: null,
    warnings: [],
    files: { scores: options.out ?? null },
  };
  async function* batches(): AsyncGenerator<Batch> {
    let reading: Reading | undefined;
    for await (const accounts of accountBatches(options, specs)) {
      const batch = scoreBatch(accounts, specs[0], specs[1]);
      for (const tier of batch[2][1]) tierCounts[tier as string]++;
      result.rows += accounts.table.rows;
      reading = accounts.table.reading;
      yield batch;
    }
    result.warnings = reading?.notes ?? [];
  }
  return { batches: batches(), result };
}

/** Scores accounts. They need no outcome columns. */
export async function score(options: ScoreOptions): Promise<ScoreResult> {
  const { out } = options;
  const { batches, result } = await scoreStream(options);
  if (out !== undefined) {
    refuseToOverwrite(out, [options.data, options.spec, options.against]);
    await writeTable(out, options.format ?? formatOfPath(out), batches);
    return result;
  }
  result.accounts = [];
  for await (const batch of batches) for (const account of recordsOf(batch)) result.accounts.push(account);
  return result;
}
