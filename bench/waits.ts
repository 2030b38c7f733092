// Where people wait: each command as a whole process, over a yardstick that is timed in turn with it.
import { rmSync } from "node:fs";
import { join } from "node:path";
import { median } from "simple-statistics";
import { BIN, cli, measured, printTable, python, work } from "./support.js";

const ROUNDS = 3;
const SAAS =
  "--subscriptions saas/subscriptions.csv --events saas/usage.csv --events saas/tickets.csv --accounts saas/accounts.csv".split(
    " ",
  );

interface Cost {
  seconds: number;
  megabytes: number;
}

type Work = () => Cost | undefined;

const command =
  (...args: (string | number)[]) =>
  () =>
    measured([BIN, ...args.map(String)]);

const firstHealth = (folder: string) => () => {
  rmSync(join(work, "health"), { recursive: true, force: true });
  return command("health", folder, "--json")();
};

const pandasRead = (file: string) => () => python<Cost>("pandas", "read.py", join(work, file));

/** The median of each, run in turn. */
function costsOf(...works: Work[]): Cost[] {
  const rounds = Array.from({ length: ROUNDS }, () => works.map((each) => each()));
  const middle = (i: number, key: keyof Cost): number => median(rounds.map((round) => round[i]?.[key] ?? Number.NaN));
  return works.map((_, i) => ({ seconds: middle(i, "seconds"), megabytes: middle(i, "megabytes") }));
}

const table = [["Work", "Seconds", "Peak MB", "Yardstick", "Its seconds", "Its MB", "Ratio"]];
const cells = ({ seconds, megabytes }: Cost): string[] => [seconds.toFixed(1), megabytes.toFixed(0)];

function add(name: string, own: Cost, yardstick: string, other: Cost): void {
  table.push([name, ...cells(own), yardstick, ...cells(other), `${(own.seconds / other.seconds).toFixed(2)}×`]);
}

for (const accounts of [600, 3000, 5400]) {
  const folder = `company-${accounts}`;
  cli("gen-data", "company", "--rows", accounts, "--out", folder);
  const { as_of, assessment, accounts: paying } = JSON.parse(firstHealth(folder)().stdout);
  const { first_day, last_day } = assessment.definition;
  const script: Work = () => {
    const args = [join(work, folder), first_day, last_day, as_of, join(work, "theirs.csv")];
    return python<Cost>("sklearn", "health.py", ...args);
  };
  const [own, theirs] = costsOf(firstHealth(folder), script);
  add(`The first \`health\` on a company of ${accounts} (${paying} paying)`, own, "pandas and scikit-learn", theirs);
}

cli("gen-data", "saas");
const [snapshot, first, later, replay] = costsOf(
  command("snapshot", ...SAAS),
  firstHealth("saas"),
  command("health"),
  command("backtest", ...SAAS, "--card", 12),
);
add("The first `health` on `gen-data saas`", first, "One `snapshot`", snapshot);
add("A later one", later, "One `snapshot`", snapshot);
add("`backtest --card 12`", replay, "One `snapshot`", snapshot);

cli("gen-data", "health_score", "--out", "few.csv");
cli("run", "--data", "few.csv", "--card", 12);
for (const [rows, name, ...flags] of [
  [500_000, "score", "--out", "scores.csv"],
  [1_000_000, "eval"],
] as const) {
  cli("gen-data", "health_score", "--rows", rows, "--out", "many.csv");
  const [own, read] = costsOf(
    command(name, "--data", "many.csv", "--spec", "best_spec.yaml", ...flags),
    pandasRead("many.csv"),
  );
  add(`\`${name}\` with a card, ${rows} rows of CSV`, own, "pandas' read", read);
}
printTable("Where people wait", table);

cli("gen-data", "company", "--rows", 6000, "--out", "company-6000");
const growth = [["Ten times the", "From, s", "To, s", "Ratio"]];
const stack = (every: number): Work =>
  command("snapshot", ...SAAS, "--from", "2024-07-01", "--as-of", "2025-06-22", "--every", every);
for (const [what, ...works] of [
  ["Accounts: the first `health`, 600 and 6,000", firstHealth("company-600"), firstHealth("company-6000")],
  ["Days: `snapshot --every`, 12 and 119", stack(30), stack(3)],
] as const) {
  const [small, large] = costsOf(...works);
  growth.push([what, cells(small)[0], cells(large)[0], `${(large.seconds / small.seconds).toFixed(1)}×`]);
}
printTable("Growth", growth);
