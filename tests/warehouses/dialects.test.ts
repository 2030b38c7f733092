// BigQuery's dialect on ZetaSQL, which is BigQuery's own front end and reference engine; and Spark's through a parser.
import { createRequire } from "node:module";
import { SparkSQL } from "dt-sql-parser";
import { afterAll, beforeAll, expect, test } from "vitest";
import { exportSpec } from "../../src/export/export.js";
import { score } from "../../src/scoring/score.js";
import { snapshot } from "../../src/snapshot/snapshot.js";
import { CARD, ROWS, SCORED } from "../export/cards.js";
import { folder, freePort, toCsv } from "../support.js";

const { LanguageOptions, runServer, terminateServer, ZetaSQLClient } = createRequire(import.meta.url)(
  "@fivetrandevelopers/zetasql",
);

beforeAll(async () => {
  const port = await freePort();
  runServer(port);
  ZetaSQLClient.init(port);
  await ZetaSQLClient.getInstance().testConnection();
});
afterAll(terminateServer);

async function onZetaSql(tables, sql) {
  const languageOptions = (await new LanguageOptions().enableMaximumLanguageFeatures()).serialize();
  const rows = (records) =>
    records
      .map(
        (record) => `SELECT ${Object.entries(record).map(([name, cell]) => `${JSON.stringify(cell)} AS \`${name}\``)}`,
      )
      .join(" UNION ALL ");
  const request = {
    sql: `WITH ${Object.entries(tables).map(([name, records]) => `${name} AS (${rows(records)})`)} SELECT * FROM (${sql})`,
    options: { languageOptions, defaultTimezone: "UTC" },
    simpleCatalog: { name: "test", builtinFunctionOptions: { languageOptions } },
  };
  const answer = await new Promise((done, fail) =>
    ZetaSQLClient.API.EvaluateQuery(request, (error, result) => (error ? fail(error) : done(result))),
  );
  const plain = (cell) =>
    cell.value === undefined ? null : cell.value === "int64Value" ? Number(cell.int64Value) : cell[cell.value];
  return answer.content.tableData.row.map(({ cell }) =>
    Object.fromEntries(answer.prepared.columns.map(({ name }, i) => [name, plain(cell[i])])),
  );
}

const accounts = Array.from({ length: 24 }, (_, i) => ({
  account_id: `a${i}`,
  paid: ["Yes", "no", "", null][i % 4],
  flag: i % 3 === 0,
  seats: i === 5 ? null : i * 1.7,
  seen: [`2024-08-${10 + (i % 20)}T23:30:00Z`, "2024-07-01", null][i % 3],
  plan: ["O'Brien", "2.000", "back\\slash", null][i % 4],
  tags: ["api; SSO", "api", null][i % 3],
}));
const spec = {
  features: {
    paid: { weight: 20, missing: 0.3 },
    flag: { weight: 7 },
    seats: {
      weight: 21,
      curve: [
        [1, 0],
        [10, 0.3],
        [47, 1],
      ],
      missing: 0.1,
      blank_codes: [17],
    },
    seen: {
      weight: 9,
      days_before: "2024-09-01",
      curve: [
        [0, 1],
        [90, 0],
      ],
      missing: 0,
    },
    plan: { weight: 15, levels: { "o'brien": 1, 2: 0.5, "back\\slash": 0.2 }, other: 0, missing: 0.1 },
    sso: { weight: 6, when: [{ column: "tags", op: "contains", value: "SSO" }] },
  },
  calibration: [
    [0, 0.2],
    [80, 0.9],
  ],
  overrides: [{ when: [{ column: "plan", op: "blank" }], tier: "D" }],
};

const subs = [
  { account: "a", starts: "2024-01-01", ends: null, amount: 10.5, period: "month", seats: 2 },
  { account: "b", starts: "2024-05-01", ends: "2024-08-01", amount: 30, period: "Quarter", seats: 1 },
];
const log = ["2024-05-20 10:00:00", "2024-06-30 23:00:00", "2024-07-01 00:00:00"].map((at) => ({
  account: "a",
  at,
  synced: at.replace("05-20", "07-02"),
  minutes: 1.5,
  person: at.slice(5, 7),
}));

function snapshotOptions(format) {
  const { write } = folder();
  const sources = {
    format,
    subscriptions: {
      file: write("subs.csv", toCsv(subs)),
      account: "account",
      start: "starts",
      end: "ends",
      end_inclusive: true,
      mrr: "amount",
      interval: "period",
      ...(format === 2 && { quantity: "seats", per_seat: true }),
    },
    events: {
      use: {
        file: write("log.csv", toCsv(log)),
        account: "account",
        time: "at",
        sum: ["minutes"],
        ...(format === 2 && { user: "person", latest: ["minutes"], recorded: "synced" }),
      },
    },
  };
  return { sources, asOf: "2024-07-01", horizon: 60, through: "2025-01-01" };
}

test("the BigQuery score is ours, with Yes and No in text and with times that end in Z", async () => {
  const rows = await onZetaSql({ accounts }, (await exportSpec({ spec, format: "sql", dialect: "bigquery" })).text);
  const ours = (await score({ data: accounts, spec })).accounts.map(({ account_id, score, tier, probability }) => ({
    account_id,
    score,
    tier,
    probability,
  }));
  expect(rows).toEqual(expect.arrayContaining(ours));
});

test.each([1, 2])("the BigQuery snapshot of format %i is ours", async (format) => {
  const options = snapshotOptions(format);
  const rows = await onZetaSql({ subs, log }, (await snapshot({ ...options, sql: true, dialect: "bigquery" })).sql);
  const withoutDay = ({ as_of: _, outcome_as_of: __, ...rest }) => rest;
  expect(rows.map(withoutDay)).toEqual(expect.arrayContaining((await snapshot(options)).accounts.map(withoutDay)));
});

test("the Spark score and snapshot parse", async () => {
  const errorsIn = (sql) => new SparkSQL().validate(sql).map(({ message }) => message);
  expect(errorsIn("SELECT CASE FROM (")).not.toEqual([]);
  expect(errorsIn((await exportSpec({ spec, format: "sql", dialect: "spark" })).text)).toEqual([]);
  expect(errorsIn((await exportSpec({ spec: CARD, format: "sql", plain: true, dialect: "spark" })).text)).toEqual([]);
  for (const format of [1, 2])
    expect(errorsIn((await snapshot({ ...snapshotOptions(format), sql: true, dialect: "spark" })).sql)).toEqual([]);
});

test("BigQuery's plain SQL gives what score does", async () => {
  const { text } = await exportSpec({ spec: CARD, format: "sql", plain: true, dialect: "bigquery" });
  const brief = (rows) => rows.map(({ account_id, score, tier }) => [account_id, score, tier]);
  expect(brief(await onZetaSql({ accounts: ROWS.slice(0, 40) }, text))).toEqual(
    expect.arrayContaining(brief(SCORED.slice(0, 40))),
  );
});
