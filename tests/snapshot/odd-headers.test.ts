import { expect, test } from "vitest";
import { snapshot } from "../../src/snapshot/snapshot.js";
import { folder, toCsv } from "../support.js";

const customers = Array.from({ length: 60 }, (_, i) => ({
  id: `C${i}`,
  began: `2024-0${1 + (i % 9)}-1${i % 10}`,
  ended: i % 5 === 0 ? `2025-0${2 + (i % 7)}-20` : "",
  isReal: i % 10 !== 1,
}));
const taken = (shape) =>
  snapshot({ subscriptions: folder().write("book.csv", toCsv(customers.map(shape))), asOf: "2025-01-01", horizon: 0 });

test("shortened words are read written out", async () => {
  const { accounts } = await taken(({ id, began, ended }) => ({
    cust_fk: id,
    mthly_amt: 10,
    EffFrom: began,
    EffTo: ended,
  }));
  expect(accounts.map(({ mrr }) => mrr)).toEqual(Array(60).fill(10));
});

test("the days that come before the ends are the start, whatever their name", async () => {
  expect(
    (await taken(({ id, began, ended }) => ({ "Acct ID": id, MRR: 10, Onboarded: began, "Churn Date": ended }))).rows,
  ).toBe(60);
});

test("a column that holds statuses is one under any name, and its unknown values are asked about", async () => {
  const { questions } = await taken(({ id, began, ended, isReal }) => ({
    account_id: id,
    mrr: 10,
    start: began,
    end: ended,
    Standing: isReal ? (ended ? "Left" : "Live") : "Went Elsewhere",
  }));
  expect(questions).toMatchObject([{ column: "Standing", accounts: -6 }]);
});
