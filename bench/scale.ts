// Time and peak memory on large files and long journals. It needs about 3 GB of disk.
import { rmSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { build } from "esbuild";
import { median } from "simple-statistics";
import { BUNDLE } from "../scripts/bundle.js";
import { Random } from "../src/core/random.js";
import { grouped } from "../src/core/words.js";
import type { Batch } from "../src/data/formats/batch.js";
import { formatOfPath, writeTable } from "../src/data/formats/write.js";
import { BIN, cli, forgetJournal, measured, printTable, python, work } from "./support.js";

/** An id, `features` columns of six-digit fractions, and four outcomes. */
function* accounts(rows: number, features: number): Generator<Batch> {
  const random = new Random(1);
  for (let first = 0; first < rows; first += 50_000) {
    const series = (of: (row: number) => number): Float64Array =>
      new Float64Array(Math.min(50_000, rows - first)).map((_, row) => of(row));
    const columns = Array.from({ length: features }, () => series(() => random.below(1e6) / 1e6));
    const retained = series((row) =>
      Number(random.chance((2 * columns[0][row] + columns[1][row] + columns[2][row] ** 2) / 4)),
    );
    const mrr = series(() => random.below(1e5) / 100);
    yield [
      ["account_id", Array.from(mrr, (_, row) => `acct_${first + row}`)],
      ...columns.map((values, i) => [`feature_${i}`, values] as const),
      ["retained_6mo", retained],
      ["mrr", mrr],
      ["mrr_end", series((row) => mrr[row] * retained[row])],
      ["actual_ltv", series((row) => Math.round(mrr[row] * (3 + 9 * retained[row])))],
    ];
  }
}

async function file(name: string, rows: number, features: number): Promise<string> {
  await writeTable(join(work, name), formatOfPath(name), accounts(rows, features));
  return name;
}

const table = [["Work", "Seconds", "Peak MB"]];
function record(label: string, ...args: (string | number)[]): void {
  const { seconds, megabytes } = measured([BIN, ...args.map(String)]);
  table.push([label, seconds.toFixed(2), grouped(megabytes)]);
}
function recordRun(label: string, ...args: (string | number)[]): void {
  forgetJournal();
  record(label, "run", ...args);
}

// The reader alone, bundled as the product is, and timed from opening the file to having every column as numbers.
const reader = join(import.meta.dirname, "../dist/bench-read.js");
process.on("exit", () => rmSync(reader, { force: true }));
await build({ ...BUNDLE, entryPoints: [join(import.meta.dirname, "read-once.ts")], outfile: reader });

function recordReading(label: string, name: string): void {
  const reads = Array.from({ length: 5 }, () => measured([reader, name]));
  const seconds = median(reads.map(({ stdout }) => Number(stdout)));
  table.push([label, seconds.toFixed(2), grouped(Math.max(...reads.map(({ megabytes }) => megabytes)))]);
}

for (const format of ["parquet", "csv"]) {
  const [small, large] = [await file(`small.${format}`, 100_000, 20), await file(`large.${format}`, 1_000_000, 20)];
  recordReading(`read 1,000,000 × 20, ${format}`, large);
  recordRun(`run --n 200, 100,000 × 20, ${format}`, "--data", small, "--n", 200);
  recordRun(`run --n 200, 1,000,000 × 20, ${format}`, "--data", large, "--n", 200);
  if (format !== "csv") continue;
  record("eval, 1,000,000 × 20, csv", "eval", "--data", large, "--spec", "best_spec.yaml");
  const everyColumn = Array.from({ length: 20 }, (_, i) => [`feature_${i}`, { weight: 5 }]);
  writeFileSync(join(work, "all.json"), JSON.stringify({ features: Object.fromEntries(everyColumn) }));
  record("eval, with points for all 20 columns", "eval", "--data", large, "--spec", "all.json");
  table.push([
    "pandas, only reading that file",
    python<{ seconds: number }>("pandas", "read.py", join(work, large))?.seconds.toFixed(2) ?? "skipped",
    "",
  ]);
  record("score, 100,000 × 20, csv", "score", "--data", small, "--spec", "best_spec.yaml", "--out", "scores.csv");
  record("score, 1,000,000 × 20, csv", "score", "--data", large, "--spec", "best_spec.yaml", "--out", "scores.csv");
}
recordRun("run, 5,000,000 × 25, parquet", "--data", await file("huge.parquet", 5_000_000, 25));
rmSync(join(work, "huge.parquet"));
recordRun("run, 20,000 × 500, parquet", "--data", await file("wide.parquet", 20_000, 500));

cli("gen-data", "health_score");
for (const trials of [100_000, 1_000_000]) {
  recordRun(`run --n ${trials}, 5,000 × 14`, "--n", trials);
  record(`review of ${grouped(trials)} trials`, "review");
}
record("report of 1,000,000 trials", "report", "--data", "synthetic_ground_truth.parquet");
printTable("Scale", table);
console.log(
  `That journal is ${grouped(statSync(join(work, "journal.jsonl")).size / 1e6)} MB, and its report ${grouped(statSync(join(work, "report.html")).size / 1e3)} kB.`,
);
