import { cpSync, mkdirSync, readdirSync } from "node:fs";
import { expect, test } from "vitest";
import { writeOutput } from "../../src/io/output.js";
import { fixture, folder } from "../support.js";

const copies = (dir) => readdirSync(dir).filter((name) => name.endsWith(".bak"));

test("a run replaces its own spec, and keeps one that was edited", () => {
  const { cli, read, write, dir } = folder();
  cli("run --n 5");
  cli("run --n 5 --seed 2");
  expect(copies(dir)).toEqual([]);
  const edited = `${read("best_spec.yaml")}# mine\n`;
  write("best_spec.yaml", edited);
  expect(cli("run --n 5").stderr).toMatch(/the old one is kept as best_spec\.yaml\.bak/);
  expect(read("best_spec.yaml.bak")).toBe(edited);
});

test("gen-data keeps a user's own file of the same name", () => {
  const { cli, read, write, path } = folder();
  mkdirSync(path("saas"));
  write("saas/subscriptions.csv", "mine");
  expect(cli("gen-data saas --rows 20").stderr).toMatch(/kept as/);
  expect([copies(path("saas")), read("saas/subscriptions.csv.bak")]).toEqual([["subscriptions.csv.bak"], "mine"]);
});

test("a file that a pattern names is an input, and is not replaced", () => {
  const { cli, read } = folder();
  cli("gen-data saas --rows 20");
  const before = read("saas/usage.csv");
  const { status, stderr } = cli(
    "snapshot --subscriptions saas/subscriptions.csv --events saas/u*.csv --out saas/usage.csv",
  );
  expect([status, read("saas/usage.csv") === before]).toEqual([2, true]);
  expect(stderr).toMatch(/is an input/);
});

test("a stored list of format 1 vouches for its file, and a damaged one for none", () => {
  const { dir, path, write } = folder();
  cpSync(fixture("written/format-1"), dir, { recursive: true });
  expect(writeOutput(path("best_spec.yaml"), "one")).toEqual([]);
  write(".gtm-ar-written.json", "{");
  expect(writeOutput(path("best_spec.yaml"), "two")).toMatchObject([{ code: "edit_kept" }]);
});
