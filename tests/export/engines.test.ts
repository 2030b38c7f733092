// Exported scores against our own, on real engines.
import { DuckDBInstance } from "@duckdb/node-api";
import { PGlite } from "@electric-sql/pglite";
import initSqlite from "sql.js";
import { afterAll, describe, expect, test } from "vitest";
import { Random } from "../../src/core/random.js";
import { exportSpec } from "../../src/export/export.js";
import { score } from "../../src/scoring/score.js";

const ODD = "x'); DROP TABLE t; --\n{{ 1 }} \\";
const TYPES = {
  'order "id"': "TEXT",
  "O'Brien": "FLOAT8",
  seats: "INTEGER",
  price: "DECIMAL(8,2)",
  select: "TEXT",
  paid: "BOOLEAN",
  as_text: "TEXT",
  seen: "DATE",
  tags: "TEXT",
  [ODD]: "INTEGER",
};
const PLANS = ["Free", " PRO\t", "O'Brien's", "ÉLITE", "élite", "back\\slash", ODD, "Unheard of", "N/A", "", null];

const random = new Random(11);
const orNull = (value) => (random.chance(0.12) ? null : value);
const accounts = Array.from({ length: 600 }, (_, row) => ({
  'order "id"': `a${row}`,
  "O'Brien": orNull(row % 2 ? random.below(5) / 4 : random.below(2e7) / 1e7 - 0.5),
  seats: orNull(random.below(70)),
  price: orNull(random.below(10_000) / 100),
  select: PLANS[row % PLANS.length],
  paid: orNull(random.chance(0.5)),
  as_text: orNull(random.chance(0.1) ? " " : String(random.below(9) / 8)),
  seen: orNull(`2024-0${1 + random.below(9)}-${10 + random.below(19)}`),
  tags: ["api;50%_off", "50%_OFF", "50x_off; api", "sso; 50%_off ;api", "150%_off", null, ""][row % 7],
  [ODD]: random.below(3),
}));

const wide = { min: -60, max: 60 };
const features = {
  "O'Brien": { weight: 60, ...wide, missing: 0.25 },
  seats: {
    weight: 21,
    curve: [
      [1, 0],
      [10, 0.3],
      [47, 1],
    ],
    missing: 0.1,
  },
  price: {
    weight: -17,
    ...wide,
    curve: [
      [-0.1, 1],
      [33.33, 0.07],
      [90, 0],
    ],
    missing: 1,
  },
  plan: {
    column: "select",
    weight: 20,
    levels: { Free: 0, Pro: 0.5, "o'brien's": 0.7, Élite: 1, "back\\slash": 0.9, [ODD]: 0.6 },
    other: 0.25,
    missing: 0.05,
  },
  paid: { weight: 5, missing: 0 },
  paid_word: { column: "paid", weight: 3, levels: { Yes: 1, No: 0.2 }, missing: 0.5 },
  as_text: { weight: 8, missing: 0.5 },
  seen: {
    weight: 9,
    days_before: "2024-09-01",
    curve: [
      [0, 1],
      [180, 0],
    ],
    missing: 0,
  },
  [ODD]: { weight: 4, levels: { 0: 0, 1: 0.5 }, other: 1 },
  rule: {
    weight: 10,
    when: [
      { column: "seats", op: ">=", value: 30 },
      { column: "select", op: "!=", value: "Free" },
    ],
  },
  listed: { weight: 7, when: [{ column: "select", op: "in", value: ["pro", ODD, "O'Brien's"] }] },
  unlisted: { weight: 3, when: [{ column: "seats", op: "not_in", value: [1, 2, 3, 50] }] },
  tagged: { weight: 6, when: [{ column: "tags", op: "contains", value: "50%_off" }] },
  no_plan: { weight: -4, ...wide, when: [{ column: "select", op: "blank" }] },
  priced: { weight: 2, when: [{ column: "price", op: "not_blank" }] },
  recent: { weight: 2, when: [{ column: "seen", days_before: "2024-09-01", op: "<", value: 60 }] },
};
const base = { id_column: 'order "id"', intercept: -22.5, features };
// The cut-offs are real accounts' scores, to the last digit.
const seen = (await score({ data: accounts, spec: base })).accounts
  .map((account) => account.score)
  .sort((a, b) => a - b);
const [low, high] = [seen[200], seen[400]];
const spec = {
  ...base,
  tiers: { "Top's": { min: high, max: 101 }, [ODD]: { min: low, max: high }, C: { min: 0, max: low } },
};
const ours = (await score({ data: accounts, spec })).accounts;

