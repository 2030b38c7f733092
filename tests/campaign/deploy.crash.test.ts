import { expect, test } from "vitest";
import { ready } from "./support.js";

/** A deploy of ten leads an arm makes this many calls; the test checks that. */
const CALLS = 16;

test.each(["kill -9", "a lost answer"].flatMap((fault) => Array.from({ length: CALLS }, (_, i) => [fault, i + 1])))(
  "after %s at call %i, the next deploy finishes the test",
  async (fault, at) => {
    const { start, state, env, challenger } = await ready({ leads_per_arm: 10 });
    const args = ["campaign", "deploy", "--live", "--challenger", challenger("mine")];
    const first = start(args, { env });
    state.intercept = () => {
      if (state.calls.length !== at) return undefined;
      if (fault === "kill -9") first.child.kill("SIGKILL");
      return "lose";
    };
    expect((await first.ended).status).not.toBe(0);
    const { status, stdout, stderr } = await start(args, { env }).ended;
    expect([status, stdout + stderr]).toEqual([0, expect.not.stringContaining("secret")]);
    expect(
      state.campaigns.map((each) => [each.status, state.leads.filter((lead) => lead.campaign === each.id).length]),
    ).toEqual([
      [1, 10],
      [1, 10],
    ]);
    expect(new Set(state.uploads).size).toBe(20);
  },
);

test("a clean deploy makes just those calls, and two at once make one test", async () => {
  const { start, state, env, challenger } = await ready({ leads_per_arm: 10, max_live_tests: 1 });
  const args = ["campaign", "deploy", "--live", "--challenger", challenger("mine")];
  const ended = await Promise.all([start(args, { env }).ended, start(args, { env }).ended]);
  expect([ended.map(({ status }) => status).sort(), state.calls.length]).toEqual([[0, 2], CALLS]);
});
