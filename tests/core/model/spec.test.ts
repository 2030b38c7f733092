import { expect, test } from "vitest";
import { dayOfIso, isoOfDay } from "../../../src/core/calendar.js";
import { parseSpec } from "../../../src/core/model/parse-spec.js";
import { scoreRows } from "../../../src/core/model/score.js";
import { fitTiers } from "../../../src/core/model/tiers.js";
import { readTable } from "../../../src/data/formats/read.js";
import { loadSpec } from "../../../src/data/spec-file.js";
import { folder, refusal } from "../../support.js";

const scores = async (data, feature) =>
  Array.from(
    scoreRows(await readTable(data), parseSpec({ features: { x: { weight: 10, ...feature } } })),
    (score) => score / 1e6,
  );
const column = (...values) => values.map((x) => ({ x }));

test.each([
  [
    "features:\n  a: {weight: 5}\n  b:\n    wieght: 5\n",
    /line 4: features\.b\.wieght: unknown key "wieght".*Did you mean "weight"/,
  ],
  [
    "features:\n  a: {weight: 30, max: 25}\n",
    /line 2: features\.a\.weight: the weight 30 is outside its bounds, -5 to 25/,
  ],
  ["features:\n  a: {weight: 2.5}\n", /line 2: .*whole number, but it is 2\.5/],
  ["max_score: 5000\nfeatures: {a: {weight: 1}}\n", /line 1: max_score: .*at most 1000/],
  ["features:\n  a:\n    weight: 1\n    curve:\n      - [5, 0]\n      - [5, 1]\n", /line 6: .*must rise/],
  ["features:\n  a: {weight: 1, levels: {Pro: 1, ' pro': 0}}\n", /listed twice/],
  ["features:\n  a: {weight: 1, curve: [[0, 0], [1, 1]], levels: {x: 1}}\n", /both `levels` and `curve`/],
  ["features:\n  churned: {weight: 1}\n", /outcome column/],
  [
    "features: {a: {weight: 1}}\ntiers:\n  A: {min: 60, max: 101}\n  B: {min: 0, max: 50}\n",
    /line 3: tiers\.A: there is a gap/,
  ],
  ["features: {a: {weight: 1}}\ntiers:\n  A: {min: 40, max: 101}\n  B: {min: 0, max: 50}\n", /overlaps tier "B"/],
  ["features: {a: {weight: 1}}\nguardrails:\n  nrr_by_teir.A: {min: 1}\n", /line 3: .*Did you mean "nrr_by_tier"/],
  ["features: {a: {weight: 1}}\nguardrails:\n  nrr_by_tier.Z: {min: 1}\n", /no tier "Z"/],
  ["features:\n  a: {weight: 1}\n  a: {weight: 2}\n", /line 3: this is not valid YAML/],
  ['{\n "features": {\n  "a": {"weight": "x"}\n }\n}', /line 3: features\.a\.weight/],
  ["", /must be a mapping/],
])("a faulty spec is refused with its path and line: %j", async (text, message) => {
  expect(await refusal(loadSpec(folder().write("spec.yaml", text)))).toMatch(message);
});

test("a JSON spec of gtm-autoresearch loads unchanged, with defaults filled in", async () => {
  const upstream = { model: "m", version: "auto_v1", required_columns: ["account_id"], features: { a: { weight: 3 } } };
  const { spec, isJson } = await loadSpec(folder().write("spec.json", upstream));
  expect(isJson).toBe(true);
  expect(spec).toMatchObject({
    ...upstream,
    max_score: 100,
    features: { a: { min: -5, max: 25 } },
    tiers: { A: { min: 60, max: 101 } },
  });
});

test("level names in YAML stay as typed", async () => {
  const { spec } = await loadSpec(
    folder().write("spec.yaml", "features:\n  a: {weight: 1, levels: {01: 0, No: 1, null: 0.5}}\n"),
  );
  expect(Object.keys(spec.features.a.levels)).toEqual(["01", "No", "null"]);
});

test("a curve is straight between its knots and flat beyond its ends", async () => {
  expect(
    await scores(column(0, 5.5, 30, 99, null), {
      curve: [
        [1, 0],
        [10, 0.5],
        [50, 1],
      ],
      missing: 0.25,
    }),
  ).toEqual([0, 2.5, 7.5, 10, 2.5]);
});

test("levels match trimmed and in any case, and yes matches every way of writing it", async () => {
  expect(await scores(column(" PRO ", "Gold", "N/A"), { levels: { Pro: 1 }, other: 0.5, missing: 0.1 })).toEqual([
    10, 5, 1,
  ]);
  expect(await scores(column("TRUE", "n", 1), { levels: { Yes: 1, No: 0.5 } })).toEqual([10, 5, 10]);
});

test("a blank cell fails its condition, even one of inequality", async () => {
  expect(await scores(column("Free", "Pro", null), { when: [{ column: "x", op: "!=", value: "free" }] })).toEqual([
    0, 10, 0,
  ]);
  expect(await scores(column(1, 2, null), { when: [{ column: "x", op: "!=", value: 1 }] })).toEqual([0, 10, 0]);
});

test("a blank with no `missing` and an unknown level with no `other` are errors, never zeros", async () => {
  expect(await refusal(scores(column(1, null, null), {}))).toMatch(/row 2: "x" is blank \(2 rows in all\).*missing/);
  expect(await refusal(scores(column("Pro", "Gold"), { levels: { Pro: 1 } }))).toMatch(
    /row 2: .*unknown level "Gold".*other/,
  );
});

test("a date is the whole days before the spec's date", async () => {
  expect(await scores(column("2024-03-01", "2024-02-28T23:00:00Z"), { days_before: "2024-03-02" })).toEqual([10, 30]);
});

test("the calendar agrees with Date over four centuries", () => {
  for (let day = -70_000; day < 80_000; day += 37) {
    const iso = new Date(day * 86_400_000).toISOString().slice(0, 10);
    expect([isoOfDay(day), dayOfIso(iso)]).toEqual([iso, day]);
  }
  expect(dayOfIso("2023-02-29")).toBeNaN();
});

test("cut-offs fit the shares, and leave no tier empty while there are scores enough", () => {
  const tiers = {
    A: { min: 60, max: 101, share: 0.2 },
    B: { min: 35, max: 60, share: 0.3 },
    C: { min: 15, max: 35, share: 0.3 },
    D: { min: 0, max: 15, share: 0.2 },
  };
  const spec = parseSpec({ features: { x: { weight: 1 } }, tiers });
  const cutoffs = (values) => {
    const fitted = fitTiers(
      spec,
      Float64Array.from(values, (value) => value * 1e6),
    );
    return Object.values(parseSpec({ ...spec, tiers: fitted }).tiers).map(({ min }) => min);
  };
  expect(cutoffs(Array.from({ length: 100 }, (_, i) => i))).toEqual([80, 50, 20, 0]);
  expect(cutoffs([1, 2, 3, ...Array(97).fill(4)])).toEqual([4, 3, 2, 0]);
  expect(cutoffs([...Array(97).fill(1), 2, 3, 4])).toEqual([4, 3, 2, 0]);
  expect(new Set(cutoffs([7, 7, 7])).size).toBe(4);
});
