// Which files git ignored before a change. The change itself may have edited the rules or moved the files, so today's rules do not tell.

import { spawnSync } from "node:child_process";
import { existsSync, lstatSync, readFileSync, writeFileSync } from "node:fs";
import { dirname, join, resolve } from "node:path";
import { InputError, unlessRefused } from "../core/errors.js";
import { writeAtomically } from "../io/atomic-file.js";
import { makeFolder, withFile, withScratchFolder } from "../io/files.js";
import { entriesOf, git } from "./git.js";

/** What was ignored at the segment's start and after each of its runs. It is a cache in .git, and may be deleted. */
function recordPath(top: string): string {
  return resolve(top, String(git(top, ["rev-parse", "--git-path", "gtm-ar-ignored"])).trim());
}

function recorded(top: string): string[] {
  const path = recordPath(top);
  return existsSync(path) ? entriesOf(withFile(path, "read", () => readFileSync(path))) : [];
}

/** The same after a move. It starts with a slash, as no path in the record does. */
function identityOf(path: string): string[] {
  const stats = unlessRefused(() => withFile(path, "read", () => lstatSync(path, { bigint: true })));
  return stats ? [`/${stats.ino} ${stats.birthtimeNs} ${stats.isDirectory() ? "" : stats.mtimeNs}`] : [];
}

/** Call it while no change is under way. A folder that is ignored whole is one entry, with a slash at its end. */
export function recordIgnored(top: string, isNewSegment: boolean): void {
  const status = ["status", "--porcelain", "-z", "--no-renames", "--ignored=matching", "--untracked-files=all"];
  const now = entriesOf(git(top, status)).flatMap((entry) => (entry.startsWith("!! ") ? entry.slice(3) : []));
  const entries = [
    ...(isNewSegment ? [] : recorded(top)),
    ...now,
    ...now.flatMap((each) => identityOf(join(top, each))),
  ];
  writeAtomically(recordPath(top), [...new Set(entries)].join("\0"));
}

/** Asks git in a folder that holds nothing but the last commit's .gitignore files. */
function ignoredByLastCommit(top: string, files: readonly string[]): string[] {
  const rules = entriesOf(git(top, ["ls-tree", "-r", "-z", "--name-only", "HEAD"])).filter((file) =>
    /(^|\/)\.gitignore$/.test(file),
  );
  const gitDir = String(git(top, ["rev-parse", "--absolute-git-dir"])).trim();
  return withScratchFolder((tree) => {
    for (const file of rules) {
      makeFolder(dirname(join(tree, file)));
      writeFileSync(join(tree, file), git(top, ["cat-file", "blob", `HEAD:${file}`]));
    }
    // With "./" in front, no name is taken for a pathspec's magic. Exit 1 means that none is ignored.
    const { status, stdout, stderr } = spawnSync(
      "git",
      ["--git-dir", gitDir, "--work-tree", tree, "check-ignore", "--no-index", "-z", "--stdin"],
      { cwd: tree, input: files.map((file) => `./${file}`).join("\0"), maxBuffer: 2 ** 30 },
    );
    if (status === 0 || status === 1) return entriesOf(stdout).map((file) => file.slice(2));
    throw new InputError(`git check-ignore failed: ${String(stderr).trim()}`, "Mend that, and give the command again.");
  });
}

/** Those of the files, all new since the last commit, that were ignored before the change. */
export function ignoredBefore(top: string, files: readonly string[]): Set<string> {
  if (files.length === 0) return new Set();
  const known = new Set(recorded(top));
  const isKnown = (file: string): boolean =>
    [file, ...Array.from(file.matchAll(/\//g), ({ index }) => file.slice(0, index + 1))]
      .flatMap((each) => [each, ...identityOf(join(top, each))])
      .some((each) => known.has(each));
  return new Set([...files.filter(isKnown), ...ignoredByLastCommit(top, files)]);
}
