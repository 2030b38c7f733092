import { expect, test } from "vitest";
import { Regression } from "../../../src/core/fit/regression.js";
import { parseSpec } from "../../../src/core/model/parse-spec.js";
import { loadDataset, sampleOf } from "../../../src/schema/dataset.js";
import { accounts } from "../../support.js";

const wide = { weight: 5, min: -100, max: 100 };
const spec = parseSpec({ features: { strong: wide, weak: wide } });

/** The range of the weak feature's weight, about the weight that the fit gives it at 40 points a log-odds. */
async function fitted(rows, seed) {
  const data = accounts(
    rows,
    (random) => {
      const [strong, weak] = [random.below(2), random.below(2)];
      return { strong, weak, odds: 2 * strong + 0.5 * weak - 1.25 };
    },
    seed,
  );
  const regression = new Regression(sampleOf(await loadDataset({ data }, [spec])), spec, "auc_roc_retain");
  const [[strong, weak]] = regression.proposals();
  return regression.ranges([80, Math.round((80 * weak) / strong)], seed)[1];
}

test("a weight's range holds the planted weight about 95 times in 100", async () => {
  let held = 0;
  for (let seed = 1; seed <= 300; seed++) {
    const [low, high] = await fitted(800, seed);
    if (low <= 20 && high >= 20) held++;
  }
  expect(held / 300).toSatisfy((share) => share > 0.92 && share < 0.99);
});

test("sixteen times the accounts give a range a quarter as wide", async () => {
  const [few, many] = [await fitted(800, 1), await fitted(12_800, 1)].map(([low, high]) => high - low);
  expect(few / many).toSatisfy((ratio) => ratio > 3 && ratio < 5.3);
});
