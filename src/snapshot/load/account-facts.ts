// Columns from the accounts table. They are as of today, so any that shows how things turned out is left out.

import { blankness, SUSPECT_AUC, soloAuc, strengthOf, tellingLevel } from "../../core/fit/screen.js";
import { termOf } from "../../core/fit/terms.js";
import type { Notice } from "../../core/notice.js";
import { note, warning } from "../../core/notice.js";
import { pick, roundTo, rowsWhere, sum } from "../../core/numbers.js";
import { nameKey, quote, quoteList } from "../../core/words.js";
import { idAt } from "../../data/accounts/ids.js";
import type { DataColumn } from "../../data/cells/column.js";
import type { ReadOptions } from "../../data/cells/reading.js";
import type { Batch } from "../../data/formats/batch.js";
import { readTable } from "../../data/formats/read.js";
import { plainValues } from "../../schema/plain-values.js";
import { linkKey } from "../../schema/raw/links.js";
import type { AccountsSource } from "../../schema/raw/shapes.js";
import { describingColumns, tellsTheOutcome } from "../../schema/raw/tables.js";
import { type Finding, findingsOf } from "./findings.js";
import { readOptionsOf } from "./head.js";
import type { Join } from "./logs.js";

export interface AccountFacts {
  columns: Batch;
  /** Each column that was left out, to the reason. */
  excluded: Record<string, string>;
  findings: Finding[];
  notes: Notice[];
  join: Join;
}

function whyLeftOut(
  column: DataColumn,
  rows: Uint32Array,
  churned: Float64Array | undefined,
  lastDay: number,
): string | undefined {
  const told = tellsTheOutcome(column);
  if (told) return told;
  if (!churned?.includes(0) || !churned.includes(1)) return undefined;
  if (
    column.kind() === "date" &&
    pick(column.dates().days, rows).filter((day) => day > lastDay + 1).length > rows.length / 20
  )
    return "it holds dates after the as-of day";
  // Among a handful of accounts any column can sort the lost from the rest.
  if (Math.min(sum(churned), churned.length - sum(churned)) < 5) return undefined;
  const [blank, term] = [blankness(column, rows), termOf(column, rows, false)];
  const telling = tellingLevel(term, churned);
  if (telling !== undefined) return `its value ${quote(telling)} gives the outcome away`;
  const auc = Math.max(strengthOf(blank, churned), soloAuc(term, churned));
  return auc >= SUSPECT_AUC ? `alone it gives the outcome away (AUC ${auc.toFixed(2)})` : undefined;
}

/** `snapshot` is the table so far; the columns come in its order. */
export async function accountFacts(
  source: AccountsSource,
  read: ReadOptions,
  snapshot: Batch,
  lastDay: number,
): Promise<AccountFacts> {
  const table = await readTable(source.file as string, readOptionsOf(source, read));
  const key = table.require(source.account, "`account` in the sources");
  const rowOf = new Map<string | null, number>();
  for (let row = table.rows - 1; row >= 0; row--) rowOf.set(linkKey(idAt(key, row), source.compare), row);
  const ids = snapshot[0][1] as string[];
  const rows = ids.map((id) => rowOf.get(linkKey(id, source.compare)));
  const found = rowsWhere(rows.length, (i) => rows[i] !== undefined);
  const churned = snapshot.find(([name]) => name === "churned")?.[1] as Float64Array | undefined;
  const [ownRows, labels] = [found.map((i) => rows[i] as number), churned && pick(churned, found)];
  const excluded = new Map<string, string>();
  const kept = (source.columns ?? describingColumns(table, source.account))
    .map((name) => table.require(name, "`columns` in the sources"))
    .filter((column) => {
      const isTaken = snapshot.some(([name]) => nameKey(name) === nameKey(column.name));
      const reason = isTaken ? "the snapshot has its own" : whyLeftOut(column, ownRows, labels, lastDay);
      if (reason) excluded.set(column.name, reason);
      return !reason;
    });
  const columns = kept.map((column) => [column.name, plainValues(column, rows)] as const);
  const missing = new Set(ids.filter((_, i) => rows[i] === undefined)).size;
  const today = `${quoteList(kept.map(({ name }) => name))} in ${table.source} ${kept.length === 1 ? "is" : "are"} as of today, not of the as-of day. Remove from the sources any that may have changed since, such as a plan or seats.`;
  const matched = new Set(rows.filter((row) => row !== undefined)).size;
  return {
    join: {
      file: table.source,
      column: key.name,
      matches: "account_id",
      rows_matched: roundTo(matched / table.rows, 4),
      accounts_matched: roundTo(matched / (matched + missing), 4),
    },
    columns,
    excluded: Object.fromEntries(excluded),
    findings: findingsOf(table.source, { duplicate_accounts: table.rows - rowOf.size, missing_accounts: missing }),
    notes: [
      ...table.reading.notices,
      ...[...excluded].map(([name, reason]) =>
        note("left_out", `Leaving out ${quote(name)} in ${table.source}: ${reason}.`, {
          file: table.source,
          column: name,
        }),
      ),
      ...(kept.length > 0 && churned ? [warning("as_of_today", today, { file: table.source })] : []),
    ],
  };
}
