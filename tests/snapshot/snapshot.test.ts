import { copyFileSync, existsSync, mkdirSync } from "node:fs";
import { DuckDBInstance } from "@duckdb/node-api";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { dayOfIso, isoOfDay } from "../../src/core/calendar.js";
import { snapshot } from "../../src/snapshot/snapshot.js";
import { fixture, folder, refusal, SEEDED, toCsv } from "../support.js";
import { ENGINES, values } from "./engines.js";

const D = dayOfIso("2024-07-01");
const when = (days) => new Date(Math.round(days * 86_400_000)).toISOString().slice(0, 19).replace("T", " ");
/** In half days around the as-of day, so that many fall on an edge. */
const time = (least, most) =>
  fc
    .oneof(fc.integer({ min: least * 2, max: most * 2 }), fc.constantFrom(-180, -120, -60, -1, 0, 1, 120))
    .map((half) => D + half / 2);
const account = fc.constantFrom("007", "7", "a'b", "ü");
const subscription = fc.record({
  account,
  start: time(-200, 50),
  end: fc.option(time(-50, 100)),
  amount: fc.integer({ min: 0, max: 9999 }),
});
const event = fc.record({
  account,
  at: time(-120, 20),
  minutes: fc.integer({ min: -5, max: 500 }),
  kind: fc.constantFrom("login", "export"),
});
const ALWAYS = { account: "7", start: D - 300, end: null, amount: 100 };
const FIRST = { account: "7", at: D - 300, minutes: 1, kind: "login" };

function written(subscriptions, events) {
  const { write } = folder();
  const subs = [ALWAYS, ...subscriptions].map((each) => ({
    ...each,
    start: when(each.start),
    end: each.end && when(each.end),
    amount: each.amount / 100,
  }));
  const log = [FIRST, ...events].map((each) => ({ ...each, at: when(each.at), minutes: each.minutes / 10 }));
  const sources = {
    subscriptions: {
      file: write("subs.csv", toCsv(subs)),
      account: "account",
      start: "start",
      end: "end",
      mrr: "amount",
    },
    events: {
      use: {
        file: write("log.csv", toCsv(log)),
        account: "account",
        time: "at",
        sum: ["minutes"],
        by: "kind",
        kinds: ["login"],
      },
    },
  };
  return { subs, log, options: { sources, asOf: isoOfDay(D), horizon: 60, through: "2025-01-01" } };
}

/** The definitions in docs/snapshots.md, with no SQL. */
function plainly(subscriptions, events) {
  return ["007", "7", "a'b", "ü"].flatMap((id) => {
    const own = [ALWAYS, ...subscriptions].filter((each) => each.account === id);
    const cents = (holds) => own.filter(holds).reduce((sum, { amount }) => sum + amount, 0);
    const on = (day) => cents(({ start, end }) => start <= day && day < (end ?? Infinity));
    const before = (day) => cents(({ start, end }) => start < day && day <= (end ?? Infinity));
    if (on(D) === 0) return [];
    const past = [FIRST, ...events].filter((each) => each.account === id && each.at < D);
    const within = (days) => past.filter(({ at }) => at >= D - days);
    const windows = [30, 90].flatMap((days) => [
      [`mrr_change_${days}d`, (before(D) - before(D - days)) / 100],
      [`use_count_${days}d`, within(days).length],
      [`use_active_days_${days}d`, new Set(within(days).map(({ at }) => Math.floor(at))).size],
      [`use_minutes_sum_${days}d`, within(days).reduce((sum, { minutes }) => sum + minutes, 0) / 10],
      [`use_login_count_${days}d`, within(days).filter(({ kind }) => kind === "login").length],
    ]);
    const earlier = within(60).length - within(30).length;
    return {
      account_id: id,
      as_of: "2024-07-01",
      mrr: on(D) / 100,
      mrr_end: on(D + 60) / 100,
      churned: Number(on(D + 60) === 0),
      days_as_customer:
        D - Math.floor(Math.min(D, ...own.filter(({ amount }) => amount > 0).map(({ start }) => start))),
      ...Object.fromEntries(windows),
      use_days_since: past.length > 0 ? D - Math.floor(Math.max(...past.map(({ at }) => at))) : null,
      use_trend: earlier > 0 ? within(30).length / earlier : null,
    };
  });
}

const tables = [
  fc.array(subscription, { minLength: 4, maxLength: 12 }),
  fc.array(event, { minLength: 15, maxLength: 40 }),
];

test("the snapshot is what the definitions give", () =>
  fc.assert(
    fc.asyncProperty(...tables, async (subscriptions, events) => {
      expect((await snapshot(written(subscriptions, events).options)).accounts).toEqual(plainly(subscriptions, events));
    }),
    { ...SEEDED, numRuns: 12 },
  ));

