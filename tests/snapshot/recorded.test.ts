// Events that reached the log after the day on which they happened.
import { expect, test } from "vitest";
import { snapshot } from "../../src/index.js";
import { folder, toCsv } from "../support.js";
import { ENGINES, values } from "./engines.js";

const subs = [{ account: "a", starts: "2024-01-01", amount: 10 }];
const log = [
  ["2024-06-20", "2024-07-05"],
  ["2024-06-20", "2024-06-20"],
  ["2024-06-25", "2024-07-15"],
  ["2024-06-25", "2024-07-05"],
  ["2024-06-28", "2024-07-15"],
].map(([happened, synced]) => ({ account: "a", happened, synced }));

function stack() {
  const { write } = folder();
  const sources = {
    format: 2,
    subscriptions: { file: write("subs.csv", toCsv(subs)), account: "account", start: "starts", mrr: "amount" },
    events: { use: { file: write("log.csv", toCsv(log)), account: "account", time: "happened", recorded: "synced" } },
  };
  return { sources, from: "2024-07-01", asOf: "2024-07-17", every: 8, horizon: 0, through: "2025-01-01" };
}

const eventsAndDays = (rows) => rows.map((row) => [row.use_count_30d, row.use_active_days_30d]);
const EXPECTED = [
  [1, 1],
  [3, 2],
  [5, 3],
];

test("a day is active once, from when the first of its events was recorded", async () => {
  expect(eventsAndDays((await snapshot(stack())).accounts)).toEqual(EXPECTED);
});

test.each(Object.keys(ENGINES))("the query counts the same days on %s", async (dialect) => {
  const setup = `CREATE TABLE subs (account TEXT, starts TIMESTAMP, amount FLOAT8); INSERT INTO subs VALUES ${values(subs)};
    CREATE TABLE log (account TEXT, happened TIMESTAMP, synced TIMESTAMP); INSERT INTO log VALUES ${values(log)};`;
  const [rows] = await ENGINES[dialect](setup, [(await snapshot({ ...stack(), dialect })).sql]);
  expect(eventsAndDays(rows).sort()).toEqual(EXPECTED);
});
