import { execFileSync } from "node:child_process";
import { existsSync, mkdirSync, readFileSync, rmSync } from "node:fs";
import { expect, test } from "vitest";
import { loop } from "../../src/index.js";
import { folder, POSIX, refusal } from "../support.js";

const ODD = POSIX ? "src/[new] *.bin" : "src/[new] x.bin";

/** A repository with a baseline, and after each measurement work of the user's own outside the scope: staged, unstaged and untracked. */
async function repository(scope = ["src"], prepare = () => {}) {
  const here = folder();
  const cwd = here.dir;
  const git = (...args) => execFileSync("git", args, { cwd, encoding: "utf8" }).trimEnd();
  git("init", "--quiet", "--initial-branch=main");
  for (const [key, value] of [
    ["user.name", "test"],
    ["user.email", "test@example.com"],
    ["commit.gpgsign", "false"],
    ["core.autocrlf", "false"],
  ])
    git("config", key, value);
  mkdirSync(here.path("src"));
  for (const name of ["src/value", "src/old", "staged", "edited"]) here.write(name, "5");
  git("add", ".");
  git("commit", "--quiet", "--message", "Start");
  prepare({ ...here, git });
  await loop.init({ cwd, name: "n", metric: "ms", scope });
  const command = `node -p "'METRIC ms=' + fs.readFileSync('src/value')"`;
  const measure = () => loop.run({ cwd, command });
  await measure();
  await loop.log({ cwd });
  here.write("untracked", "mine");
  const setOwnWork = (text) => {
    for (const name of ["staged", "edited"]) here.write(name, text);
    git("add", "staged");
  };
  const change = async (value) => {
    setOwnWork(scope.includes(".") ? "mine" : "5");
    here.write("src/value", String(value));
    here.write(ODD, Uint8Array.of(0, 255));
    rmSync(here.path("src/old"));
    const measured = await measure();
    setOwnWork("mine");
    return measured;
  };
  const outside = () =>
    git("status", "--porcelain")
      .split("\n")
      .filter((line) => !line.includes("autoresearch"));
  return { ...here, cwd, git, change, outside, measure };
}

const MINE = [" M edited", "M  staged", "?? untracked"];

test("keep commits the scope and nothing else", async () => {
  const { cwd, git, change, outside } = await repository();
  await change(3);
  const { commit } = await loop.log({ cwd, description: "$(touch hacked) --faster" });
  expect(git("show", "--name-only", "--format=%h %s").split("\n")).toEqual([
    `${commit} $(touch hacked) --faster`,
    "",
    ODD,
    "src/old",
    "src/value",
  ]);
  expect(outside()).toEqual(MINE);
});

test.each([false, true])(
  "discard restores the scope and nothing else, and its patch brings the change back (staged: %s)",
  async (staged) => {
    const { cwd, git, change, outside, read, path } = await repository();
    await change(9);
    if (staged) git("add", "src");
    const { files } = await loop.log({ cwd });
    expect([outside(), read("src/value"), read("edited")]).toEqual([MINE, "5", "mine"]);
    git("apply", files.patch);
    expect([read("src/value"), existsSync(path(ODD)), existsSync(path("src/old"))]).toEqual(["9", true, false]);
  },
);

test("a scope of the whole folder leaves the loop's own files alone", async () => {
  const { cwd, change, git } = await repository(["."]);
  await change(9);
  await loop.log({ cwd, idea: "later" });
  expect([
    (await loop.status({ cwd })).runs.length,
    (await loop.ideas({ cwd })).count,
    git("ls-files", "autoresearch*"),
  ]).toEqual([2, 1, ""]);
});

test("another branch, or an edit after the measurement, is refused", async () => {
  const { cwd, git, change, write } = await repository();
  await change(3);
  git("switch", "--quiet", "--create", "other");
  expect(await refusal(loop.log({ cwd }))).toMatch(/began on the branch "main"/);
  git("switch", "--quiet", "main");
  write("src/value", "100");
  expect(await refusal(loop.log({ cwd }))).toMatch(/changed after they were measured/);
});

const commitRules = ({ write, git }) => {
  write(".gitignore", ".env\ncache/\n");
  git("add", ".gitignore");
  git("commit", "--quiet", "--message", "Ignore");
};
const writeSecrets = ({ write, path }) => {
  mkdirSync(path("cache"));
  for (const name of [".env", "cache/key"]) write(name, "SECRET");
};
const uncommittedRules = (here) => {
  here.write(".git/info/exclude", ".env\ncache/\n");
  writeSecrets(here);
};

test.each([
  ["edits .gitignore", commitRules, writeSecrets, ({ write }) => write(".gitignore", "")],
  [
    "deletes .gitignore and stages all",
    commitRules,
    writeSecrets,
    ({ path, git }) => {
      rmSync(path(".gitignore"));
      git("add", "--all");
    },
  ],
  ["edits rules that were never committed", uncommittedRules, () => {}, ({ write }) => write(".git/info/exclude", "")],
])("a change that %s exposes no ignored file to a discard or a keep", async (_, before, meanwhile, expose) => {
  for (const value of [9, 3]) {
    const here = await repository(["."], before);
    meanwhile(here);
    expose(here);
    await here.change(value);
    const { files } = await loop.log({ cwd: here.cwd });
    const saved = files.patch ? readFileSync(files.patch, "utf8") : here.git("show");
    expect([here.read(".env"), here.read("cache/key")]).toEqual(["SECRET", "SECRET"]);
    expect([saved.includes("src/value"), saved.includes("SECRET")]).toEqual([true, false]);
  }
});

test("a patch applies whatever the user's diff settings", async () => {
  const lines = (middle) => `a\n\nb\n${middle}\nd\n\ne\n`;
  const { cwd, git, change, write, read } = await repository(["src"], (here) => {
    here.write("src/text", lines("c"));
    here.git("add", "src");
    here.git("commit", "--quiet", "--message", "Text");
    for (const setting of ["diff.context 0", "diff.noprefix true", "color.ui always", "diff.external false"])
      here.git("config", ...setting.split(" "));
  });
  write("src/text", lines("changed"));
  await change(9);
  git("apply", (await loop.log({ cwd })).files.patch);
  expect(read("src/text")).toBe(lines("changed"));
});

test("an ignored file that moved with its folder is neither removed nor copied", async () => {
  const here = await repository(["."], ({ write, path, git }) => {
    mkdirSync(path("config"));
    for (const [name, text] of [
      ["config/a", "a"],
      ["config/key", "SECRET"],
      [".gitignore", "/config/key"],
    ])
      write(name, text);
    git("add", "config", ".gitignore");
    git("commit", "--quiet", "--message", "Config");
  });
  here.git("mv", "config", "settings");
  await here.change(9);
  const { files, warnings } = await loop.log({ cwd: here.cwd });
  expect([here.read("settings/key"), readFileSync(files.patch, "utf8").includes("SECRET")]).toEqual(["SECRET", false]);
  expect(warnings.join()).toMatch(/settings.key.*left where it is/);
});

test("a tracked file that changed outside the scope is named, and nothing is measured", async () => {
  const { write, measure } = await repository();
  write("edited", "a faster setting");
  expect(await refusal(measure())).toContain('"edited" has changed outside --scope');
});
