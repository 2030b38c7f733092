import { expect, test } from "vitest";
import { curveAt } from "../../../src/core/model/features.js";
import { scoreRows } from "../../../src/core/model/score.js";
import { hashText } from "../../../src/core/random.js";
import { readTable } from "../../../src/data/formats/read.js";
import { exampleAccounts } from "../../../src/synthetic/generate.js";
import { init } from "../../../src/tuning/init.js";
import { run } from "../../../src/tuning/run.js";
import { accounts, folder, toCsv } from "../../support.js";

const PLANS = { Free: -1, Pro: 0, Enterprise: 1 };
const shaped = accounts(6000, (random) => {
  const [good, bad, hump] = [random.next(), random.next(), random.below(101)];
  const seats = Math.round(Math.exp(random.next() * 6));
  const plan = random.chance(0.002) ? "Legacy" : Object.keys(PLANS)[random.below(3)];
  const days = random.chance(0.5) ? 999 : random.below(30);
  const odds =
    2 * good -
    2 * bad +
    0.5 * Math.log(seats) -
    ((hump - 50) / 30) ** 2 +
    (PLANS[plan] ?? 0) +
    (days === 999 ? 0.5 : -days / 12);
  return { good, bad, seats, hump, plan, days, odds };
});
const { features } = (await init({ data: shaped })).spec;

test("a 0..1 column with a straight effect stays as it is, or is flipped when it is bad news", () => {
  expect(features.good).not.toHaveProperty("curve");
  expect(features.bad.curve).toEqual([
    [0, 1],
    [1, 0],
  ]);
});

test("a curve has few, round knots, and turns only where the data does", () => {
  const values = features.seats.curve.map(([, value]) => value);
  expect(values).toEqual(values.toSorted((a, b) => a - b));
  expect(values.length).toBeLessThanOrEqual(7);
  for (const [x] of features.seats.curve) expect(Number(x.toPrecision(2))).toBe(x);
  expect(curveAt(features.hump.curve, 50)).toBeGreaterThan(
    Math.max(curveAt(features.hump.curve, 0), curveAt(features.hump.curve, 100)) + 0.5,
  );
});

test("a code such as 999 is a step, and bends nothing before it", () => {
  const at = (x) => curveAt(features.days.curve, x);
  expect([at(500), at(998)]).toEqual([at(29), at(29)]);
  expect(at(0) - at(29)).toBeGreaterThan(0.5);
  expect(at(999)).toBeGreaterThan(0.8);
});

test("rare levels are pooled, every column has a value for blanks, and additive data gets no rules", () => {
  expect(Object.keys(features.plan.levels)).toEqual(["Enterprise", "Pro", "Free"]);
  expect(features.plan.other).toBeTypeOf("number");
  for (const feature of Object.values(features))
    expect(feature).toMatchObject({ weight: 5, missing: expect.any(Number) });
});

test("an interaction earns a rule, unless rules are turned off", async () => {
  const data = accounts(4000, (random) => {
    const [seats, plan] = [random.below(100), random.chance(0.5) ? "Free" : "Pro"];
    return { seats, plan, odds: seats >= 50 && plan === "Pro" ? 2 : -1 };
  });
  const fitted = async (options) => Object.values((await init({ data, ...options })).spec.features);
  const [rule] = (await fitted({})).filter(({ when }) => when);
  expect(rule.when.map(({ column }) => column).sort()).toEqual(["plan", "seats"]);
  expect(await fitted({ maxRules: 0 })).toHaveLength(2);
  expect((await fitted({ linear: true })).map(({ curve, when }) => [curve?.length, when])).toEqual([
    [2, undefined],
    [undefined, undefined],
  ]);
});

test("each rule is found in what the earlier ones leave unexplained", async () => {
  const data = accounts(8000, (random) => {
    const [a, b, c, d, e, f] = Array.from({ length: 6 }, () => random.below(2));
    return { a, b, c, d, e, f, odds: 3 * a * b - 2 * c * d + 1.2 * e * f - 0.5 };
  });
  const rules = Object.values((await init({ data, maxRules: 3 })).spec.features).flatMap(
    ({ when }) =>
      when
        ?.map(({ column }) => column)
        .sort()
        .join("") ?? [],
  );
  expect(rules).toEqual(["ab", "cd", "ef"]);
});

test("ids, row numbers, names, phones, free text, constants and leaks are left out, each with its reason", async () => {
  const data = accounts(800, (random, row) => ({
    usage: random.next(),
    "Unnamed: 0": row,
    crm_id: 5000 + row * 7,
    "Contact Name": `Person ${row % 300}`,
    email: `p${row}@example.com`,
    phone: `555-01${row}9`,
    notes: `Called on day ${row} and talked about the renewal`,
    country: "US",
    gender: random.chance(0.5) ? "F" : "M",
    wobble: random.normal(),
  })).map((row) => ({
    ...row,
    cancelled_on: row.retained_6mo ? null : "2024-05-01",
    logins_after: row.retained_6mo * 10 + row.usage,
    wobble: row.wobble + row.retained_6mo * 2.2,
  }));
  const { excluded, spec, warnings } = await init({ data });
  expect(Object.keys(spec.features)).toEqual(["usage", "gender", "wobble"]);
  const reasons = {
    "Unnamed: 0": /row numbers/,
    crm_id: /id/,
    "Contact Name": /names/,
    email: /email/,
    phone: /phone/,
    notes: /free text/,
    country: /constant/,
    cancelled_on: /leak.*blank/,
    logins_after: /leak/,
  };
  for (const [name, reason] of Object.entries(reasons)) expect(excluded[name]).toMatch(reason);
  expect(warnings.join("\n")).toMatch(/"wobble" alone gives an AUC of 0\.9/);
  expect(warnings.join("\n")).toMatch(/"gender" looks like a protected trait/);
  expect((await init({ data, include: ["logins_after"] })).spec.features).toHaveProperty("logins_after");
});

