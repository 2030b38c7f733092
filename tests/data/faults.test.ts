// Faults that real exports have, each with others of its kind.
import { mkdirSync, renameSync } from "node:fs";
import { DuckDBInstance } from "@duckdb/node-api";
import { makeData, makeVector, Table, TimestampNanosecond } from "apache-arrow";
import { strToU8, zipSync } from "fflate";
import { describe, expect, test } from "vitest";
import { readNumber } from "../../src/data/cells/number-text.js";
import { readTable } from "../../src/data/formats/read.js";
import { loadSpec } from "../../src/data/spec-file.js";
import { exportSpec } from "../../src/export/export.js";
import { evaluate } from "../../src/scoring/evaluate.js";
import { score } from "../../src/scoring/score.js";
import { run } from "../../src/tuning/run.js";
import { accounts, fixture, folder, refusal, toCsv } from "../support.js";

const fault = (name) => fixture(`faults/${name}`);
const evaluated = (name, spec = "usage.yaml") => evaluate({ data: fault(name), spec: fault(spec) });
const cellsOf = (table) =>
  table.columns.map((column) => Array.from({ length: table.rows }, (_, row) => column.text(row)));
const strongest = ({ spec }) =>
  Object.entries(spec.features).sort((a, b) => Math.abs(b[1].weight) - Math.abs(a[1].weight))[0];

describe("amounts", () => {
  test("a lost account's blank end is 0", async () => {
    const { metrics, warnings } = await evaluated("blank-end-mrr.csv");
    expect(metrics.nrr_by_tier.A).toBe(0.5);
    expect(warnings.join()).toMatch(/Taking "mrr_end" as 0/);
  });

  test("rows where the label and the end disagree are named", async () => {
    expect((await evaluated("end-mrr-against-churn.csv")).warnings.join()).toMatch(
      /disagree in 2 rows: line 3 .* line 4 /,
    );
  });

  test("several currencies are not added up, unless the amount says that it is converted", async () => {
    const { metrics, warnings } = await evaluated("currencies.csv");
    expect(metrics).not.toHaveProperty("arpa_by_tier");
    expect(warnings.join()).toMatch(/"currency" holds "USD", "EUR", "JPY".*Convert/);
    expect(await refusal(run({ data: fault("currencies.csv"), metric: "revenue_capture_at_20" }))).toMatch(
      /several currencies/,
    );
    const data = ["USD", "JPY"].map((currency, churned) => ({ usage: 1, mrr_usd: 5, currency, churned }));
    expect((await evaluate({ data, spec: fault("usage.yaml") })).metrics.arpa_by_tier.A).toBe(5);
  });
});

test("subtotals are skipped, but not an account that is called Total", async () => {
  const { rows, warnings } = await evaluated("subtotals.csv");
  expect([rows, /subtotals/.test(warnings.join())]).toEqual([4, true]);
  const pivot =
    "name,id,mrr,nps\nAcme,1,10,7\nBolt,2,20,8\nEast Total,,30,\nCore,3,5,9\nTotal Energies,4,70,\nDart,5,1,2\n";
  expect(cellsOf(await readTable(folder().write("p.csv", pivot)))[1]).toEqual(["1", "2", "3", "4", "5"]);
});

describe("a spec that misreads its column is warned of", () => {
  test("a percentage", async () => {
    expect((await evaluated("percent.csv", "percent-rule.yaml")).warnings.join()).toMatch(
      /holds for no row.*81% .* is read as 0.81/,
    );
  });

  test("a feature that is always 0, and a code for a blank, which the spec can name", async () => {
    const data = Array.from({ length: 40 }, (_, i) => ({ account_id: `a${i}`, nps: i === 7 ? -999 : i % 11, idle: 0 }));
    const nps = {
      weight: 10,
      curve: [
        [0, 0],
        [10, 1],
      ],
      missing: 0.5,
    };
    const { warnings } = await score({ data, spec: { features: { nps, idle: { weight: 3 } } } });
    expect(warnings.join()).toMatch(/-999 in "nps".*blank_codes: \[-999\].*"idle" is 0 in every row/);
    const low = { weight: 1, when: [{ column: "nps", op: "<", value: 3, blank_codes: [-999] }] };
    const mended = await score({ data, spec: { features: { nps: { ...nps, blank_codes: [-999] }, low } } });
    expect([mended.accounts[7].score, mended.warnings]).toEqual([5, []]);
  });
});