test("nothing at or after the as-of day reaches a feature", () =>
  fc.assert(
    fc.asyncProperty(...tables, ...tables, async (subscriptions, events, moreSubscriptions, moreEvents) => {
      const features = async (subs, log) => {
        const { options } = written(subs, log);
        options.sources.events.use.kinds = undefined;
        const { accounts } = await snapshot(options);
        return new Map(accounts.map(({ mrr, mrr_end, churned, ...rest }) => [rest.account_id, rest]));
      };
      const one = await features(subscriptions, events);
      const other = await features(
        [
          ...subscriptions
            .filter(({ start }) => start < D)
            .map((each) => ({ ...each, end: (each.end ?? D) < D ? each.end : D + (each.amount % 3) })),
          ...moreSubscriptions.map((each) => ({ ...each, start: Math.max(D, each.start) })),
        ],
        [
          ...events.filter(({ at }) => at < D),
          ...moreEvents.map((each) => ({ ...each, at: Math.max(D, each.at), kind: "later" })),
        ],
      );
      for (const id of [...one.keys()].filter((each) => other.has(each))) expect(other.get(id)).toEqual(one.get(id));
      expect(other.has("7")).toBe(true);
    }),
    { ...SEEDED, numRuns: 8 },
  ));

test("each day of a stack has the rows that it has alone, so a later day leaks nothing into it", () =>
  fc.assert(
    fc.asyncProperty(...tables, async (subscriptions, events) => {
      const onTheDay = { ...FIRST, at: D - 30 };
      const { options } = written(subscriptions, [...events, onTheDay]);
      const stack = await snapshot({ ...options, every: 30, from: isoOfDay(D - 30) });
      const alone = await snapshot({ ...options, asOf: isoOfDay(D - 30) });
      expect(stack.accounts.slice(0, alone.rows).map(({ outcome_as_of, ...rest }) => rest)).toEqual(alone.accounts);
    }),
    { ...SEEDED, numRuns: 4 },
  ));

test("a busy log added up by period gives what the warehouse's query gives by day, on every day of a stack", async () => {
  const busy = Array.from({ length: 1500 }, (_, i) => ({ ...FIRST, at: D - ((i * i) % 1399) / 2, minutes: i % 50 }));
  const {
    log,
    subs,
    options: own,
  } = written(
    [{ ...ALWAYS, account: "007" }],
    [...busy, ...busy.filter(({ at }) => at > D - 290).map((each) => ({ ...each, account: "007" }))],
  );
  const options = { ...own, sources: { ...own.sources, format: 2 }, every: 100, from: isoOfDay(D - 200) };
  const [{ accounts }, { sql }] = [await snapshot(options), await snapshot({ ...options, dialect: "duckdb" })];
  const setup = `CREATE TABLE subs (account TEXT, start TIMESTAMP, "end" TIMESTAMP, amount DOUBLE); INSERT INTO subs VALUES ${values(subs)};
    CREATE TABLE log (account TEXT, "at" TIMESTAMP, minutes DOUBLE, kind TEXT); INSERT INTO log VALUES ${values(log)}`;
  const [rows] = await ENGINES.duckdb(setup, [`FROM (${sql}) ORDER BY as_of, account_id`]);
  const features = (row) =>
    Object.entries(row).flatMap(([name, value]) => (name.startsWith("use_") ? [[name, Number(value)]] : []));
  expect(accounts.filter(({ use_active_days_365d }) => use_active_days_365d > 250).length).toBeGreaterThan(2);
  expect(accounts.map(features)).toEqual(rows.map(features));
});

