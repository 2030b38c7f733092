import { expect, test } from "vitest";
import {
  campaign,
  evaluate,
  exampleAccounts,
  experiment,
  loop,
  run,
  search,
  snapshot,
  sweep,
} from "../../src/index.js";
import { equalSpec, folder, HEALTH, refusal } from "../support.js";

const data = exampleAccounts("health_score", { rows: 400 });
const spec = equalSpec(HEALTH);

test.each([
  [() => run({ data, exclude: "nps" }), /`exclude` cannot be "nps"\. Give a list/],
  [() => run({ data, holdout_data: data }), /no option "holdout_data"\. Did you mean "holdoutData"/],
  [() => run({ data, cards: 12 }), /Did you mean "card"/],
  [() => run({ data, linear: "no" }), /--linear cannot be "no"/],
  [() => run({}), /`data` is missing/],
  [() => run("accounts.csv"), /not an object/],
  [() => search({ data, seeds: 1 }).next(), /Did you mean "seed"/],
  [() => snapshot({ subscriptions: "a.csv", events: "b.csv" }), /`events` cannot be/],
  [() => experiment.score({ experiment_id: "EXP-1" }), /Did you mean "experimentId"/],
  [() => campaign.deploy({ live: "false" }), /--live cannot be "false"/],
  [() => loop.init({ name: "a", metric: "b", scope: "src" }), /`scope` cannot be/],
  [() => sweep.run({ jobs: 0 }), /--jobs cannot be 0\. Give a whole number from 1 to 1000/],
])("a wrong type or a near miss is refused: %s", async (work, expected) => {
  expect(await refusal(work)).toMatch(expected);
});

test("another job's option is only a warning, and null is no value", async () => {
  const { warnings } = await evaluate({ data, spec, n: 50, asOf: null });
  expect(warnings).toContain('There is no option "n" here, so it has no effect.');
});

test("the command's own flags are no unknown options, and a guess is a note", () => {
  const { cli, write } = folder();
  write(
    "a.jsonl",
    data.map(({ account_id, ...rest }) => JSON.stringify({ customer_id: account_id, ...rest })).join("\n"),
  );
  const { stderr } = cli("run --data a.jsonl --n 5 --check --json");
  expect(stderr).toMatch(/^note: Taking "customer_id" as the id/m);
  expect(stderr).not.toMatch(/no option/);
});
