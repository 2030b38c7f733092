// The files that a week leaves. One that would not change is not touched.

import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import type { Spec } from "../core/model/spec.js";
import { isCard, withoutIdle } from "../core/model/spec.js";
import { csvText } from "../data/formats/write-csv.js";
import { specToPlainSql } from "../export/plain-sql.js";
import { specToSql } from "../export/sql.js";
import { withFile } from "../io/files.js";
import type { ScoredAccount } from "./types.js";

const NAMES = {
  sources: "sources.yaml",
  card: "card.yaml",
  journal: "journal.jsonl",
  scores: "scores.csv",
  history: "history",
  page: "index.html",
  sql: "card.sql",
};

const SQL_HEAD = `-- This reads a table named accounts, with today's columns. For the query that makes it from your own tables, run
-- gtm-ar snapshot --sources sources.yaml --horizon 0 --sql\n`;

export type Paths = Record<keyof typeof NAMES, string>;

export function pathsIn(dir: string): Paths {
  return Object.fromEntries(Object.entries(NAMES).map(([key, name]) => [key, join(dir, name)])) as Paths;
}

export function isAsWritten(path: string, text: string): boolean {
  return existsSync(path) && withFile(path, "read", () => readFileSync(path, "utf8")) === text;
}

export function scoresText(accounts: readonly ScoredAccount[]): Promise<string> {
  const numbers = ["score", "probability", "mrr", "mrr_at_risk", "days_to_renewal"];
  return csvText(
    Object.keys(accounts[0]).map((key) => [
      key,
      numbers.includes(key)
        ? Float64Array.from(accounts, (each) => each[key as "score"] ?? Number.NaN)
        : accounts.map((each) => each[key as "tier"]),
    ]),
  );
}

export function cardSql(spec: Spec): string {
  const settings = { dialect: "postgres", table: "accounts", dbt: false, keep: [], fromToday: false } as const;
  return SQL_HEAD + (isCard(withoutIdle(spec)) ? specToPlainSql : specToSql)(spec, settings);
}