describe("the query for a warehouse", () => {
  const [subscriptions, events] = [
    fc.sample(subscription, { ...SEEDED, numRuns: 14 }),
    fc.sample(event, { ...SEEDED, numRuns: 150 }),
  ];
  test.each(Object.keys(ENGINES))(
    "knows billing periods, inclusive ends and failed payments on %s",
    async (dialect) => {
      const setup = `CREATE TABLE bills (account TEXT, starts DATE, ends DATE, amount INTEGER, period TEXT, status TEXT);
      INSERT INTO bills VALUES ('a', '2024-06-01', '2024-07-01', 90, 'Year', 'Paid'), ('a', '2024-06-02', NULL, 30, NULL, 'Failed');`;
      const common = { table: "bills", account: "account" };
      const forms = [
        {
          subscriptions: {
            ...common,
            start: "starts",
            end: "ends",
            end_inclusive: true,
            mrr: "amount",
            interval: "period",
          },
        },
        { payments: { ...common, time: "starts", amount: "amount", status: "status", skip: ["failed"] } },
      ];
      const queries = await Promise.all(
        forms.map((sources) => snapshot({ sources, asOf: "2024-07-01", horizon: 1, dialect })),
      );
      const rows = await ENGINES[dialect](
        setup,
        queries.map(({ sql }) => `SELECT mrr, mrr_end FROM (${sql}) AS q`),
      );
      expect(rows.flat()).toEqual([
        { mrr: 37.5, mrr_end: 30 },
        { mrr: 30, mrr_end: 30 },
      ]);
    },
  );

  test.each(Object.keys(ENGINES))("gives the same rows on %s", async (dialect) => {
    const { subs, log, options } = written(subscriptions, events);
    const setup = `CREATE TABLE subs (account TEXT, start TIMESTAMP, "end" TIMESTAMP, amount FLOAT8); INSERT INTO subs VALUES ${values(subs)};
      CREATE TABLE log (account TEXT, "at" TIMESTAMP, minutes FLOAT8, kind TEXT); INSERT INTO log VALUES ${values(log)};`;
    const [rows] = await ENGINES[dialect](setup, [(await snapshot({ ...options, sql: true, dialect })).sql]);
    const expected = plainly(subscriptions, events);
    expect(rows).toHaveLength(expected.length);
    for (const { account_id, as_of: _, ...numbers } of expected) {
      const row = rows.find((each) => each.account_id === account_id);
      for (const [name, value] of Object.entries(numbers))
        if (value === null) expect(row[name], name).toBeNull();
        else expect(Number(row[name]), name).toBeCloseTo(value, 9);
    }
  });

  test("needs no files, and as a dbt model takes the day on which it runs", async () => {
    const sources = { payments: { table: "stripe.charges", account: "customer", time: "paid", amount: "amount" } };
    const { sql } = await snapshot({ sources, horizon: 0, dbt: true, dialect: "snowflake" });
    expect(sql).toContain("{{ source('stripe', 'charges') }}");
    expect(sql).toContain("CURRENT_DATE");
    expect(await refusal(snapshot({ sources, sql: true }))).toMatch(/--as-of/);
  });
});

const SUBS = `subscription_id,account_id,start_date,end_date,amount
s1,A,2024-01-01,,"$1,000"
s1,A,2024-01-01,,"$1,000"
s2,B,2024-01-01,2024-08-01,$50
s3,C,2024-02-01,2024-07-15,$80
s3,C,2024-07-15,,$60
s4,D,2024-05-01,2024-04-01,$10
s5,E,2024-12-30,,
s6,A,2024-08-01,2024-12-30,$5
`;
const USAGE = `usage_id;subscription_id;usage_date;feature;minutes
u1;s1;15.06.2024;login;1,5
u1;s1;15.06.2024;login;1,5
u2;s2;30.06.2024;export;2
u3;s9;30.06.2024;login;2
`;

function company() {
  const place = folder();
  place.write("subs.csv", SUBS);
  place.write("usage.csv", USAGE);
  place.write("accounts.csv", "account_id,industry,churn_flag\nA,Retail,no\nB,Health,yes\n");
  return place;
}

test("files alone are enough, what was met is counted, and the guesses give the same again", () => {
  const { json, read } = company();
  const result = json(
    "snapshot --subscriptions subs.csv --events usage.csv --accounts accounts.csv --as-of 2024-07-01 --horizon 90 --out a.csv",
  );
  expect(result.bridge).toEqual([
    { as_of: "2024-07-01", accounts: 3, churned: 1, start: 1130, expansion: 5, contraction: 20, churn: 50, end: 1065 },
  ]);
  expect(result.findings.map(({ file, kind, count }) => `${file} ${kind} ${count}`)).toEqual([
    "subs.csv duplicate_rows 1",
    "subs.csv conflicting_ids 1",
    "subs.csv blank_amounts 1",
    "subs.csv end_before_start 1",
    "usage.csv duplicate_rows 1",
    "usage.csv unknown_accounts 1",
    "accounts.csv missing_accounts 1",
  ]);
  expect(Object.keys(result.excluded)).toEqual(["churn_flag"]);
  expect(result.warnings.join()).toMatch(/usage.csv starts on 2024-06-15, inside the 90-day window/);
  json("snapshot --sources sources.yaml --as-of 2024-07-01 --horizon 90 --out b.csv");
  expect(read("b.csv")).toBe(read("a.csv"));
});

test("sources of format 1 still open", async () => {
  const { path } = company();
  copyFileSync(fixture("sources/format-1.yaml"), path("sources.yaml"));
  const { accounts } = await snapshot({ sources: path("sources.yaml"), asOf: "2024-07-01", horizon: 0 });
  expect(accounts[0]).toMatchObject({
    account_id: "A",
    mrr: 1000,
    usage_minutes_sum_30d: 1.5,
    usage_login_count_90d: 1,
    industry: "Retail",
  });
  expect(accounts[0]).not.toHaveProperty("churned");
});

