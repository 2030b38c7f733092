// Reads accounts to be scored, a batch at a time. They need no outcomes.

import { InputError } from "../core/errors.js";
import type { Role } from "../core/model/spec.js";
import { columnsInUse, featureColumns, type Spec } from "../core/model/spec.js";
import type { Notice } from "../core/notice.js";
import { warning } from "../core/notice.js";
import { staleDates } from "../data/accounts/as-of.js";
import { SpecChecks } from "../data/accounts/spec-checks.js";
import type { DataTable } from "../data/cells/table.js";
import type { Batch } from "../data/formats/batch.js";
import { readBatches } from "../data/formats/read.js";
import { couldBeCurrency } from "../schema/currencies.js";
import { named } from "../schema/names.js";
import { couldHaveRole, resolveRoles } from "../schema/roles.js";
import type { ScoringOptions } from "./options.js";

export interface AccountBatch {
  table: DataTable;
  /** The id column's name; without one, accounts go by their row number, from 1. */
  idName: string | undefined;
  idAt(row: number): string;
  /** Each row's MRR, where the file has it and it was asked for. */
  mrr: Float64Array | undefined;
  mrrName: string | undefined;
  /** Of this batch and those before it. */
  notices(): Notice[];
}

const BATCH_ROWS = 4096;

export interface Extras {
  /** Further columns to read. */
  keep?: readonly string[];
  /** Whether to look for the MRR although no flag names it. */
  wantsMrr?: boolean;
  batchRows?: number;
  /** The caller settles the day up to which dates count, and checks them against it. */
  isDated?: boolean;
}

function refuseOwnScores(table: DataTable, spec: Spec): void {
  const has = (name: string): boolean => table.find(name) !== undefined;
  if (!["score", "tier", "helped_1"].every(has) || columnsInUse(spec).every(has)) return;
  throw new InputError(
    `${table.source} holds scores that gtm-ar wrote, without the columns that they came from.`,
    "Pass the file that was scored, not the result.",
  );
}

export async function* accountBatches(
  options: ScoringOptions,
  specs: readonly Spec[],
  { keep = [], wantsMrr = false, batchRows = BATCH_ROWS, isDated = false }: Extras = {},
): AsyncGenerator<AccountBatch> {
  const flags = { idColumn: options.idColumn, mrrColumn: options.mrrColumn };
  const wanted: Role[] = wantsMrr || options.mrrColumn !== undefined ? ["id_column", "mrr_column"] : ["id_column"];
  const { id_column = specs[0].group_column, mrr_column } = specs[0];
  const stated = { id_column, mrr_column };
  const isNeeded = named([...specs.flatMap(featureColumns), ...keep]);
  const wants = (name: string): boolean =>
    isNeeded(name) || couldBeCurrency(name) || couldHaveRole(name, stated, flags, wanted);
  let idName: string | undefined;
  let mrrName: string | undefined;
  let before = 0;
  const told = new Map<string, Notice>();
  const tell = (notice: Notice): unknown => told.set(notice.message, notice);
  const checks = new SpecChecks(specs[0]);
  for await (const table of readBatches(options.data, { ...options, wants }, batchRows)) {
    if (before === 0) {
      refuseOwnScores(table, specs[0]);
      const { roles, guesses } = resolveRoles(table, stated, flags, [], wanted);
      [idName, mrrName] = [roles.id_column, wantsMrr ? roles.mrr_column : undefined];
      guesses.forEach(tell);
      if (idName === undefined)
        tell(
          warning(
            "no_id",
            `${table.source} has no id column, so accounts go by their row number; --id-column names one.`,
            { file: table.source },
          ),
        );
    }
    if (!isDated) staleDates(table, specs[0]).forEach(tell);
    const [ids, first] = [idName === undefined ? undefined : table.require(idName, "the id"), before + 1];
    const mrr = mrrName === undefined ? undefined : table.require(mrrName, "--mrr-column").numbers();
    const notices = (): Notice[] => [...table.reading.notices, ...told.values(), ...checks.notices(table.source)];
    yield { table, idName, mrr, mrrName, notices, idAt: (row) => (ids ? ids.text(row) : String(first + row)) };
    before += table.rows;
    checks.see(table);
  }
}

/** The columns that pass through, as text. One whose name the output has already gets "input_" in front. */
export function keptColumns(
  table: DataTable,
  keep: readonly string[],
  idName: string | undefined,
  isTaken: (name: string) => boolean,
): Batch {
  const columns = new Set(keep.map((name) => table.require(name, "--keep")));
  return [...columns]
    .filter(({ name }) => name !== idName)
    .map((column) => [
      isTaken(column.name) ? `input_${column.name}` : column.name,
      Array.from({ length: table.rows }, (_, row) => column.text(row) || null),
    ]);
}
