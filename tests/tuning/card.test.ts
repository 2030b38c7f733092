import { mean } from "simple-statistics";
import { describe, expect, test } from "vitest";
import { exportSpec } from "../../src/export/export.js";
import { evaluate } from "../../src/scoring/evaluate.js";
import { explain } from "../../src/scoring/explain.js";
import { score } from "../../src/scoring/score.js";
import { exampleAccounts } from "../../src/synthetic/generate.js";
import { init } from "../../src/tuning/init.js";
import { run } from "../../src/tuning/run.js";
import { accounts, folder, refusal, toCsv } from "../support.js";

const PLANS = ["Starter", "Team", "Business", "Enterprise"];
const planted = (count, seed) =>
  accounts(
    count,
    (random) => {
      const [logins, plan, tickets] = [random.below(30), PLANS[random.below(4)], random.below(8)];
      const odds = 1.5 - 2.6 * (logins < 10 && ["Starter", "Team"].includes(plan)) - 1.3 * (tickets >= 5);
      return { logins, plan, tickets, noise: random.normal(), mrr: 100 + random.below(900), odds };
    },
    seed,
  );
const data = planted(4000, 1);
const result = await run({ data, card: 12, n: 200 });

describe("a card", () => {
  test("finds the planted pair, and uses fewer lines than it may", () => {
    const features = Object.values(result.spec.features);
    expect(features.length).toBeLessThan(12);
    const [strongest] = features.toSorted((a, b) => Math.abs(b.weight) - Math.abs(a.weight));
    expect(strongest.when.map(({ column }) => column).sort()).toEqual(["logins", "plan"]);
    expect(result.assessment.auc).toBeGreaterThan(0.72);
  });

  test("has whole points and cut-offs, and spreads over the scale", async () => {
    const scores = (await score({ data, spec: result.spec })).accounts.map((account) => account.score);
    const cutoffs = Object.values(result.spec.tiers).map(({ min }) => min);
    expect([...scores, ...cutoffs].filter((each) => !Number.isInteger(each))).toEqual([]);
    expect(Math.max(...scores) - Math.min(...scores)).toBeGreaterThan(80);
  });

  test("counts each line's accounts and their rate", async () => {
    const { card, spec } = await init({ data, card: 3, holdout: 0 });
    for (const line of card) {
      const alone = { features: { line: { weight: 1, when: spec.features[line.name].when } } };
      const met = (await score({ data, spec: alone })).accounts.map((account) => account.score);
      const rate = (side) => mean(data.filter((_, row) => met[row] === side).map((row) => row.retained_6mo));
      expect(line.accounts).toBe(met.filter(Boolean).length);
      expect(line.accounts).toBeGreaterThanOrEqual(20);
      expect(line.rate).toBeCloseTo(rate(1), 4);
      expect(line.rest_rate).toBeCloseTo(rate(0), 4);
    }
  });

  test("lets the search change a line's size, but never its sign", async () => {
    const lines = Object.values((await init({ data: exampleAccounts("health_score"), card: 12 })).spec.features);
    const bounds = lines.map(({ weight, min, max }) => [Math.sign(weight), Math.sign(min), Math.sign(max)].join());
    expect(new Set(bounds)).toEqual(new Set(["-1,-1,0", "1,0,1"]));
  });

  test("rests no line on under twenty accounts, however plain their fate", async () => {
    const few = accounts(600, (random, row) => {
      const usage = random.normal();
      return { usage, on_hold: Number(row < 14), odds: row < 14 ? -9 : 2.5 + usage };
    });
    const { card } = await init({ data: few, card: 8, holdout: 0 });
    expect(Math.min(...card.flatMap(({ accounts: size }) => [size, 600 - size]))).toBeGreaterThanOrEqual(20);
  });

  test("gives chances that are flatter than the rates of the accounts that made it", async () => {
    const noisy = accounts(300, (random) => {
      const columns = Object.fromEntries(Array.from({ length: 10 }, (_, i) => [`x${i}`, random.normal()]));
      return { ...columns, odds: 0.6 * columns.x0 };
    });
    const { spec } = await init({ data: noisy, card: 12, holdout: 0 });
    const scored = (await score({ data: noisy, spec })).accounts;
    const gap = (value) => {
      const [high, low] = ["AB", "CD"].map((tiers) =>
        scored.flatMap(({ tier }, row) => (tiers.includes(tier) ? value(row) : [])),
      );
      return mean(high) - mean(low);
    };
    expect(gap((row) => scored[row].probability)).toBeLessThan(0.9 * gap((row) => noisy[row].retained_6mo));
  });

  test("flags a line whose points run against its rate", async () => {
    const line = { weight: 9, min: 9, max: 9, when: [{ column: "tickets", op: ">=", value: 5 }] };
    const good = { weight: 20, when: [{ column: "logins", op: ">=", value: 10 }] };
    const { card } = await run({ data, spec: { features: { line, good } }, n: 5 });
    expect(card.map(({ against_rate }) => against_rate)).toEqual([true, false]);
  });

  test("is journalled, verified, tried and exported from the command line", () => {
    const { write, cli, json } = folder();
    write("a.csv", toCsv(data));
    const [first] = Object.keys(json("run --data a.csv --card 4 --n 50").spec.features);
    expect(json("review --verify --data a.csv").verified).toBe(true);
    expect(json(`try --data a.csv --spec best_spec.yaml --set ${first}=0`).outcome).toBe("lose");
    expect(cli("export --spec best_spec.yaml --format csv").stdout).toMatch(/logins is under 10/);
  });

  test("is refused at a size that is not one", async () => {
    expect(await refusal(run({ data, card: 0 }))).toMatch(/--card/);
  });
});

