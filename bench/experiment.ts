// False winners and true finds of each rule, when a test is scored after every sample.
// Values are lognormal with sigma 0.6, and looks run from 10 samples a variant.
import { Random } from "../src/core/random.js";
import { judge, type Rule, rateOfUsers } from "../src/experiment/rule.js";
import { settingsFrom } from "../src/experiment/settings.js";
import { printTable } from "./support.js";

const SIGMA = 0.6;
const FIRST_LOOK = 10;
// The interval decides no winner, so it is not computed.
const THRESHOLDS = { ...settingsFrom({}), resamples: 0 };

type Draw = (random: Random, variant: number) => number;

const lognormal: Draw = (random) => Math.exp(SIGMA * random.normal());
/** Most visitors buy nothing, and orders have a long tail. */
const revenue: Draw = (random) => (random.chance(0.1) ? Math.exp(1.5 * random.normal()) : 0);
/** The same mean, from twice as many orders of half the size. */
const smallerOrders: Draw = (random, variant) =>
  random.chance(0.1 * (variant + 1)) ? Math.exp(1.5 * random.normal()) / (variant + 1) : 0;

/** The share of tests that end with a winner: any, where there is no `lift`, and else the last variant, which has it. */
function winners(
  rule: Rule,
  variants: number,
  lift: number,
  lastLook: number,
  tests: number,
  draw: Draw = lognormal,
  step = 1,
): string {
  const random = new Random(variants, lastLook);
  let found = 0;
  for (let test = 0; test < tests; test++) {
    const arms = Array.from({ length: variants }, (_, i): [string, number[]] => [String(i), []]);
    for (let n = 1; n <= lastLook; n++) {
      for (const [i, [, values]] of arms.entries()) values.push(draw(random, i) * (i === variants - 1 ? 1 + lift : 1));
      if (n < FIRST_LOOK || n % step !== 0) continue;
      const { status, winner } = judge(
        { arms, direction: "higher", minSamples: FIRST_LOOK, firstLook: FIRST_LOOK, rule },
        THRESHOLDS,
      );
      if (status === "keep" && (lift === 0 || winner === String(variants - 1))) found++;
      if (status === "keep" || status === "discard") break;
    }
  }
  return `${((100 * found) / tests).toFixed(1)}%`;
}

const table = [["Rule", "Variants", "False winner by 80", "False winner by 300", "50% lift found by 80"]];
for (const rule of ["single-look", "sequential"] as const) {
  for (const variants of [2, 5])
    table.push([
      rule,
      String(variants),
      winners(rule, variants, 0, 80, 4000),
      winners(rule, variants, 0, 300, 1000),
      winners(rule, variants, 0.5, 80, 4000),
    ]);
}
printTable("Scored after every sample", table);
printTable("Revenue, scored after every 50 samples up to 2,000", [
  ["Variants", "Winner"],
  ["Alike", winners("sequential", 2, 0, 2000, 1000, revenue, 50)],
  ["The same mean, from more and smaller orders", winners("sequential", 2, 0, 2000, 1000, smallerOrders, 50)],
  ["A true doubling", winners("sequential", 2, 1, 2000, 1000, revenue, 50)],
]);

/** Users differ in how much they see and in how often they click. The variants are alike. */
function falseWinnersByUser(tests: number): string {
  const random = new Random(7);
  let found = 0;
  for (let test = 0; test < tests; test++) {
    const users = [0, 1].map(() => ({ hits: [] as number[], trials: [] as number[] }));
    for (let n = 1; n <= 400; n++) {
      for (const { hits, trials } of users) {
        const [seen, rate] = [
          Math.ceil(Math.exp(2.5 + random.normal())),
          Math.min(0.9, 0.06 * Math.exp(random.normal())),
        ];
        trials.push(seen);
        hits.push(Array.from({ length: seen }).filter(() => random.chance(rate)).length);
      }
      if (n % 50 !== 0) continue;
      const arms = users.map(({ hits, trials }, i) => [String(i), rateOfUsers(hits, trials)] as const);
      const { status } = judge(
        { arms, direction: "higher", minSamples: 50, firstLook: 50, rule: "sequential" },
        THRESHOLDS,
      );
      found += Number(status === "keep");
      if (status === "keep" || status === "discard") break;
    }
  }
  return `${((100 * found) / tests).toFixed(1)}%`;
}

printTable("clicks/impressions with a row for each user, scored after every 50 users up to 400", [
  ["False winner"],
  [falseWinnersByUser(2000)],
]);
