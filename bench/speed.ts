// Trials a second beside the peers, and the time of a whole process. `npm run bench -- 5000` picks the sizes.
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { median } from "simple-statistics";
import { grouped } from "../src/core/words.js";
import { readTable } from "../src/data/formats/read.js";
import { healthScore } from "../src/synthetic/health-score.js";
import { cli, forgetJournal, node, printTable, python, work } from "./support.js";

type Peer = { rate: number; best: number } | undefined;

const FEATURES = Object.keys(healthScore.planted);
const sizes = process.argv.length > 2 ? process.argv.slice(2).map(Number) : [5000, 50_000, 1_000_000];

function writeSpec(name: string, feature: (column: string) => object, extra: object = {}): void {
  const features = Object.fromEntries(FEATURES.map((column) => [column, { weight: 5, ...feature(column) }]));
  writeFileSync(join(work, name), JSON.stringify({ features, ...extra }));
}
writeSpec("plain.json", () => ({}));
// Five of the features, each 0 or 1: 32 different scores at most.
const flags = ["alert_created", "has_exported", "has_saved", "has_searched", "session_depth"];
writeSpec("ties.json", (column) =>
  flags.includes(column) ? { when: [{ column, op: ">=", value: 0.5 }] } : { weight: 0, min: 0, max: 0 },
);
// The weights are held at 4 or more, so that most accounts stay clipped whatever the search does.
writeSpec("clipped.json", () => ({ min: 4 }), { max_score: 15 });

function rate(rows: number, spec: string, ...flags: string[]): number {
  const trials = Math.max(300, Math.round(2e8 / rows));
  forgetJournal();
  const result = JSON.parse(
    cli("run", "--data", `${rows}.parquet`, "--spec", spec, "--holdout", 0, "--n", trials, "--json", ...flags).stdout,
  );
  return result.trials / result.search_seconds;
}

const speeds = [["Rows", "NumPy", "scikit-learn", "gtm-ar", "Ratio", "One thread", "Ratio", "Wins only", "Ratio"]];
const spreads = [["Rows", "revenue_capture_at_20", "tier_separation", "auc_roc_churn", "Heavy ties", "Heavy clipping"]];
const reached = [["Search", "Trials a second", "AUC reached"]];
for (const rows of sizes) {
  cli("gen-data", "health_score", "--rows", rows, "--out", `${rows}.parquet`);
  const table = await readTable(join(work, `${rows}.parquet`));
  const raw = join(work, "columns.f64");
  writeFileSync(
    raw,
    Buffer.concat(
      [...FEATURES, "retained_6mo"].map((name) =>
        Buffer.from(table.require(name, "the peers").numbers().slice().buffer),
      ),
    ),
  );
  const peer = (name: string, seconds: number): Peer =>
    python(name, "peers.py", name, raw, rows, FEATURES.length, seconds);

  const sklearn = peer("sklearn", 3);
  // Every case once in each round, so that a slow minute on the machine falls on all alike.
  const cases = [
    ["plain.json"],
    ["plain.json", "--threads", "1"],
    ["plain.json", "--journal-metrics", "wins"],
    ...spreads[0].slice(1, 4).map((metric) => ["plain.json", "--metric", metric]),
    ["ties.json"],
    ["clipped.json"],
  ];
  const rounds = [1, 2, 3].map(() => [
    peer("numpy", 2)?.rate ?? Number.NaN,
    ...cases.map(([spec, ...flags]) => rate(rows, spec, ...flags)),
  ]);
  const [numpyRate, ...rates] = rounds[0].map((_, i) => median(rounds.map((round) => round[i])));
  const numpy = Number.isNaN(numpyRate) ? undefined : { rate: numpyRate, best: Number.NaN };
  const [ours, others] = [rates.slice(0, 3), rates.slice(3)];
  const peerRate = (each: Peer): string =>
    !each ? "skipped" : each.rate < 100 ? each.rate.toFixed(1) : grouped(each.rate);
  speeds.push([
    grouped(rows),
    peerRate(numpy),
    peerRate(sklearn),
    ...ours.flatMap((each) => [grouped(each), numpy ? `${(each / numpy.rate).toFixed(1)}×` : ""]),
  ]);
  spreads.push([grouped(rows), ...others.map((each) => `${(each / ours[0]).toFixed(2)}×`)]);

  if (rows !== sizes[0]) continue;
  for (const seconds of [1, 10]) {
    const optuna = peer("optuna", seconds);
    if (optuna) reached.push([`Optuna's TPE, ${seconds} s`, peerRate(optuna), optuna.best.toFixed(4)]);
  }
  forgetJournal();
  const result = JSON.parse(
    cli("run", "--data", `${rows}.parquet`, "--spec", "plain.json", "--holdout", 0, "--json").stdout,
  );
  reached.push([
    `gtm-ar, ${result.search_seconds.toFixed(2)} s`,
    grouped(result.trials / result.search_seconds),
    result.best.search.auc_roc_retain.toFixed(4),
  ]);
}
printTable("Trials a second", speeds);
printTable("As a share of the AUC rate", spreads);
printTable(`AUC reached on ${grouped(sizes[0])} rows`, reached);

cli("gen-data", "health_score");
const commands = [["--help"], ["run", "--n", "2000"]];
const rounds = Array.from({ length: 31 }, () => {
  forgetJournal();
  return [node(["-e", "0"]), ...commands.map((args) => cli(...args))];
});
const [bare, ...wholes] = rounds[0].map((_, i) => median(rounds.map((round) => round[i].seconds)));
printTable("Whole processes", [
  ["Command", "Seconds", "Ratio"],
  ["node -e 0", bare.toFixed(3), ""],
  ...wholes.map((seconds, i) => [commands[i].join(" "), seconds.toFixed(3), `${(seconds / bare).toFixed(1)}×`]),
]);
