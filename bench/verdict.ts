// How often gtm-ar says yes: on pure noise, where it should not, and on health_score, where it should.
import { join } from "node:path";
import { OBJECTIVES, type Objective } from "../src/core/evaluator/metrics.js";
import { Random } from "../src/core/random.js";
import type { Verdict } from "../src/core/stats/verdict.js";
import { compare } from "../src/scoring/compare.js";
import { exampleAccounts } from "../src/synthetic/generate.js";
import { healthScore } from "../src/synthetic/health-score.js";
import type { RunOptions } from "../src/tuning/options.js";
import { run } from "../src/tuning/run.js";
import type { RunResult } from "../src/tuning/run-types.js";
import { tryWeights } from "../src/tuning/try.js";
import type { Assessment } from "../src/validation/assessment.js";
import { foldsTable } from "./folds.js";
import { forgetJournal, printTable, work } from "./support.js";

const DATA_SETS = Number(process.argv[2] ?? 200);
const FEATURES = Object.keys(healthScore.planted);
const EQUAL = { features: Object.fromEntries(FEATURES.map((name) => [name, { weight: 5 }])) };
const journal = join(work, "journal.jsonl");

type Account = Record<string, string | number | null>;
type Answer = { verdict: Verdict | null; assessment: Assessment | null };

/** Each account keeps its outcomes, and takes the features of an unrelated one. */
function noise(rows: number, seed: number): Account[] {
  const strangers = exampleAccounts("health_score", { rows, seed: seed + 1_000_000 });
  return exampleAccounts("health_score", { rows, seed }).map((account, row) => ({
    ...account,
    ...Object.fromEntries(FEATURES.map((name) => [name, strangers[row][name]])),
  }));
}

function moved(accounts: Account[], random: Random): Account[] {
  return accounts.map((account) => ({
    ...account,
    session_depth: Number(account.session_depth) + random.next() / 100,
  }));
}

const quickly = (options: RunOptions): Promise<RunResult> => run({ ...options, journalMetrics: "wins", threads: 1 });

/** The share of data sets in which any answer is "adopt", and in which any is "ready". */
async function rates(answersFor: (seed: number) => Promise<Answer | Answer[]>): Promise<string[]> {
  const counts = [0, 0];
  for (let seed = 1; seed <= DATA_SETS; seed++) {
    forgetJournal();
    const answers = [await answersFor(seed)].flat();
    counts[0] += Number(answers.some(({ verdict }) => verdict?.decision === "adopt"));
    counts[1] += Number(answers.some(({ assessment }) => assessment?.status === "ready"));
  }
  return counts.map((count) => `${((100 * count) / DATA_SETS).toFixed(1)}%`);
}

await foldsTable(Math.ceil(DATA_SETS / 4));

const ROWS = 600;
const USES: Record<string, (data: Account[], random: Random) => Promise<Answer | Answer[]>> = {
  "Next month's export as --holdout-data": (data, random) => quickly({ data, holdoutData: moved(data, random) }),
  "The same, with no ids and in another order": (data, random) => {
    const bare = data.map(({ account_id: _, ...rest }) => rest);
    return quickly({ data: bare, holdoutData: moved(bare, random).reverse() });
  },
  "One row for each account and month": (data, random) =>
    quickly({
      data: [1, 2, 3, 4].flatMap((month) =>
        moved(data, random).map((row, i) => ({ row_id: `${month}-${i}`, month, ...row })),
      ),
    }),
  "compare on the file that tuned the candidate": async (data) =>
    compare({ data, incumbent: EQUAL, candidate: (await quickly({ data, spec: EQUAL })).spec }),
  "Twenty calls of try": async (data, random) => {
    const answers: Answer[] = [];
    while (answers.length < 20) {
      const set = { [FEATURES[random.below(FEATURES.length)]]: [-5, 0, 10, 15, 25][random.below(5)] };
      answers.push(await tryWeights({ data, spec: EQUAL, set, journal }));
    }
    return answers;
  },
  "A second run, after the dates of --time-column moved": async (data, random) => {
    const dated = (): Account[] => data.map((row) => ({ ...row, renewal: 45_000 + random.below(365) }));
    const options = { spec: EQUAL, timeColumn: "renewal", journal };
    await quickly({ ...options, data: dated() });
    return quickly({ ...options, data: dated(), n: 20 });
  },
};

const uses = [["Use", "adopt", "ready"]];
for (const [name, use] of Object.entries(USES))
  uses.push([name, ...(await rates((seed) => use(noise(ROWS, seed), new Random(seed))))]);
printTable(`Pure noise, ${ROWS} accounts, ${DATA_SETS} data sets`, uses);

const SOURCES = [
  (seed: number) => noise(400, seed),
  (seed: number) => noise(2000, seed),
  (seed: number) => exampleAccounts("health_score", { seed }),
];
const table = [["Objective", "Noise, 400 rows", "Noise, 2,000 rows", "health_score, 5,000 rows"]];
// The churn AUC is the same number as the retention AUC here.
for (const metric of OBJECTIVES.filter((each: Objective) => each !== "auc_roc_churn")) {
  const row: string[] = [metric];
  for (const source of SOURCES)
    row.push((await rates((seed) => quickly({ data: source(seed), metric, seed }))).join(" / "));
  table.push(row);
}
printTable(`adopt / ready in a default run, ${DATA_SETS} data sets`, table);
