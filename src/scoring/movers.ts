// Who changed tier between two exports, and why.

import { InputError } from "../core/errors.js";
import { UNIT } from "../core/model/features.js";
import { forTable, mrrAtRisk, probabilityOf } from "../core/model/score.js";
import type { Spec } from "../core/model/spec.js";
import { ladderOf } from "../core/model/tiers.js";
import type { Notice, Told } from "../core/notice.js";
import { warning, warningsOf } from "../core/notice.js";
import { roundTo, rowsWhere, sum } from "../core/numbers.js";
import { job } from "../core/options.js";
import { quote } from "../core/words.js";
import { parseAsOf, staleDates, withAsOf } from "../data/accounts/as-of.js";
import { hashIds, idAt } from "../data/accounts/ids.js";
import type { Data } from "../data/formats/read.js";
import { loadSpec } from "../data/spec-file.js";
import { CONVERT, mixedCurrencies } from "../schema/currencies.js";
import { describeRule, signedPoints } from "../text/scorecard.js";
import { headWarnings } from "../validation/assessment-view.js";
import { earlierDay, ownDay } from "../validation/later-dates.js";
import { type AccountBatch, accountBatches, keptColumns } from "./accounts.js";
import type { ColumnPoints } from "./by-column.js";
import { pointsByColumn } from "./by-column.js";
import { type Drift, driftBetween } from "./drift.js";
import type { MoversOptions } from "./options.js";
import { MOVERS_OPTIONS } from "./options.js";
import { isRealMove } from "./real-move.js";
import { Explained } from "./reasons.js";

export interface LineChange {
  /** The first of the features on that column. */
  feature: string;
  /** How many points they give more than before. */
  points: number;
  text: string;
}

export interface Mover {
  id: string;
  movement: "fell" | "rose" | "new" | "vanished";
  old_tier: string | null;
  tier: string | null;
  old_score: number | null;
  score: number | null;
  mrr: number | null;
  /** Null without an MRR column, or a spec that has no calibration. */
  mrr_at_risk: number | null;
  /** Whether the score moved further than accounts drift from week to week. Null for one that is new or gone. */
  is_real: boolean | null;
  changes: LineChange[];
  kept: Record<string, string | null>;
}

export interface MoversResult {
  rows: number;
  previous_rows: number;
  /** Each list has the most MRR at risk first. */
  fell: Mover[];
  rose: Mover[];
  new: Mover[];
  vanished: Mover[];
  tiers: {
    tier: string;
    previous_accounts: number;
    accounts: number;
    previous_mrr: number | null;
    mrr: number | null;
  }[];
  drift: Drift;
  warnings: string[];
}

async function whole(options: MoversOptions, data: Data, spec: Spec, keep: readonly string[]): Promise<AccountBatch> {
  const extras = { keep: [...keep, "as_of"], wantsMrr: true, batchRows: Infinity, isDated: true };
  let last: AccountBatch | undefined;
  for await (const batch of accountBatches({ ...options, data }, [spec], extras)) last = batch;
  return last as AccountBatch;
}

/** One export, scored. */
class Side {
  readonly spec: Spec;
  readonly explained: Explained;
  readonly columns: ColumnPoints[];
  readonly rowOf = new Map<string, number>();
  readonly notices: Notice[];
  private readonly tiers: string[];
  private readonly canAddUp: boolean;

  constructor(
    readonly accounts: AccountBatch,
    spec: Spec,
  ) {
    const { table, idName } = accounts;
    if (idName === undefined)
      throw new InputError(
        `${table.source} has no id column, so its accounts cannot be matched.`,
        "Name it with --id-column.",
      );
    const ids = table.require(idName, "the id");
    hashIds(table, ids);
    for (let row = 0; row < table.rows; row++) if (idAt(ids, row) !== "") this.rowOf.set(idAt(ids, row), row);
    this.notices = staleDates(table, spec);
    this.spec = forTable(spec, table);
    this.explained = new Explained(table, this.spec);
    this.columns = pointsByColumn(table, this.spec, this.explained.values);
    this.tiers = ladderOf(spec.tiers).names;
    const mixed =
      accounts.mrrName !== undefined && mixedCurrencies(table, table.require(accounts.mrrName, "--mrr-column"));
    if (mixed)
      this.notices.push(
        warning(
          "mixed_currencies",
          `${table.source}: ${quote(mixed.column)} holds several currencies, so MRR is not added up, and the order of the lists may mislead. ${CONVERT}`,
          { file: table.source, column: mixed.column },
        ),
      );
    this.canAddUp = accounts.mrr !== undefined && !mixed;
  }

  tier(row: number): string {
    return this.tiers[this.explained.rungs[row]];
  }

  mrr(row: number): number | null {
    const mrr = this.accounts.mrr?.[row] ?? Number.NaN;
    return Number.isNaN(mrr) ? null : mrr;
  }

  totals(tier: string): [accounts: number, mrr: number | null] {
    const rows = rowsWhere(this.accounts.table.rows, (row) => this.tier(row) === tier);
    return [rows.length, this.canAddUp ? roundTo(sum(Array.from(rows, (row) => this.mrr(row) ?? 0)), 2) : null];
  }
}

