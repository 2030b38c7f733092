// `snapshot` beside a hand-written DuckDB query for the same features. Usage: npm run bench:snapshot -- [EVENTS...]
import { rmSync } from "node:fs";
import { join } from "node:path";
import { DuckDBInstance } from "@duckdb/node-api";
import { grouped } from "../src/core/words.js";
import { BIN, measured, printTable, work } from "./support.js";

const ACCOUNTS = 50_000;
const sizes = process.argv.length > 2 ? process.argv.slice(2).map(Number) : [10_000_000];

/** With the windows of 30, 90 and 180 days it has what every column of the snapshot needs. */
function byHand(log: string, lengths: number[]): string {
  const since = (days: number): string => `FILTER (occurred_at >= DATE '2024-07-01' - ${days})`;
  const windows = lengths.map(
    (days) =>
      `COUNT(*) ${since(days)} AS n${days}, COUNT(DISTINCT occurred_at::DATE) ${since(days)} AS days${days}, SUM(minutes::DECIMAL(18, 4)) ${since(days)} AS sum${days}`,
  );
  if (lengths.includes(180)) windows.push(`COUNT(*) ${since(395)} AS n395, MIN(occurred_at)`);
  const mrr = (day: string): string =>
    `SUM(mrr) FILTER (start_date <= '${day}' AND (end_date IS NULL OR end_date > '${day}'))`;
  const sql = `COPY (WITH revenue AS (SELECT account_id, ${mrr("2024-07-01")} AS at_start, ${mrr("2024-12-28")} AS at_end, MIN(start_date) FROM 'subs.csv' GROUP BY 1),
    events AS (SELECT account_id, ${windows.join(", ")}, COUNT(*) ${since(60)} AS n60, MAX(occurred_at) FROM '${log}' WHERE occurred_at < '2024-07-01' GROUP BY 1)
    SELECT * FROM revenue LEFT JOIN events USING (account_id) WHERE at_start > 0 ORDER BY 1) TO 'hand.parquet'`;
  return `const { DuckDBInstance } = await import(${JSON.stringify(import.meta.resolve("@duckdb/node-api"))});
    await (await (await DuckDBInstance.create()).connect()).run(${JSON.stringify(sql)});`;
}

function best(times: number, args: string[]): ReturnType<typeof measured> {
  return Array.from({ length: times }, () => measured(args)).sort((a, b) => a.seconds - b.seconds)[0];
}

const connection = await (await DuckDBInstance.create()).connect();
await connection.run(`COPY (SELECT 'acct_' || i AS account_id, DATE '2023-01-01' + (HASH(i) % 730)::INT AS start_date,
  CASE WHEN i % 5 = 0 THEN LEAST(DATE '2024-12-31', start_date + 200) END AS end_date, 50 + i % 900 AS mrr FROM RANGE(${ACCOUNTS}) AS r(i)) TO '${join(work, "subs.csv")}'`);
const table = [
  [
    "Events",
    "Format",
    "snapshot, s",
    "By hand, s",
    "Ratio",
    "30 and 90 days only, s",
    "Ratio",
    "Peak MB",
    "First health, s",
    "Its peak MB",
  ],
];
for (const events of sizes)
  for (const format of events > 2e7 ? ["parquet"] : ["csv", "parquet"]) {
    const log = `usage.${format}`;
    await connection.run(`COPY (SELECT 'acct_' || HASH(i) % ${ACCOUNTS} AS account_id, TIMESTAMP '2024-01-01' + INTERVAL (i * 31535999 // ${events}) SECOND AS occurred_at,
      (HASH(-i) % 600) / 10 AS minutes FROM RANGE(${events}) AS r(i)) TO '${join(work, log)}'`);
    const times = events > 2e7 ? 1 : 3;
    const ours = best(times, [
      BIN,
      "snapshot",
      "--subscriptions",
      "subs.csv",
      "--events",
      log,
      "--as-of",
      "2024-07-01",
    ]);
    const theirs = [
      [30, 90, 180],
      [30, 90],
    ].map((lengths) => best(times, ["--input-type=module", "-e", byHand(log, lengths)]));
    for (const name of ["accounts.parquet", "hand.parquet"]) rmSync(join(work, name));
    const weekly = format === "parquet" ? measured([BIN, "health", "--dir", `health-${events}`]) : undefined;
    table.push([
      grouped(events),
      format,
      ours.seconds.toFixed(1),
      ...theirs.flatMap(({ seconds }) => [seconds.toFixed(1), (ours.seconds / seconds).toFixed(2)]),
      grouped(ours.megabytes),
      weekly?.seconds.toFixed(0) ?? "",
      weekly ? grouped(weekly.megabytes) : "",
    ]);
    rmSync(join(work, log));
  }
printTable(`A year of events for ${grouped(ACCOUNTS)} accounts`, table);

await connection.run(`COPY (SELECT 'acct_' || i % 200000 AS account_id, DATE '2021-01-01' + (i % 200000 % 28)::INT + INTERVAL (i // 200000) MONTH AS paid_at,
  20 + i % 200000 % 90 AS amount FROM RANGE(10000000) AS r(i)) TO '${join(work, "payments.parquet")}'`);
const billing = measured([BIN, "snapshot", "--subscriptions", "payments.parquet"]);
printTable("10,000,000 payments of 200,000 accounts", [
  ["Seconds", "Peak MB"],
  [billing.seconds.toFixed(0), grouped(billing.megabytes)],
]);
