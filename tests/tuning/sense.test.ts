import { expect, test } from "vitest";
import { run, search } from "../../src/tuning/run.js";
import { accounts } from "../support.js";

const conditionsOf = async (data, more = {}) =>
  Object.values((await run({ data, card: 12, holdout: 0, n: 0, threads: 1, ...more })).spec.features).flatMap(
    ({ when }) => when,
  );

test("no line turns on the weekday", async () => {
  const data = accounts(1500, (random) => {
    const days = random.below(40);
    return { days_since_login: days, odds: days < 2 ? 2.5 : days < 20 ? 0.5 : -1 };
  });
  const cuts = (await conditionsOf(data)).map(({ value }) => value);
  expect(cuts).toContain(20);
  expect(cuts.filter((cut) => cut !== 7 && cut < 14)).toEqual([]);
});

test("in a stack, a fact that never changes needs more than luck gives among its levels", async () => {
  const lucky = [];
  for (const seed of [1, 2, 3, 4, 5, 6, 7, 8, 9, 10]) {
    const rows = accounts(
      300,
      (random) => ({
        use: random.below(30),
        trade: `t${random.below(8)}`,
        size: random.below(90),
        born: random.below(40),
      }),
      seed,
    );
    const data = [1, 2, 3].flatMap((month) =>
      rows.map((row, i) => ({
        ...row,
        as_of: `2025-0${month}-01`,
        use: row.use + 8 * row.retained_6mo + ((i * month) % 7),
      })),
    );
    lucky.push(...(await conditionsOf(data, { groupColumn: "account_id" })).filter(({ column }) => column !== "use"));
  }
  expect(lucky).toEqual([]);
});

test("a trial that loses with a higher value says why", async () => {
  const data = accounts(400, (random) => {
    const [a, b] = [random.normal(), random.normal()];
    return { a, b, c: random.normal(), odds: a + b / 2 };
  });
  const higher = [];
  for await (const trial of search({ data, n: 300, threads: 1 }))
    if (trial.outcome === "lose" && trial.variant_value > trial.baseline_value) higher.push(trial.why);
  expect(new Set(higher)).toEqual(new Set([expect.stringContaining("noise")]));
});
