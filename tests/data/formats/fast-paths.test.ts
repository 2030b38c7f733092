import fc from "fast-check";
import { expect, test } from "vitest";
import { CellsBuilder } from "../../../src/data/cells/cells.js";
import { LineScanner } from "../../../src/data/formats/line-scanner.js";
import { SEEDED } from "../../support.js";

test("the line scanner splits a line where its delimiters are, and reads a number only as the cell reader would", () => {
  const cell = fc.oneof(
    fc.string({ unit: fc.constantFrom(..."0019.- e€😀"), maxLength: 6 }),
    fc.stringMatching(/^-?\d{1,17}(\.\d{1,17})?$/),
  );
  let numbers = 0;
  const property = fc.property(fc.array(cell, { minLength: 1, maxLength: 8 }), (cells) => {
    const [line, scanner, plain] = [cells.join(";"), new LineScanner(Array(8).fill(true)), new CellsBuilder()];
    scanner.load(`${line}\n`);
    expect([scanner.scan(0, 59), scanner.end]).toEqual([cells.length, line.length]);
    for (const text of cells) plain.pushText(text);
    const read = plain.finish();
    for (const i of cells.keys()) {
      expect(scanner.ends[i]).toBe(cells.slice(0, i + 1).join(";").length);
      if (Number.isNaN(scanner.numbers[i])) continue;
      expect([scanner.numbers[i], scanner.decimals[i]]).toEqual([read.numbers[i], read.decimals[i]]);
      numbers++;
    }
  });
  fc.assert(property, { ...SEEDED, numRuns: 1000 });
  expect(numbers).toBeGreaterThan(500);
});
