import { expect, test } from "vitest";
import { SharedWork } from "../../src/io/shared-work.js";
import { loadDataset } from "../../src/schema/dataset.js";
import { FIT_PERIOD } from "../../src/snapshot/backtest/fits.js";
import { exampleAccounts } from "../../src/synthetic/generate.js";
import { FoldFits } from "../../src/tuning/folded.js";
import { refusal, until } from "../support.js";

const series = (value) => Float64Array.from({ length: 300 }, (_, row) => value(row));
const table = [
  ["account_id", Array.from({ length: 300 }, (_, row) => `a${row}`)],
  ["as_of", Array(300).fill("2025-01-01")],
  ["churned", series((row) => Number((row * 7) % 10 < 3))],
  ["logins", series((row) => ((row * 7) % 10) + (row % 9))],
];
const firstRows = (length) => Uint32Array.from({ length }, (_, row) => row);
const periods = (...sizes) => ({ table, samples: sizes.map(firstRows), card: 4 });

test("a helper gives a period the fit that this thread does", async () => {
  const input = periods(300, 200);
  const work = new SharedWork(FIT_PERIOD, () => input, 2, 2);
  await until(() => work.running === 0);
  const helped = await work.results(() => expect.unreachable());
  expect(helped.map(({ rows }) => rows)).toEqual([300, 200]);
  expect(helped).toEqual(await Promise.all([0, 1].map(FIT_PERIOD.prepare(input))));
});

test("a helper gives each fold the fit that this thread does, and reads the cells alike", async () => {
  const data = exampleAccounts("health_score", { rows: 400 }).map((account, i) => ({
    ...account,
    seen: `0${1 + (i % 9)}/0${account.retained_6mo ? 1 + (i % 4) : 1 + (i % 2)}/2025`,
  }));
  const options = { data, dateOrder: "dmy", card: 6, n: 30, folds: 3 };
  const inputs = { dataset: await loadDataset(options), objective: "auc_roc_retain" };
  const helped = new FoldFits(inputs, { ...options, threads: 2 });
  await until(() => helped.work.running === 0);
  expect(helped.work.done.size).toBe(3);
  expect((await helped.finish()).after).toEqual(
    (await new FoldFits(inputs, { ...options, threads: 1 }).finish()).after,
  );
});

test("a piece on which a helper fails is done here, where its error is told", async () => {
  const input = periods(300, 1);
  const work = new SharedWork(FIT_PERIOD, () => input, 2, 2);
  await until(() => work.running === 0);
  expect([...work.done.keys()]).toEqual([0]);
  expect(await refusal(() => work.results(FIT_PERIOD.prepare(input)))).toMatch(/^the data/);
});

test("work that cannot be sent to a helper is all done here, unless it is aborted", async () => {
  const start = () => new SharedWork(FIT_PERIOD, () => ({ uncopied() {} }), 3, 2);
  expect(await start().results(async (piece) => piece * 2)).toEqual([0, 2, 4]);
  await expect(start().results(() => expect.unreachable(), AbortSignal.abort())).rejects.toThrow(/aborted/);
});
