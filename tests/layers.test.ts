import { expect, test } from "vitest";
import { layerProblems, MAY_IMPORT } from "../scripts/layers.js";

test.each([
  [{ "tuning/a.ts": 'import { x } from "../core/b.js";' }, []],
  [{ "io/a.ts": 'import type { X } from "../data/b.js";' }, ["io/a.ts may not import data/b.ts"]],
  [{ "loop/a.ts": 'await import("../tuning/b.js");' }, ["loop/a.ts may not import tuning/b.ts"]],
  [{ "new/a.ts": "" }, [expect.stringContaining("in no layer")]],
  [{ "io/a.ts": 'export * from "./b.js";', "io/b.ts": 'import "./a.js";' }, ["a circle: io/a.ts > io/b.ts > io/a.ts"]],
])("the check of layers finds just what is wrong (%#)", (sources, problems) => {
  expect(layerProblems(sources)).toEqual(problems);
});

test("the list itself may not allow a circle", () => {
  expect(layerProblems({}, { ...MAY_IMPORT, tuning: ["export"] })).toEqual(["a circle: tuning > export > tuning"]);
});
