import fc from "fast-check";
import { expect, test } from "vitest";
import { dayOfIso } from "../../../src/core/calendar.js";
import { CellsBuilder, cellText } from "../../../src/data/cells/cells.js";
import { readDate } from "../../../src/data/cells/date-text.js";
import { readNumber } from "../../../src/data/cells/number-text.js";
import { SEEDED } from "../../support.js";

const NONE = Number.NaN;

test.each([
  ["1,234.50", 1234.5, NONE],
  ["1.234,50", NONE, 1234.5],
  ["$1,200", 1200, 1.2],
  ["45.1%", 0.451, NONE],
  ["(300)", -300, -300],
  ["$(1,300.00)", -1300, NONE],
  ["-€5", -5, -5],
  ["1 234,5 €", NONE, 1234.5],
  ["1'234.5", 1234.5, NONE],
  ["12,34,567", 1234567, NONE],
  ["1.5E-3", 0.0015, NONE],
  ["−7", -7, -7],
  ["300-", -300, -300],
  ['="007"', 7, 7],
  [".5", 0.5, NONE],
  ["USD 20", 20, 20],
  ["$1.2K", 1200, NONE],
  ["3M", NONE, NONE],
  ["12 seats", NONE, NONE],
  ["1-2", NONE, NONE],
  ["--5", NONE, NONE],
  ["1,23,4", NONE, NONE],
  ["0x10", NONE, NONE],
  ["1e999", NONE, NONE],
  ["Infinity", NONE, NONE],
])("%s reads as %d with a decimal point and %d with a comma", (text, point, comma) => {
  expect(readNumber(text)).toMatchObject({ point, comma });
});

test.each([
  "2024-03-05",
  "2024/3/5",
  "2024-03-05T10:30:00+02:00",
  "2024-03-05 23:59:59.123 UTC",
  "5 Mar 2024",
  "05-MAR-24",
  "March 5th, 2024",
  "Tue, 5 March 2024 1:00 PM",
  "05.03.2024",
])("%s is the fifth of March", (text) => {
  expect(Object.values(readDate(text)).map(Math.floor)).toEqual([dayOfIso("2024-03-05"), dayOfIso("2024-03-05")]);
});

test("a date with slashes has a reading for each order that is possible", () => {
  expect(readDate("03/04/2024")).toEqual({ dmy: dayOfIso("2024-04-03"), mdy: dayOfIso("2024-03-04") });
  expect(readDate("13/04/24")).toEqual({ dmy: dayOfIso("2024-04-13"), mdy: NONE });
  expect(readDate("2023-02-30")).toEqual({ dmy: NONE, mdy: NONE });
});

test("any amount, as three locales print it, reads back as itself", () => {
  const locales = [
    ["en-US", "USD", "point"],
    ["de-DE", "EUR", "comma"],
    ["fr-FR", "EUR", "comma"],
  ].map(([locale, currency, mark]) => [
    new Intl.NumberFormat(locale, { style: "currency", currency, currencySign: "accounting" }),
    mark,
  ]);
  const property = fc.property(
    fc.integer({ min: -1e11, max: 1e11 }),
    fc.constantFrom(...locales),
    (cents, [format, mark]) => {
      expect(readNumber(format.format(cents / 100))[mark]).toBe(cents / 100);
    },
  );
  fc.assert(property, { ...SEEDED, numRuns: 500 });
});

const numberish = fc.string({ unit: fc.constantFrom(..."0123456789012345..,,--+$%()e :/T'"), maxLength: 24 });

test("no text makes the number or date reader throw, or give an infinity", () => {
  const property = fc.property(fc.oneof(numberish, fc.string({ unit: "binary" })), (text) => {
    const { point, comma } = readNumber(text);
    expect([point, comma, ...Object.values(readDate(text))].map(Math.abs)).not.toContain(Infinity);
  });
  fc.assert(property, { ...SEEDED, numRuns: 5000 });
});

test("a cell stored as a number has the value that Number gives it, and a short one keeps its text", () => {
  const property = fc.property(
    fc.oneof(numberish, fc.double({ noNaN: true }).map(String), fc.bigInt().map(String)),
    (text) => {
      const builder = new CellsBuilder(0);
      builder.pushText(text);
      const cells = builder.finish();
      if (!Number.isNaN(cells.numbers[0])) expect(cells.numbers[0]).toBe(Number(text) + 0);
      if ((text.length < 16 && cells.numbers[0] !== 0) || !text.includes("."))
        expect(cellText(cells, 0)).toBe(text.trim().replace(/^-0$/, "0"));
    },
  );
  fc.assert(property, { ...SEEDED, numRuns: 5000 });
});