describe.each([undefined, 5])("the fit, with card %s,", (card) => {
  const fitted = (data) => run({ data, holdout: 0, n: 50, card });

  test("takes NA among regions for a level", async () => {
    expect((await fitted(fault("region-na.csv"))).best.search.auc_roc_retain).toBeGreaterThan(0.8);
  });

  test("takes a duration for seconds", async () => {
    expect(strongest(await fitted(fault("durations.csv")))[0]).toMatch(/time_in_app/);
  });

  test("splits a multi-select into its items", async () => {
    expect(strongest(await fitted(fault("multi-select.csv")))[1].when).toContainEqual({
      column: "products",
      op: "contains",
      value: "SSO",
    });
  });

  test("gives a common word among numbers its own points, apart from a blank's", async () => {
    const data = accounts(1500, (random) => {
      const seats = ["Unlimited", null, 1 + random.below(50)][random.below(3)];
      return { seats, odds: seats === "Unlimited" ? 2.5 : seats === null ? -2 : 0 };
    });
    const { spec, warnings } = await fitted(data);
    const [word, number, blank] = (await score({ data: ["Unlimited", 20, null].map((seats) => ({ seats })), spec }))
      .accounts;
    expect([word.score > number.score, number.score > blank.score, /Unlimited/.test(warnings.join())]).toEqual([
      true,
      true,
      false,
    ]);
  });
});

test.each([
  ["1:40:56", 6056],
  ["40:56", 2456],
  ["2 days 01:00:00", 176_400],
  ["1h 40m", 6000],
  ["PT1M30S", 90],
  ["3M", Number.NaN],
])("%s is %d seconds", (text, seconds) => {
  expect(readNumber(text).point).toBe(seconds);
});

describe("code pages", () => {
  /** Node only decodes them, so the table is made by decoding every byte and pair. */
  function encode(text, encoding) {
    const decoder = new TextDecoder(encoding);
    const table = new Map();
    for (let code = 0xfefe; code >= 0; code--) {
      const bytes = code > 255 ? [code >> 8, code & 255] : [code];
      if (code < 256 || code > 0x8100)
        table.set(decoder.decode(Uint8Array.from(bytes), { stream: true }) + decoder.decode(), bytes);
    }
    return Uint8Array.from([...text].flatMap((character) => table.get(character)));
  }

  test.each([
    ["windows-1252", ["Zürich", "São Paulo", "Crème brûlée", "Malmö", "España", "Århus", "£5 – “x”"]],
    ["windows-1251", ["Москва", "Базовый", "Премиум"]],
    ["windows-1250", ["Łódź", "Podstawowy", "Średni", "Duży"]],
    ["windows-1250", ["Základní", "Střední", "Rozšířený"]],
    ["gbk", ["北京", "专业版", "企业版"]],
    ["shift_jis", ["東京", "スタンダード", "無料"]],
  ])("%s is found, and said", async (encoding, plans) => {
    const table = await readTable(
      folder().write("a.csv", encode(toCsv(plans.map((plan, id) => ({ id, plan }))), encoding)),
    );
    expect(cellsOf(table)[1]).toEqual(plans);
    expect(table.reading.notices.map(({ message }) => message).join()).toContain(`to be in ${encoding}`);
  });

  test("--encoding outranks the guess", async () => {
    const path = folder().write("a.csv", encode("id,plan\n1,Βασικό\n", "windows-1253"));
    expect(cellsOf(await readTable(path, { encoding: "cp1253" }))[1]).toEqual(["Βασικό"]);
    expect(await refusal(readTable(path, { encoding: "klingon" }))).toMatch(/--encoding cannot be/);
  });
});

