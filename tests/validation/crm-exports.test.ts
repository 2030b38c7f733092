// Files from a CRM in which noise can pass for a score.
import { expect, test } from "vitest";
import { run } from "../../src/tuning/run.js";
import { accounts } from "../support.js";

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
