import { expect, test } from "vitest";
import { parse } from "yaml";
import { dayOfIso, isoOfDay } from "../../src/core/calendar.js";
import { backtest } from "../../src/snapshot/backtest/backtest.js";
import { snapshot } from "../../src/snapshot/snapshot.js";
import { folder, toCsv } from "../support.js";

const some = (length, shape) => Array.from({ length }, (_, i) => shape(i, `0${1 + (i % 9)}`)).flat();
const DAY = { asOf: "2025-01-01", horizon: 0, through: "2025-12-31" };

/** Takes the snapshot of a file, and then again with an answer to its first question. */
async function answered(rows, answer) {
  const { write, path, read } = folder();
  const { questions } = await snapshot({ subscriptions: write("book.csv", toCsv(rows)), ...DAY, out: path("a.csv") });
  const { line } = questions[0].answers.find((each) => each.answer.includes(answer));
  expect(parse(line)).toHaveLength(1);
  return snapshot({ sources: write("sources.yaml", `${read("sources.yaml")}  ${line}\n`), ...DAY });
}

const deal = (i, amount, start, end) => ({
  "Account ID": `A${i}`,
  Stage: "Closed Won",
  Amount: amount,
  "Contract Start Date": start,
  "Contract End Date": end,
});

test("contracts that nearly all run a year renew on their anniversaries, and seats added half way keep their own length", async () => {
  const rows = [
    ...some(30, (i, month) => deal(i, 1200, `2024-${month}-15`, `2025-${month}-14`)),
    deal(0, 300, "2024-07-15", "2025-01-14"),
  ];
  const { accounts } = await snapshot({ subscriptions: folder().write("deals.csv", toCsv(rows)), ...DAY });
  expect(accounts[0]).toMatchObject({ account_id: "A0", mrr: 150, term_months: 12, days_to_renewal: 14 });
});

test("contracts of any length get no term", async () => {
  const rows = some(30, (i) => deal(i, 1200, "2024-06-15", `2025-0${1 + (i % 9)}-14`));
  expect((await snapshot({ subscriptions: folder().write("deals.csv", toCsv(rows)), ...DAY })).columns).not.toContain(
    "days_to_renewal",
  );
});

test("deals with no end are asked how long they last, and not whether one replaces another", async () => {
  const rows = some(30, (i, month) =>
    [2023, 2024].map((year) => ({
      "Account ID": `A${i}`,
      Stage: "Closed Won",
      ARR: 1200,
      "Close Date": `${year}-${month}-15`,
    })),
  );
  const { accounts, questions } = await answered(
    [...rows, { ...rows[1], ARR: 600, "Close Date": "2024-10-15" }],
    "Twelve months",
  );
  expect([questions, accounts[0].mrr]).toEqual([[], 150]);
});

test("where those who left have no end, another of the file's dates is offered for it", async () => {
  const rows = some(40, (i, month) => ({
    Customer: `C${i}`,
    "Start Date": `2023-${month}-15`,
    "Renewal Date": `${i % 4 === 0 ? 2024 : 2025}-${month}-15`,
    ARR: 1200,
    Status: i % 4 === 0 ? "Churned" : "Active",
  }));
  const { accounts } = await answered(rows, '"Renewal Date"');
  expect([accounts.length, accounts[0].days_to_renewal]).toEqual([30, 45]);
});

test("leaving out the rows that lack an end keeps those that have one", async () => {
  const rows = some(40, (i, month) => ({
    account_id: `C${i}`,
    start_date: `2023-${month}-15`,
    end_date: i < 10 ? "2025-03-01" : "",
    mrr: 100,
    churned: i < 15,
  }));
  expect((await answered(rows, "Leave out")).rows).toBe(35);
});

test("what an account did on its trial counts as its use", async () => {
  const { write } = folder();
  const rows = some(30, (i) =>
    [true, false].map((isTrial) => ({
      subscription_id: `S${i}${isTrial ? "t" : ""}`,
      account_id: `C${i}`,
      start_date: isTrial ? "2024-12-01" : "2024-12-15",
      end_date: isTrial ? "2024-12-15" : "",
      mrr: 100,
      is_trial: isTrial,
    })),
  );
  const events = rows.map(({ subscription_id, start_date }) => ({ subscription_id, usage_date: start_date }));
  const files = { subscriptions: write("subs.csv", toCsv(rows)), events: [write("use.csv", toCsv(events))] };
  expect((await snapshot({ ...files, ...DAY })).accounts[0]).toMatchObject({ mrr: 100, use_count_90d: 2 });
});

test("a backtest counts a shop's customer once, as it goes quiet", async () => {
  const start = dayOfIso("2024-01-01");
  const purchases = some(90, (i) =>
    Array.from({ length: i < 30 ? 3 : 120 }, (_, n) => ({
      account_id: `C${i}`,
      paid_at: isoOfDay(start + (i < 30 ? 100 + 10 * n : 3 * n)),
      amount: 10,
    })),
  );
  const payments = {
    file: folder().write("p.csv", toCsv(purchases)),
    account: "account_id",
    time: "paid_at",
    amount: "amount",
  };
  const { notice } = await backtest({
    sources: { format: 2, payments: { ...payments, recurring: false } },
    spec: { features: { old: { weight: 70, when: [{ column: "days_as_customer", op: ">", value: 100 }] } } },
    horizon: 60,
  });
  expect(notice).toMatchObject({ lost: 30, warned: 30, median_days: null });
});
