// Commits or restores the paths in a segment's scope. Git is only ever given a list of changed files within it.
import { spawnSync } from "node:child_process";
import { createHash } from "node:crypto";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { InputError } from "../core/errors.js";
import { quote } from "../core/words.js";
import { writeAtomically } from "../io/files.js";
import { hashPath, START_A_SEGMENT } from "./locks.js";
import type { Config } from "./records.js";
import { isOwnFile } from "./state.js";

interface GitOptions {
  /** Passed on standard input, from the top of the repository. */
  files?: readonly string[];
  index?: string;
}

function git(cwd: string, args: string[], { files, index }: GitOptions = {}): Buffer {
  const { status, stdout, stderr, error } = spawnSync(
    "git",
    ["--literal-pathspecs", ...args, ...(files ? ["--pathspec-from-file=-", "--pathspec-file-nul"] : [])],
    {
      cwd,
      input: files?.join("\0"),
      env: { ...process.env, ...(index && { GIT_INDEX_FILE: index }) },
      maxBuffer: 2 ** 30,
    },
  );
  if (status === 0) return stdout;
  throw new InputError(
    `git ${args[0]} failed: ${error?.message ?? (String(stderr).trim() || String(stdout).trim()).slice(-400)}`,
    "Mend that, and give the command again.",
  );
}

function ask(cwd: string, ...args: string[]): string | undefined {
  const { status, stdout } = spawnSync("git", args, { cwd, encoding: "utf8" });
  return status === 0 ? stdout.trim() : undefined;
}

/** "" outside a repository, or before its first commit. */
export function currentCommit(folder: string): string {
  return ask(folder, "rev-parse", "--short", "HEAD") ?? "";
}

export function currentBranch(folder: string): string | undefined {
  return ask(folder, "rev-parse", "--abbrev-ref", "HEAD");
}

export class Scope {
  private readonly top: string;

  private constructor(
    private readonly folder: string,
    private readonly paths: readonly string[],
  ) {
    this.top = String(git(folder, ["rev-parse", "--show-toplevel"])).trim();
  }

  /** Undefined for a segment that has no scope in git. Refuses if the branch has changed. */
  static of(folder: string, { scope, branch }: Config): Scope | undefined {
    if (!scope || branch === undefined) return undefined;
    const now = currentBranch(folder);
    if (now === branch) return new Scope(folder, scope);
    throw new InputError(
      `this segment began on the branch ${quote(branch)}, but the branch is now ${quote(now ?? "none")}.`,
      `Switch back, or ${START_A_SEGMENT}.`,
    );
  }

  /** The state of the files in scope, to tell whether they are still the ones that were measured. */
  hash(): string {
    const listed = String(
      git(this.folder, [
        "ls-files",
        "-z",
        "--full-name",
        "--cached",
        "--others",
        "--exclude-standard",
        "--",
        ...this.paths,
      ]),
    ).split("\0");
    const files = [...new Set(listed)].filter((file) => file !== "" && !isOwnFile(file)).sort();
    const contents = files.map((file) => [file, hashPath(join(this.top, file))]).filter(([, hash]) => hash !== "");
    return createHash("sha256").update(JSON.stringify(contents)).digest("hex");
  }

  /** Commits the scope's changes, and leaves whatever else is staged as it is. */
  commit(message: string): void {
    const files = this.differences();
    if (files.length === 0) return;
    const untracked = this.changes()
      .filter(({ code, file }) => code === "??" && files.includes(file))
      .map(({ file }) => file);
    if (untracked.length > 0) git(this.top, ["add"], { files: untracked });
    git(this.top, ["commit", "--quiet", "--only", "--message", message], { files });
  }

  /** Saves the scope's changes as a patch, and only then undoes them. Returns whether there were any. */
  restore(patchPath: string): boolean {
    const changes = this.changes();
    if (changes.length === 0) return false;
    writeAtomically(
      patchPath,
      this.withChangesStaged((index) =>
        git(
          this.top,
          [
            "diff",
            "--cached",
            "--binary",
            "--no-color",
            "--no-ext-diff",
            "--no-textconv",
            "--src-prefix=a/",
            "--dst-prefix=b/",
            "HEAD",
          ],
          { index },
        ),
      ),
    );
    // A folder in this list is another repository, whose contents no patch holds.
    const files = (untracked: boolean): string[] =>
      changes.filter(({ code, file }) => (code === "??") === untracked && !file.endsWith("/")).map(({ file }) => file);
    for (const file of files(true)) rmSync(join(this.top, file));
    if (files(false).length > 0)
      git(this.top, ["restore", "--source=HEAD", "--staged", "--worktree"], { files: files(false) });
    return true;
  }

  /** What git's status lists within the scope, with paths from the top of the repository. */
  private changes(): { code: string; file: string }[] {
    const entries = String(
      git(this.folder, [
        "status",
        "--porcelain",
        "-z",
        "--untracked-files=all",
        "--no-renames",
        "--ignore-submodules=all",
        "--",
        ...this.paths,
      ]),
    ).split("\0");
    return entries
      .filter((entry) => entry !== "")
      .map((entry) => ({ code: entry.slice(0, 2), file: entry.slice(3) }))
      .filter(({ file }) => !isOwnFile(file));
  }

  /** The files whose contents differ from the last commit's: not one that was staged and then put back. */
  private differences(): string[] {
    const names = this.withChangesStaged((index) =>
      git(this.top, ["diff", "--cached", "--name-only", "--no-renames", "-z", "HEAD"], { index }),
    );
    return String(names)
      .split("\0")
      .filter((file) => file !== "");
  }

  /** Stages the scope in an index of its own, so that the user's is not touched. */
  private withChangesStaged<T>(work: (index: string) => T): T {
    const temporary = mkdtempSync(join(tmpdir(), "gtm-ar-"));
    const index = join(temporary, "index");
    try {
      git(this.top, ["read-tree", "HEAD"], { index });
      // "AD" was staged as new and then deleted, so it is in neither the commit nor the folder.
      const files = this.changes()
        .filter(({ code, file }) => code !== "AD" && !file.endsWith("/"))
        .map(({ file }) => file);
      if (files.length > 0) git(this.top, ["add", "--all", "--force"], { files, index });
      return work(index);
    } finally {
      rmSync(temporary, { recursive: true });
    }
  }
}