const name = (text) => `"${text.replaceAll('"', '""')}"`;
// With an exponent, a long fraction goes in as the double that it is, not as a decimal.
const value = (cell) =>
  typeof cell === "string"
    ? `'${cell.replaceAll("'", "''")}'`
    : typeof cell === "number" && !Number.isInteger(cell)
      ? cell.toExponential()
      : String(cell);
const TABLE = 'my "rows"';
const SETUP = `CREATE TABLE ${name(TABLE)} (${Object.entries(TYPES).map(([column, type]) => `${name(column)} ${type}`)});
  INSERT INTO ${name(TABLE)} VALUES ${accounts.map((account) => `(${Object.values(account).map(value)})`)};`;

let postgres: Promise<PGlite> | undefined;
afterAll(async () => (await postgres)?.close());

const ENGINES = {
  async postgres(sql) {
    postgres ??= PGlite.create().then((database) => database.exec(SETUP).then(() => database));
    return (await (await postgres).query(sql)).rows;
  },
  async duckdb(sql) {
    const connection = await (await DuckDBInstance.create()).connect();
    await connection.run(SETUP);
    return (await connection.runAndReadAll(sql)).getRowObjects();
  },
  async sqlite(sql) {
    const [{ columns, values }] = new (await initSqlite()).Database().exec(SETUP + sql);
    return values.map((row) => Object.fromEntries(columns.map((column, i) => [column, row[i]])));
  },
};

function expectOurs(rows) {
  expect(rows.map((row) => row.tier)).toEqual(ours.map((account) => account.tier));
  expect(Math.max(...rows.map((row, i) => Math.abs(row.score - ours[i].score)))).toBeLessThan(1e-9);
}

test("the accounts reach both ends of the range, and sit on both cut-offs", () => {
  expect(seen).toEqual(expect.arrayContaining([0, 100]));
  expect(0 < low && low < high && high < 100).toBe(true);
});

describe.each(Object.keys(ENGINES))("%s", (dialect) => {
  const run = async (options) =>
    ENGINES[dialect]((await exportSpec({ format: "sql", dialect, table: TABLE, ...options })).text);

  test("gives every row our score and our tier", async () => {
    const rows = await run({ spec });
    expect(Object.keys(rows[0])).toEqual(['order "id"', "score", "tier"]);
    expectOurs(rows);
  });

  test("gives our chance, our MRR at risk and our forced tiers, and keeps a column", async () => {
    const full = {
      ...spec,
      calibration: [
        [10, 0.2],
        [55, 0.7],
        [90, 0.95],
      ],
      overrides: [{ when: [{ column: "paid", op: "==", value: false }], tier: "C", reason: ODD }],
    };
    const options = { spec: full, mrrColumn: "price", keep: ["tags"] };
    const [rows, expected] = [await run(options), (await score({ data: accounts, ...options })).accounts];
    expect(rows.map((row) => row.tier)).toEqual(expected.map((account) => account.tier));
    expect(expected.filter((account, i) => account.tier !== ours[i].tier).length).toBeGreaterThan(100);
    rows.forEach((row, i) => {
      expect(row.tags).toBe(accounts[i].tags);
      expect(Number(row.probability)).toBeCloseTo(expected[i].probability, 3);
      if (expected[i].mrr_at_risk === null) expect(row.mrr_at_risk).toBeNull();
      else expect(Math.abs(row.mrr_at_risk - expected[i].mrr_at_risk)).toBeLessThan(0.016);
    });
  });

  test("takes a word with a digit for a blank where the spec says so", async () => {
    const features = { 'order "id"': { weight: 1, missing: 1, blank_codes: ["A7"] } };
    const rows = await run({ spec: { id_column: "seats", features } });
    expect(rows.flatMap((row, i) => (row.score === null ? [] : i))).toEqual([7]);
  });

  test("gives NULL for a number in text that it cannot read, and does not take it for a blank", async () => {
    const rows = await run({ spec: { id_column: "seats", features: { 'order "id"': { weight: 1, missing: 1 } } } });
    expect(new Set(rows.map((row) => row.score))).toEqual(new Set([null]));
  });

  test("gives NULL, never zero, where the spec has no value for a blank; and can count up to today", async () => {
    const strict = {
      id_column: base.id_column,
      features: {
        seats: { weight: 1 },
        seen: {
          ...features.seen,
          curve: [
            [0, 1],
            [400, 0],
          ],
        },
      },
    };
    const rows = await run({ spec: strict, asOf: "today" });
    expect(rows.map((row) => [row.score, row.tier === null])).toEqual(
      accounts.map(({ seats }) => [seats, seats === null]),
    );
  });
});

