// Revenue and account tables as billing systems and CRMs export them.
import { expect, test } from "vitest";
import { isoOfDay } from "../../src/core/calendar.js";
import { snapshot } from "../../src/snapshot/snapshot.js";
import { folder, refusal, toCsv } from "../support.js";

const DAYS = { asOf: "2024-07-01", horizon: 90, through: "2025-01-01" };
const many = (size, row) => Array.from({ length: size }, (_, i) => row(i)).flat();
const taken = (rows, options = DAYS) =>
  snapshot({ subscriptions: folder().write("revenue.csv", toCsv(rows)), ...options });
const plain = { id: "s1", customer: "a", start_date: "2024-01-01", end_date: "2024-08-01", amount: 120 };

test.each([
  ["a yearly price", [{ ...plain, Interval: "year" }], [10, 0]],
  ["an MRR beside a billing period", [{ customer: "a", start: "2024-01-01", mrr: 120, Interval: "year" }], [120, 120]],
  ["two products of one price", ["Core", "Plus"].map((product) => ({ ...plain, product })), [240, 0]],
  ["an end that is a word", [plain, ...["s2", "s3"].map((id) => ({ ...plain, id, end_date: "Ongoing" }))], [360, 240]],
  [
    "cancel_at beside canceled_at",
    [{ customer: "a", created: "2024-01-01", cancel_at: "", canceled_at: "2024-08-01", amount: 5 }],
    [5, 0],
  ],
  ["a customer since", [{ Customer: "a", "Customer Since": "2024-01-01", "Churn Date": "2024-08-01", MRR: 5 }], [5, 0]],
  [
    "a failed payment",
    ["Paid", "Failed"].map((Status) => ({ customer: "a", paid_at: "2024-06-01", amount: 90, Status })),
    [30, 0],
  ],
  ["a change beside MRR", [{ ...plain, mrr_change: 3, monthly_active_users: 4, mrr: 9 }], [9, 0]],
  ["ARR alone", [{ customer: "a", start: "2024-01-01", total_arr: 120 }], [10, 10]],
  [
    "a term beside a churn date",
    ["2024-08-01", "", ""].map((churn_date, i) => ({
      customer: `a${i}`,
      start: "2024-01-01",
      contract_end: "2024-03-01",
      churn_date,
      mrr: 5,
    })),
    [5, 0],
  ],
  [
    "a last send date",
    [{ customer: "a", start: "2024-01-01", last_send_date: "2024-02-01", stop_date: "2024-08-01", mrr: 5 }],
    [5, 0],
  ],
  ["revenue beside MRR", [{ Customer: "a", "Jul 2024 MRR": 5, "Jul 2024 Revenue": 6, "Sep 2024 MRR": 7 }], [5, 7]],
])("%s gives the right MRR", async (_, rows, amounts) => {
  const [{ mrr, mrr_end }] = (await taken(rows)).accounts;
  expect([mrr, mrr_end]).toEqual(amounts);
});

test("two columns for one month are refused, and weekly readings are not added up", async () => {
  expect(await refusal(taken([{ Customer: "a", "Jul 2024 Revenue": 5, "Amount 2024-07": 6 }]))).toMatch(
    /for one month/,
  );
  const weekly = ["2024-07-01", "2024-07-08"].map((snapshot_date) => ({ account_id: "a", snapshot_date, mrr: 5 }));
  expect((await taken(weekly, { ...DAYS, asOf: "2024-07-09" })).accounts[0].mrr).toBe(5);
  const monthly = {
    file: folder().write("w.csv", toCsv(weekly)),
    account: "account_id",
    month: "snapshot_date",
    mrr: "mrr",
  };
  expect((await snapshot({ sources: { monthly }, ...DAYS })).findings).toMatchObject([
    { kind: "several_readings", count: 1 },
  ]);
});

test("the agreed ends of contracts do not carry the data past its export, and format 1 warns of next-day renewals", async () => {
  const contracts = many(60, (i) => {
    const month = i % 12;
    const day = (year, date) => new Date(Date.UTC(year, month, date)).toISOString().slice(0, 10);
    return [2022, 2023].map((year) => ({ account: `a${i}`, start: day(year, 1), end: day(year + 1, 0), mrr: 5 }));
  });
  expect(await taken(contracts, {})).toMatchObject({ through: "2023-12-01", bridge: [{ churned: 0 }] });
  const subscriptions = {
    file: folder().write("c.csv", toCsv(contracts)),
    account: "account",
    start: "start",
    end: "end",
    mrr: "mrr",
  };
  const { through, findings } = await snapshot({ sources: { subscriptions } });
  expect([through, findings]).toMatchObject(["2023-12-01", [{ kind: "renewed_next_day", count: 60 }]]);
});

test("a month that is half loaded is not taken for churn", async () => {
  const rows = many(50, (i) =>
    (i < 10 ? [1, 2, 3] : [1, 2]).map((month) => ({ customer: `a${i}`, month: `2024-0${month}`, mrr: 5 })),
  );
  expect(await taken(rows, { horizon: 30 })).toMatchObject({ through: "2024-02-29", bridge: [{ churned: 0 }] });
});

test("a zone's name counts as its offset does, and a former customer is no fact about the past", async () => {
  const { write } = folder();
  const times = ["2024-06-30 20:00:00 PDT", "2024-06-30 10:00:00 PDT"];
  const events = [write("log.csv", toCsv(times.map((time) => ({ customer: "a", time }))))];
  const accounts = write("accounts.csv", "customer,Type,Region\na,Former Customer,EU\n");
  const result = await taken([plain], { ...DAYS, events, accounts });
  expect([result.accounts[0].log_count_30d, Object.keys(result.excluded)]).toEqual([1, ["Type"]]);
});

test("a kind of event counts in any letter case, and an unknown billing period is asked about", async () => {
  const log = ["Login", "login", "LOGIN"].map((event) => ({ customer: "a", time: "2024-06-30", event }));
  const { accounts } = await taken([plain], { ...DAYS, events: [folder().write("log.csv", toCsv(log))] });
  expect(accounts[0].log_login_count_30d).toBe(3);
  const rows = ["year", "lustrum"].map((Interval, id) => ({ ...plain, id, Interval }));
  expect((await taken(rows)).questions.slice(-1)).toMatchObject([{ code: "period", column: "Interval" }]);
});

test("a few subscriptions that are signed ahead do not move the data's end", async () => {
  const days = [...Array(400).keys(), 420, 450, 480, 510];
  const rows = days.map((day) => ({ customer: `a${day}`, start: isoOfDay(19_000 + day), mrr: 5 }));
  const log = rows.map(({ customer }) => ({ customer, signup_date: "2020-01-01", login_time: isoOfDay(19_399) }));
  const { through, warnings } = await taken(rows, { events: [folder().write("log.csv", toCsv(log))] });
  expect([through, warnings.join()]).toEqual([isoOfDay(19_399), expect.stringMatching(/"login_time" as the time/)]);
});
