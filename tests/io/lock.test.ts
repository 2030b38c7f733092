import { readdirSync, symlinkSync } from "node:fs";
import { expect, test } from "vitest";
import { lockFor } from "../../src/io/lock.js";
import { folder, POSIX, refusal } from "../support.js";

test("a lock keeps out its own process and others, also after a failed try, and leaves nothing behind", async () => {
  const { path, cli, dir } = folder();
  const release = await lockFor(path("journal.jsonl"), 0);
  expect(await refusal(lockFor(path("journal.jsonl"), 0))).toMatch(/is in use/);
  expect(cli("run --n 1").stderr).toMatch(/is in use/);
  release();
  (await lockFor(path("journal.jsonl"), 0))();
  expect(readdirSync(dir)).toEqual([]);
});

test.runIf(POSIX)("a link to a file shares its lock", async () => {
  const { path, write } = folder();
  symlinkSync(write("log", ""), path("link"));
  const release = await lockFor(path("log"), 0);
  expect(await refusal(lockFor(path("link"), 0))).toMatch(/is in use/);
  release();
});
