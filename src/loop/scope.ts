// Commits or restores the paths in a segment's scope. Git is only ever given a list of changed files within it.

import { createHash } from "node:crypto";
import { rmSync } from "node:fs";
import { join } from "node:path";
import { InputError } from "../core/errors.js";
import { quote, quoteList } from "../core/words.js";
import { writeAtomically } from "../io/atomic-file.js";
import { withScratchFolder } from "../io/files.js";
import { currentBranch, entriesOf, git } from "./git.js";
import { ignoredBefore, recordIgnored } from "./ignored.js";
import { hashPath, START_A_SEGMENT } from "./locks.js";
import type { Config } from "./records.js";
import { isOwnFile } from "./state.js";

interface Change {
  /** The two letters of git's short status. */
  code: string;
  /** From the top of the repository. */
  file: string;
}

/** Plumbing, which unlike `git diff` takes nothing from the user's settings, such as `diff.context`. */
const PATCH = ["diff-index", "--cached", "--patch", "--binary", "--unified=3", "--no-renames", "HEAD"];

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
    const listing = ["ls-files", "-z", "--full-name", "--cached", "--others", "--exclude-standard"];
    const listed = entriesOf(git(this.folder, [...listing, "--", ...this.paths]));
    const files = [...new Set(listed)].filter((file) => !isOwnFile(file)).sort();
    const contents = files.map((file) => [file, hashPath(join(this.top, file))]).filter(([, hash]) => hash !== "");
    return createHash("sha256").update(JSON.stringify(contents)).digest("hex");
  }

  /** Such a change would be measured and then not committed, so its effect would pass for that of the change in scope. */
  refuseChangesOutside(): void {
    const listing = ["status", "--porcelain", "-z", "--untracked-files=no", "--no-renames", "--ignore-submodules=all"];
    const changed = (...paths: string[]): string[] =>
      entriesOf(git(this.folder, [...listing, ...paths])).map((entry) => entry.slice(3));
    const inScope = new Set(changed("--", ...this.paths));
    const outside = changed().filter(
      (file) => !inScope.has(file) && !isOwnFile(file) && !/(^|\/)\.gitignore$/.test(file),
    );
    if (outside.length > 0)
      throw new InputError(
        `${quoteList(outside)} ${outside.length > 1 ? "have" : "has"} changed outside --scope, so what is measured would not be what is committed.`,
        `Undo or stash that change, or commit it and ${START_A_SEGMENT}.`,
      );
  }

  /** Notes what git ignores now, so that no later change can expose it to a commit or a discard. */
  rememberIgnored(isNewSegment: boolean): void {
    recordIgnored(this.top, isNewSegment);
  }

  /** Commits the scope's changes, and leaves whatever else is staged as it is. */
  commit(message: string, warnings: string[]): void {
    const { changes, exposed } = this.status();
    if (exposed.length > 0)
      warnings.push(
        `Git ignored ${quoteList(exposed.map(({ file }) => file))} before, so that was not committed. If it should be, commit it yourself.`,
      );
    // Not a file that was staged and then put back.
    const files = entriesOf(this.withStaged(changes, ["diff-index", "--cached", "--name-only", "-z", "HEAD"]));
    if (files.length === 0) return;
    const untracked = changes.filter(({ code, file }) => code === "??" && files.includes(file)).map(({ file }) => file);
    if (untracked.length > 0) git(this.top, ["add"], { files: untracked });
    git(this.top, ["commit", "--quiet", "--only", "--message", message], { files });
  }

  /** Saves the scope's changes as a patch, and only then undoes them. Returns whether there were any. */
  restore(patchPath: string, warnings: string[]): boolean {
    const { changes, exposed } = this.status();
    if (exposed.length > 0)
      warnings.push(`Git ignored ${quoteList(exposed.map(({ file }) => file))} before, so that was left where it is.`);
    const staged = exposed.filter(({ code }) => code !== "??").map(({ file }) => file);
    if (staged.length > 0) git(this.top, ["rm", "--quiet", "--cached", "--force"], { files: staged });
    if (changes.length === 0) return false;
    writeAtomically(patchPath, this.withStaged(changes, PATCH));
    // A folder in this list is another repository, whose contents no patch holds.
    const files = (untracked: boolean): string[] =>
      changes.filter(({ code, file }) => (code === "??") === untracked && !file.endsWith("/")).map(({ file }) => file);
    for (const file of files(true)) rmSync(join(this.top, file));
    if (files(false).length > 0)
      git(this.top, ["restore", "--source=HEAD", "--staged", "--worktree"], { files: files(false) });
    return true;
  }

  /** What git's status lists within the scope. `exposed` are files that it ignored before, which are no part of the change. */
  private status(): { changes: Change[]; exposed: Change[] } {
    const listing = ["status", "--porcelain", "-z", "--untracked-files=all", "--no-renames", "--ignore-submodules=all"];
    const all = entriesOf(git(this.folder, [...listing, "--", ...this.paths]))
      .map((entry) => ({ code: entry.slice(0, 2), file: entry.slice(3) }))
      .filter(({ file }) => !isOwnFile(file));
    const isNew = ({ code }: Change): boolean => code === "??" || code.includes("A");
    const ignored = ignoredBefore(
      this.top,
      all.filter(isNew).map(({ file }) => file),
    );
    const isExposed = (change: Change): boolean => isNew(change) && ignored.has(change.file);
    return { changes: all.filter((change) => !isExposed(change)), exposed: all.filter(isExposed) };
  }

  /** Runs git with the changes staged in an index of their own, so that the user's is not touched. */
  private withStaged(changes: readonly Change[], args: string[]): Buffer {
    return withScratchFolder((scratch) => {
      const index = join(scratch, "index");
      git(this.top, ["read-tree", "HEAD"], { index });
      // "AD" was staged as new and then deleted, so it is in neither the commit nor the folder.
      const files = changes.filter(({ code, file }) => code !== "AD" && !file.endsWith("/")).map(({ file }) => file);
      if (files.length > 0) git(this.top, ["add", "--all", "--force"], { files, index });
      return git(this.top, args, { index });
    });
  }
}
