import { expect, test } from "vitest";
import { keptApart } from "../../src/validation/seen.js";

const hash = (share, id_column = "id") => ({ kind: "hash", share, id_column });
const file = (sha256) => ({ kind: "file", name: "later.csv", sha256 });

test.each([
  [hash(0.25), hash(0.25), true],
  [hash(0.4), hash(0.25), true],
  [hash(0.1), hash(0.25), false],
  [hash(0.25, "email"), hash(0.25), false],
  [hash(0.25, null), hash(0.25, null), false],
  [{ kind: "none" }, hash(0.25), false],
  [file("a"), hash(0.25), false],
  [file("a"), file("b"), false],
  [hash(0.25), file("a"), false],
  [hash(0.25), { kind: "none" }, true],
])("weights tuned under %j may be carried to %j: %s", (earlier, now, isSafe) => {
  expect(keptApart(earlier, now)).toBe(isSafe);
});
