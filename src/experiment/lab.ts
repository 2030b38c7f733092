// The state of all experiments, as replaying their one log gives it.

import { existsSync, readdirSync, statSync } from "node:fs";
import { dirname, join } from "node:path";
import { InputError } from "../core/errors.js";
import type { Told } from "../core/notice.js";
import { warningsOf } from "../core/notice.js";
import { quote, suggest } from "../core/words.js";
import { refuseNewerFormat, replayLog } from "../io/replay.js";
import { withLog } from "../io/store.js";
import { shellWord } from "../text/blocks.js";
import {
  EXPERIMENT_FORMAT,
  type ExperimentLine,
  experimentLogSchema,
  LINE_TYPES,
  type Line,
  type PointLine,
  type PromotionLine,
  type ScoreLine,
  type Status,
} from "./records.js";

export interface Experiment extends ExperimentLine {
  points: PointLine[];
  /** How many points each variant has, and each origin. */
  sizes: Map<string, number>;
  origins: Map<string, number>;
  /** How many points it has of each row that was asked about. */
  rows: Map<string, number>;
  scores: ScoreLine[];
  /** Each hashed account id, to its variant. */
  accounts: Map<string, string>;
}

export function statusOf({ scores }: Pick<Experiment, "scores">): Status {
  return scores.at(-1)?.status ?? "running";
}

export function isOpen({ scores }: Pick<Experiment, "scores">): boolean {
  return !scores.at(-1)?.final;
}

/** A channel's name in lower case. It goes into ids and never into a path, but one that looks like a path is a mistake. */
export function channelName(typed: string): string {
  const name = typed.trim().toLowerCase();
  if (/^[\p{L}\d][\p{L}\d_ -]{0,63}$/u.test(name)) return name;
  throw new InputError(
    `${quote(typed)} cannot be a channel's name.`,
    "Use letters, digits, - and _, as in --agent email.",
  );
}

/** Growth Engine keeps its files in the folder where our log would be. */
function importHint(folder: string): string[] {
  const isTheirs =
    statSync(folder, { throwIfNoEntry: false })?.isDirectory() &&
    readdirSync(folder).some((name) => existsSync(join(folder, name, "experiments.json")));
  return isTheirs
    ? [
        `${folder} holds Growth Engine's experiments, which are read only once they are brought in: gtm-ar experiment import ${shellWord(folder)}`,
      ]
    : [];
}

export class Lab {
  readonly experiments = new Map<string, Experiment>();
  readonly promotions: PromotionLine[] = [];
  readonly warnings: Told[] = [];
  /** The lines added since the log was read. */
  readonly added: Line[] = [];
  /** Ids on damaged lines stay used. */
  private readonly spoiled: string[] = [];

  /** With `countsOf`, no point and no assignment is kept, so memory does not grow with the log. Those rows are counted. */
  constructor(
    readonly path: string,
    private readonly countsOf?: ReadonlySet<string>,
  ) {
    if (!existsSync(path)) {
      this.warnings.push(...importHint(dirname(path)));
      return;
    }
    const { warnings } = replayLog(path, {
      kind: "a gtm-ar experiment log",
      record: (record, line) => {
        refuseNewerFormat(path, line, record.format, EXPERIMENT_FORMAT);
        const parsed = experimentLogSchema.safeParse(record);
        if (parsed.success) this.apply(parsed.data);
        return (
          parsed.success ||
          (typeof record.type === "string" && !LINE_TYPES.includes(record.type) && this.experiments.size > 0)
        );
      },
      damaged: (text) => this.spoiled.push(/"id":"([^"]*)"/.exec(text)?.[1] ?? ""),
    });
    this.warnings.push(...warnings);
  }

  add(line: Line): void {
    this.added.push(line);
    this.apply(line);
  }

  inChannel(agent: string | undefined): Experiment[] {
    const name = agent === undefined ? undefined : channelName(agent);
    return [...this.experiments.values()].filter((experiment) => name === undefined || experiment.agent === name);
  }

  find(id: string, agent?: string): Experiment {
    const candidates = this.inChannel(agent);
    const found = candidates.find((experiment) => experiment.id.toUpperCase() === id.trim().toUpperCase());
    if (found) return found;
    const fix =
      this.experiments.size === 0
        ? (importHint(dirname(this.path))[0] ?? "Create it with `gtm-ar experiment create`, or check --dir.")
        : suggest(id, [...this.experiments.keys()], "experiments");
    throw new InputError(
      `${this.path} has no experiment ${quote(id)}${agent === undefined ? "" : ` in the channel ${quote(agent)}`}.`,
      fix,
    );
  }

  nextId(agent: string): string {
    const prefix = `EXP-${agent.toUpperCase().replaceAll(" ", "-")}-`;
    const used = [...this.experiments.keys(), ...this.spoiled].map(
      (id) => (id.startsWith(prefix) && Number(id.slice(prefix.length))) || 0,
    );
    return prefix + String(Math.max(0, ...used) + 1).padStart(3, "0");
  }

  private apply(line: Line): void {
    if (line.type === "experiment")
      this.experiments.set(line.id, {
        ...line,
        points: [],
        sizes: new Map(),
        origins: new Map(),
        rows: new Map(),
        scores: [],
        accounts: new Map(),
      });
    if (line.type === "promotion") this.promotions.push(line);
    const experiment = this.experiments.get(line.id);
    if (!experiment) this.spoiled.push(line.id);
    else if (line.type === "point") {
      const { sizes, origins, rows, points } = experiment;
      sizes.set(line.variant, (sizes.get(line.variant) ?? 0) + 1);
      if (line.origin !== undefined) origins.set(line.origin, (origins.get(line.origin) ?? 0) + 1);
      if (line.row !== undefined && this.countsOf?.has(line.row)) rows.set(line.row, (rows.get(line.row) ?? 0) + 1);
      if (!this.countsOf) points.push(line);
    } else if (line.type === "score") experiment.scores.push(line);
    else if (line.type === "assignment" && !this.countsOf)
      for (const account of line.accounts) experiment.accounts.set(account, line.variant);
  }
}

/** Replays, lets `change` add lines, and appends them, all under the log's lock. If `change` throws, nothing is written. */
export async function changeLab<T>(
  path: string,
  change: (lab: Lab) => T,
  countsOf?: ReadonlySet<string>,
): Promise<T & { warnings: string[] }> {
  // A change that is refused must not leave an empty log behind.
  if (!existsSync(path)) change(new Lab(path));
  return withLog(path, (log) => {
    const lab = new Lab(path, countsOf);
    const result = change(lab);
    if (lab.added.length > 0) log.append(lab.added);
    return { ...result, warnings: warningsOf([...lab.warnings, ...log.warnings]) };
  });
}

export function now(): string {
  return new Date().toISOString();
}
