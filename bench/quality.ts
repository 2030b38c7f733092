// Test AUC of the fitted and tuned score on a folder of data files, beside scikit-learn's models.
// Row i is a test row in fold i mod 3. Usage: npm run bench:quality -- FOLDER
import { existsSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { chunk, mean, sample } from "simple-statistics";
import { columnsInUse, type Spec } from "../src/core/model/spec.js";
import { Random } from "../src/core/random.js";
import type { Data } from "../src/data/formats/read.js";
import type { ColumnOptions } from "../src/data/options.js";
import { loadDataset } from "../src/schema/dataset.js";
import { evaluate } from "../src/scoring/evaluate.js";
import { score } from "../src/scoring/score.js";
import { exampleAccounts } from "../src/synthetic/generate.js";
import type { RunOptions } from "../src/tuning/options.js";
import { run } from "../src/tuning/run.js";
import { cli, forgetJournal, medianOf, printTable, python, work } from "./support.js";

/** Which column is the outcome, and which are known only afterwards. A folder's own outcomes.json adds to these. */
const OUTCOMES: Record<string, ColumnOptions> = {
  "telco.csv": { churnColumn: "Churn" },
  "bank-marketing.csv": { successColumn: "y", exclude: ["duration"] },
  "iranian-churn.csv": { churnColumn: "Churn", exclude: ["FN", "FP"] },
  "shoppers.csv": { successColumn: "Revenue" },
};

type Row = Record<string, string | number | null>;

interface Case {
  records: Row[];
  options: ColumnOptions;
  label: number[];
}

const FOLDS = [0, 1, 2];
const SMALL = 300;
const NOISE_COLUMNS = 10;
const DRAWS = 4;

function fold<T>(values: T[], k: number): { train: T[]; test: T[] } {
  return { train: values.filter((_, row) => row % 3 !== k), test: values.filter((_, row) => row % 3 === k) };
}

async function testAuc(test: Row[], spec: Spec): Promise<number> {
  return (await evaluate({ data: test, spec })).metrics.auc_roc_retain as number;
}

/** The mean test AUC, and over all the test rows the widest gap between a fifth's mean chance and its real rate. */
async function crossValidated(
  { records, options, label }: Case,
  extra: Partial<RunOptions>,
): Promise<[number, number]> {
  const aucs: number[] = [];
  const pairs: [number, number][] = [];
  for (const k of FOLDS) {
    const [{ train, test }, labels] = [fold(records, k), fold(label, k).test];
    const { spec } = await run({ ...options, ...extra, data: train, holdout: 0 });
    aucs.push(await testAuc(test, spec));
    (await score({ data: test, spec })).accounts?.forEach(
      (each, i) => void pairs.push([each.probability as number, labels[i]]),
    );
  }
  pairs.sort((a, b) => a[0] - b[0]);
  const fifths = chunk(pairs, Math.ceil(pairs.length / 5));
  return [mean(aucs), Math.max(...fifths.map((fifth) => Math.abs(mean(fifth.map(([chance, real]) => chance - real)))))];
}

/** Draws of 300 training rows: as they are, as a card, with noise beside them, and with a holdout before and after a refit. */
async function small({ records, options }: Case): Promise<number[]> {
  const results: number[][] = [];
  for (const k of FOLDS)
    for (let draw = 0; draw < DRAWS; draw++) {
      const random = new Random(k * DRAWS + draw + 1);
      const withNoise = (row: Row): Row => ({
        ...row,
        ...Object.fromEntries(Array.from({ length: NOISE_COLUMNS }, (_, i) => [`noise_${i}`, random.normal()])),
      });
      const { train, test } = fold(records, k);
      const data = sample(train, SMALL, () => random.below(2 ** 30) / 2 ** 30);
      const plain = await run({ ...options, data, holdout: 0 });
      const card = await run({ ...options, data, holdout: 0, card: 12 });
      const noisy = await run({ ...options, data: data.map(withNoise), holdout: 0 });
      const held = await run({ ...options, data, refit: true });
      results.push([
        await testAuc(test, plain.spec),
        await testAuc(test, card.spec),
        await testAuc(test.map(withNoise), noisy.spec),
        columnsInUse(noisy.spec).filter((name) => name.startsWith("noise_")).length,
        await testAuc(test, held.spec),
        await testAuc(test, held.refit?.spec as Spec),
      ]);
    }
  return meanRow(results);
}

function meanRow(rows: number[][]): number[] {
  return rows[0].map((_, i) => mean(rows.map((row) => row[i])));
}

async function measure(data: Data, options: ColumnOptions): Promise<number[][]> {
  const { table, outcomes, roles } = await loadDataset({ data, ...options });
  const records = Array.from({ length: table.rows }, (_, row) =>
    Object.fromEntries(table.columns.map((column) => [column.name, column.text(row)])),
  );
  const each = { records, options, label: [...(outcomes.retained ?? [])] };
  const unused = [...Object.values(roles), ...(options.exclude ?? []), "tenure_months"];
  const features = table.columns
    .filter(({ name }) => !unused.includes(name))
    .map((column) => [
      column.name,
      column.kind() === "text" || column.kind() === "date"
        ? records.map((record) => record[column.name])
        : [...column.numbers()],
    ]);
  writeFileSync(
    join(work, "columns.json"),
    JSON.stringify({ features: Object.fromEntries(features), label: each.label }),
  );
  const peers = python<Record<string, number>>("sklearn", "models.py", join(work, "columns.json"));
  const [full, fullGap] = await crossValidated(each, {});
  const [twelve, cardGap] = await crossValidated(each, { card: 12 });
  const [twenty] = await crossValidated(each, { card: 20 });
  const [short] = await crossValidated(each, { n: 10 });
  return [
    [twelve, twenty, full, peers?.logistic ?? Number.NaN, peers?.boosting ?? Number.NaN],
    [short, full, fullGap, cardGap],
    await small(each),
  ];
}

function wholeRunSeconds(path: string, options: ColumnOptions): number {
  const flags = Object.entries(options).flatMap(([key, value]) =>
    [value].flat().flatMap((each) => [`--${key.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`)}`, each]),
  );
  return medianOf(3, () => {
    forgetJournal();
    return cli("run", "--data", path, "--card", 12, ...flags).seconds;
  });
}

const TABLES: [string, string[]][] = [
  ["Test AUC, the mean of three folds", ["12 lines", "20 lines", "Full fit", "Logistic regression", "Tuned boosting"]],
  ["The search, and the chances", ["10 trials", "2,000 trials", "Widest gap, full fit", "Widest gap, 12 lines"]],
  [
    `Test AUC from ${SMALL} rows`,
    ["Full fit", "12 lines", "With noise", "Noise columns with points", "With a holdout", "After --refit"],
  ],
];

const results = new Map<string, number[][]>();
const seconds = [["File", "Seconds"]];
if (process.argv[2]) {
  const folder = resolve(process.argv[2]);
  const named = {
    ...OUTCOMES,
    ...(existsSync(join(folder, "outcomes.json")) && JSON.parse(readFileSync(join(folder, "outcomes.json"), "utf8"))),
  };
  for (const name of readdirSync(folder).filter((each) => /\.(csv|tsv|xlsx|parquet)$/.test(each))) {
    results.set(name, await measure(join(folder, name), named[name] ?? {}));
    seconds.push([name, wholeRunSeconds(join(folder, name), named[name] ?? {}).toFixed(2)]);
  }
  results.set(
    "mean",
    TABLES.map((_, i) => meanRow([...results.values()].map((result) => result[i]))),
  );
}
results.set("health_score", await measure(exampleAccounts("health_score"), {}));
TABLES.forEach(([heading, columns], i) => {
  const rows = [...results].map(([name, result]) => [
    name,
    ...result[i].map((value) => (Number.isNaN(value) ? "skipped" : value.toFixed(4))),
  ]);
  printTable(heading, [["File", ...columns], ...rows]);
});
printTable("A whole `run --card 12`", seconds);
