import { expect, test } from "vitest";
import { Evaluator } from "../../src/core/evaluator/evaluator.js";
import { LANE_WORD } from "../../src/core/evaluator/memory.js";
import { LANE_IDLE } from "../../src/core/evaluator/protocol.js";
import { parseSpec } from "../../src/core/model/parse-spec.js";
import { weightVector } from "../../src/core/model/spec.js";
import { climb } from "../../src/core/search/search.js";
import { Tried } from "../../src/core/search/tried.js";
import { loadDataset, sampleOf } from "../../src/schema/dataset.js";
import { exampleAccounts } from "../../src/synthetic/generate.js";
import { startWorkers } from "../../src/tuning/threads.js";
import { equalSpec, folder, HEALTH, until } from "../support.js";

const small = { features: Object.fromEntries(HEALTH.slice(0, 3).map((name) => [name, { weight: 1, min: 0, max: 4 }])) };

test.each([
  ["a wide space", equalSpec(HEALTH), 600],
  ["a space that runs out", small, 124],
])("in %s, four threads give the trials that one does", async (_, source, expected) => {
  const spec = parseSpec(source);
  const sample = sampleOf(await loadDataset({ data: exampleAccounts("health_score", { rows: 3000 }) }));
  const trialsWith = async (threads) => {
    const judge = new Evaluator(sample, spec, threads);
    startWorkers(judge);
    await until(() => judge.capacity() === threads);
    const setup = {
      judge,
      spec,
      objective: "tier_separation",
      seed: 1,
      best: weightVector(spec),
      index: 0,
      tried: new Tried(),
      openings: [],
      measureLosers: true,
    };
    const trials = Array.from(climb(setup, 600), (trial) => ({ ...trial, values: [...trial.values] }));
    judge.releaseLanes();
    return trials;
  };
  const alone = await trialsWith(1);
  expect(alone).toHaveLength(expected);
  expect(await trialsWith(4)).toEqual(alone);
});

test("a trial whose worker never takes it up is still measured", async () => {
  const spec = parseSpec(equalSpec(HEALTH));
  const sample = sampleOf(await loadDataset({ data: exampleAccounts("health_score", { rows: 300 }) }));
  const judge = new Evaluator(sample, spec, 2);
  const [{ memory, lane }] = judge.laneJobs();
  new Int32Array(memory.buffer, lane)[LANE_WORD.state] = LANE_IDLE;
  expect(judge.capacity()).toBe(2);
  const weights = weightVector(spec).with(0, 9);
  const alone = [...judge.test([weights])[0]];
  expect([...judge.test([weightVector(spec), weights])[1]]).toEqual(alone);
});

test("the journal is the same for any number of threads, times aside", () => {
  const { cli, read } = folder();
  const journalWith = (threads) => {
    cli(`run --n 6000 --threads ${threads} --journal ${threads}.jsonl`);
    return read(`${threads}.jsonl`).replace(/"timestamp":"[^"]*"/g, "");
  };
  expect(journalWith(3) === journalWith(1)).toBe(true);
});
