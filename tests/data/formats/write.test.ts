import fc from "fast-check";
import Papa from "papaparse";
import { expect, test } from "vitest";
import { readTable } from "../../../src/data/formats/read.js";
import { writeTable } from "../../../src/data/formats/write.js";
import { csvText } from "../../../src/data/formats/write-csv.js";
import { folder, SEEDED } from "../../support.js";

const piece = fc.constantFrom(..."ab ,\"\n\r\t=+-@'1.é日\ufeff", "😀", "-1.5", "x".repeat(40_000));
const text = fc.option(fc.array(piece, { maxLength: 4 }).map((pieces) => pieces.join("")));

test("CSV is written as Papa Parse writes it, with formulas made harmless", () =>
  fc.assert(
    fc.asyncProperty(
      fc.array(fc.tuple(text, fc.option(fc.double({ noNaN: true })), text), { minLength: 1 }),
      async (rows) => {
        const batch = [
          ["=a", rows.map(([first]) => first)],
          ["b", Float64Array.from(rows, ([, number]) => number ?? Number.NaN)],
          ["c, d", rows.map(([, , last]) => last)],
        ];
        const escapeFormulae = /^(?!-\d+(\.\d+)?$)[=+\-@\t\r]/;
        expect(await csvText(batch)).toBe(
          `${Papa.unparse([["=a", "b", "c, d"], ...rows], { newline: "\n", escapeFormulae })}\n`,
        );
      },
    ),
    { ...SEEDED, numRuns: 300 },
  ));

test("Parquet keeps blanks, and letters of several bytes", async () => {
  const [file, names] = [folder().path("a.parquet"), ["é", null, "日本😀", "a", null, "b", "c", "d", "e", null]];
  await writeTable(file, "parquet", [[["name", names]]]);
  const [column] = (await readTable(file)).columns;
  expect(names.map((_, row) => column.text(row) || null)).toEqual(names);
});
