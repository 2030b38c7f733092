// What a spec or a journal records of the accounts that it has met. src/validation writes and reads these.

/** How the accounts of one file were divided. */
export type OwnSplit =
  | { kind: "none" }
  /** By a hash of the group, or else of the id, or else of the row's number. */
  | { kind: "hash"; share: number; id_column: string | null; group_column?: string }
  | {
      kind: "time";
      share: number;
      column: string;
      from: number;
      /** Rows after this and before `from` are on neither side, as their outcomes reach into the holdout's time. */
      until?: number;
      /** Accounts had the same outcome on both sides of `from`, so each is also kept to one side. */
      by_account?: boolean;
    };

/** Recognises a set of accounts and their outcomes in another file. It holds a few short hashes, and no ids. */
export interface Footprint {
  /** The objective, which says what the outcome was. */
  metric: string;
  rows: number;
  /** Changes if any account or outcome does. */
  digest: string;
  /** Hashes of a few accounts that were lost, or converted, or paid most. */
  accounts?: string;
  /** Likewise, of their cells in these columns, for files without ids. */
  cells?: string;
  columns?: string[];
}

export const TUNED_ON_FORMAT = 1;

/** Accounts that had a part in making a spec. */
export interface TunedOn extends Footprint {
  format: number;
  /** Whether the features were fitted to these accounts, or only the weights searched. */
  by: "fit" | "search";
  split: OwnSplit;
  /** Where an account had a row for each period: that column, and the days from the first period to the last outcome. */
  periods?: { column: string; from: number; to: number };
}
