import type { Spec } from "../core/model/spec.js";
import type { Verdict } from "../core/stats/verdict.js";
import type { MonthEnd } from "../snapshot/books.js";
import type { Question } from "../snapshot/questions.js";
import type { Assessment } from "../validation/assessment.js";

/** A row of scores.csv. Where there is no card, what a card would give is null. */
export interface ScoredAccount {
  account_id: string;
  name?: string | null;
  owner?: string | null;
  score: number | null;
  tier: string | null;
  /** The chance of staying. */
  probability: number | null;
  mrr: number | null;
  mrr_at_risk: number | null;
  days_to_renewal: number | null;
  reason_1: string | null;
  reason_2: string | null;
  reason_3: string | null;
}

/** A file of the folder: what it was read as, or why it was passed over. */
export interface Export {
  file: string;
  read_as: string | null;
  passed_over: string | null;
}

/** An account that stopped paying so lately that it may only be late to renew. */
export interface LapsedAccount extends Pick<ScoredAccount, "account_id" | "name" | "owner" | "mrr"> {
  since: string;
}

export interface PastList {
  as_of: string;
  /** For how many days its accounts have been followed, and whether that is the whole horizon. */
  days: number;
  is_complete: boolean;
  auc: number | null;
  tiers: { tier: string; accounts: number; lost: number; lost_mrr: number | null }[];
}

export interface TrackRecord {
  lists: PastList[];
  /** Why the card seems to be fading; null if it does not. */
  fading: string | null;
  /** Each sign of a broken export. */
  broken: string[];
}

export interface HealthResult {
  as_of: string;
  /** The day of the calls. It is earlier than `as_of` while an export looks broken. */
  list_as_of: string;
  horizon: number;
  accounts: number;
  assessment: Assessment;
  /** Null where too few accounts have left to fit one. */
  card: Spec | null;
  /** Whether this run made it. */
  is_new_card: boolean;
  /** Where the card is not ready: the plain rule by which the calls are listed. */
  plain_rule: string | null;
  calls: ScoredAccount[];
  newly_at_risk: ScoredAccount[];
  /** The largest first. They have no row in scores.csv. */
  lapsed: LapsedAccount[];
  track_record: TrackRecord;
  /** With `refit`. */
  refit: { kept: boolean; run_id: string; verdict: Verdict } | null;
  questions: Question[];
  exports: Export[];
  month_ends: MonthEnd[];
  warnings: string[];
  files: Record<"sources" | "scores" | "page" | "history", string> & Record<"card" | "journal" | "sql", string | null>;
}
