// Who is newly at risk: far likelier to leave than most, for the first time in a while, and by a real fall.

import { mean } from "simple-statistics";
import type { Spec } from "../core/model/spec.js";
import { isRealMove } from "../scoring/real-move.js";
import { byRisk } from "./list.js";
import type { ScoredAccount } from "./types.js";

/** Those just over a line were partly lucky to cross it, so the line is above the twice that they should turn out at. */
const TIMES_THE_USUAL = 2.2;
const MOST_SHARE = 0.04;
/** An account is news once in this many days. */
export const QUIET_DAYS = 90;

export type Scores = readonly Pick<ScoredAccount, "account_id" | "score" | "probability">[];

/** The chance of staying at or under which an account is at risk. */
function lineIn(list: Scores): number {
  const usual = 1 - mean(list.map(({ probability }) => probability ?? 1));
  return 1 - Math.min(TIMES_THE_USUAL * usual, (1 + usual) / 2);
}

/** `earlier` are the lists of the quiet days, of which `comparable` were scored by this card. */
export function newlyAtRisk(
  spec: Spec,
  today: readonly ScoredAccount[],
  earlier: Iterable<{ list: Scores; isComparable: boolean }>,
): ScoredAccount[] {
  const line = lineIn(today);
  const open = new Map(
    today.flatMap((account) => ((account.probability ?? 1) <= line ? [[account.account_id, account] as const] : [])),
  );
  const fell = new Set<string>();
  for (const { list, isComparable } of earlier) {
    const then = lineIn(list);
    for (const { account_id: id, score, probability } of list) {
      const now = open.get(id)?.score;
      if ((probability ?? 1) <= then) open.delete(id);
      else if (isComparable && typeof now === "number" && score !== null && now < score && isRealMove(spec, score, now))
        fell.add(id);
    }
  }
  return byRisk([...open.values()].filter(({ account_id }) => fell.has(account_id))).slice(
    0,
    Math.max(1, Math.floor(today.length * MOST_SHARE)),
  );
}
