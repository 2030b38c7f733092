// False winners and true finds of each rule, when a test is scored after every sample.
// Values are lognormal with sigma 0.6, and looks run from 10 samples a variant.
import { Random } from "../src/core/random.js";
import { judge, type Rule } from "../src/experiment/rule.js";
import { settingsFrom } from "../src/experiment/settings.js";
import { printTable } from "./support.js";

const SIGMA = 0.6;
const FIRST_LOOK = 10;
// The interval decides no winner, so it is not computed.
const THRESHOLDS = { ...settingsFrom({}), resamples: 0 };

/** The share of tests that end with a winner: any, where there is no `lift`, and else the last variant, which has it. */
function winners(rule: Rule, variants: number, lift: number, lastLook: number, tests: number): string {
  const random = new Random(variants, lastLook);
  let found = 0;
  for (let test = 0; test < tests; test++) {
    const arms = Array.from({ length: variants }, (_, i): [string, number[]] => [String(i), []]);
    for (let n = 1; n <= lastLook; n++) {
      for (const [i, [, values]] of arms.entries())
        values.push(Math.exp(SIGMA * random.normal()) * (i === variants - 1 ? 1 + lift : 1));
      if (n < FIRST_LOOK) continue;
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
