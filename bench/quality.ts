// Test AUC of the fitted and tuned score on a folder of data files, beside scikit-learn's models.
// Row i is a test row in fold i mod 3. Usage: npm run bench:quality -- FOLDER
import { existsSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { mean } from "simple-statistics";
import { loadDataset } from "../src/data/accounts/dataset.js";
import type { ColumnOptions } from "../src/data/accounts/roles.js";
import type { Data } from "../src/data/formats/read.js";
import { evaluate } from "../src/scoring/evaluate.js";
import { exampleAccounts } from "../src/synthetic/generate.js";
import { run } from "../src/tuning/run.js";
import { cli, forgetJournal, medianOf, printTable, python, work } from "./support.js";

/** Which column is the outcome, and which are known only afterwards. A folder's own outcomes.json adds to these. */
const OUTCOMES: Record<string, ColumnOptions> = {
  "telco.csv": { churnColumn: "Churn" },
  "bank-marketing.csv": { successColumn: "y", exclude: ["duration"] },
  "iranian-churn.csv": { churnColumn: "Churn", exclude: ["FN", "FP"] },
  "shoppers.csv": { successColumn: "Revenue" },
};

async function aucs(data: Data, options: ColumnOptions): Promise<(number | undefined)[]> {
  const { table, outcomes, roles } = await loadDataset({ data, ...options });
  const records = Array.from({ length: table.rows }, (_, row) =>
    Object.fromEntries(table.columns.map((column) => [column.name, column.text(row)])),
  );
  const ours: number[] = [];
  for (const fold of [0, 1, 2]) {
    const { spec } = await run({ ...options, data: records.filter((_, row) => row % 3 !== fold), holdout: 0 });
    ours.push(
      (await evaluate({ data: records.filter((_, row) => row % 3 === fold), spec })).metrics.auc_roc_retain as number,
    );
  }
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
    JSON.stringify({ features: Object.fromEntries(features), label: [...(outcomes.retained ?? [])] }),
  );
  const peers = python<Record<string, number>>("sklearn", "models.py", join(work, "columns.json"));
  return [mean(ours), peers?.logistic, peers?.boosting];
}

function wholeRunSeconds(path: string, options: ColumnOptions): number {
  const flags = Object.entries(options).flatMap(([key, value]) =>
    [value].flat().flatMap((each) => [`--${key.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`)}`, each]),
  );
  return medianOf(3, () => {
    forgetJournal();
    return cli("run", "--data", path, "--holdout", 0, ...flags).seconds;
  });
}

const show = (values: (number | undefined)[]): string[] => values.map((value) => value?.toFixed(4) ?? "skipped");
const table = [["File", "gtm-ar", "Logistic regression", "Gradient boosting", "Whole run, seconds"]];
if (process.argv[2]) {
  const folder = resolve(process.argv[2]);
  const named = {
    ...OUTCOMES,
    ...(existsSync(join(folder, "outcomes.json")) && JSON.parse(readFileSync(join(folder, "outcomes.json"), "utf8"))),
  };
  const results: (number | undefined)[][] = [];
  for (const name of readdirSync(folder).filter((each) => /\.(csv|tsv|xlsx|parquet)$/.test(each))) {
    results.push(await aucs(join(folder, name), named[name] ?? {}));
    table.push([
      name,
      ...show(results[results.length - 1]),
      wholeRunSeconds(join(folder, name), named[name] ?? {}).toFixed(2),
    ]);
  }
  table.push([
    "mean",
    ...show(results[0].map((first, i) => first && mean(results.map((result) => result[i] as number)))),
  ]);
}
table.push(["health_score", ...show(await aucs(exampleAccounts("health_score"), {}))]);
printTable("Test AUC, the mean of three folds", table);