test("the JavaScript function gives every account our score and our tier, and throws where we refuse", async () => {
  const compile = async (source) =>
    new Function(`${(await exportSpec({ format: "js", spec: source })).text}; return score;`)();
  const scoreOf = await compile(spec);
  expectOurs(accounts.map((account) => scoreOf(account)));
  expectOurs(
    accounts.map((account) =>
      scoreOf(Object.fromEntries(Object.entries(account).map(([key, cell]) => [key, String(cell ?? "")]))),
    ),
  );
  const strict = await compile({ features: { seats: { weight: 1 } } });
  expect(() => strict({})).toThrow(/no value for seats/);
});

test("a dbt model reads through ref or source, and no name can open a Jinja tag", async () => {
  const model = async (table) => (await exportSpec({ format: "sql", dialect: "duckdb", dbt: true, table, spec })).text;
  expect(await model("crm.accounts")).toContain("{{ source('crm', 'accounts') }}");
  const rendered = (await model("accounts")).replace(
    /\{\{ (.*?) \}\}/gs,
    (_, tag) => ({ "ref('accounts')": name(TABLE), "'{'": "{" })[tag],
  );
  expectOurs(await ENGINES.duckdb(rendered));
});

test.each([
  ["snowflake", 'scored_rows."SEATS"', String.raw`'o\'brien\'s'`, '"order ""id"""'],
  ["bigquery", "scored_rows.`seats`", String.raw`'back\\slash'`, "`x'); DROP TABLE t; --\\u000a{{ 1 }} \\\\`"],
  ["spark", "scored_rows.`seats`", String.raw`'o\'brien\'s'`, '`order "id"`'],
])("%s quotes names and text as its manual says", async (dialect, ...pieces) => {
  const { text } = await exportSpec({ format: "sql", dialect, spec });
  for (const piece of pieces) expect(text).toContain(piece);
});

test.each(Object.keys(ENGINES))(
  "%s matches padded decimals, and guesses at no date and no infinity",
  async (dialect) => {
    const cells = [
      ["2.000", "inf", "20240815"],
      ["2.500", "Yes", "2024-08-15T23:30:00-05:00"],
      ["20.000", "-999", "08/15/2024"],
    ];
    const odd = {
      features: {
        level: { weight: 20, levels: { 2: 1, 2.5: 0.5 }, other: 0 },
        amount: { weight: 4, missing: 0.5, blank_codes: [-999] },
        day: { weight: 1, days_before: "2024-09-01", missing: 0 },
      },
    };
    const { text } = await exportSpec({ format: "sql", dialect, spec: odd });
    const rows = cells.map(
      (row, id) =>
        `SELECT ${id} AS account_id, ${row.map((cell, i) => `'${cell}' AS "${Object.keys(odd.features)[i]}"`)}`,
    );
    const found = await ENGINES[dialect](`WITH accounts AS (${rows.join(" UNION ALL ")}) ${text}`);
    expect(found.map((row) => row.score)).toEqual([39, 31, null]);
    const data = cells
      .slice(0, 2)
      .map(([level, amount, day]) => ({ level, amount: amount === "Yes" ? 1 : amount, day }));
    expect((await score({ data, spec: odd })).accounts.map((account) => account.score)).toEqual([39, 31]);
  },
);

test("the JavaScript throws at a misspelt key or an unreadable cell, and comes wrapped for HubSpot", async () => {
  const lenient = { features: { "Seats Used": { weight: 2, missing: 0.5 } } };
  const scoreOf = new Function(`${(await exportSpec({ format: "js", spec: lenient })).text}; return score;`)();
  expect(scoreOf({ seats_used: null }).score).toBe(1);
  expect(() => scoreOf({ seat_used: 3 })).toThrow(/spelling/);
  expect(() => scoreOf({ seats_used: "lots" })).toThrow(/not a plain number/);
  const action = {};
  new Function("exports", (await exportSpec({ format: "hubspot", spec: lenient })).text)(action);
  const call = (inputFields) => new Promise((done, fail) => action.main({ inputFields }, done).catch(fail));
  expect(await call({ seats_used: "10" })).toEqual({
    outputFields: { score: 20, tier: "C", blank_inputs: "", unusual_inputs: "" },
  });
  expect((await call({})).outputFields.blank_inputs).toBe("seats_used");
  await expect(call({ seets: "10" })).rejects.toThrow(/needs seats_used/);
});