test("chances match the real rates of unseen accounts, fifth by fifth", async () => {
  const { spec } = await run({ data: exampleAccounts("health_score", { rows: 8000, seed: 1 }), n: 50, holdout: 0 });
  const later = exampleAccounts("health_score", { rows: 20_000, seed: 2 });
  const pairs = (await score({ data: later, spec })).accounts
    .map(({ probability }, row) => [probability, later[row].retained_6mo])
    .sort((a, b) => a[0] - b[0]);
  for (let at = 0; at < pairs.length; at += 4000)
    expect(Math.abs(mean(pairs.slice(at, at + 4000).map(([chance, real]) => chance - real)))).toBeLessThan(0.025);
});

test("on 300 rows, few of ten columns of noise get points", async () => {
  for (const seed of [1, 2, 3]) {
    const noisy = accounts(
      300,
      (random) => {
        const usage = random.normal();
        const noise = Array.from({ length: 10 }, (_, i) => [`noise_${i}`, random.normal()]);
        return { usage, ...Object.fromEntries(noise), odds: 1.5 * usage };
      },
      seed,
    );
    const { best, spec } = await run({ data: noisy, holdout: 0 });
    const idle = Object.keys(best.weights).filter((name) => name.startsWith("noise") && best.weights[name] === 0);
    expect(idle.length).toBeGreaterThanOrEqual(7);
    expect((await exportSpec({ spec, format: "sql" })).text).not.toContain(`"${idle[0]}"`);
  }
});

test("--refit writes a second spec, which no account of the file may judge", async () => {
  const { write, json } = folder();
  write("a.csv", toCsv(data));
  const { files, verdict } = json("run --data a.csv --card 4 --n 20 --refit");
  expect(verdict).toEqual(json("run --data a.csv --card 4 --n 20 --output-dir plain").verdict);
  expect(json(["eval", "--data", "a.csv", "--spec", files.refit_spec]).assessment.status).toBe("not_ready");
  expect(json("eval --data a.csv --spec best_spec.yaml").assessment.status).not.toBe("not_ready");
});

