// Today's accounts, scored and named, in the order in which to call them.

import { isoOfDay } from "../core/calendar.js";
import { UNIT } from "../core/model/features.js";
import { forTable, mrrAtRisk, probabilityOf } from "../core/model/score.js";
import type { Spec } from "../core/model/spec.js";
import { ladderOf } from "../core/model/tiers.js";
import type { DataTable } from "../data/cells/table.js";
import { snapshotLabel } from "../schema/labels.js";
import { Explained } from "../scoring/reasons.js";
import type { GivenNotice } from "../snapshot/load/leavers.js";
import type { Directory } from "./directory.js";
import type { ScoredAccount } from "./types.js";

const CALLS = { least: 20, share: 0.05 };

export function callsOf(accounts: readonly ScoredAccount[]): ScoredAccount[] {
  return accounts.slice(0, Math.max(CALLS.least, Math.round(accounts.length * CALLS.share)));
}

export function numbersIn(table: DataTable, name: string): (row: number) => number | null {
  const values = table.find(name)?.numbers();
  return (row) => (values && !Number.isNaN(values[row]) ? values[row] : null);
}

/** In the table's order. */
export function scoredAccounts(
  table: DataTable,
  ids: readonly string[],
  card: Spec | null,
  directory: Directory,
): ScoredAccount[] {
  const spec = card && forTable(card, table);
  const explained = spec && new Explained(table, spec);
  const tiers = spec ? ladderOf(spec.tiers).names : [];
  const [mrrAt, renewalAt] = ["mrr", "days_to_renewal"].map((name) => numbersIn(table, name));
  return ids.map((id, row) => {
    const [score, mrr] = [explained?.scores[row], mrrAt(row)];
    const probability = score !== undefined && spec?.calibration ? probabilityOf(spec.calibration, score) : null;
    const [reason_1 = null, reason_2 = null, reason_3 = null] = explained?.reasons(row) ?? [];
    return {
      account_id: id,
      ...directory(id),
      score: score === undefined ? null : score / UNIT,
      tier: explained ? tiers[explained.rungs[row]] : null,
      probability,
      mrr,
      mrr_at_risk: spec && mrr !== null && probability !== null ? mrrAtRisk(spec, mrr, probability) : null,
      days_to_renewal: renewalAt(row),
      ...{ reason_1, reason_2, reason_3 },
    };
  });
}

/** No card is needed to tell that an account which has cancelled is leaving. `until` is the horizon's last day. */
export function withNotice(account: ScoredAccount, notice: GivenNotice | undefined, until: number): ScoredAccount {
  if (!notice) return account;
  const { given, ends } = notice;
  const isSure = account.probability !== null && ends <= until;
  return {
    ...account,
    ...(isSure && { probability: 0, mrr_at_risk: account.mrr }),
    reason_1: `Cancelled on ${isoOfDay(given)}, and ends on ${isoOfDay(ends)}`,
    reason_2: account.reason_1,
    reason_3: account.reason_2,
  };
}

export function byRisk(accounts: readonly ScoredAccount[]): ScoredAccount[] {
  return accounts.toSorted(
    (a, b) =>
      (b.mrr_at_risk ?? 0) - (a.mrr_at_risk ?? 0) || (a.score ?? 0) - (b.score ?? 0) || (b.mrr ?? 0) - (a.mrr ?? 0),
  );
}

/** For a card that is not ready. `log` is the main log's name. Each account's reason is then its place under the rule. */
export function byPlainRule(
  table: DataTable,
  accounts: readonly ScoredAccount[],
  log: string | undefined,
): { rule: string; accounts: ScoredAccount[] } {
  const column = `${log}_days_since`;
  const label =
    table.find(column) &&
    snapshotLabel(
      column,
      table.columns.map(({ name }) => name),
    );
  const [idleAt, ageAt] = [column, "days_as_customer"].map((name) => numbersIn(table, name));
  const hasRenewals = table.find("days_to_renewal") !== undefined;
  const rule = label
    ? `${label.replace(/^Days/, "the most days")}, then the most MRR`
    : hasRenewals
      ? "the soonest renewal, then the most MRR"
      : "the most MRR";
  const ranked = accounts.map((account, row) => ({
    // An account that never did anything has been idle since it began.
    rank: label ? (idleAt(row) ?? ageAt(row) ?? 0) : -(account.days_to_renewal ?? 1e6),
    account: {
      ...account,
      reason_1: label ? `${label}: ${idleAt(row) ?? "never"}` : null,
      reason_2: null,
      reason_3: null,
    },
  }));
  return {
    rule,
    accounts: ranked
      .sort((a, b) => b.rank - a.rank || (b.account.mrr ?? 0) - (a.account.mrr ?? 0))
      .map(({ account }) => account),
  };
}
