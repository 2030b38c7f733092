import { expect, test } from "vitest";
import { evaluate } from "../../src/scoring/evaluate.js";
import { movers } from "../../src/scoring/movers.js";
import { folder, refusal, toCsv } from "../support.js";

const spec = {
  features: { active: { weight: 20, when: [{ column: "logins", op: ">=", value: 5 }] } },
  tiers: { Green: { min: 10, max: 101 }, Red: { min: 0, max: 10 } },
  calibration: [
    [0, 0.5],
    [20, 0.9],
  ],
};
const rows = (text) =>
  text
    .split(" ")
    .map((row) => row.split(","))
    .map(([account_id, logins, mrr]) => ({ account_id, logins, mrr, owner: "=Kim" }));
const previous = rows("a,9,100 b,9,900 c,1,50 d,9,10 gone,1,70");
const data = rows("a,2,100 b,0,800 c,7,50 d,6,10 new,9,30");

test("movers come with the most MRR at risk first, and with the lines that changed", async () => {
  const result = await movers({ data, previous, spec });
  expect(result.fell.map(({ id, mrr_at_risk }) => [id, mrr_at_risk])).toEqual([
    ["b", 400],
    ["a", 50],
  ]);
  expect(result.fell[0].changes).toEqual([{ feature: "active", points: -20, text: "Logins: 9 → 0 (-20)" }]);
  expect([result.rose, result.new, result.vanished].map((list) => list.map(({ id }) => id))).toEqual([
    ["c"],
    ["new"],
    ["gone"],
  ]);
  expect(result.tiers[0]).toEqual({ tier: "Green", previous_accounts: 3, accounts: 3, previous_mrr: 1010, mrr: 90 });
  expect(await refusal(movers({ data: [...data, data[0]], previous, spec }))).toMatch(/duplicate id "a"/);
});

test("the list comes as text, Markdown and CSV", () => {
  const { write, cli, read } = folder();
  for (const [name, content] of Object.entries({ "now.csv": toCsv(data), "then.csv": toCsv(previous), "s.json": spec }))
    write(name, content);
  const command = "movers --data now.csv --previous then.csv --spec s.json --keep owner";
  expect(cli(command).stdout).toMatch(/Fell: 2 accounts.*b +=Kim +Green → Red +20 → 0 +400/s);
  expect(cli(`${command} --format markdown`).stdout).toMatch(/^\| b \|/m);
  cli(`${command} --out m.csv`);
  expect(read("m.csv").split("\n")[1]).toMatch(/^b,fell,Green,Red,20,0,800,400,.*"'=Kim"$/);
});

test("each file's dates count up to its own day, so a file has no drift from itself", async () => {
  const dated = {
    features: {
      seen: {
        weight: 20,
        days_before: "2024-01-31",
        curve: [
          [0, 1],
          [30, 0],
        ],
      },
    },
  };
  const month = (number) =>
    Array.from({ length: 28 }, (_, i) => ({
      account_id: `a${i}`,
      seen: `2024-0${number}-${String(i + 1).padStart(2, "0")}`,
    }));
  const options = { data: month(6), spec: dated, asOf: "2024-06-30" };
  for (const earlier of [month(6), month(3)]) {
    expect((await evaluate({ ...options, reference: earlier })).drift.score).toBe(0);
    expect((await movers({ ...options, previous: earlier })).fell).toEqual([]);
  }
  expect((await movers({ ...options, previous: month(6), previousAsOf: "2024-06-01" })).fell).not.toEqual([]);
});
