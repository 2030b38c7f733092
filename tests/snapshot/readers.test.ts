import fc from "fast-check";
import { expect, test } from "vitest";
import { writeTable } from "../../src/data/formats/write.js";
import { Clock } from "../../src/io/clock.js";
import { sampleDirectly, stageDirectly } from "../../src/snapshot/load/direct.js";
import { withEngine } from "../../src/snapshot/load/engine.js";
import { headOf } from "../../src/snapshot/load/head.js";
import { stageCells } from "../../src/snapshot/load/stage.js";
import { snapshot } from "../../src/snapshot/snapshot.js";
import { folder, SEEDED, toCsv } from "../support.js";

const AWKWARD = [
  "login ",
  " login",
  "1.0",
  "1",
  "10.0",
  "1.50",
  "007",
  "NULL",
  "null",
  "NA",
  "na",
  "N/A",
  "",
  "\u00a0a",
  "(blank)",
  "é",
  "a'b",
  "<NA>",
];
const cell = fc.oneof(fc.constantFrom(...AWKWARD), fc.stringMatching(/^[a-c 0-9.]{0,6}$/));
const row = fc.record({
  id: cell,
  account: cell,
  kind: cell,
  at: fc.constantFrom("2025-03-01 00:00:00.000", "2025-02-28 23:59:59.9996", "2025-03-01 10:20:30.5"),
  minutes: fc.option(fc.integer({ min: -50, max: 5000 }).map((tenths) => tenths / 10)),
});
const FIRST = { id: "e1", account: "a1", kind: "login", at: "2025-01-01 08:00:00.000", minutes: 1 };
const fields = [
  { role: "owner", column: "account", kind: "text" },
  { role: "time", column: "at", kind: "time" },
  { role: "id", column: "id", kind: "text" },
  { role: "kind", column: "kind", kind: "text" },
  { role: "amount_0", column: "minutes", kind: "number" },
];

test.each(["csv", "parquet"])("DuckDB's reader and our own give the same cells of a %s file", (format) =>
  withEngine({}, async (engine) => {
    const { write, path } = folder();
    let tables = 0;
    await fc.assert(
      fc.asyncProperty(fc.array(row, { minLength: 20, maxLength: 40 }), async (rows) => {
        const csv = write("log.csv", toCsv([FIRST, ...rows, FIRST]));
        const typed = `SELECT * REPLACE (CAST("at" AS TIMESTAMP) AS "at", CAST(minutes AS DOUBLE) AS minutes) FROM read_csv('${csv}', all_varchar = true)`;
        const file = format === "csv" ? csv : path("log.parquet");
        if (format === "parquet") await engine.rows(`COPY (${typed}) TO '${file}'`);
        const staging = { file, head: await headOf(file, {}), read: {}, clock: new Clock("UTC"), fields };
        const [direct, own] = [`t${tables++}`, `t${tables++}`];
        expect(await stageDirectly(engine, { ...staging, table: direct })).toBe(true);
        await stageCells(engine, { ...staging, table: own }, 16);
        const cells = (table) =>
          engine.rows(
            `SELECT id, owner, kind, DATE_TRUNC('second', "time") AS at, amount_0 FROM ${table} ORDER BY ALL`,
          );
        expect(await cells(direct)).toEqual(await cells(own));
      }),
      { ...SEEDED, numRuns: 15 },
    );
  }),
);

test("ids that Parquet holds as fractions go through our own reader", async () => {
  const file = folder().path("log.parquet");
  await writeTable(file, "parquet", [[["account", Float64Array.of(1, 1e21)]]]);
  await withEngine({}, async (engine) => {
    await engine.rows(`COPY (SELECT account, TIMESTAMP '2025-01-01' AS "at" FROM '${file}') TO '${file}2.parquet'`);
    const staging = {
      file: `${file}2.parquet`,
      head: await headOf(`${file}2.parquet`, {}),
      read: {},
      clock: new Clock("UTC"),
    };
    expect(await stageDirectly(engine, { ...staging, table: "t", fields: fields.slice(0, 2) })).toBe(false);
  });
});

test("in a file that is read in parts, a late date settles whether the day comes first", async () => {
  const rows = Array.from({ length: 2500 }, (_, i) => ({ account: "a", at: i < 2499 ? "03/04/2025" : "25/04/2025" }));
  const file = folder().write("log.csv", toCsv(rows));
  await withEngine({}, async (engine) => {
    const staging = { file, head: await headOf(file, {}), read: {}, clock: new Clock("UTC"), table: "t" };
    await stageCells(engine, { ...staging, fields: fields.slice(0, 2) }, 500);
    expect(await engine.rows(`SELECT CAST(MIN("time") AS DATE) AS day FROM t`)).toEqual([{ day: "2025-04-03" }]);
  });
});

test("Snowflake's query converts each time to the sources' zone", async () => {
  const sources = {
    format: 2,
    timezone: "Europe/Dublin",
    subscriptions: { table: "subs", account: "account", start: "began", mrr: "mrr" },
  };
  expect((await snapshot({ sources, horizon: 0, dialect: "snowflake" })).sql).toContain(
    `CONVERT_TIMEZONE('Europe/Dublin', t."BEGAN")`,
  );
});

test("a large file's sample is the same where its first rows make it look longer than it is", async () => {
  const rows = Array.from({ length: 30_000 }, (_, i) => `${i},${i < 2100 ? "" : "x".repeat(100)}`);
  const drawn = async (lines) => {
    const file = folder().write("log.csv", ["id,note", ...lines].join("\n"));
    const head = await headOf(file, {});
    const sample = await withEngine({}, (engine) => sampleDirectly(engine, { file, head, read: {} }));
    return sample.columns[0].numbers().toSorted();
  };
  const ids = await drawn(rows);
  expect(ids).toHaveLength(20_000);
  expect(ids).toEqual(await drawn(rows.toReversed()));
});

test("only the first rows of a Parquet file are its head", async () => {
  const file = folder().path("log.parquet");
  await writeTable(file, "parquet", [[["n", Float64Array.from({ length: 5000 }, (_, i) => i)]]]);
  const [column] = (await headOf(file, {})).columns;
  expect([column.numbers().length, column.numbers().at(-1)]).toEqual([2000, 1999]);
});

test("stray words are told of only in the columns that a snapshot uses", async () => {
  const { write } = folder();
  const rows = Array.from({ length: 200 }, (_, i) => ({
    account_id: `a${i % 20}`,
    occurred_at: `2024-0${1 + (i % 9)}-10`,
    received_at: i === 5 ? "soon" : "2025-06-01",
    minutes: i === 9 ? "lots" : i,
  }));
  const subscriptions = write(
    "subs.csv",
    toCsv(rows.slice(0, 20).map(({ account_id }) => ({ account_id, start_date: "2023-01-01", end_date: "", mrr: 5 }))),
  );
  const { warnings } = await snapshot({ subscriptions, events: [write("use.csv", toCsv(rows))], horizon: 0 });
  expect(warnings.filter((each) => /count as blank/.test(each))).toEqual([expect.stringContaining('"lots"')]);
});
