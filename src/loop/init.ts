import { existsSync } from "node:fs";
import { join, relative, resolve, sep } from "node:path";
import { InputError } from "../core/errors.js";
import { quote } from "../core/words.js";
import { currentBranch } from "./git.js";
import { hashPath } from "./locks.js";
import type { LoopInitOptions, LoopOptions } from "./options.js";
import { type Config, LOOP_FORMAT } from "./records.js";
import { Scope } from "./scope.js";
import { LoopState } from "./state.js";

export interface LoopInitResult {
  name: string;
  metric: string;
  direction: "lower" | "higher";
  segment: number;
  checks: string | null;
  /** What the lock files show. The test command is offered, and never run unless it is passed as `checks`. */
  package_manager: string | null;
  suggested_checks: string | null;
  warnings: string[];
}

const TOOLCHAINS: [lockFile: string, manager: string, tests: string][] = [
  ["pnpm-lock.yaml", "pnpm", "pnpm test"],
  ["yarn.lock", "yarn", "yarn test"],
  ["package-lock.json", "npm", "npm test"],
  ["uv.lock", "uv", "uv run pytest"],
  ["poetry.lock", "poetry", "poetry run pytest"],
  ["pdm.lock", "pdm", "pdm run pytest"],
  ["Cargo.lock", "cargo", "cargo test"],
  ["go.sum", "go", "go test ./..."],
  // A project with no lock file yet.
  ["package.json", "npm", "npm test"],
  ["Cargo.toml", "cargo", "cargo test"],
  ["go.mod", "go", "go test ./..."],
  ["requirements.txt", "pip", "python -m pytest"],
  ["pyproject.toml", "pip", "python -m pytest"],
];

/** Starts a new segment: a baseline, a best and a command of its own. */
export async function init(options: LoopInitOptions): Promise<LoopInitResult> {
  const { name, metric, checks, unit = "" } = options;
  const direction = options.direction ?? "lower";
  if (!/^[^\s=]+$/.test(metric))
    throw new InputError(
      `--metric cannot be ${quote(metric)}.`,
      "Give the name in the command's METRIC name=value line, such as latency_ms.",
    );
  const state = new LoopState(options);
  const { folder } = state;
  // With forward slashes, a log that was begun on Windows goes on anywhere.
  const fromFolder = (path: string): string => relative(folder, resolve(folder, path)).replaceAll(sep, "/") || ".";
  const locks = options.lock?.map(fromFolder).map((path) => [path, hashPath(resolve(folder, path))]);
  const absent = locks?.find(([, hash]) => hash === "");
  if (absent)
    throw new InputError(
      `--lock names ${quote(absent[0])}, but there is no such file.`,
      "Check the path; it is taken from the loop's folder.",
    );
  const scope = options.scope?.length ? options.scope.map(fromFolder) : undefined;
  const branch = scope && currentBranch(folder);
  const config: Config = {
    type: "config",
    name,
    metricName: metric,
    metricUnit: unit,
    bestDirection: direction,
    format: LOOP_FORMAT,
    checks,
    scope,
    locks: locks && Object.fromEntries(locks),
    branch,
  };
  // Git refuses a scope that lies outside the repository, and it should do so now.
  const inGit = Scope.of(folder, config);
  inGit?.hash();

  const [, manager = null, tests = null] = TOOLCHAINS.find(([file]) => existsSync(join(folder, file))) ?? [];
  return state.locked(() => {
    const { warnings, nextSegmentNumber: segment } = state;
    state.append(config);
    inGit?.rememberIgnored(true);
    if (state.dropAllPending() > 0) warnings.push("A run of the last segment was never logged, and has been dropped.");
    if (scope && branch === undefined)
      warnings.push("This is not a git repository with a commit, so --scope will commit and restore nothing.");
    for (const path of scope ?? [])
      if (!existsSync(resolve(folder, path))) warnings.push(`--scope names ${quote(path)}, which does not exist yet.`);
    return {
      name,
      metric,
      direction,
      segment,
      checks: checks ?? null,
      package_manager: manager,
      suggested_checks: tests,
      warnings,
    };
  });
}

/** A new segment with the settings of the last. Nothing is deleted. */
export async function reset(options: LoopOptions = {}): Promise<LoopInitResult> {
  const {
    name,
    metricName: metric,
    metricUnit: unit,
    bestDirection: direction,
    checks,
    scope,
    locks,
  } = new LoopState(options).segment.config;
  return init({ cwd: options.cwd, name, metric, unit, direction, checks, scope, lock: locks && Object.keys(locks) });
}
