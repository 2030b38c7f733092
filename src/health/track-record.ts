// What became of the earlier lists.

import { dayOfIso } from "../core/calendar.js";
import { roundTo, sum } from "../core/numbers.js";
import { aucOf } from "../core/stats/auc.js";
import { Z_95 } from "../core/stats/paired-gain.js";
import type { Books } from "../snapshot/books.js";
import type { CardInUse } from "./card.js";
import type { Day, History } from "./history.js";
import type { PastList, TrackRecord } from "./types.js";

const MOST_LISTS = 8;
/** With fewer losses an AUC says nothing. */
const LEAST_LOST = 10;
/** A smaller fall in AUC is not worth a new card. */
const LEAST_FADE = 0.02;

function fateOf(list: Day, lost: ReadonlySet<string>, days: number): PastList {
  const isLost = ({ account_id }: { account_id: string }): boolean => lost.has(account_id);
  const tiers = list.tiers.map((tier) => {
    const own = list.accounts.filter((account) => account.tier === tier);
    const left = own.filter(isLost);
    return {
      tier,
      accounts: own.length,
      lost: left.length,
      lost_mrr: list.accounts[0].mrr === null ? null : roundTo(sum(left.map(({ mrr }) => mrr ?? 0)), 2),
    };
  });
  const { auc, good, bad } = aucOf(
    Float64Array.from(list.accounts, ({ score }) => score ?? 0),
    Float64Array.from(list.accounts, (account) => Number(!isLost(account))),
  );
  return {
    as_of: list.as_of,
    days,
    is_complete: days >= list.horizon,
    auc: Math.min(good, bad) >= LEAST_LOST ? auc : null,
    tiers,
  };
}

/** Hanley and McNeil's standard error of an AUC. */
function errorOf(auc: number, good: number, bad: number): number {
  const [q1, q2] = [auc / (2 - auc), (2 * auc ** 2) / (1 + auc)];
  return Math.sqrt((auc * (1 - auc) + (good - 1) * (q1 - auc ** 2) + (bad - 1) * (q2 - auc ** 2)) / (good * bad));
}

/** A list that is half way through its horizon is held only to beating chance, since its renewals are not all in. */
export function fadingIn(
  { as_of, auc, tiers, is_complete }: PastList,
  { auc: tested, ci_low: low }: CardInUse["assessment"],
): string | null {
  if (auc === null || tested === null || low === null) return null;
  const lost = sum(tiers.map((tier) => tier.lost));
  const high = auc + Z_95 * errorOf(auc, sum(tiers.map(({ accounts }) => accounts)) - lost, lost);
  return high < (is_complete ? Math.min(low, tested - LEAST_FADE) : Math.min(low, 0.6))
    ? `The card is fading: its list of ${as_of} has an AUC of ${auc.toFixed(2)}, and it was tested at ${tested.toFixed(2)}. Run this with --refit.`
    : null;
}

export async function trackRecordOf(
  books: Books,
  history: History,
  today: number,
  card: CardInUse,
): Promise<Omit<TrackRecord, "broken">> {
  const end = books.lastKnown(books.sources.subscriptions ? today : today - 1);
  const all = history.days.filter((day) => dayOfIso(day) < end);
  const lastComplete = all.findLast((day) => dayOfIso(day) + card.horizon <= end);
  const spread = Array.from(
    { length: MOST_LISTS },
    (_, i) => all[Math.round((i * (all.length - 1)) / (MOST_LISTS - 1))],
  );
  const record: Omit<TrackRecord, "broken"> = { lists: [], fading: null };
  for (const day of all.filter((each) => spread.includes(each) || each === lastComplete)) {
    const list = history.read(day);
    if (!list || list.card === null) continue;
    const days = Math.min(list.horizon, end - dayOfIso(day));
    // Where customers buy now and then, only a whole horizon of silence shows that one is lost.
    if (days < list.horizon && books.sources.payments?.recurring === false) continue;
    const fate = fateOf(list, await books.lostWithin(dayOfIso(day), days), days);
    record.lists.push(fate);
    if (list.run_id !== card.runId || days < list.horizon / 2 || fate.auc === null) continue;
    const fading = fadingIn(fate, card.assessment);
    record.fading = fate.is_complete ? fading : (record.fading ?? fading);
  }
  return record;
}
