import { describe, expect, test } from "vitest";
import { readBatches } from "../../src/data/formats/read.js";
import { backtest, init, snapshot } from "../../src/index.js";
import { says } from "../../src/schema/names.js";
import { sampleOfBatches } from "../../src/schema/raw/sample.js";
import { accounts, folder, refusal, toCsv } from "../support.js";

const DAYS = { asOf: "2025-06-01", horizon: 90, through: "2025-12-31" };
const subscriptions = (size, more = () => ({})) =>
  Array.from({ length: size }, (_, i) => ({
    account_id: `a${i}`,
    start_date: "2024-01-15",
    end_date: i % 10 === 0 ? "2025-07-15" : "",
    mrr: 100,
    ...more(i),
  }));
const taken = (files, options) => {
  const { write } = folder();
  const [revenue, log, facts] = files.map(
    (rows, i) => rows && write(`${["subs", "use", "facts"][i]}.csv`, toCsv(rows)),
  );
  return snapshot({ subscriptions: revenue, events: log && [log], accounts: facts, ...DAYS, ...options });
};

describe("the order of the rows changes nothing", () => {
  test("where only late rows show a billing period", async () => {
    const rows = subscriptions(2600, (i) => ({
      mrr: undefined,
      amount: i < 2400 ? 100 : 1200,
      interval: i < 2400 ? "" : "year",
    })).map(({ mrr, ...rest }) => rest);
    for (const order of [rows, rows.toReversed()]) expect((await taken([order])).bridge[0].start).toBe(260_000);
  });

  test("in the sample of a large file, which keeps a value that stands once", async () => {
    const rows = Array.from({ length: 30_000 }, (_, i) => ({ id: `s${i}`, plan: i === 7 ? "rare" : "usual" }));
    const drawn = async (data) => {
      const { columns, rows: size } = await sampleOfBatches(readBatches(data, {}, 4096));
      return Array.from({ length: size }, (_, row) => columns.map((column) => column.text(row)).join());
    };
    const sample = await drawn(rows);
    expect(sample).toEqual(await drawn(rows.toReversed()));
    expect([sample.length < 20_010, sample.includes("s7,rare")]).toEqual([true, true]);
  });
});

describe("words match whole", () => {
  test.each([
    ["mrr_usd", true],
    ["MRRUSD", true],
    ["Amount (EUR)", true],
    ["USDAmount", true],
    ["mrr_minus_discounts", false],
    ["amateur_mrr", false],
  ])("%s is converted: %s", (name, expected) => expect(says(name, "converted")).toBe(expected));

  test("yen are not added to dollars", async () => {
    const rows = subscriptions(40, (i) => ({ mrr_minus_discounts: 100, currency: i % 2 ? "JPY" : "USD" })).map(
      ({ mrr, ...rest }) => rest,
    );
    expect(await refusal(taken([rows]))).toMatch(/several currencies/);
  });

  test("only amounts are added up", async () => {
    const log = subscriptions(40).map(({ account_id }, i) => ({
      account_id,
      at: "2025-05-20",
      country_code: 40 + i,
      discount_pct: i,
      response_bytes: i,
      first_response_minutes: i,
    }));
    const { columns } = await taken([subscriptions(40), log]);
    expect(columns.filter((name) => name.endsWith("sum_30d"))).toEqual(["use_response_bytes_sum_30d"]);
  });
});

describe("one word means one thing", () => {
  test.each(["Salesforce Account ID", "AccountId__c", "merchant_id"])("%s is the account", async (name) => {
    const rows = subscriptions(40).map(({ account_id, ...rest }) => ({ [name]: account_id, ...rest }));
    expect((await taken([rows])).rows).toBe(40);
  });

  test.each(["tenure", "tenure_months", "age_of_account"])("%s is a feature, and no protected trait", async (name) => {
    const data = accounts(400, (random) => {
      const months = random.below(40);
      return { [name]: months, odds: (months - 15) / 15 };
    });
    const { spec, warnings } = await init({ data });
    expect([Object.keys(spec.features), warnings]).toEqual([[name], []]);
  });

  test("a status tells the outcome only where its name or its values say so", async () => {
    const facts = subscriptions(40).map(({ account_id }, i) => ({
      account_id,
      marital_status: i % 2 ? "Married" : "Single",
      billing_status: i % 3 ? "active" : "past_due",
    }));
    expect(Object.keys((await taken([subscriptions(40), undefined, facts])).excluded)).toEqual(["billing_status"]);
  });

  test.each([
    [["NA", "SA", "AF"], true],
    [["NA", "Europe", "Asia"], true],
    [["NA", "LOW", "HIGH"], false],
  ])("among %j, NA is a level: %s", async (codes, expected) => {
    const data = accounts(600, (_, row) => ({ grp: codes[row % 3], odds: row % 3 === 0 ? -1 : 1 }));
    expect("NA" in (await init({ data })).spec.features.grp.levels).toBe(expected);
  });
});

test("a backtest knows its own columns, and passes on what the fits had to say", async () => {
  const { write } = folder();
  const rows = subscriptions(600, (i) => ({
    end_date: i % 2 ? `2025-${String(1 + (i % 11)).padStart(2, "0")}-15` : "",
  }));
  const facts = rows.map(({ account_id }, i) => ({ account_id, gender: (i % 2) + (i % 5 === 0) === 1 ? "F" : "M" }));
  const files = { subscriptions: write("subs.csv", toCsv(rows)), accounts: write("facts.csv", toCsv(facts)) };
  const { periods, warnings } = await backtest({
    ...files,
    horizon: 90,
    every: 90,
    from: "2025-01-01",
    through: "2025-12-31",
  });
  expect(periods.length).toBeGreaterThan(1);
  expect(warnings.filter((each) => each.includes("protected trait"))).toHaveLength(1);
});
