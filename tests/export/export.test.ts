import fc from "fast-check";
import { expect, test } from "vitest";
import { parse } from "yaml";
import { parseSpec } from "../../src/core/model/parse-spec.js";
import { weightsOf } from "../../src/core/model/spec.js";
import { loadSpec } from "../../src/data/spec-file.js";
import { exportSpec } from "../../src/export/export.js";
import { exampleAccounts } from "../../src/synthetic/generate.js";
import { specToYaml } from "../../src/text/spec-text.js";
import { run } from "../../src/tuning/run.js";
import { folder, refusal, SEEDED } from "../support.js";

test("any spec comes back from its YAML unchanged, under YAML 1.1 too", async () => {
  const { write } = folder();
  const text = fc.oneof(
    fc.string({ unit: "binary", minLength: 1 }),
    fc.string({ minLength: 1, maxLength: 130 }),
    fc.constantFrom("yes", "No", "01", "1e3", "~", "a: b", "- x", "<<", "2024-01-01"),
  );
  const property = fc.asyncProperty(
    text,
    text,
    fc.double({ noNaN: true, noDefaultInfinity: true, min: 0 }),
    async (name, level, value) => {
      const spec = parseSpec({
        model: name,
        features: {
          [`f${name}`]: { column: `c${name}`, weight: 1, levels: { [level]: value } },
          rule: { weight: 2, when: [{ column: "c", op: "!=", value: level }] },
        },
      });
      const yaml = specToYaml(spec, { top: [name] });
      expect((await loadSpec(write("spec.yaml", yaml))).spec).toEqual(spec);
      expect(parse(yaml, { version: "1.1", merge: false })).toEqual(spec);
    },
  );
  await fc.assert(property, { ...SEEDED, numRuns: 300 });
});

test("any experiment can be rebuilt from the journal, and the best has its refitted tiers", async () => {
  const { path, lines } = folder();
  const journal = path("journal.jsonl");
  const result = await run({ data: exampleAccounts("icp_fit", { rows: 800 }), journal, n: 40 });
  const at = async (id) => JSON.parse((await exportSpec({ journal, at: id, format: "json" })).text);
  const trials = lines("journal.jsonl").filter(({ type }) => type === "trial");
  expect(weightsOf(await at("exp_00034"))).toEqual(trials[33].weights_snapshot);
  expect(await at(trials.findLast(({ outcome }) => outcome === "win").experiment_id)).toEqual(result.spec);
  expect(await at(undefined)).toEqual(result.spec);
  expect(await refusal(at("exp_00099"))).toMatch(/no experiment "exp_00099"/);
});

test("the Markdown scorecard gives points, and keeps users' text as text", async () => {
  const spec = { features: { "a|b <script> @team [x](y)": { weight: 8, levels: { "*Pro*": 0.5 }, other: 0 } } };
  expect((await exportSpec({ spec, format: "markdown" })).text).toContain(
    String.raw`| a\|b &lt;script&gt; @&#8203;team \[x\](y) | \*Pro\* | 4 |`,
  );
});