function isOverridden(then: Side, old: number, now: Side, row: number): boolean {
  return (then.explained.overrides?.[old] ?? -1) !== (now.explained.overrides?.[row] ?? -1);
}

/** The largest change in the direction of the move comes first, after any override. */
function changesOf(then: Side, old: number, now: Side, row: number, direction: number): LineChange[] {
  const lines = now.columns.flatMap(({ features: [feature], label, value, points: pointsNow }) => {
    const earlier = then.columns.find(({ features }) => features[0] === feature) as ColumnPoints;
    const points = roundTo(pointsNow(row) - earlier.points(old), 1);
    return points === 0
      ? []
      : { feature, points, text: `${label}: ${earlier.value(old)} → ${value(row)} (${signedPoints(points)})` };
  });
  const [before, after] = [then.explained.overrides?.[old] ?? -1, now.explained.overrides?.[row] ?? -1];
  const override = before === after ? undefined : now.spec.overrides?.[after < 0 ? before : after];
  const forced = override && {
    feature: "override",
    points: 0,
    text: `${after < 0 ? "no longer: " : ""}${override.reason ?? describeRule(override.when)}`,
  };
  return [...(forced ? [forced] : []), ...lines.sort((a, b) => direction * (b.points - a.points))];
}

export const movers = job(MOVERS_OPTIONS, async (options): Promise<MoversResult> => {
  const { keep = [] } = options;
  const loaded = await loadSpec(options.spec);
  const { spec } = loaded;
  const [current, previous] = [
    await whole(options, options.data, spec, keep),
    await whole(options, options.previous, spec, keep),
  ];
  const dated = withAsOf(spec, options.asOf ?? ownDay(current.table));
  const now = new Side(current, dated);
  const stated = options.previousAsOf === undefined ? undefined : parseAsOf(options.previousAsOf, "--previous-as-of");
  const [day, told]: [string | undefined, Told[]] = stated
    ? [stated, []]
    : earlierDay(previous.table, current.table, dated);
  const then = new Side(previous, withAsOf(spec, day));
  const [keptNow, keptThen] = [
    keptColumns(current.table, keep, current.idName, () => false),
    keptColumns(
      previous.table,
      keep.filter((name) => previous.table.find(name)),
      previous.idName,
      () => false,
    ),
  ];

  const lists: Record<Mover["movement"], Mover[]> = { fell: [], rose: [], new: [], vanished: [] };
  for (const id of new Set([...now.rowOf.keys(), ...then.rowOf.keys()])) {
    const [old, row] = [then.rowOf.get(id), now.rowOf.get(id)];
    const step =
      old === undefined || row === undefined ? undefined : now.explained.rungs[row] - then.explained.rungs[old];
    if (step === 0) continue;
    const movement = step === undefined ? (row === undefined ? "vanished" : "new") : step < 0 ? "fell" : "rose";
    const [side, at, kept] = row === undefined ? [then, old as number, keptThen] : [now, row, keptNow];
    const mrr = side.mrr(at);
    lists[movement].push({
      id,
      movement,
      old_tier: old === undefined ? null : then.tier(old),
      tier: row === undefined ? null : now.tier(row),
      old_score: old === undefined ? null : then.explained.scores[old] / UNIT,
      score: row === undefined ? null : now.explained.scores[row] / UNIT,
      mrr,
      mrr_at_risk:
        mrr === null || !spec.calibration
          ? null
          : mrrAtRisk(spec, mrr, probabilityOf(spec.calibration, side.explained.scores[at])),
      is_real:
        step === undefined
          ? null
          : isOverridden(then, old as number, now, at) ||
            isRealMove(spec, then.explained.scores[old as number] / UNIT, now.explained.scores[at] / UNIT),
      changes: step === undefined ? [] : changesOf(then, old as number, now, at, Math.sign(step)),
      kept: Object.fromEntries(kept.map(([name, values]) => [name, values[at] as string | null])),
    });
  }
  if (lists.new.length === now.rowOf.size)
    told.push(
      `No account of ${current.table.source} is in ${previous.table.source}. Check that both have the same ids.`,
    );
  const weight = ({ mrr_at_risk, mrr, score, old_score }: Mover): number =>
    mrr_at_risk ?? mrr ?? (current.mrr ? 0 : Math.abs((score ?? 0) - (old_score ?? 0)));
  for (const list of Object.values(lists)) list.sort((a, b) => weight(b) - weight(a));
  return {
    rows: current.table.rows,
    previous_rows: previous.table.rows,
    ...lists,
    tiers: ladderOf(spec.tiers)
      .names.toReversed()
      .map((tier) => {
        const [[previous_accounts, previous_mrr], [accounts, mrr]] = [then.totals(tier), now.totals(tier)];
        return { tier, previous_accounts, accounts, previous_mrr, mrr };
      }),
    drift: driftBetween([previous.table, then.spec], [current.table, now.spec]),
    warnings: warningsOf([
      ...[now, then].flatMap((side) => [...side.accounts.notices(), ...side.notices]),
      ...told,
      ...headWarnings(loaded),
    ]),
  };
});
