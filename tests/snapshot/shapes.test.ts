// One company's books, written in many shapes, give the same MRR and the same losses, here and in a warehouse.
import fc from "fast-check";
import { expect, test } from "vitest";
import { dayOfIso, isoOfDay } from "../../src/core/calendar.js";
import { snapshot } from "../../src/index.js";
import { monthsAfter } from "../../src/synthetic/company.js";
import { folder, SEEDED, toCsv } from "../support.js";
import { ENGINES, values } from "./engines.js";

const [FIRST, D, END] = ["2023-01-01", "2025-07-01", "2025-12-31"].map(dayOfIso);
const DAYS = { asOf: isoOfDay(D), horizon: 92, through: isoOfDay(END) };

const customer = fc.record({
  month: fc.integer({ min: 0, max: 34 }),
  date: fc.integer({ min: 2, max: 26 }),
  months: fc.constantFrom(1, 1, 12),
  price: fc.constantFrom(20, 30, 45),
  seats: fc.integer({ min: 1, max: 4 }),
  life: fc.option(fc.integer({ min: 2, max: 30 }), { freq: 2 }),
});
const company = fc.noBias(fc.array(customer, { minLength: 90, maxLength: 90 })).map((customers) =>
  customers.map(({ month, date, months, life, ...rest }, i) => {
    const start = monthsAfter(FIRST + date - 1, month);
    const end = life === null ? Infinity : monthsAfter(start, months * Math.ceil(life / months));
    const bills = Array.from({ length: 40 }, (_, n) => monthsAfter(start, n * months)).filter(
      (day) => day < end && day <= END,
    );
    return { id: `c${i}`, start, end: end <= END ? end : null, months, bills, mrr: rest.price * rest.seats, ...rest };
  }),
);

const iso = (day) => (day === null ? null : isoOfDay(day));
const unix = (day) => day && day * 86_400 + 36_000;
const monthEnds = Array.from({ length: 36 }, (_, i) => monthsAfter(FIRST, i + 1) - 1);
const balance = ({ start, end, mrr }, day) => (start <= day && day < (end ?? Infinity) ? mrr : 0);

/** Each gives one customer's rows. */
const SHAPES = {
  plain: (c) => [
    {
      account_id: c.id,
      start_date: iso(c.start),
      end_date: iso(c.end),
      mrr: c.mrr,
      contract: c.months > 1 ? "annual" : "monthly",
    },
  ],
  "an API's cents, seats, trials and test rows": (c, i) =>
    [true, false].slice(0, i % 5 ? 1 : 2).map((livemode) => ({
      customer: c.id,
      start_date: unix(c.start - 14),
      trial_end: unix(c.start),
      ended_at: unix(c.end),
      currency: "usd",
      unit_amount: c.price * c.months * 100,
      quantity: c.seats,
      recurring_interval: "month",
      recurring_interval_count: c.months,
      livemode,
    })),
  "a discount, a one-off fee and notice": (c) =>
    ["Recurring", "One-time"].map((kind) => ({
      client: c.id,
      activated_at: iso(c.start),
      canceled_at: iso(c.end && c.end - 20),
      current_period_end: iso(c.end ?? END + 9),
      status: c.end ? "cancelled" : "active",
      charge_type: kind,
      price: c.mrr * c.months * 1.25,
      percent_off: 20,
      billing_cycle: c.months > 1 ? "Yearly" : "Monthly",
    })),
  versions: (c) =>
    [1, 2].map((version) => ({
      subscription_number: `S-${c.id}`,
      account_id: c.id,
      version,
      start_date: iso(c.start),
      end_date: iso(version > 1 ? c.end : null),
      arr: c.mrr * 12,
    })),
  "won and lost deals": (c) =>
    [...c.bills.map((day) => ["Closed Won", day]), ["Closed Lost", c.start - 400]].map(([stage, day]) => ({
      account_id: c.id,
      stage,
      amount: c.mrr * c.months,
      contract_start_date: iso(day),
      contract_end_date: iso(monthsAfter(day, c.months) - 1),
    })),
  "invoice lines with tax": (c) =>
    c.bills.map((day) => ({
      customer_id: c.id,
      status: "paid",
      total: c.mrr * c.months * 1.2,
      tax: c.mrr * c.months * 0.2,
      period_start: iso(day),
      period_end: iso(monthsAfter(day, c.months)),
    })),
  "payments, by their rhythm alone": (c) =>
    c.bills.flatMap((day, n) =>
      ["failed", "succeeded"]
        .slice(n % 7 ? 1 : 0)
        .map((status) => ({ customer_id: c.id, paid_at: iso(day), amount: c.mrr * c.months, status })),
    ),
  "month-end balances": (c) =>
    monthEnds
      .filter((day) => balance(c, day))
      .map((day) => ({ customer_id: c.id, balance_date: iso(day), mrr: c.mrr })),
  "changes in MRR": (c) =>
    [
      [c.start, c.mrr],
      [c.end, -c.mrr],
    ].flatMap(([day, change]) => (day ? { customer_id: c.id, date: iso(day), mrr_change: change } : [])),
  "each new MRR": (c) =>
    [
      [c.start, c.mrr],
      [c.end, 0],
    ].flatMap(([day, mrr]) => (day ? { customer_id: c.id, date: iso(day), new_mrr: mrr } : [])),
  "yen beside a converted column": (c, i) => [
    {
      account: c.id,
      from: iso(c.start),
      until: iso(c.end),
      currency: i % 2 ? "JPY" : "USD",
      mrr: c.mrr * (i % 2 ? 150 : 1),
      mrr_usd: c.mrr,
    },
  ],
};

