// Each day's list, as it was given: one JSON file for each day, by column.

import { existsSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import * as z from "zod/mini";
import { InputError } from "../core/errors.js";
import type { Notice } from "../core/notice.js";
import { warning } from "../core/notice.js";
import { withFile } from "../io/files.js";
import { parseLine } from "../io/replay.js";
import type { ScoredAccount } from "./types.js";

const HISTORY_FORMAT = 1;

const daySchema = z.object({
  format: z.literal(HISTORY_FORMAT),
  as_of: z.iso.date(),
  horizon: z.int(),
  /** The card's fingerprint, and the run that made it; null where there was none. */
  card: z.nullable(z.string()),
  run_id: z.nullable(z.string()),
  /** From the top down. */
  tiers: z.array(z.string()),
  plain_rule: z.nullable(z.string()),
  /** For each log: which columns it had, and its rows in the four weeks before. */
  logs: z.record(
    z.string(),
    z.object({
      kinds: z.optional(z.array(z.union([z.string(), z.number(), z.boolean()]))),
      windows: z.optional(z.array(z.int())),
      rows: z.number(),
    }),
  ),
  /** The columns of scores.csv, in the order of the calls. */
  accounts: z.record(z.string(), z.array(z.union([z.string(), z.number(), z.null()]))),
});

export type Day = Omit<z.output<typeof daySchema>, "format" | "accounts"> & { accounts: ScoredAccount[] };

export function dayText({ accounts, ...rest }: Day): string {
  const columns = Object.keys(accounts[0]).map((key) => [key, accounts.map((account) => account[key as "score"])]);
  return `${JSON.stringify({ format: HISTORY_FORMAT, ...rest, accounts: Object.fromEntries(columns) })}\n`;
}

/** The days are read when they are wanted, since years of a large firm's lists would not fit in memory. */
export class History {
  /** The oldest first. */
  readonly days: string[];
  readonly notices: Notice[] = [];
  private readonly damaged = new Set<string>();

  constructor(private readonly folder: string) {
    const names = existsSync(folder) ? withFile(folder, "read", () => readdirSync(folder)) : [];
    this.days = names.flatMap((name) => /^(\d{4}-\d\d-\d\d)\.json$/.exec(name)?.[1] ?? []).sort();
  }

  pathOf(day: string): string {
    return join(this.folder, `${day}.json`);
  }

  /** Undefined for a file that is damaged. */
  read(day: string): Day | undefined {
    const path = this.pathOf(day);
    const record = parseLine(withFile(path, "read", () => readFileSync(path, "utf8")));
    if (Number(record?.format) > HISTORY_FORMAT)
      throw new InputError(`${path} is in format ${record?.format}, from a newer gtm-ar.`, "Upgrade gtm-ar.");
    const { data } = daySchema.safeParse(record);
    if (!data?.accounts.account_id?.length) {
      if (!this.damaged.has(day))
        this.notices.push(
          warning("history_damaged", `${path} is damaged, so that day's list is left out.`, { file: path }),
        );
      this.damaged.add(day);
      return undefined;
    }
    const columns = Object.entries(data.accounts);
    const accounts = data.accounts.account_id.map((_, row) =>
      Object.fromEntries(columns.map(([key, values]) => [key, values[row]])),
    );
    return { ...data, accounts: accounts as unknown as ScoredAccount[] };
  }

  /** The last whole list before a day, or the last of all. */
  latest(before = "9999"): Day | undefined {
    for (const day of this.days.filter((each) => each < before).reverse()) {
      const list = this.read(day);
      if (list) return list;
    }
    return undefined;
  }
}
