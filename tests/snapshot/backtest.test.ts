import { expect, test } from "vitest";
import { dayOfIso, isoOfDay } from "../../src/core/calendar.js";
import { Random } from "../../src/core/random.js";
import { backtest } from "../../src/snapshot/backtest/backtest.js";
import { snapshot } from "../../src/snapshot/snapshot.js";
import { run } from "../../src/tuning/run.js";
import { folder, refusal, toCsv } from "../support.js";

const START = dayOfIso("2024-01-01");

/** Idle accounts leave faster, until `fadesAt` days in. */
function company(fadesAt = Infinity) {
  const { write, path } = folder();
  const random = new Random(3);
  const [subs, log] = [[], []];
  for (let i = 0; i < 1200; i++) {
    const isIdle = i % 3 === 0;
    let end = 1;
    while (end < 600 && !random.chance(end > fadesAt ? 0.002 : isIdle ? 0.004 : 0.0005)) end++;
    subs.push({
      account_id: `a${i}`,
      start_date: isoOfDay(START),
      end_date: end < 600 ? isoOfDay(START + end) : null,
      mrr: 100,
    });
    for (let day = random.below(25); day < end; day += 1 + random.below(isIdle ? 160 : 40))
      log.push({ account_id: `a${i}`, date: isoOfDay(START + day) });
  }
  const files = { subscriptions: write("s.csv", toCsv(subs)), events: [write("logins.csv", toCsv(log))] };
  return { path, options: { ...files, horizon: 120, every: 60, through: isoOfDay(START + 600) } };
}

const spec = {
  features: { active: { weight: 20, when: [{ column: "logins_count_90d", op: ">=", value: 3 }] } },
  tiers: { Green: { min: 10, max: 101 }, Red: { min: 0, max: 10 } },
};

test("each period is fitted only on outcomes that were known by then", async () => {
  const { options, path } = company();
  const { bridge } = await snapshot(options);
  const { periods, notice, fading } = await backtest({ ...options, card: 3, out: path("b.html") });
  expect(periods.map(({ as_of }) => as_of)).toEqual(bridge.slice(2).map(({ as_of }) => as_of));
  for (const [i, { fitted_rows, auc }] of periods.entries()) {
    expect(fitted_rows).toBe(bridge.slice(0, i + 1).reduce((sum, { accounts }) => sum + accounts, 0));
    expect(auc).toBeGreaterThan(0.6);
  }
  expect(notice.median_days).toBeGreaterThan(30);
  expect(notice.warned / notice.lost).toBeGreaterThan(notice.by_chance);
  expect(notice.by_chance).toBeGreaterThan(periods[0].lowest_tier_share);
  expect(notice.median_days).toBeLessThanOrEqual(120);
  expect(fading.is_fading).toBe(false);
});

test("a signal that stops working is called fading", async () => {
  const { periods, fading } = await backtest({ ...company(330).options, spec });
  expect(fading.is_fading).toBe(true);
  expect(periods[0].lost_mrr_caught).toBeGreaterThan(0.6);
});

test("too little history is refused", async () => {
  expect(await refusal(backtest({ ...company().options, horizon: 400 }))).toMatch(/shorter --horizon/);
});

test("a stack of days is split by account, or by time with no outcome reaching into the holdout", async () => {
  const { accounts: data, days } = await snapshot(company().options);
  const byAccount = await run({ data, n: 5 });
  expect(byAccount.spec.group_column).toBe("account_id");
  expect(Object.keys(byAccount.excluded)).toEqual(expect.arrayContaining(["as_of", "outcome_as_of"]));
  const [{ split }] = (await run({ data, n: 5, timeColumn: "as_of" })).spec.tuned_on;
  expect(split.from - split.until).toBe(120);
  expect(days).toContain(isoOfDay(split.until));
});

test("where nobody is lost, the cause is named and no run is suggested", async () => {
  const { write, cli } = folder();
  const rows = Array.from({ length: 30 }, (_, i) => ({
    account_id: `a${i}`,
    start_date: "2024-01-01",
    end_date: "",
    mrr: 9,
  }));
  const subscriptions = write("s.csv", toCsv([...rows, { ...rows[0], end_date: "2024-12-01" }]));
  const { stdout, stderr } = cli(["snapshot", "--subscriptions", subscriptions]);
  expect([stdout.includes("Next"), stderr]).toEqual([false, expect.stringMatching(/a blank end keeps it/)]);
  expect(await refusal(backtest({ subscriptions }))).toMatch(/a blank end keeps it/);
});