test("the as-of day leaves room for the horizon, and a horizon past the data's end is refused", () => {
  const { json, cli, path } = company();
  expect(json("snapshot --subscriptions subs.csv --out a.csv").as_of).toBe("2024-07-03");
  const late = cli("snapshot --subscriptions subs.csv --as-of 2024-10-01 --out late.csv");
  expect([late.status, existsSync(path("late.csv"))]).toEqual([2, false]);
  expect(late.stderr).toMatch(/past the data's end on 2024-12-30.*--through/s);
  expect(json("snapshot --subscriptions subs.csv --as-of 2024-10-01 --through 2025-06-30").rows).toBe(2);
  expect(cli("snapshot --subscriptions subs.csv --out subs.csv").stderr).toMatch(/would be overwritten/);
});

test("contracts that end in the future do not make the data longer", async () => {
  const rows = Array.from({ length: 300 }, (_, i) => ({
    account_id: `a${i}`,
    start_date: isoOfDay(D + i),
    end_date: isoOfDay(D + i + 365),
    mrr: 10,
  }));
  expect((await snapshot({ subscriptions: folder().write("s.csv", toCsv(rows)) })).through).toBe(isoOfDay(D + 299));
});

test.each([
  ["one row a month", "customer,month,mrr\nA,2024-01,10\nA,2024-02,20\nB,2024-02,5\nA,2024-04,30\n", [20, 30, 5, 0]],
  ["one column a month", "customer,Jan 2024,Feb 2024,Mar 2024,Apr 2024\nA,10,20,,30\nB,,5,,0\n", [20, 30, 5, 0]],
  [
    "payments",
    "customer,paid_at,amount\nA,2023-12-01,30\nA,2024-02-14,30\nB,2023-11-20,15\nA,2024-04-14,60\n",
    [20, 30, 5, 0],
  ],
])("revenue as %s", async (_, text, expected) => {
  const { accounts } = await snapshot({
    subscriptions: folder().write("r.csv", text),
    asOf: "2024-02-15",
    horizon: 60,
  });
  expect(accounts.flatMap(({ mrr, mrr_end }) => [mrr, mrr_end])).toEqual(expected);
});

test("a time with a zone is put on the sources' clock", async () => {
  const { options } = written([], []);
  options.sources.events.use.file = folder().write(
    "z.csv",
    "account,at,minutes,kind\n7,2024-07-01T02:00:00Z,1,login\n7,2024-06-30T23:00:00-05:00,1,login\n",
  );
  const counted = async (timezone) =>
    (await snapshot({ ...options, sources: { ...options.sources, timezone } })).accounts[0].use_count_30d;
  expect([await counted("UTC"), await counted("America/New_York"), await counted("America/Denver")]).toEqual([0, 1, 2]);
});

test("a large log gives the same as CSV, as a folder of Parquet, and with a late cell that DuckDB would misread", async () => {
  const { path, write, read } = folder();
  const { options } = written([], []);
  const connection = await (await DuckDBInstance.create()).connect();
  const rows = `SELECT '7' AS account, TIMESTAMP '2024-03-01' + INTERVAL (i) MINUTE AS "at", (i % 7) / 10 AS minutes, 'login' AS kind, MD5(i::TEXT) || MD5((-i)::TEXT) || MD5((i / 3)::TEXT) AS note FROM RANGE(100000) AS r(i)`;
  mkdirSync(path("parts"));
  await connection.run(`COPY (${rows}) TO '${path("big.csv")}'; COPY (${rows} WHERE i % 2 = 0) TO '${path("parts/a.parquet")}' (COMPRESSION uncompressed);
    COPY (${rows} WHERE i % 2 = 1) TO '${path("parts/b.parquet")}' (COMPRESSION uncompressed)`);
  const from = async (file) => {
    options.sources.events.use.file = file;
    return (await snapshot(options)).accounts[0];
  };
  const plain = await from(path("big.csv"));
  expect(plain.use_count_90d).toBe(100_000 - 32 * 1440);
  expect(await from(path("parts"))).toEqual(plain);
  expect(await from(path("parts/*.parquet"))).toEqual(plain);
  for (const last of ['7,30 Jun 2024,"1,200",login,x', " 7 ,2024-06-30 10:00:00,1200,login,x"])
    expect((await from(write("late.csv", `${read("big.csv")}${last}\n`))).use_minutes_sum_30d).toBe(1200);
});

test.each([
  [{ subscriptions: { file: "subs.csv", acount: "a", start: "s", mrr: "m" } }, /Did you mean "account"/],
  [{ format: 3 }, /newer gtm-ar/],
  [{ events: {} }, /just one of `subscriptions`/],
  [{ subscriptions: { file: "subs.csv", account: "account_id", start: "begun", mrr: "amount" } }, /no column "begun"/],
])("bad sources are refused in words: %j", async (sources, message) => {
  expect(await refusal(snapshot({ sources: company().write("s.json", sources) }))).toMatch(message);
});
