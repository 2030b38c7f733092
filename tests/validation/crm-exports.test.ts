// Files from a CRM in which noise can pass for a score.
import { expect, test } from "vitest";
import { isoOfDay } from "../../src/core/calendar.js";
import { evaluate } from "../../src/scoring/evaluate.js";
import { run } from "../../src/tuning/run.js";
import { accounts, folder } from "../support.js";

const kindsOf = ({ assessment }) => assessment.concerns.map(({ kind }) => kind);
const noise = (random) => Object.fromEntries([..."abcdef"].map((name) => [name, random.below(400)]));
const copies = (more) =>
  accounts(200, noise).flatMap(({ account_id, ...rest }) =>
    Array.from({ length: 8 }, (_, i) => ({ ...more(account_id, i), ...rest })),
  );

test.each(["Salesforce Account ID", "Account ID (18)", "AccountId__c", "Account: Account Name", "Logo"])(
  "rows that share %s are one account",
  async (column) => {
    const { spec, assessment } = await run({
      data: copies((id, i) => ({ "Record ID": `${id}-${i}`, [column]: id })),
      n: 20,
    });
    expect([spec.group_column, assessment.status]).toEqual([column, "not_ready"]);
  },
);

test("copied rows with no account are a concern, and rows that are alike by chance are not", async () => {
  expect(kindsOf(await run({ data: copies(() => ({})), n: 20 }))).toContain("reused_accounts");
  const coarse = accounts(1600, (random) => ({ a: random.below(3), b: random.below(4), odds: 0 }));
  expect(kindsOf(await run({ data: coarse, n: 20 }))).not.toContain("reused_accounts");
});

/** Half of the lost accounts have the late value, and by mistake a few others. */
const withLate = (column, late, otherwise, mistakes) =>
  accounts(2000, (random) => {
    const isLost = random.chance(0.2);
    return {
      seats: random.below(50),
      [column]: random.chance(isLost ? 0.5 : mistakes) ? late : otherwise,
      odds: isLost ? -99 : 99,
    };
  });

test.each([
  "Non-Renewal Reason",
  "Churn Sub-Reason",
  "Why Lost",
  "Closed Amount (converted)",
  'Date entered "Closed Won (Sales)"',
])("%s is left out", async (column) =>
  expect((await run({ data: withLate(column, "x", "y", 0.1), n: 0 })).excluded[column]).toMatch(/leak/),
);

test.each([
  ["Wrap-up", "2025-01-31", null, 0.01, true],
  ["Type", "Alumni", "Customer", 0, true],
  ["Type", "Starter", "Team", 0.1, false],
])("%s of %s or %s, with mistakes in %f, is a likely leak: %s", async (column, late, otherwise, mistakes, isLeak) => {
  const result = await run({ data: withLate(column, late, otherwise, mistakes), card: 4 });
  expect(kindsOf(result).includes("leak")).toBe(isLeak);
});

test.each([
  ["IsClosed", [true, true, false]],
  ["Stage", ["Closed Won", "Closed Lost", "Negotiation"]],
])("deals that %s shows to be open are a concern", async (column, values) => {
  const data = accounts(600, (random, row) => ({
    size: random.below(50),
    [column]: values[row % 3],
    IsWon: row % 3 === 0,
  }));
  const options = { data: data.map(({ retained_6mo: _, ...rest }) => rest), successColumn: "IsWon", n: 0 };
  expect(kindsOf(await run(options))).toContain("open_outcomes");
  expect(kindsOf(await run({ ...options, open: "none" }))).not.toContain("open_outcomes");
});

test("accounts that today's score has not scored are left out of the comparison", async () => {
  const data = accounts(600, (random, row) => ({ a: random.next(), Health: ["Red", "Green", "Not scored"][row % 3] }));
  const { assessment, warnings } = await run({ data, incumbentColumn: "Health", n: 0 });
  expect(assessment.incumbent.tiers.map(({ tier }) => tier)).toEqual(["Green", "Red"]);
  expect(warnings.join()).toMatch(/Leaving out of the comparison/);
});

test.each([
  ["team", (random) => ({ team: `Pod ${random.below(35)}` })],
  ["a mail service", (random, row) => ({ domain: random.chance(0.45) ? "gmail.com" : `c${row}.example` })],
  [
    "an owner's region",
    (_, row) => Object.fromEntries([40, 8, 4, 5].map((size, i) => [`owner_${"abcd"[i]}`, `x${row % size}`])),
  ],
  [
    "dormant accounts",
    (random, row) => ({
      a: row % 2 && random.below(99),
      b: row % 2 && random.below(99),
      c: row % 2 && random.below(99),
    }),
  ],
  [
    "harmless names",
    (random) => ({ alerts_disabled: random.below(2), lead_age_days: random.below(90), senior_title: random.below(2) }),
  ],
])("a clean file with %s is ready, and has no groups", async (_, draw) => {
  const data = accounts(2400, (random, row) => {
    const usage = random.below(4);
    return { usage, ...draw(random, row), odds: usage - 1 };
  });
  const { spec, assessment } = await run({ data, n: 20 });
  expect([spec.group_column, assessment.concerns.filter(({ kind }) => kind !== "tiers")]).toEqual([undefined, []]);
});

test("one month of a stack is judged only by the accounts that the stack held out", async () => {
  const months = Array.from({ length: 12 }, (_, month) => `2025-${String(month + 1).padStart(2, "0")}-01`);
  const data = accounts(400, noise).flatMap(({ retained_6mo: _, ...account }, i) =>
    months.slice(0, 1 + (i % 24)).map((as_of, month) => ({ ...account, as_of, churned: Number(month === i % 24) })),
  );
  const { spec } = await run({ data, n: 0 });
  const april = data.filter(({ as_of }) => as_of === months[3]);
  expect((await evaluate({ data: april, spec })).judged_on.rows).toBeLessThan(april.length / 3);
  const nextYear = april.map((row) => ({ ...row, as_of: "2026-04-01", a: row.a + 1 }));
  expect((await evaluate({ data: nextYear, spec })).judged_on.reused_rows).toBe(0);
});

test("a part of the tuning file is recognised without its ids, and a time split survives the loss of a row", async () => {
  const data = accounts(1200, (random, row) => ({ ...noise(random), created: isoOfDay(20_000 + row) }));
  const given = {
    features: Object.fromEntries(
      [..."abc"].map((name) => [
        name,
        {
          weight: 5,
          curve: [
            [0, 0],
            [400, 1],
          ],
        },
      ]),
    ),
  };
  const whole = await run({ data, spec: given, n: 5, holdout: 0 });
  const part = data.slice(0, 200).map(({ account_id: _, ...rest }) => rest);
  expect((await evaluate({ data: part, spec: whole.spec })).judged_on.can_judge).toBe(false);
  const timed = await run({ data, spec: given, n: 5, timeColumn: "created" });
  expect((await evaluate({ data: data.slice(1), spec: timed.spec })).judged_on.rows).toBe(300);
});

test("a spec that an earlier release tuned is not called ready on accounts that may have tuned it", async () => {
  const data = accounts(1000, (random) => ({ a: random.below(3), odds: 0 }));
  const spec = folder().write(
    "best_spec.yaml",
    "# The best spec of run_001, for auc_roc_retain.\nfeatures: {a: {weight: 9}}\n",
  );
  expect(kindsOf(await evaluate({ data, spec }))).toContain("reused_accounts");
});
