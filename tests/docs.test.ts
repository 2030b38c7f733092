// The docs are run: each page's sh blocks as one script in an empty folder, and each js block as a module.
import { spawnSync } from "node:child_process";
import { chmodSync, cpSync, existsSync, mkdirSync, readdirSync, readFileSync, symlinkSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect, test } from "vitest";
import { FILES } from "../scripts/schemas.js";
import { readSettings } from "../src/campaign/settings.js";
import { loadSpec } from "../src/data/spec-file.js";
import { readPacingConfig } from "../src/experiment/pacing-config.js";
import * as library from "../src/index.js";
import { loadSources } from "../src/snapshot/sources.js";
import { readSweepFile } from "../src/sweep/sweep-file.js";
import { BIN, folder, POSIX, ROOT } from "./support.js";

const PAGES = [
  "README.md",
  ...["docs", "examples"].flatMap((dir) =>
    readdirSync(join(ROOT, dir), { recursive: true })
      .filter((name) => name.endsWith(".md"))
      .map((name) => join(dir, name)),
  ),
];
const textOf = (page) => readFileSync(join(ROOT, page), "utf8");
const blocksOf = (page, language) =>
  Array.from(textOf(page).matchAll(new RegExp(`^\`\`\`${language}\n(.*?)^\`\`\``, "gms")), ([, code]) => code);
const pagesWith = (language) => PAGES.filter((page) => blocksOf(page, language).length > 0);

/** What a walkthrough promises that its reader will see. */
const PROMISED = {
  "examples/health_score.md": /Ready: .*Better than.*Not (clearly )?better than/s,
  "examples/churn_risk.md": /the best one meets them all.*support_tickets +-5 → [1-9]/s,
  "examples/icp_fit.md": /Better than the starting spec: .*Gates: all pass/s,
  "examples/experiment.md": /Trending: .*Keep: question/s,
  "examples/campaign/README.md": /only the plan.*is live.*is the new baseline.*version 2/s,
  "README.md": /Ready: .*The first calls.*2,000 trials/s,
  "examples/stripe.md": /1 question to answer.*Ready: /s,
  "examples/loop/README.md": /Run 2: keep.*Run 3: discard/s,
};

test.runIf(POSIX).each(pagesWith("sh"))("the commands in %s run", (page) => {
  const { dir, path, write } = folder();
  for (const copied of ["spec", "examples"]) cpSync(join(ROOT, copied), path(copied), { recursive: true });
  chmodSync(write("gtm-ar", `#!/bin/sh\nexec '${process.execPath}' '${BIN}' "$@"\n`), 0o755);
  const identity = Object.fromEntries(
    ["AUTHOR", "COMMITTER"].flatMap((role) => [
      [`GIT_${role}_NAME`, "test"],
      [`GIT_${role}_EMAIL`, "test@example.com"],
    ]),
  );
  const env = { ...process.env, ...identity, PATH: `${dir}:${process.env.PATH}` };
  const { status, stdout } = spawnSync("bash", ["-ec", `exec 2>&1\n${blocksOf(page, "sh").join("")}`], {
    cwd: dir,
    env,
    encoding: "utf8",
  });
  expect(status, stdout).toBe(0);
  if (PROMISED[page]) expect(stdout).toMatch(PROMISED[page]);
});

test.each(pagesWith("js"))("the code in %s runs against the package", (page) => {
  const { dir, path, write } = folder();
  mkdirSync(path("node_modules"));
  symlinkSync(ROOT, path("node_modules/gtm-ar"), "junction");
  for (const code of blocksOf(page, "js"))
    expect(spawnSync(process.execPath, [write("example.mjs", code)], { cwd: dir, encoding: "utf8" })).toMatchObject({
      status: 0,
      stderr: "",
    });
});

test.each(pagesWith("yaml"))("the YAML in %s is valid", async (page) => {
  const { write } = folder();
  for (const code of blocksOf(page, "yaml")) {
    const path = write("example.yaml", code);
    if (code.includes("targets:")) expect(readPacingConfig(path).targets).not.toHaveLength(0);
    else if (code.includes("subscriptions:")) expect(loadSources(path).subscriptions).toBeDefined();
    else if (code.includes("jobs:")) expect((await readSweepFile(path)).jobs).not.toHaveLength(0);
    else if (code.includes("mailboxes:"))
      expect(readSettings(dirname(write("campaign.yaml", code))).mailboxes).not.toHaveLength(0);
    else expect(Object.keys((await loadSpec(path)).spec.features)).not.toHaveLength(0);
  }
});

test("every link between pages leads to a file, and to a heading in it", () => {
  const anchorsOf = (page) =>
    Array.from(textOf(page).matchAll(/^#+ (.*)/gm), ([, heading]) =>
      heading
        .toLowerCase()
        .replace(/[^\w -]/g, "")
        .replaceAll(" ", "-"),
    );
  const broken = PAGES.flatMap((page) =>
    Array.from(textOf(page).matchAll(/\]\((?!http)([^)#]*)#?([^)]*)\)/g))
      .filter(([, file, anchor]) => {
        const target = file ? join(dirname(page), file) : page;
        return !existsSync(join(ROOT, target)) || (anchor && !anchorsOf(target).includes(anchor));
      })
      .map(([link]) => page + link),
  );
  expect(broken).toEqual([]);
});

test("the JSON Schemas are those of the zod schemas", () => {
  for (const [path, text] of FILES) expect(textOf(path), `${path}: npm run schemas`).toBe(text);
});

test("the library's exports are the ones that it has promised", () => {
  const promised =
    "InputError backtest campaign compare evaluate exampleAccounts experiment explain exportSpec health init loop movers report review run score search snapshot sweep tryWeights verify";
  expect(Object.keys(library).sort().join(" ")).toBe(promised);
  expect(Object.keys(library.loop).sort().join(" ")).toBe("confirm exportRuns ideas init log report reset run status");
});

test("every command's help has an example", () => {
  const { cli } = folder();
  const check = (words) => {
    const { stdout, status } = cli([...words, "--help"]);
    expect([words, status, /\nExamples?:\n {2}gtm-ar /.test(stdout)]).toEqual([words, 0, true]);
    const commands = stdout.includes("[command]")
      ? Array.from(stdout.matchAll(/^ {2}(?!help|gtm-ar)([a-z][\w-]*) /gm), ([, name]) => name)
      : [];
    return commands.reduce((count, name) => count + check([...words, name]), 1);
  };
  expect(check([])).toBe(58);
});
