import { expect, test } from "vitest";
import { score } from "../../src/scoring/score.js";
import { run } from "../../src/tuning/run.js";
import { accounts, refusal } from "../support.js";

const QUICK = { card: 12, folds: 4, n: 10, threads: 1 };
const draw = (strength) => (random) => {
  const use = random.normal();
  const noise = Object.fromEntries([1, 2, 3, 4, 5, 6].map((i) => [`noise_${i}`, random.below(50)]));
  return { use: Math.round(20 + 5 * use), ...noise, owner: `Team ${random.below(4)}`, odds: 1 + strength * use };
};
const stacked = (rows) =>
  ["01", "02", "03", "04", "05", "06"].flatMap((month) => rows.map((row) => ({ ...row, as_of: `2025-${month}-01` })));

test("every account is judged, by a card that never saw it, and the card is made from all", async () => {
  const { assessment, spec } = await run({ ...QUICK, data: accounts(300, draw(1.5)) });
  expect(assessment).toMatchObject({ status: "ready", accounts: 300, folds: 4, single_rule: { column: "use" } });
  expect(spec.tuned_on.at(-1).rows).toBe(300);
});

test("noise that repeats in a stack is not ready, and gets no longer card for repeating", async () => {
  const rows = accounts(150, draw(0));
  const [once, often] = [
    await run({ ...QUICK, data: rows }),
    await run({ ...QUICK, data: stacked(rows), groupColumn: "account_id" }),
  ];
  expect(often.assessment).toMatchObject({ status: "not_ready", accounts: 150 });
  expect(often.assessment.auc).toBeLessThan(0.6);
  expect(often.card.length).toBeLessThanOrEqual(once.card.length + 1);
  expect(often.excluded.owner).toContain("for the call list");
});

test("a stack's chances differ, and their mean is the real rate", async () => {
  const rows = accounts(400, draw(1.2));
  const { spec } = await run({ ...QUICK, data: stacked(rows), groupColumn: "account_id" });
  const chances = (await score({ data: rows, spec })).accounts.map(({ probability }) => probability);
  const gap = rows.reduce((total, row, i) => total + chances[i] - row.retained_6mo, 0) / rows.length;
  expect(Math.abs(gap)).toBeLessThan(0.02);
  expect(Math.max(...chances) - Math.min(...chances)).toBeGreaterThan(0.3);
});

test("too few accounts to tell says how many more losses would", async () => {
  const { assessment } = await run({ ...QUICK, data: accounts(80, draw(2), 3) });
  expect(assessment.status).not.toBe("ready");
  expect(assessment.more_needed).toBeGreaterThan(0);
});

test("folds and a holdout are refused together", async () => {
  expect(await refusal(run({ ...QUICK, data: accounts(100, draw(1)), holdout: 0.2 }))).toContain(
    "no holdout to choose",
  );
});

test("a refit keeps the lines of the card in use", async () => {
  const rows = accounts(700, draw(1.5));
  const first = await run({ card: 12, holdout: 0, n: 0, data: rows.slice(0, 600) });
  const second = await run({ card: 12, holdout: 0, n: 0, data: rows.slice(100), spec: first.spec });
  const onUse = ({ features }) =>
    Object.values(features)
      .map(({ when }) => JSON.stringify(when))
      .filter((when) => when.includes('"use"'));
  const fresh = await run({ card: 12, holdout: 0, n: 0, data: rows.slice(100) });
  const kept = ({ spec }) => onUse(spec).filter((when) => onUse(first.spec).includes(when)).length;
  expect(kept(second)).toBeGreaterThanOrEqual(kept(first) - 1);
  expect(kept(second)).toBeGreaterThan(kept(fresh));
});