const truthOf = (customers) =>
  Object.fromEntries(
    customers.filter((c) => balance(c, D)).map((c) => [c.id, [c.mrr, Number((c.end ?? Infinity) < D + DAYS.horizon)]]),
  );
const booksOf = (rows) =>
  Object.fromEntries(rows.map(({ account_id, mrr, churned }) => [account_id, [Number(mrr), Number(churned)]]));

test.each(Object.keys(SHAPES))("the books as %s", (shape) =>
  fc.assert(
    fc.asyncProperty(company, async (customers) => {
      const subscriptions = folder().write("books.csv", toCsv(customers.flatMap(SHAPES[shape])));
      const { accounts, questions } = await snapshot({ subscriptions, ...DAYS });
      expect([booksOf(accounts), questions]).toEqual([truthOf(customers), []]);
    }),
    { ...SEEDED, numRuns: 3, endOnFailure: true },
  ),
);

test.each(Object.keys(ENGINES))("the query gives every shape's columns on %s", async (dialect) => {
  const [customers] = fc.sample(company, { ...SEEDED, numRuns: 1 });
  const { write } = folder();
  const use = customers.flatMap((c, i) =>
    [3, 9, 40, 200].map((ago, n) => ({
      email: `u${(i * n) % 3}@${c.id}.example`,
      happened_at: iso(D - ago - (i % 25)),
      score: (i + n) % 11,
    })),
  );
  const events = [write("use.csv", toCsv(use))];
  const table = (name, rows) => {
    const type = (key) => {
      const cell = rows.map((row) => row[key]).find((each) => each !== null);
      return { number: "FLOAT8", boolean: "BOOLEAN" }[typeof cell] ?? (/^\d{4}-/.test(cell) ? "TIMESTAMP" : "TEXT");
    };
    return `CREATE TABLE ${name} (${Object.keys(rows[0]).map((key) => `"${key}" ${type(key)}`)}); INSERT INTO ${name} VALUES ${values(rows)};`;
  };
  let [setup, queries, expected] = [table("use", use), [], []];
  for (const [i, shape] of Object.keys(SHAPES)
    .filter((name) => !name.includes("API"))
    .entries()) {
    const rows = customers.flatMap((c, n) =>
      SHAPES[shape](c, n).map((row) => ({ ...row, billing_email: `ap@${c.id}.example` })),
    );
    const options = { subscriptions: write(`books${i}.csv`, toCsv(rows)), events, ...DAYS };
    setup += table(`books${i}`, rows);
    queries.push((await snapshot({ ...options, dialect })).sql);
    expected.push((await snapshot(options)).accounts);
  }
  const numbers = (rows) =>
    Object.fromEntries(
      rows.map(({ account_id, as_of, outcome_as_of, lost_means, ...rest }) => [
        account_id,
        Object.values(rest).map((cell) => (cell === null ? null : Number(Number(cell).toFixed(6)))),
      ]),
    );
  const results = await ENGINES[dialect](setup, queries);
  expect(results.map(numbers)).toEqual(expected.map(numbers));
});