describe("workbooks", () => {
  function workbook(sheets, properties = "") {
    const link = ({ type = "worksheet" }, i) => `<Relationship Id="r${i}" Type="x/${type}" Target="s${i}.xml"/>`;
    const parts = {
      "xl/workbook.xml": `<workbook>${properties}<sheets>${sheets.map(({ state = "visible" }, i) => `<sheet name="S${i}" state="${state}" r:id="r${i}"/>`).join("")}</sheets></workbook>`,
      "xl/_rels/workbook.xml.rels": `<Relationships>${sheets.map(link).join("")}</Relationships>`,
      "xl/styles.xml":
        '<styleSheet><cellXfs><xf numFmtId="0"/><xf numFmtId="14"/><xf numFmtId="46"/></cellXfs></styleSheet>',
      ...Object.fromEntries(
        sheets.map(({ rows = "", after = "" }, i) => [
          `xl/s${i}.xml`,
          `<worksheet><sheetData>${rows}</sheetData>${after}</worksheet>`,
        ]),
      ),
    };
    return folder().write(
      "b.xlsx",
      zipSync(Object.fromEntries(Object.entries(parts).map(([name, xml]) => [name, strToU8(xml)])), { level: 1 }),
    );
  }
  const row = (...cells) =>
    `<row>${cells.map((cell) => (typeof cell === "number" ? `<c><v>${cell}</v></c>` : cell.startsWith("<") ? cell : `<c t="inlineStr"><is><t>${cell}</t></is></c>`)).join("")}</row>`;

  test("a long one is read, and a value in a far corner costs nothing", async () => {
    const rows = `${row("id", "x")}${row(1, 2).repeat(300_000)}<row r="1048576"><c r="C1048576"><v>1</v></c></row>`;
    expect((await readTable(workbook([{ rows }]))).rows).toBe(300_000);
  });

  test("charts and hidden sheets are passed over, and 1904 dates and durations are right", async () => {
    const sheets = [
      { type: "chartsheet" },
      { state: "veryHidden", rows: row("a", "b", "c").repeat(9) },
      { rows: row("day", "time") + row('<c s="1"><v>44000</v></c>', '<c s="2"><v>1.5</v></c>') },
    ];
    expect(cellsOf(await readTable(workbook(sheets, '<workbookPr date1904="true"/>')))).toEqual([
      ["2024-06-19"],
      ["36:00:00"],
    ]);
  });

  test("merged cells hold for each row, and a formula with no value is told of", async () => {
    const rows = row("team", "x") + row("East", 1) + row("<c/>", 2) + row("West", '<c r="B4"><f>B2+B3</f></c>');
    const table = await readTable(workbook([{ rows, after: '<mergeCells><mergeCell ref="A2:A3"/></mergeCells>' }]));
    expect(cellsOf(table)[0]).toEqual(["East", "East", "West"]);
    expect(table.reading.notices.map(({ message }) => message).join()).toMatch(
      /merged cells, the first at A2:A3.*1 formula with no saved value, the first in B4/,
    );
  });
});

test("nanoseconds that wrapped around are the far date that they were", async () => {
  const values = BigInt64Array.from(
    ["9999-12-31T00:00:00Z", "9999-12-31T23:59:59.999Z", "0001-01-01T00:00:00Z", "1816-03-29T00:00:00Z"],
    (text) => BigInt(Date.parse(text)) * 10n ** 6n,
  );
  const table = await readTable(
    new Table({ at: makeVector(makeData({ type: new TimestampNanosecond(), length: 4, data: values })) }),
  );
  expect(cellsOf(table)[0]).toEqual(["9999-12-31", "9999-12-31", "0001-01-01", "1816-03-29"]);
});

