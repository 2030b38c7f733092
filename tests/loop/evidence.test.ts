import { execFileSync } from "node:child_process";
import { mkdirSync } from "node:fs";
import { expect, test } from "vitest";
import { Random } from "../../src/core/random.js";
import { evidenceOf } from "../../src/loop/evidence.js";
import * as loop from "../../src/loop/index.js";
import { folder, POSIX } from "../support.js";

function segmentOf(values) {
  const runs = values.map((metric, i) => ({
    run: i + 1,
    metric,
    baseline: i === 0,
    status: metric <= Math.min(...values.slice(0, i + 1)) ? "keep" : "discard",
  }));
  return { config: { bestDirection: "lower" }, runs, confirmations: [] };
}

test("pure noise is seldom called real, and a clear gain is", () => {
  const random = new Random(5);
  const logs = Array.from({ length: 120 }, (_, i) =>
    Array.from({ length: 3 + (i % 28) }, () => 100 + (i % 2 ? random.normal() : Math.exp(0.7 * random.normal()))),
  );
  expect(logs.filter((values) => evidenceOf(segmentOf(values)).reading === "likely_real").length).toBeLessThanOrEqual(
    6,
  );
  expect(evidenceOf(segmentOf([100, 101, 99.5, 100.4, 99.8, 100.9, 80])).reading).toBe("likely_real");
  expect(evidenceOf(segmentOf([130, 101, 99.5, 100.4, 129, 99.8, 100.9])).reading).toBe("not_shown");
});

test.runIf(POSIX)("confirm reruns both commits, and the report leads with what the tree holds", async () => {
  const { dir: cwd, write, read, json, path } = folder();
  const git = (...args) => execFileSync("git", args, { cwd });
  write("value", "10");
  mkdirSync(path("built"));
  write("untracked.sh", 'echo run >> built/trace; echo "METRIC ms=$(cat value).$RANDOM"');
  for (const args of [
    "init -q",
    "config user.name t",
    "config user.email t@example.com",
    "add value",
    "commit -qm first",
  ])
    git(...args.split(" "));
  await loop.init({ cwd, name: "n", metric: "ms", scope: ["value"] });
  for (const [value, status] of [["10"], ["3"], ["5", "keep"]]) {
    write("value", value);
    await loop.run({ cwd, command: "bash untracked.sh" });
    await loop.log({ cwd, status, idea: "red \x1b[31m" });
  }
  expect((await loop.report({ cwd })).markdown).toMatch(/ms: 10.* → 5.*could be noise/s);
  expect((await loop.confirm({ cwd, repeat: 5 })).samples.map(Math.floor)).toEqual([5, 5, 5, 5, 5]);
  expect((await loop.status({ cwd })).evidence).toMatchObject({ reading: "likely_real", basis: "rerun" });
  expect([read("value"), read("autoresearch.ideas.md").includes("\x1b")]).toEqual(["5", false]);
  expect(read("built/trace")).toBe("run\n".repeat(3));
  json("loop reset --force");
  expect(json("loop export")).toMatchObject({
    segment: 1,
    total_runs: 3,
    runs_in_segment: 0,
    metric_name: "ms",
    runs: { length: 3 },
  });
});
