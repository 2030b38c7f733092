import { runInNewContext } from "node:vm";
import { parse } from "formulon";
import { expect, test } from "vitest";
import { exportSpec } from "../../src/export/export.js";
import { ENGINES, values } from "../snapshot/engines.js";
import { equalSpec, refusal } from "../support.js";
import { CARD, ROWS, SCORED } from "./cards.js";

test("the card is shown by column, in bands that do not overlap", async () => {
  const { text } = await exportSpec({ spec: CARD, format: "markdown" });
  const plain = text.replaceAll("\\", "");
  expect(plain).toContain(
    "Reports opened, last 90 days | under 2: -8  |  2 to 4: 0  |  5 to 8: +12  |  9 or more: +25",
  );
  expect(plain).toContain("Seat use | 0.25 or less: -30  |  over 0.25: 0  |  blank: -6");
  expect(plain).toContain("Tickets: over 2; and Industry: not Retail | if both: -15");
});

test.each(["duckdb", "postgres", "sqlite"])("plain SQL gives what score does, in %s", async (dialect) => {
  const { text } = await exportSpec({ spec: CARD, format: "sql", plain: true, dialect, keep: ["industry"] });
  const columns =
    'account_id TEXT, reports INTEGER, "seat use" FLOAT8, industry TEXT, tickets INTEGER, seen DATE, apps TEXT, kept INTEGER';
  const [rows] = await ENGINES[dialect](
    `CREATE TABLE accounts (${columns}); INSERT INTO accounts VALUES ${values(ROWS)}`,
    [text],
  );
  expect(rows.map(({ account_id, score, tier }) => [account_id, Number(score), tier])).toEqual(
    SCORED.map(({ account_id, score, tier }) => [account_id, score, tier]),
  );
  for (const [i, { probability }] of rows.entries())
    expect(Math.abs(probability - SCORED[i].probability)).toBeLessThan(0.00011);
  expect(text.split("\n").length).toBeLessThan(40);
  expect(text).toContain("-- Reports opened, last 90 days");
  expect(text).not.toMatch(/\.\d{7}/);
});

test("Salesforce's formulas give what score does, blanks included", async () => {
  // The evaluator reads no escaped quotes.
  const unquoted = (value) => JSON.parse(JSON.stringify(value).replaceAll('\\"', ""));
  const { formulas, warnings } = await exportSpec({ spec: unquoted(CARD), format: "salesforce" });
  const literal = (value, column) => {
    const dataType = column === "seen" ? "date" : ["industry", "apps"].includes(column) ? "text" : "number";
    if (value === null)
      return {
        type: "literal",
        dataType: dataType === "text" ? "text" : "null",
        value: dataType === "text" ? "" : null,
        options: { length: 0 },
      };
    return {
      type: "literal",
      dataType,
      value: dataType === "date" ? new Date(value) : value,
      options: { length: 18, scale: 3 },
    };
  };
  const results = unquoted(ROWS).map((row) => {
    const fields = Object.fromEntries(
      Object.entries(formulas.inputs).map(([column, field]) => [field, literal(row[column], column)]),
    );
    const score = parse(formulas.score, fields);
    return [score.value ?? score.message, parse(formulas.tier, { ...fields, Health_Score__c: score }).value];
  });
  expect(results).toEqual(SCORED.map(({ score, tier }) => [score, tier]));
  expect(warnings.join()).not.toContain("at most");
});

test("a formula past Salesforce's limit says so, and a spec with curves is refused", async () => {
  const when = (i) => [{ column: `a_rather_long_name_for_column_${i}`, op: ">", value: 1 }];
  const features = Object.fromEntries(Array.from({ length: 45 }, (_, i) => [`f${i}`, { weight: 2, when: when(i) }]));
  expect((await exportSpec({ spec: { features }, format: "salesforce" })).warnings.join()).toContain("at most 3,900");
  expect(await refusal(exportSpec({ spec: equalSpec(["x"]), format: "spreadsheet" }))).toContain("run --card 12");
});

test("the CSV card states the rule for blanks", async () => {
  expect((await exportSpec({ spec: CARD, format: "csv" })).text).toContain("a blank cell is not 0");
});

test("the HubSpot action takes internal values, and reports what the card never saw", async () => {
  const spec = { ...CARD, columns: { ...CARD.columns, industry: { values: ["Real Estate", "Retail", "Law"] } } };
  const exports = {};
  runInNewContext((await exportSpec({ spec, format: "hubspot" })).text, { exports });
  const act = (fields) =>
    new Promise((done) =>
      exports.main(
        { inputFields: { reports: "3", seat_use: "1", tickets: "1", seen: "", apps: "", ...fields } },
        ({ outputFields }) => done(outputFields),
      ),
    );
  expect(await act({ industry: "REAL_ESTATE" })).toMatchObject({ score: 45, unusual_inputs: "" });
  expect(await act({ industry: "Real Estate" })).toMatchObject({ score: 45, unusual_inputs: "" });
  expect((await act({ industry: "MINING", reports: "86400000" })).unusual_inputs).toBe(
    "reports = 86400000, industry = MINING",
  );
});
