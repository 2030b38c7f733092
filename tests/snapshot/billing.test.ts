// Ordinary billing files, each with one trap, and exports in vendors' shapes.
import { copyFileSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { readTable } from "../../src/data/formats/read.js";
import { evaluate, run, snapshot } from "../../src/index.js";
import { fixture, folder, refusal, toCsv } from "../support.js";

const DAYS = { asOf: "2025-07-01", horizon: 90, through: "2025-12-31" };
const billing = (name, more) => snapshot({ subscriptions: fixture(`billing/${name}.csv`), ...DAYS, ...more });
const exported = (name, more) =>
  snapshot({ subscriptions: fixture(`exports/${name}`), asOf: "2025-06-01", through: "2025-12-20", ...more });
const codes = ({ questions }) => questions.map(({ code }) => code);
const many = (size, row) => Array.from({ length: size }, (_, i) => row(i)).flat();
const made = (rows, more) => snapshot({ subscriptions: folder().write("revenue.csv", toCsv(rows)), ...DAYS, ...more });
const plain = (i) => ({
  customer: `c${i}`,
  start: `2024-0${1 + (i % 9)}-15`,
  end: i % 10 ? "" : "2025-08-10",
  amount: 100 + 10 * (i % 4),
});

test.each([
  ["trials", { accounts: 127, start: 26_050, churned: 5 }],
  ["one-time-fees", { accounts: 137, start: 23_950, churned: 10 }],
  ["test-rows", { accounts: 139, start: 26_050 }],
  ["never-paid", { accounts: 132, start: 25_750 }],
  ["versions", { accounts: 141, start: 27_100, churned: 13 }],
  ["history-rows", { accounts: 131, start: 26_050, churned: 7 }],
  ["quantity", { start: 18_120 }],
  ["interval-count", { start: 25_950 }],
  ["billing-term", { start: 23_650 }],
  ["discounts", { accounts: 116, start: 21_450 }],
  // June's payments, less what was refunded of them.
  ["refunds", { start: 21_550 }],
  ["renewal-gap", { churned: 14 }],
  ["billing-holiday", { churned: 7 }],
  ["annual-payers", { accounts: 136, churned: 6 }],
  ["month-end", { accounts: 137, start: 29_550 }],
])("%s is read right, with no question", async (name, expected) => {
  expect(await billing(name)).toMatchObject({ bridge: [expected], questions: [] });
});

test("an event counts from when it was recorded", async () => {
  const { accounts } = await billing("late-rows", { events: [fixture("billing/late-rows-usage.csv")] });
  expect(accounts.reduce((total, each) => total + each.late_rows_usage_count_30d, 0)).toBe(117);
});

test.each([
  ["stripe-api.csv", { cus_left: [100, 0], cus_plain: [100, 100], cus_quarter: [100, 100] }],
  ["stripe-invoices.csv", { cus_annual: [100, 100], cus_annual2: [100, 100], cus_leftoct: [100, 0] }],
  ["stripe-payments.csv", { cus_annual: [100, 100], cus_annual2: [100, 100], cus_cardfails: [100, 0] }],
  ["recurly.csv", { left: [100, 0], seats: [1000, 1000], year: [100, 100] }],
  ["chargebee.csv", { left: [100, 0], quarter: [100, 100] }],
  ["salesforce-opportunities.csv", { "001A": [1000, 1000], "001B": [1000, 0] }],
  ["hubspot-deals.csv", { 901: [1000, 1000], 902: [1000, 0] }],
])("%s gives each account's MRR", async (name, expected) => {
  const { accounts, questions } = await exported(name);
  expect(
    Object.fromEntries(accounts.map(({ account_id, mrr, mrr_end }) => [account_id, [mrr, mrr_end]])),
  ).toMatchObject(expected);
  expect(questions).toEqual([]);
});

test("a Stripe export has no trial, no loss at notice, and asks about seats, coupons and the unpaid", async () => {
  const result = await exported("stripe-subs.csv");
  const lost = Object.fromEntries(result.accounts.map(({ account_id, churned }) => [account_id, churned]));
  expect([lost.cus_trialonly, lost.cus_notice, lost.cus_changed, lost.cus_left]).toEqual([undefined, 0, 0, 1]);
  expect(result.questions.map(({ column, mrr }) => [column, mrr])).toEqual([
    ["Status", -100],
    ["Quantity", 900],
    ["Coupon", -100],
  ]);
});

describe("a log joins billing", () => {
  test.each(["zendesk.csv", "mixpanel.jsonl", "amplitude.jsonl", "segment.csv"])("from %s", async (name) => {
    const { accounts, joins } = await exported("stripe-subs.csv", { events: [fixture(`exports/${name}`)] });
    const active = accounts.filter((each) => each[`${name.split(".")[0]}_count_30d`] === 1);
    expect([active.map(({ account_id }) => account_id), joins[0].rows_matched]).toEqual([["cus_left", "cus_plain"], 1]);
  });

  const joined = async (revenue, log) => {
    const events = [folder().write("log.csv", toCsv(many(40, (i) => ({ ...log(i), at: "2025-06-20" }))))];
    return made(
      many(40, (i) => ({ ...plain(i), ...revenue(i) })),
      { events },
    );
  };

  test("by a company's domain, and never by a free one", async () => {
    const host = (i) => (i === 0 ? "gmail.com" : `firm${i}.example`);
    const { accounts } = await joined(
      (i) => ({ email: `ap@${host(i)}` }),
      (i) => ({ email: `Sam@${host(i)}` }),
    );
    expect(accounts.filter((each) => each.log_count_30d !== 1).map(({ account_id }) => account_id)).toEqual(["c0"]);
  });

  test("by Salesforce's ids of either length", async () => {
    const id = (i) => `001Dn00000Ab${100 + i}`;
    const { joins } = await joined(
      (i) => ({ customer: `${id(i)}IAX` }),
      (i) => ({ account_id: id(i) }),
    );
    expect(joins[0].rows_matched).toBe(1);
  });

  test("not by users' numbers that happen to be accounts' too", async () => {
    expect(
      await refusal(
        joined(
          (i) => ({ customer: i + 1 }),
          (i) => ({ user_id: i + 1 }),
        ),
      ),
    ).toMatch(/no column is plainly the account/);
  });

  test("and a poor match is a question", async () => {
    expect(
      codes(
        await joined(
          () => ({}),
          (i) => ({ account_id: i < 10 ? `c${i}` : `x${i}` }),
        ),
      ),
    ).toEqual(["poor_match"]);
  });
});

test("ids keep the zeros of their format, months may run backward or be day counts, and spaces may part columns", async () => {
  const { joins } = await exported("ids-with-zeros.xlsx", { events: [fixture("exports/ids-with-zeros-events.csv")] });
  expect(joins[0].rows_matched).toBe(1);
  expect((await snapshot({ subscriptions: fixture("exports/months-newest-first.csv"), horizon: 90 })).rows).toBe(20);
  const counted = folder().write("m.csv", "customer,45809,45839,45870,45901,45931\na,5,6,7,8,9\nb,5,5,0,0,0\n");
  expect((await snapshot({ subscriptions: counted, ...DAYS })).bridge).toMatchObject([{ start: 11, churned: 1 }]);
  expect((await readTable(fixture("exports/spaces.txt"))).columns.map((column) => column.text(0))).toEqual([
    "001",
    "19970101",
    "11.77",
  ]);
});

describe("what is not understood is a question", () => {
  const short = { start: "2025-06-20", end: "2025-07-04" };
  test.each([
    ["no_end_date", () => billing("ended-no-date")],
    ["overlaps", () => billing("migrated-twice")],
    ["cents", () => exported("chartmogul.csv")],
    [
      "price_levels",
      () =>
        made(many(60, (i) => ({ ...plain(i), grp: i < 20 ? "J" : "K", amount: plain(i).amount * (i < 20 ? 12 : 1) }))),
    ],
    ["short_lives", () => made(many(60, (i) => ({ ...plain(i), src: i < 15 ? "P" : "Q", ...(i < 15 && short) })))],
    ["short_lives", () => made(many(60, (i) => ({ ...plain(i), ...(i < 15 && short) })))],
    ["unknown_value", () => made(many(60, (i) => ({ ...plain(i), status: i % 10 === 3 ? "limbo" : "active" })))],
    ["unused_column", () => made(many(60, (i) => ({ ...plain(i), pilot_customer: i % 10 === 3 })))],
    ["discount", () => made(many(60, (i) => ({ ...plain(i), discount: i % 3 ? "" : 20 })))],
    [
      "many_lost",
      () => made(many(60, (i) => ({ ...plain(i), end: i % 5 < 3 ? `2025-0${7 + (i % 3)}-1${i % 10}` : "" }))),
    ],
  ])("%s", async (code, take) => expect(codes(await take())).toEqual([code]));

  test("but not if it changes nothing", async () => {
    expect(codes(await made(many(60, (i) => ({ ...plain(i), seats: 1, coupon: "", is_test: false }))))).toEqual([]);
  });

  test("which keeps a score from ready, until its line is in the sources", async () => {
    const { path, read, write } = folder();
    const rows = many(2400, (i) => ({
      ...plain(i),
      end: i % 4 === 0 && i % 7 !== 0 ? "2025-08-10" : "",
      coupon: i % 9 ? "" : "X",
    }));
    const facts = write(
      "facts.csv",
      toCsv(rows.map(({ customer }, i) => ({ customer, fit: (i % 4 ? 4 : 0) + ((i * 7) % 11) }))),
    );
    const out = path("a.csv");
    const { questions } = await snapshot({ subscriptions: write("s.csv", toCsv(rows)), accounts: facts, ...DAYS, out });
    const { assessment, spec } = await run({ data: out, card: 4, n: 5 });
    expect([assessment.status, assessment.concerns.map(({ kind }) => kind)]).toEqual(["check", ["data"]]);
    expect((await evaluate({ data: out, spec })).assessment.concerns[0].kind).toBe("data");
    expect(codes(await snapshot({ sources: path("sources.yaml"), ...DAYS }))).toEqual(["discount"]);
    const { line } = questions[0].answers.at(-1);
    write("sources.yaml", read("sources.yaml").replace(`# ${line}`, line));
    await snapshot({ sources: path("sources.yaml"), ...DAYS, out });
    expect((await run({ data: out, card: 4, n: 5 })).assessment.status).toBe("ready");
  });
});

test("a guess that fails leaves a draft, whose gaps are refused until they are filled", async () => {
  const { path, read, write } = folder();
  const file = write("s.csv", toCsv(many(30, (i) => ({ ...plain(i), currency: i % 3 ? "USD" : "EUR", amount: 100 }))));
  expect(await refusal(snapshot({ subscriptions: file, ...DAYS, out: path("a.csv") }))).toMatch(
    /no rate for "EUR".*sources\.yaml/,
  );
  expect(await refusal(snapshot({ sources: path("sources.yaml"), ...DAYS }))).toMatch(
    /line \d+: subscriptions.rates.EUR: this is still a gap/,
  );
  write("sources.yaml", read("sources.yaml").replace('"?"', "1.5"));
  expect((await snapshot({ sources: path("sources.yaml"), ...DAYS })).bridge[0].start).toBe(3500);
});

test("a filter leaves out rows by a pattern, a blank or a comparison", async () => {
  const rows = many(8, (i) => ({
    ...plain(i),
    amount: 10 ** (i % 4),
    email: ["a@us.example", "", "b@them.example"][Math.min(i, 2)],
  }));
  const source = { file: folder().write("s.csv", toCsv(rows)), account: "customer", start: "start", mrr: "amount" };
  const sources = {
    format: 2,
    subscriptions: { ...source, leave_out: { email: ["*@US.example", ""] }, only: { amount: ["< 1000"] } },
  };
  expect((await snapshot({ sources, ...DAYS })).accounts.map(({ account_id }) => account_id)).toEqual([
    "c2",
    "c4",
    "c5",
    "c6",
  ]);
});

test("a shopper is lost only with no purchase in the whole horizon; with no amounts, money is left out", async () => {
  const rows = [
    ["a", "06-03"],
    ["a", "06-11"],
    ["a", "07-05"],
    ["b", "05-20"],
    ["b", "06-02"],
  ].map(([customer, day]) => ({ customer, date: `2025-${day}`, total: 30 }));
  const days = { ...DAYS, horizon: 150 };
  expect((await made(rows, days)).accounts).toMatchObject([
    { mrr: 20, churned: 0 },
    { mrr: 20, churned: 1 },
  ]);
  const active = await snapshot({
    events: [folder().write("use.csv", toCsv(rows.map(({ total, ...rest }) => rest)))],
    ...days,
  });
  expect([
    active.accounts.map(({ churned }) => churned),
    active.columns.filter((name) => name.includes("mrr")),
  ]).toEqual([[0, 1], []]);
});

test("sources of format 1 give what they gave, with a warning where format 2 differs", async () => {
  const subscriptions = {
    file: fixture("billing/trials.csv"),
    account: "customer_id",
    start: "start_date",
    end: "end_date",
    mrr: "amount",
  };
  const { bridge, warnings } = await snapshot({ sources: { subscriptions }, ...DAYS });
  expect([bridge[0].churned, warnings.join()]).toEqual([29, expect.stringMatching(/format 1.*losses from 29 to 5/)]);
  const later = { subscriptions: { ...subscriptions, trial_end: "trial_end" } };
  expect(await refusal(snapshot({ sources: later, ...DAYS }))).toMatch(/trial_end: this is not in format 1/);
});

test("stored sources of format 2 open, with their answers", async () => {
  const { path } = folder();
  for (const name of ["stripe-subs.csv", "zendesk.csv"]) copyFileSync(fixture(`exports/${name}`), path(name));
  copyFileSync(fixture("sources/format-2.yaml"), path("sources.yaml"));
  const { bridge, questions, accounts } = await snapshot({
    sources: path("sources.yaml"),
    asOf: "2025-06-01",
    through: "2025-12-20",
  });
  expect([bridge[0].start, questions, accounts.filter((each) => each.zendesk_count_30d).length]).toEqual([1500, [], 2]);
});