test("nothing about the held-out accounts reaches the fit or the search", async () => {
  const isHeldOut = ({ account_id }) => hashText(account_id) < 2 ** 30;
  const altered = shaped.map((row) =>
    isHeldOut(row) ? { ...row, seats: 1e6, plan: "Other", retained_6mo: 1 - row.retained_6mo } : row,
  );
  const [plain, other] = await Promise.all([shaped, altered].map((data) => run({ data, n: 100 })));
  expect(other.spec).toEqual(plain.spec);
  expect(other.best.holdout).not.toEqual(plain.best.holdout);
});

test("a run with no spec equals a run on the spec that init wrote, and an edited spec is not lost", async () => {
  const { write, path, read } = folder();
  const data = write("data.csv", toCsv(shaped));
  const out = write("spec.yaml", "# my edits\n");
  await init({ data, out });
  const [fitted, given] = [await run({ data, n: 200 }), await run({ data, spec: path("spec.yaml"), n: 200 })];
  for (const key of ["baseline", "best", "verdict", "spec"]) expect(given[key]).toEqual(fitted[key]);
  expect(read("spec.yaml.bak")).toBe("# my edits\n");
});

test("the order of the columns changes nothing", async () => {
  const mirrored = shaped.map((row) => Object.fromEntries(Object.entries(row).reverse()));
  expect((await run({ data: mirrored, n: 300 })).spec).toEqual((await run({ data: shaped, n: 300 })).spec);
});

test("scores do not pile up at either end, and the tiers have their shares", async () => {
  const { spec, best } = await run({ data: shaped, holdout: 0 });
  const scores = scoreRows(await readTable(shaped), spec);
  expect(scores.filter((score) => score === 0 || score === 1e8).length / scores.length).toBeLessThan(0.01);
  for (const [tier, { share }] of Object.entries(spec.tiers))
    expect(Math.abs(best.search.tier_counts[tier] / shaped.length - share)).toBeLessThan(0.025);
});

test("bad-news rules do not pile scores up at 0, and idle categories do not shrink the scale", async () => {
  const data = accounts(3000, (random) => {
    const [usage, late, quiet] = [random.next(), random.chance(0.7), random.chance(0.7)];
    const idle = Object.fromEntries(["c1", "c2", "c3", "c4"].map((name) => [name, `level ${random.below(12)}`]));
    return { usage, late: Number(late), quiet: Number(quiet), ...idle, odds: usage * 2 - (late && quiet ? 4 : 0) + 1 };
  });
  const scores = scoreRows(await readTable(data), (await run({ data })).spec);
  expect(scores.filter((score) => score === 0).length / scores.length).toBeLessThan(0.02);
  expect(Math.max(...scores) - Math.min(...scores)).toBeGreaterThan(35e6);
});

test("a column that is filled for only some of the lost accounts is warned of", async () => {
  const data = shaped
    .slice(0, 600)
    .map((row, i) => ({ ...row, reason: row.retained_6mo || i % 2 ? null : ["Price", "Bugs"][i % 4 ? 0 : 1] }));
  expect((await init({ data })).warnings.join()).toMatch(/"reason" is filled only for accounts of one outcome/);
});

test("a date becomes the days before the latest one", async () => {
  const data = accounts(1500, (random) => {
    const ago = random.below(200);
    return { last_login: new Date(Date.UTC(2024, 5, 30 - ago)).toISOString().slice(0, 10), odds: 2 - ago / 50 };
  });
  const { days_before, curve } = (await init({ data, holdout: 0 })).spec.features.last_login;
  expect([days_before, curve[0][1], curve.at(-1)[1]]).toEqual(["2024-06-30", 1, 0]);
});

test("a date of 9999 is a code, and sorted, padded, close or enormous numbers are ordinary features", async () => {
  const data = accounts(1500, (random, row) => ({
    renews: row % 5 ? `2024-0${1 + random.below(9)}-15` : "9999-12-31",
    sorted: 100 + row * 7 + random.below(7),
    padded: String(random.below(300)).padStart(5, "0"),
    close: 1_000_001.5 + random.below(2),
    enormous: row % 60 ? random.next() : 1.797e308 * (row % 120 ? 1 : -1),
    odds: row % 5 ? 0 : 2,
  }));
  const { spec, excluded, suggested_weights } = await init({ data });
  expect(Object.keys(excluded)).toEqual(["account_id", "retained_6mo"]);
  expect(spec.features.renews.days_before).toBe("2024-09-15");
  expect(curveAt(spec.features.renews.curve, -2.9e6) - curveAt(spec.features.renews.curve, -3000)).toBeGreaterThan(0.7);
  expect(Math.max(...Object.values(suggested_weights).map(Math.abs))).toBeLessThanOrEqual(100);
});

test("a revenue objective fits against revenue", async () => {
  const { suggested_weights: points } = await init({
    data: exampleAccounts("icp_fit"),
    metric: "revenue_capture_at_20",
  });
  expect(
    Object.keys(points)
      .sort((a, b) => points[b] - points[a])
      .slice(0, 3),
  ).toEqual(["employees", "industry", "funding_stage"]);
});
