// With --folds: how often the interval covers the saved card's AUC on new accounts, and how often noise is called ready.
import { Random } from "../src/core/random.js";
import { evaluate } from "../src/scoring/evaluate.js";
import { sigmoid } from "../src/synthetic/population.js";
import { run } from "../src/tuning/run.js";
import { printTable } from "./support.js";

const EFFECTS = [0.8, 0.5, 0.3, 0, 0, 0];
const STACKED_DAYS = 4;

/** In a stack an account's columns drift little from day to day, and one loss is seen from its last two days. */
function accountsOf(size: number, days: number, strength: number, random: Random): Record<string, string | number>[] {
  return Array.from({ length: size }, (_, account) => {
    const own = EFFECTS.map(() => random.normal());
    const isLost = random.next() < sigmoid(-1.3 - strength * own.reduce((total, x, i) => total + x * EFFECTS[i], 0));
    return Array.from({ length: days }, (_, day) => ({
      account_id: `a${account}`,
      ...(days > 1 && { as_of: `2025-0${day + 1}-01` }),
      ...Object.fromEntries(own.map((x, i) => [`x${i}`, Math.round(20 + 5 * (x + 0.3 * random.normal()))])),
      churned: Number(isLost && day >= days - 2),
    }));
  }).flat();
}

export async function foldsTable(dataSets: number): Promise<void> {
  const table = [
    ["Accounts", "Rows each", "Data sets", "Interval covers", "Ready, on a real signal", "Ready, on noise"],
  ];
  for (const size of [100, 300, 1000, 3000])
    for (const days of [1, STACKED_DAYS]) {
      const counts = [0, 0, 0];
      const sets = Math.ceil(dataSets / (size > 300 ? size / 400 : 1));
      for (let seed = 1; seed <= sets; seed++) {
        const random = new Random(seed * size + days);
        const options = { card: 12, folds: 5, n: 10, threads: 1, ...(days > 1 && { groupColumn: "account_id" }) };
        const { spec, assessment } = await run({ ...options, data: accountsOf(size, days, 1, random) });
        const fresh = accountsOf(6000 / days, days, 1, random).map((row) => ({
          ...row,
          account_id: `new ${row.account_id}`,
        }));
        const later = (await evaluate({ data: fresh, spec })).metrics.auc_roc_retain as number;
        const noise = await run({ ...options, data: accountsOf(size, days, 0, random) });
        counts[0] += Number((assessment?.ci_low ?? 0) <= later && later <= (assessment?.ci_high ?? 1));
        counts[1] += Number(assessment?.status === "ready");
        counts[2] += Number(noise.assessment?.status === "ready");
      }
      table.push([
        ...[size, days, sets].map(String),
        ...counts.map((count) => `${((100 * count) / sets).toFixed(0)}%`),
      ]);
    }
  printTable("A card with five folds", table);
}
