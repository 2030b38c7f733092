// The whole path, from a folder of exports to the calls, judged on what followed.
// Usage: npm run bench:health -- [FOLDER:DAY:HORIZON ...], where each folder holds real exports that go on past that day.
import { readFileSync, writeFileSync } from "node:fs";
import { basename, join } from "node:path";
import { mean } from "simple-statistics";
import { dayOfIso, isoOfDay } from "../src/core/calendar.js";
import type { Spec } from "../src/core/model/spec.js";
import { withoutIdle } from "../src/core/model/spec.js";
import { sum } from "../src/core/numbers.js";
import { newlyAtRisk } from "../src/health/alarms.js";
import { health } from "../src/health/health.js";
import { History } from "../src/health/history.js";
import type { HealthResult, ScoredAccount } from "../src/health/types.js";
import { score } from "../src/scoring/score.js";
import { withBooks } from "../src/snapshot/books.js";
import { snapshotDataset } from "../src/snapshot/dataset.js";
import type { Row } from "../src/snapshot/load/engine.js";
import { Profiles } from "../src/snapshot/load/profile.js";
import { snapshot } from "../src/snapshot/snapshot.js";
import { loadSources } from "../src/snapshot/sources.js";
import { LAST_DAY } from "../src/synthetic/company.js";
import { writeCompany } from "../src/synthetic/company-exports.js";
import { runOn } from "../src/tuning/run.js";
import { printTable, python, work } from "./support.js";

/** Paying accounts, and the sign-ups that give about so many; and how many such firms. */
const FIRMS = [
  [200, 360, 6],
  [600, 1080, 4],
  [3000, 5400, 1],
];
const NO_FEATURES = [
  "account_id",
  "as_of",
  "mrr",
  "mrr_end",
  "churned",
  "outcome_as_of",
  "lost_means",
  "owner",
  "open_questions",
];

/** `risks` are each account's chance of leaving, or 1 and 0 for what it did. */
function expectedAuc(scores: number[], risks: number[]): number {
  const levels = new Map<number, [lost: number, stayed: number]>();
  for (const [i, each] of scores.entries()) {
    const [lost, stayed] = levels.get(each) ?? [0, 0];
    levels.set(each, [lost + risks[i], stayed + 1 - risks[i]]);
  }
  let [below, pairs] = [0, 0];
  for (const [, [lost, stayed]] of [...levels].sort(([a], [b]) => a - b)) {
    pairs += stayed * (below + lost / 2);
    below += lost;
  }
  return pairs / (below * (scores.length - below));
}

async function judged(result: HealthResult, riskOf: (row: Row) => number, isKnown = false): Promise<number[]> {
  const { horizon, as_of: asOf, files, assessment } = result;
  const { first_day: from, last_day: last } = assessment.definition ?? {};
  const sources = files.sources;
  const past = (await snapshot({ sources, horizon, from, asOf: last, every: Math.ceil(horizon / 2) }))
    .accounts as Row[];
  const today = (await snapshot({ sources, horizon: isKnown ? horizon : 0, asOf })).accounts as Row[];
  const listed = new Map(new History(files.history).read(asOf)?.accounts.map((each) => [each.account_id, each]));
  const own = today.map((row) => listed.get(row.account_id as string));
  const columns = Object.keys(past[0]).filter((name) => !NO_FEATURES.includes(name));
  writeFileSync(join(work, "rows.json"), JSON.stringify({ columns, past, today }));
  const boosted = python<number[]>("sklearn", "boosting.py", join(work, "rows.json")) ?? today.map(() => Number.NaN);
  const [risks, mrr] = [today.map(riskOf), today.map((row) => Number(row.mrr))];
  const lost = sum(risks.map((risk, i) => risk * mrr[i]));
  const caught = (worth: (i: number) => number): number =>
    sum(
      [...today.keys()]
        .sort((a, b) => worth(b) - worth(a))
        .slice(0, result.calls.length)
        .map((i) => risks[i] * mrr[i]),
    ) / lost;
  const idle =
    columns.find((name) => /^(usage|submissions|payments)_days_since$/.test(name)) ??
    (columns.find((name) => name.endsWith("_days_since")) as string);
  const auc = expectedAuc(
    own.map((each) => each?.score ?? 0),
    risks,
  );
  const lines = Object.values(withoutIdle(result.card as Spec).features);
  return [
    auc,
    expectedAuc(
      today.map((row) => -Number(row[idle] ?? 1e4)),
      risks,
    ),
    expectedAuc(
      boosted.map((chance) => -chance),
      risks,
    ),
    Number(assessment.status === "ready"),
    Number((assessment.ci_low ?? 0) <= auc && auc <= (assessment.ci_high ?? 1)),
    isKnown
      ? Number.NaN
      : lines.filter(({ when = [] }) =>
          when.some(({ column }) => /^(industry|country|founded|days_as_customer)$/.test(column)),
        ).length,
    sum(own.map((each) => 1 - (each?.probability ?? 1))) / sum(risks),
    sum(own.map((each) => each?.mrr_at_risk ?? 0)) / lost,
    caught((i) => own[i]?.mrr_at_risk ?? 0),
    caught((i) => mrr[i]),
    caught((i) => boosted[i] * mrr[i]),
    isKnown ? Number.NaN : caught((i) => risks[i] * mrr[i]),
  ];
}

const meanRow = (rows: number[][]): number[] => rows[0].map((_, i) => mean(rows.map((row) => row[i])));
const shown = (values: number[], places = 3): string[] =>
  values.map((value) => (Number.isNaN(value) ? "" : value.toFixed(places)));

