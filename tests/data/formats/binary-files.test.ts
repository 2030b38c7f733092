import { readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { DuckDBInstance } from "@duckdb/node-api";
import { tableFromArrays } from "apache-arrow";
import { strToU8, unzipSync, zipSync } from "fflate";
import { expect, test } from "vitest";
import writeWorkbook from "write-excel-file/node";
import { dayOfIso } from "../../../src/core/calendar.js";
import { Random } from "../../../src/core/random.js";
import { readBatches, readTable } from "../../../src/data/formats/read.js";
import { folder, refusal } from "../../support.js";

/** A Parquet file from a writer other than our own. */
async function parquet(path, select, options = "") {
  const connection = await (await DuckDBInstance.create()).connect();
  await connection.run(`COPY (${select}) TO '${path}' (FORMAT parquet ${options})`);
  connection.closeSync();
  return path;
}

test("Parquet's decimals, big integers, nulls, dates and numbers in text all have their true values", async () => {
  const select = `SELECT 0.71::DECIMAL(4,2) small, -123456789012345678.25::DECIMAL(30,2) AS large, 42::BIGINT whole, 9007199254740993::BIGINT id, 0.71::FLOAT single,
    true flag, DATE '2024-03-05' AS day, TIMESTAMP '2024-03-05 12:00:00' moment, '1,234.50' AS text, 'Café' AS plan, [1, 2] list, {'a': 1} AS struct
    UNION ALL SELECT ${Array(12).fill("NULL")}`;
  const table = await readTable(await parquet(folder().path("export.dat"), select));
  const expected = {
    small: 0.71,
    large: Number("-123456789012345678.25"),
    whole: 42,
    single: 0.71,
    flag: 1,
    text: 1234.5,
  };
  for (const [name, value] of Object.entries(expected))
    expect([...table.find(name).numbers()], name).toEqual([value, Number.NaN]);
  expect(["id", "plan"].map((name) => table.find(name).text(0))).toEqual(["9007199254740993", "Café"]);
  expect(["day", "moment"].map((name) => table.find(name).dates().days[0] - dayOfIso("2024-03-05"))).toEqual([0, 0.5]);
  expect(["list", "struct"].map((name) => table.find(name).kind())).toEqual(["unsupported", "unsupported"]);
});

test("row groups are read in order, whole or in batches, and only for the columns that are wanted", async () => {
  const path = await parquet(
    folder().path("a.parquet"),
    "SELECT range n, CASE WHEN range % 3 > 0 THEN range END gaps, 'r' || range AS name FROM range(150000)",
    ", ROW_GROUP_SIZE 20480, COMPRESSION zstd",
  );
  const table = await readTable(path, { wants: (name) => name !== "n" });
  expect(
    table
      .find("gaps")
      .numbers()
      .every((value, row) => (row % 3 ? value === row : Number.isNaN(value))),
  ).toBe(true);
  expect([table.find("name").text(149_999), table.find("n").kind()]).toEqual(["r149999", "unsupported"]);
  const firsts = [];
  for await (const batch of readBatches(path, {}, 50_000)) firsts.push(batch.find("n").numbers()[0]);
  expect(firsts).toEqual([0, 61_440, 122_880]);
});

test("a damaged Parquet file ends in exit 0 or 2, never in a crash", async () => {
  const { cli, path, write } = folder();
  cli("gen-data icp_fit --rows 2000 --out good.parquet");
  const good = readFileSync(path("good.parquet"));
  expect(await refusal(readTable(write("cut.parquet", good.subarray(0, 3000))))).toMatch(
    /corrupt Parquet file.*cut short/,
  );
  const random = new Random(3);
  const statuses = Array.from({ length: 16 }, () => {
    const bytes = Buffer.from(good);
    for (let edits = 0; edits < 20; edits++) bytes[4 + random.below(bytes.length - 12)] = random.below(256);
    write("bad.parquet", bytes);
    return cli("init --data bad.parquet").status;
  });
  expect(statuses).toContain(2);
  expect(statuses.filter((status) => status !== 0 && status !== 2)).toEqual([]);
});

test("an Arrow table can be passed as it is", async () => {
  const table = await readTable(tableFromArrays({ n: BigInt64Array.of(1n, 2n, 3n), plan: ["a", "b", "a"] }).slice(1));
  expect([[...table.find("n").numbers()], table.find("plan").text(0)]).toEqual([[2, 3], "b"]);
});

const workbook = () =>
  writeWorkbook([
    { sheet: "Read me", data: [["About this export"]] },
    {
      sheet: "Accounts",
      data: [
        ["Q1 accounts"],
        [],
        ["id", "mrr", "paid", "since"],
        ...["007", "008"].map((id) => [id, 0.1 + 0.2, true, { value: new Date("2024-03-05"), format: "dd/mm/yyyy" }]),
      ],
    },
  ]).toBuffer();

test("a workbook is read from its fullest sheet, or from the one that is named", async () => {
  const path = folder().write("book.dat", await workbook());
  const table = await readTable(path);
  expect(table.columns.map((column) => column.text(1))).toEqual(["008", "0.3", "true", "2024-03-05"]);
  expect(table.place(1)).toMatch(/row 5$/);
  expect(table.reading.notices.map(({ message }) => message).join()).toMatch(/sheet "Accounts"/);
  expect(await refusal(readTable(path, { sheet: "Acounts" }))).toMatch(/no sheet "Acounts".*Did you mean "Accounts"/);
});

test("a workbook that is cut short, or unpacks or spreads to something huge, is refused", async () => {
  const { write } = folder();
  const good = await workbook();
  const withSheet = (bytes) =>
    write("a.xlsx", zipSync({ ...unzipSync(good), "xl/worksheets/sheet1.xml": bytes }, { level: 1 }));
  expect(await refusal(readTable(write("a.xlsx", good.subarray(0, good.length / 2))))).toMatch(
    /damaged workbook|not an Excel/,
  );
  expect(await refusal(readTable(withSheet(new Uint8Array(251 * 2 ** 20))))).toMatch(/unpacks to more than 250 MB/);
  expect(
    await refusal(
      readTable(
        withSheet(
          strToU8(
            `<worksheet><sheetData>${'<row><c r="XFD1"><v>1</v></c></row>'.repeat(2000)}</sheetData></worksheet>`,
          ),
        ),
      ),
    ),
  ).toMatch(/spans more than/);
});

test("reading Parquet adds no listener to the process, and nothing to the require cache", async () => {
  const path = await parquet(folder().path("a.parquet"), "SELECT 1 AS x");
  const added = [];
  const watch = (event) => added.push(event);
  process.on("newListener", watch);
  await readTable(path).finally(() => process.off("newListener", watch));
  const cached = Object.keys(createRequire(import.meta.url).cache).filter((name) => name.includes("parquet-wasm"));
  expect([added, cached]).toEqual([[], []]);
});
