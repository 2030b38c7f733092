// Where people wait: each command as a whole process, over a yardstick that is timed beside it.
import { BIN, cli, measured, printTable, python, work } from "./support.js";

const SAAS =
  "--subscriptions saas/subscriptions.csv --events saas/usage.csv --events saas/tickets.csv --accounts saas/accounts.csv".split(
    " ",
  );
const table = [["Work", "Seconds", "Peak MB", "Yardstick", "Its seconds", "Ratio"]];

function add(name: string, args: string[], yardstick: string, seconds: number | undefined): void {
  const own = measured([BIN, ...args]);
  table.push([
    name,
    own.seconds.toFixed(1),
    own.megabytes.toFixed(0),
    yardstick,
    seconds?.toFixed(1) ?? "",
    seconds ? `${(own.seconds / seconds).toFixed(1)}×` : "",
  ]);
}

cli("gen-data", "saas");
const snapshot = Math.min(...[1, 2].map(() => cli("snapshot", ...SAAS).seconds));
add("The first `health` on `gen-data saas`", ["health", "saas"], "One `snapshot`", snapshot);
add("A later one", ["health"], "One `snapshot`", snapshot);
add("`backtest --card 12`", ["backtest", ...SAAS, "--card", "12"], "One `snapshot`", snapshot);

cli("gen-data", "health_score", "--rows", 500_000, "--out", "many.csv");
cli("gen-data", "health_score", "--out", "few.csv");
cli("run", "--data", "few.csv", "--card", 12);
const read = python<number>("pandas", "read.py", `${work}/many.csv`);
add(
  "`score` with a card, 500,000 rows of CSV",
  ["score", "--data", "many.csv", "--spec", "best_spec.yaml", "--out", "scores.csv"],
  "pandas' read",
  read,
);
printTable("Where people wait", table);