test("a folder of parts is one table, with the columns that its folders name", async () => {
  const { path, write } = folder();
  const connection = await (await DuckDBInstance.create()).connect();
  await connection.run(
    `COPY (SELECT i AS id, i / 10 AS usage, ['EU', 'US'][i % 2 + 1] AS region FROM RANGE(4) AS r(i)) TO '${path("parts")}' (FORMAT parquet, PARTITION_BY region)`,
  );
  write("parts/_SUCCESS", "");
  write("parts/manifest", "{}");
  await connection.run(`COPY (SELECT 1 AS id, 0.5 AS usage LIMIT 0) TO '${path("parts/empty.parquet")}'`);
  renameSync(path("parts/region=US/data_0.parquet"), path("parts/region=US/b.parquet.gzip"));
  const table = await readTable(path("parts"));
  expect(cellsOf(table)).toEqual([
    ["0", "2", "1", "3"],
    ["0", "0.2", "0.1", "0.3"],
    ["EU", "EU", "US", "US"],
  ]);
  expect(table.place(2)).toMatch(/region=US.*row 1$/);
  expect((await score({ data: path("parts"), spec: fault("usage.yaml") })).accounts.map((each) => each.score)).toEqual([
    0, 20, 10, 30,
  ]);
  mkdirSync(path("parts/more"));
  await connection.run(`COPY (SELECT 9 AS id) TO '${path("parts/more/a.parquet")}'`);
  expect(await refusal(readTable(path("parts")))).toMatch(/has no column "usage"/);
});

describe("specs", () => {
  const loaded = async (name, text) => (await loadSpec(folder().write(name, text))).spec;

  test("may have comments in JSON, quoted numbers, and a bound left out", async () => {
    const text =
      '// ours\n{"features": {"a": {"weight": "-15", "max": -1, /* why */ "when": [{"column": "http://x", "op": ">", "value": "3"}]}}}';
    expect((await loaded("s.json", text)).features.a).toEqual({
      weight: -15,
      min: -25,
      max: -1,
      when: [{ column: "http://x", op: ">", value: 3 }],
    });
  });

  test("may use one anchor many times, but not nest or multiply without end", async () => {
    const features = Array.from({ length: 300 }, (_, i) => `  f${i}: *base`).join("\n");
    expect(
      Object.keys((await loaded("s.yaml", `features:\n  a: &base {weight: 1}\n${features}`)).features),
    ).toHaveLength(301);
    const laughs = Array.from({ length: 30 }, (_, i) => `a${i + 1}: &a${i + 1} [${Array(9).fill(`*a${i}`)}]`).join(
      "\n",
    );
    expect(await refusal(loaded("s.yaml", `a0: &a0 [x]\n${laughs}`))).toMatch(/alias/);
    expect(await refusal(loaded("s.yaml", "a: &a [*a]"))).toMatch(/alias/);
    expect(await refusal(loaded("s.yaml", "[".repeat(4e6)))).toMatch(/nested more than 100 deep/);
  });
});

test("a second --data is refused, and gtm-autoresearch's name finds our journal", () => {
  const { cli } = folder();
  expect(cli("run --data a.csv --data b.csv").stderr).toMatch(/--data is given twice/);
  cli("run --n 5");
  expect(cli("review experiment_journal.jsonl").stdout).toMatch(/run_001/);
});

test("a header with a line break keeps its name in the SQL", async () => {
  const path = folder().write("a.csv", toCsv(accounts(200, (random) => ({ "Logins\n(30d)": random.below(9) }))));
  const { text } = await exportSpec({ spec: (await run({ data: path, n: 0 })).spec, format: "sql", dialect: "duckdb" });
  const connection = await (await DuckDBInstance.create()).connect();
  await connection.run(`CREATE TABLE accounts AS FROM '${path}'`);
  expect((await connection.runAndReadAll(text)).getRows()).toHaveLength(200);
});
