import { expect, test } from "vitest";
import { explain } from "../../src/scoring/explain.js";
import { movers } from "../../src/scoring/movers.js";
import { score } from "../../src/scoring/score.js";

const line = (weight, ...when) => ({
  weight,
  min: -60,
  max: 60,
  when: when.map(([column, op, value]) => ({ column, op, value })),
});
const spec = {
  intercept: 30,
  features: {
    a: line(-8, ["reports", "<", 2]),
    b: line(12, ["reports", ">=", 4]),
    c: line(10, ["mrr_change_30d", ">=", 100]),
    d: line(6, ["users", ">=", 3], ["plan", "==", "Team"]),
    e: line(30, ["mrr_90d", "<", 50]),
  },
  columns: {
    reports: { label: "Reports opened", typical: 4 },
    mrr_change_30d: { typical: 0 },
    users: { typical: 5 },
    plan: { typical: "Team" },
    mrr_90d: { typical: 200 },
  },
};
const typical = { account_id: "a", reports: 4, mrr_change_30d: 0, users: 5, plan: "Team", mrr_90d: 200 };

test("a reason is where an account falls short of the typical one, the largest first", async () => {
  const data = [
    typical,
    { ...typical, account_id: "b", reports: 0, plan: "Free" },
    { ...typical, account_id: "c", users: null, reports: 9 },
  ];
  const { accounts } = await score({ data, spec });
  expect(accounts.map(({ reason_1, reason_2, reason_3 }) => [reason_1, reason_2, reason_3])).toEqual([
    [null, null, null],
    ["Reports opened: 0 (typical: 4)", "Plan: Free (typical: Team)", null],
    ["Users: blank (typical: 5)", null, null],
  ]);
});

test("explain adds up by column, and tells nobody to lower their MRR", async () => {
  const { columns, next_tier } = await explain({ data: [{ ...typical, reports: 0 }], spec, id: "a" });
  expect(columns).toContainEqual({ label: "Reports opened", value: "0", points: -8 });
  expect([...next_tier.alone, ...next_tier.together].map(({ label }) => label)).toEqual(["Reports opened"]);
});

test("movers uses the same words, and marks a small move as noise", async () => {
  const previous = [typical, { ...typical, account_id: "b", reports: 3 }];
  const data = [
    { ...typical, reports: 1 },
    { ...previous[1], users: 2 },
  ];
  const { fell } = await movers({ data, previous, spec });
  expect(fell.map(({ id, is_real, changes }) => [id, is_real, changes[0].text])).toEqual([
    ["a", true, "Reports opened: 4 → 1 (-20)"],
    ["b", false, "Users: 3 or more; and Plan: Team: 5 and Team → 2 and Team (-6)"],
  ]);
});
