import { UNIT } from "../core/model/features.js";
import { forTable, mrrAtRisk, probabilityOf, rungsOf, scoreRows } from "../core/model/score.js";
import type { Spec } from "../core/model/spec.js";
import type { Table } from "../core/model/table.js";
import { ladderOf } from "../core/model/tiers.js";
import { alsoTelling, warningsOf } from "../core/notice.js";
import { job } from "../core/options.js";
import { withAsOf } from "../data/accounts/as-of.js";
import type { Batch } from "../data/formats/batch.js";
import { formatOfPath, recordsOf, writeTable } from "../data/formats/write.js";
import { loadSpec } from "../data/spec-file.js";
import { headWarnings } from "../validation/assessment-view.js";
import { type AccountBatch, accountBatches, keptColumns } from "./accounts.js";
import type { ScoreOptions } from "./options.js";
import { SCORE_OPTIONS } from "./options.js";
import { Explained, REASONS } from "./reasons.js";

export interface ScoreResult {
  rows: number;
  tier_counts: Record<string, number>;
  /** What `probability` is the chance of; null where the spec gives none. */
  outcome: "retention" | "conversion" | null;
  /** docs/deploying.md lists the columns. Null with `out`. */
  accounts: Record<string, string | number | null>[] | null;
  warnings: string[];
  files: { scores: string | null };
}

function scoreColumns(prefix: string, spec: Spec, scores: Float64Array, rungs: Uint8Array): Batch {
  const { names } = ladderOf(spec.tiers);
  return [
    [`${prefix}score`, scores.map((score) => score / UNIT)],
    [`${prefix}tier`, Array.from(rungs, (rung) => names[rung])],
  ];
}

function oldColumns(table: Table, spec: Spec): Batch {
  const scores = scoreRows(table, spec);
  return scoreColumns("old_", spec, scores, rungsOf(table, spec, undefined, scores));
}

function chanceColumns(spec: Spec, scores: Float64Array, mrr: Float64Array | undefined): Batch {
  const { calibration } = spec;
  if (!calibration) return [];
  const chances = scores.map((score) => probabilityOf(calibration, score));
  return [
    ["probability", chances],
    ...(mrr ? [["mrr_at_risk", chances.map((chance, row) => mrrAtRisk(spec, mrr[row], chance))] as const] : []),
  ];
}

function scoreBatch(
  { table, idName = "row", idAt, mrr }: AccountBatch,
  specs: readonly Spec[],
  keep: readonly string[],
): Batch {
  const [spec, old] = specs.map((each) => forTable(each, table));
  const explained = new Explained(table, spec);
  const { scores, rungs, drivers } = explained;
  const reasons = Array.from(scores, (_, row) => explained.reasons(row));
  const columns: Batch = [
    ...scoreColumns("", spec, scores, rungs),
    ...(["helped", "hurt"] as const).flatMap((side) =>
      drivers[side].names.map((names, i) => [`${side}_${i + 1}`, names] as const),
    ),
    ...(old ? oldColumns(table, old) : []),
    ...chanceColumns(spec, scores, mrr),
    ...Array.from({ length: REASONS }, (_, i) => [`reason_${i + 1}`, reasons.map((own) => own[i] ?? null)] as const),
  ];
  const isTaken = (name: string): boolean => columns.some(([other]) => other === name.toLowerCase());
  const id = [isTaken(idName) ? `${idName}_id` : idName, Array.from(scores, (_, row) => idAt(row))] as const;
  return [id, ...columns, ...keptColumns(table, keep, idName, isTaken)];
}

/** The scored accounts in input order, and a result that fills in as they are taken. */
export async function scoreStream(
  options: ScoreOptions,
): Promise<{ batches: AsyncGenerator<Batch>; result: ScoreResult }> {
  const { keep = [] } = options;
  const sources = options.against === undefined ? [options.spec] : [options.spec, options.against];
  const loaded = await Promise.all(sources.map(loadSpec));
  const specs = loaded.map(({ spec }) => withAsOf(spec, options.asOf));
  const tierCounts = Object.fromEntries(Object.keys(specs[0].tiers).map((tier) => [tier, 0]));
  const result: ScoreResult = {
    rows: 0,
    tier_counts: tierCounts,
    outcome: specs[0].calibration ? (specs[0].outcome ?? "retention") : null,
    accounts: null,
    warnings: [],
    files: { scores: options.out ?? null },
  };
  async function* batches(): AsyncGenerator<Batch> {
    let last: AccountBatch | undefined;
    for await (const accounts of accountBatches(options, specs, {
      keep,
      wantsMrr: specs[0].calibration !== undefined,
    })) {
      const batch = scoreBatch(accounts, specs, keep);
      for (const tier of batch[2][1]) tierCounts[tier as string]++;
      result.rows += accounts.table.rows;
      last = accounts;
      yield batch;
    }
    result.warnings = warningsOf([...(last?.notices() ?? []), ...headWarnings(loaded[0])]);
  }
  return { batches: batches(), result };
}

/** Scores accounts. They need no outcome columns. */
export const score = job(SCORE_OPTIONS, async (options): Promise<ScoreResult> => {
  const { out } = options;
  const { batches, result } = await scoreStream(options);
  if (out !== undefined) {
    const kept = await writeTable(out, options.format ?? formatOfPath(out), batches, [
      options.data,
      options.spec,
      options.against,
    ]);
    return alsoTelling(result, kept);
  }
  result.accounts = [];
  for await (const batch of batches) for (const account of recordsOf(batch)) result.accounts.push(account);
  return result;
});
