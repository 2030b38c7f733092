// How often a run says "adopt": on pure noise, where it should not, and on health_score, where it should.
import { OBJECTIVES, type Objective } from "../src/core/evaluator/metrics.js";
import { exampleAccounts } from "../src/synthetic/generate.js";
import { healthScore } from "../src/synthetic/health-score.js";
import { run } from "../src/tuning/run.js";
import { printTable } from "./support.js";

const DATA_SETS = 200;
const FEATURES = Object.keys(healthScore.planted);

/** Each account keeps its outcomes, and takes the features of an unrelated one. */
function noise(rows: number, seed: number): object[] {
  const strangers = exampleAccounts("health_score", { rows, seed: seed + 1_000_000 });
  return exampleAccounts("health_score", { rows, seed }).map((account, row) => ({
    ...account,
    ...Object.fromEntries(FEATURES.map((name) => [name, strangers[row][name]])),
  }));
}

async function adoptions(dataFor: (seed: number) => object[], metric: Objective): Promise<string> {
  let adopted = 0;
  for (let seed = 1; seed <= DATA_SETS; seed++) {
    if ((await run({ data: dataFor(seed), metric, seed, journalMetrics: "wins" })).verdict?.decision === "adopt")
      adopted++;
  }
  return `${((100 * adopted) / DATA_SETS).toFixed(1)}%`;
}

const table = [["Objective", "Noise, 400 rows", "Noise, 2,000 rows", "health_score, 5,000 rows"]];
for (const metric of OBJECTIVES) {
  const sources = [
    (seed: number) => noise(400, seed),
    (seed: number) => noise(2000, seed),
    (seed: number) => exampleAccounts("health_score", { seed }),
  ];
  const row: string[] = [metric];
  for (const source of sources) row.push(await adoptions(source, metric));
  table.push(row);
}
printTable(`"adopt" in ${DATA_SETS} data sets`, table);
