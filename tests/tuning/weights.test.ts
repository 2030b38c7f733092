import { expect, test } from "vitest";
import { run } from "../../src/tuning/run.js";
import { fixture } from "../support.js";

test("sampling weights are no leak, and the chances are said to be off", async () => {
  const { excluded, warnings } = await run({ data: fixture("faults/sample-weights.csv"), card: 6, n: 0 });
  expect(excluded.sample_weight).toBe("sampling weights");
  expect(warnings.join()).toMatch(/rows are not weighted.*chances will be off/);
});
