import { spawnSync } from "node:child_process";
import { InputError } from "../core/errors.js";

interface GitOptions {
  /** Passed on standard input, from the top of the repository. */
  files?: readonly string[];
  index?: string;
}

/** Settings of the user's that would stop a patch from being made, or from applying. */
const SETTINGS = ["core.safecrlf=false", "diff.suppressBlankEmpty=false"].flatMap((setting) => ["-c", setting]);

export function git(cwd: string, args: string[], { files, index }: GitOptions = {}): Buffer {
  const { status, stdout, stderr, error } = spawnSync(
    "git",
    [...SETTINGS, "--literal-pathspecs", ...args, ...(files ? ["--pathspec-from-file=-", "--pathspec-file-nul"] : [])],
    {
      cwd,
      input: files?.join("\0"),
      env: { ...process.env, GIT_DIFF_OPTS: undefined, ...(index && { GIT_INDEX_FILE: index }) },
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

/** The entries of git's `-z` output. */
export function entriesOf(output: Buffer): string[] {
  return String(output)
    .split("\0")
    .filter((entry) => entry !== "");
}