const results = new Map<string, number[]>();
for (const [paying, signUps, firms] of FIRMS) {
  const rows: number[][] = [];
  for (let seed = 1; seed <= firms; seed++) {
    const folder = join(work, `firm-${paying}-${seed}`);
    await writeCompany(folder, signUps, seed);
    const truth = readFileSync(`${folder}-truth.csv`, "utf8")
      .split("\n")
      .map((line) => line.split(","));
    const risks = new Map(truth.map(([id, risk]) => [id, Number(risk)]));
    rows.push(
      await judged(
        await health({ folder, dir: `${folder}-health` }),
        (row) => risks.get(row.account_id as string) ?? 0,
      ),
    );
  }
  results.set(`${paying} accounts, ${firms} firms`, meanRow(rows));
}
for (const [folder, asOf, horizon] of process.argv.slice(2).map((each) => each.split(/:(?=\d)/))) {
  const result = await health({ folder, dir: join(work, basename(folder)), asOf, horizon: Number(horizon) });
  results.set(basename(folder), await judged(result, (row) => Number(row.churned), true));
}
const part = (heading: string, titles: string[], from: number): void =>
  printTable(heading, [
    ["Data", ...titles],
    ...[...results].map(([name, row]) => [name, ...shown(row.slice(from, from + titles.length))]),
  ]);
part(
  "AUC on what followed",
  ["The card", "Days since", "Boosting", "Ready", "Within the interval", "Lines of noise"],
  0,
);
part("Over what was lost", ["Chances", "MRR at risk"], 6);
part("Share of the lost MRR among the calls", ["The card", "The largest", "Boosting", "True risks"], 8);

/** For each week of a year whose outcomes are known: the newly at risk, all accounts, and how many of each were lost. */
async function weeksOf(sources: string, spec: Spec): Promise<number[][]> {
  const rows = (await snapshot({ sources, every: 7, from: "2024-07-01" })).accounts as Row[];
  const scored = (await score({ data: rows.map((row, i) => ({ ...row, account_id: i })), spec })).accounts as Row[];
  const all = rows.map((row, i) => ({ ...row, ...scored[i], account_id: row.account_id }) as Row);
  const lists = [...new Set(all.map(({ as_of }) => as_of))].map(
    (day) => all.filter(({ as_of }) => as_of === day) as unknown as ScoredAccount[],
  );
  const lostOf = (list: readonly object[]): number => sum(list.map((row) => Number((row as Row).churned)));
  return [...lists.keys()].slice(4).map((week) => {
    const earlier = lists.slice(Math.max(0, week - 12), week).map((list) => ({ list, isComparable: true }));
    const newly = newlyAtRisk(spec, lists[week], earlier);
    return [newly.length, lists[week].length, lostOf(newly), lostOf(lists[week])];
  });
}

// The card is another firm's, so that it has seen none of these outcomes.
await writeCompany(join(work, "other"), 600, 42);
const otherCard = (await health({ folder: join(work, "other"), dir: join(work, "other-health") })).card as Spec;
const weekly: number[][] = [];
const refits: number[][] = [];
for (const seed of [1, 2, 3]) {
  const [folder, dir] = [join(work, `firm-600-${seed}`), join(work, `weekly-${seed}`)];
  const first = await health({ folder, dir, asOf: isoOfDay(LAST_DAY - 58) });
  weekly.push(...(await weeksOf(first.files.sources, otherCard)));
  const [sources, old] = [first.files.sources, first.card as Spec];
  const { first_day, last_day } = first.assessment.definition as { first_day: string; last_day: string };
  const [from, asOf] = [first_day, last_day].map((each) => isoOfDay(dayOfIso(each) + 30));
  const stack = await withBooks(loadSources(sources), {}, new Profiles({}), (books) =>
    books.take({ from, asOf, every: 90 }),
  );
  const dataset = snapshotDataset(stack.table);
  const data = (await snapshot({ sources, horizon: 0 })).accounts as Row[];
  const linesOf = (spec: Spec): string[] =>
    Object.values(withoutIdle(spec).features).map(({ when }) => JSON.stringify(when));
  const tiersOf = async (spec: Spec): Promise<unknown[]> =>
    ((await score({ data, spec })).accounts ?? []).map(({ tier }) => tier);
  const before = await tiersOf(old);
  const row = [linesOf(old).length];
  for (const given of [undefined, { spec: { ...old, tuned_on: undefined }, isJson: false, head: [] }]) {
    const { spec } = await runOn(dataset, { card: 12, holdout: 0, n: 300 }, given);
    row.push(
      linesOf(spec).filter((line) => linesOf(old).includes(line)).length,
      mean((await tiersOf(spec)).map((tier, i) => Number(tier !== before[i]))),
    );
  }
  refits.push(row);
}
const [newly, accounts, lostOfNewly, lost] = meanRow(weekly);
printTable(`Newly at risk, in ${weekly.length} weeks of three firms of 600`, [
  ["Share of accounts in a week", "In the worst week", "Times the usual rate of leaving"],
  shown([
    newly / accounts,
    Math.max(...weekly.map(([some, all]) => some / all)),
    lostOfNewly / newly / (lost / accounts),
  ]),
]);
printTable("A refit, a month later", [
  ["Lines", "Kept by a fresh fit", "Share that changes tier", "Kept by a refit", "Share that changes tier"],
  shown(meanRow(refits), 2),
]);