describe("overrides, labels and what a team can change", () => {
  const rows = [
    { account_id: "a", logins: 20, country: "DE", notice: "yes", retained_6mo: 0 },
    { account_id: "b", logins: 2, country: "FR", notice: "no", retained_6mo: 1 },
    { account_id: "c", logins: 25, country: "DE", notice: "no", retained_6mo: 1 },
  ];
  const country = { weight: 50, max: 50, when: [{ column: "country", op: "in", value: ["DE"] }] };
  const spec = {
    features: {
      active: { weight: 50, max: 50, label: "Logins a month", when: [{ column: "logins", op: ">=", value: 10 }] },
      country,
    },
    tiers: { Green: { min: 50, max: 101 }, Red: { min: 0, max: 50 } },
    overrides: [{ when: [{ column: "notice", op: "==", value: "yes" }], tier: "Red", reason: "Gave notice" }],
  };

  test("an override forces the tier in score, the metrics and the JavaScript", async () => {
    const scored = (await score({ data: rows, spec })).accounts;
    expect(scored.map((account) => [account.score, account.tier])).toEqual([
      [100, "Red"],
      [0, "Red"],
      [100, "Green"],
    ]);
    expect(scored[0].reason_1).toMatch(/Gave notice/);
    expect(scored[1].reason_1 + scored[1].reason_2).toMatch(/Logins a month/);
    expect((await evaluate({ data: rows, spec })).metrics.tier_counts).toEqual({ Green: 1, Red: 2 });
    const scoreOf = new Function(`${(await exportSpec({ format: "js", spec })).text}; return score;`)();
    expect(rows.map((row) => scoreOf(row).tier)).toEqual(["Red", "Red", "Green"]);
    for (const format of ["markdown", "csv"]) expect((await exportSpec({ format, spec })).text).toMatch(/Gave notice/);
  });

  test("explain suggests a country only where the spec allows it", async () => {
    const suggested = async (features) =>
      (await explain({ data: rows, id: "b", spec: { ...spec, features } })).next_tier.alone.map(({ column }) => column);
    expect(await suggested(spec.features)).toEqual(["logins"]);
    expect(await suggested({ ...spec.features, country: { ...country, actionable: true } })).toContain("country");
  });
});

test("a line that only asks whether a cell is filled says so", async () => {
  const data = accounts(4000, (random) => {
    const trend = random.chance(0.3) ? Math.round(random.next() * 40) / 10 : null;
    return { trend, odds: trend === null || trend > 3.9 ? 1.5 : -0.5 };
  });
  const { spec } = await init({ data, card: 1 });
  expect(Object.values(spec.features)[0].when[0].op).toMatch(/blank/);
});

test("a word that is common among numbers stops neither explain, nor the JavaScript, nor a file that holds nothing else", async () => {
  const data = accounts(2000, (random, row) => {
    const seats = random.below(60);
    return {
      seats: row % 4 === 0 ? "Unlimited" : seats,
      nps: row % 5 ? random.below(11) : "-",
      odds: row % 4 === 0 ? 2 : seats / 10 - 2,
    };
  });
  const { spec } = await init({ data, card: 3 });
  const scoreOf = new Function(`${(await exportSpec({ spec, format: "js" })).text}; return score`)();
  const unlimited = data.filter(({ seats }) => seats === "Unlimited");
  expect((await score({ data: unlimited, spec })).accounts.map((each) => each.score)).toEqual(
    unlimited.map((each) => scoreOf(each).score),
  );
  const own = {
    features: {
      few: { weight: 9, when: [{ column: "seats", op: "<", value: 9 }] },
      asked: { weight: 25, when: [{ column: "nps", op: "not_blank" }] },
    },
  };
  expect(await explain({ data, spec: own, id: "a0" })).toMatchObject({ score: 0, next_tier: { tier: "C" } });
});
