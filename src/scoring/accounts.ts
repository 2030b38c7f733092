// Reads accounts to be scored, a batch at a time. They need no outcomes.
import { featureColumns, type Spec } from "../core/model/spec.js";
import { noteStaleDates } from "../data/accounts/as-of.js";
import { named } from "../data/accounts/dataset.js";
import { RenamedLevels } from "../data/accounts/renamed-levels.js";
import { couldHaveRole, resolveRoles } from "../data/accounts/roles.js";
import type { ReadOptions } from "../data/cells/reading.js";
import type { DataTable } from "../data/cells/table.js";
import { type Data, readBatches } from "../data/formats/read.js";
import type { SpecSource } from "../data/spec-file.js";

export interface ScoringOptions extends ReadOptions {
  data: Data;
  spec: SpecSource;
  idColumn?: string;
  /** Counts date features up to this day (YYYY-MM-DD, or "today"), not to the one in the spec. */
  asOf?: string;
}

export interface AccountBatch {
  table: DataTable;
  /** The id column's name; without one, accounts go by their row number, from 1. */
  idName: string | undefined;
  idAt(row: number): string;
}

const BATCH_ROWS = 4096;

export async function* accountBatches(options: ScoringOptions, specs: readonly Spec[]): AsyncGenerator<AccountBatch> {
  const flags = { idColumn: options.idColumn };
  const isFeature = named(specs.flatMap(featureColumns));
  const wants = (name: string): boolean => isFeature(name) || couldHaveRole(name, specs[0], flags, ["id_column"]);
  let idName: string | undefined;
  let before = 0;
  let last: DataTable | undefined;
  const renamed = new RenamedLevels(specs[0]);
  for await (const table of readBatches(options.data, { ...options, wants }, BATCH_ROWS)) {
    if (before === 0) {
      const { roles, guesses } = resolveRoles(table, specs[0], flags, [], ["id_column"]);
      idName = roles.id_column;
      for (const guess of guesses.values()) table.reading.note(guess);
      if (idName === undefined)
        table.reading.note(
          `${table.source} has no id column, so accounts go by their row number; --id-column names one.`,
        );
    }
    noteStaleDates(table, specs[0]);
    const [ids, first] = [idName === undefined ? undefined : table.require(idName, "the id"), before + 1];
    yield { table, idName, idAt: (row) => (ids ? ids.text(row) : String(first + row)) };
    before += table.rows;
    renamed.see(table);
    last = table;
  }
  if (last) renamed.note(last);
}
